import ast

import pytest

import engine
import templates_store
from tests.servers import ROOT

BARRED = {
    "engine": {
        "templates_store",
        "service",
        "sqlalchemy",
        "fastapi",
        "socket",
        "pydantic_settings",
    },
    "templates_store": {"service", "fastapi"},
    "service": set(),
}


def imported_packages(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield (node.module or "").partition(".")[0]


@pytest.mark.parametrize("package", BARRED)
def test_imports_go_one_way(package):
    paths = list((ROOT / package).rglob("*.py"))
    assert len(paths) > 5
    for path in paths:
        barred = BARRED[package] | {"tests", "benchmarks"}
        barred |= set() if "training" in path.parts else {"torch"}
        assert not barred & set(imported_packages(path)), path


def test_the_public_names():
    """Programs depend on these: add to them, and never take one away."""
    assert set(engine.__all__) == {
        "Call",
        "Options",
        "Partial",
        "Recognizer",
        "Result",
        "SaydialError",
        "SpeechStart",
        "compile_grammar",
        "read_audio",
        "read_directory",
    }
    assert templates_store.__all__ == ["Store"]
