"""Imports go one way, between packages and between the folders inside them."""

import ast

import pytest

import engine
import saydial
import templates_store
from tests.support.servers import ROOT

# Each may import only what comes before it. "*" stands for a folder's own modules.
ORDERS = {
    "": "engine templates_store saydial service",
    "engine": (
        "errors limits results basics options frontend grammar model large search decoding"
        " listening enrolment tasks hearing prompt live recognizer warm_up evaluation training"
        " papers old_names __init__"
    ),
    "engine.frontend": "timing formats *",
    "engine.grammar": "* automata pronunciations scripts builtins directories notations",
    "engine.model": "inventory network metrics *",
    "engine.decoding": "second_pass plan readings measures judging *",
    "engine.training": "progress sounds corpus examples learning confidence itakura *",
    "service": "settings core http live mrcp app process cli __main__",
    "service.mrcp": "wire dialog grammars server",
}
BARRED = {
    "engine": {"sqlalchemy", "fastapi", "socket", "pydantic_settings"},
    "templates_store": {"fastapi"},
    "service.mrcp.wire": {"asyncio", "socket", "time"},
    "service.mrcp.dialog": {"asyncio", "socket", "time"},
}
# The one module that may use each library's private interfaces.
PRIVATE = {
    "numba.core": "engine.basics.kernels",
    "uvicorn.": "service.process.uvicorn_parts",
    "websockets.speedups": "service.live.frames",
}


def imports_in(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


IMPORTS = [
    (".".join(path.relative_to(ROOT).with_suffix("").parts), imported)
    for package in ORDERS[""].split()
    for path in (ROOT / package).rglob("*.py")
    for imported in imports_in(path)
]


@pytest.mark.parametrize("folder", ORDERS)
def test_imports_go_one_way(folder):
    order, prefix = ORDERS[folder].split(), folder and f"{folder}."

    def place(name):
        part = name.removeprefix(prefix).partition(".")[0]
        is_folder = (ROOT / (prefix + part).replace(".", "/")).is_dir()
        return order.index(part if part in order or is_folder else "*")

    ours = tuple(f"{package}." for package in ORDERS[""].split())
    inside = [pair for pair in IMPORTS if all(n.startswith(prefix or ours) for n in pair)]
    assert len(inside) > 5
    assert not [(module, used) for module, used in inside if place(used) > place(module)]


def test_libraries_stay_in_their_places():
    for module, imported in IMPORTS:
        barred = {
            "tests",
            "benchmarks",
            *(n for at in BARRED if module.startswith(at) for n in BARRED[at]),
        }
        barred |= set() if module.startswith("engine.training") else {"torch"}
        assert imported.partition(".")[0] not in barred, module
        for private, owner in PRIVATE.items():
            assert module == owner or not imported.startswith(private), module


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
    assert set(saydial.__all__) == {
        *engine.__all__,
        *"Store Candidate Word Prompt Limits load_model SAMPLE_PATH".split(),
    }
    assert all(getattr(saydial, name) is getattr(engine, name) for name in engine.__all__)
