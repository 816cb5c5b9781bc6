"""Flags and helpers that several commands use."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from engine.errors import SaydialError
from engine.recognizer import Recognizer
from service.core.first_start import compile_quickly
from service.settings import load_settings
from templates_store import Store

ModelFlag = Annotated[Path | None, Option("--model", help="A model from `saydial train`.")]
DataDirFlag = Annotated[Path | None, Option("--data-dir", help="The folder of the SQLite store.")]
JsonFlag = Annotated[bool, Option("--json", help="Print one JSON object a line.")]
EncodingFlag = Annotated[
    str | None,
    Option("--encoding", help="Without a header: pcm16, mulaw, alaw, gsm, g722, g729 or vox."),
]
SampleRateFlag = Annotated[int | None, Option("--sample-rate", help="Without a header: in Hz.")]
ChannelFlag = Annotated[int | None, Option("--channel", help="One side of a recording, from 0.")]
EffortFlag = Annotated[
    str | None,
    Option(help="Use the large model in doubt (auto), never (quick) or always (careful)."),
]
LengthFlag = Annotated[int | None, Option("--length", help="How many digits, letters or words.")]


@contextmanager
def local_engine(model: Path | None, data_dir: Path | None) -> Iterator[tuple[Recognizer, Store]]:
    """The store is neither opened nor created until something is asked of it."""
    settings = load_settings(model=model, data_dir=data_dir)
    recognizer = settings.recognizer()
    with Store(settings.store_location, recognizer) as store:
        yield recognizer, store


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Say which file an error is about."""
    try:
        yield
    except SaydialError as error:
        raise SaydialError(f"{path}: {error}", code=error.code) from None


def compile_showing_progress(recognizer: Recognizer) -> None:
    """Says nothing if the kernels are in the cache."""
    said = False

    def report(number: int) -> None:
        nonlocal said
        text = "." * (number % 4 == 0) if said else "Compiling for this processor, only this once"
        print(text, end="", file=sys.stderr, flush=True)
        said = True

    compile_quickly(recognizer, report)
    print(end="\n" * said, file=sys.stderr)


def describe_result(result: dict[str, Any]) -> str:
    """The answer on the first line, and the alternatives under it."""
    candidates = result["candidates"]
    lines = [f"{c['value']}  {c['confidence']:.2f}  {c['text']}" for c in candidates]
    for entry in candidates[0].get("entries", [])[:10] if candidates else []:
        lines[0] += "\n    = " + ", ".join(filter(None, entry.values()))
    if result["status"] != "match":
        lines.insert(0, ": ".join(filter(None, [result["status"], result.get("message")])))
    said = f"\n  said: {result['transcript']}" if "transcript" in result else ""
    return "\n  or ".join(lines) + said
