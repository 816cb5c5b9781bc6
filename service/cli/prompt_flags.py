"""The flags that say what to listen for, which `recognize` and `evaluate` share."""

import os
import sys
from collections.abc import Callable
from functools import partial
from inspect import Parameter, signature
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from engine.grammar.directories.directory import read_directory
from engine.grammar.grammar import Grammar
from engine.grammar.notations.documents import compile_grammar
from engine.prompt import Prompt
from engine.recognizer import Recognizer
from service.cli import shared
from service.core.options import RecognitionOptions
from service.core.prompts import find_prompt, is_reserved
from templates_store import Store
from templates_store.documents import Document


def _text(help_text: str) -> Any:
    return Annotated[str | None, Option(help=help_text)]


_FLAGS = {
    "grammar": _text(
        "Built-ins, `enrolled`, stored grammars or files, with commas. [default: digits]"
    ),
    "phrases": _text("Phrases to listen for: with commas, or as JSON to give them values."),
    "directory": _text("A stored directory or a file of names."),
    "columns": _text("For a file of names: the only columns that entries have, with commas."),
    "names": _text("How a directory's names are given: spelled, spoken or both."),
    "charset": _text("The encoding of a grammar or directory file."),
    "speaker": _text("Use this speaker's enrolled words."),
    "length": shared.LengthFlag,
    "min_length": int | None,
    "max_length": int | None,
    "pattern": _text(r"The form of a code, such as [A-Z]{2}\d{4}."),
    "checksum": _text("luhn: give only values that pass."),
    "min_value": _text("The least answer, written as the grammar's values are."),
    "max_value": _text("The greatest."),
    "date_order": _text("mdy or dmy, for a date in numbers alone."),
    "today": _text('yyyymmdd, for "tomorrow" and "next Monday".'),
    "min_confidence": Annotated[float | None, Option(help="Below this the status is no_match.")],
    "search": _text("level_building, two_level or sampling."),
    "effort": shared.EffortFlag,
    "transcript": Annotated[
        bool | None, Option("--transcript", help="Add all that was said, by the large model.")
    ],
    "prompt": _text("The text of the prompt that was played. Its echo is never an answer."),
    "encoding": shared.EncodingFlag,
    "sample_rate": shared.SampleRateFlag,
    "channel": shared.ChannelFlag,
}


def with_prompt_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Typer reads a command's signature, so the flags are put there in place of its `**flags`."""
    *own, _ = signature(command).parameters.values()
    flags = [
        Parameter(n, Parameter.KEYWORD_ONLY, default=None, annotation=a) for n, a in _FLAGS.items()
    ]
    command.__signature__ = signature(command).replace(parameters=own + flags)  # type: ignore[attr-defined]
    command.__annotations__ |= _FLAGS
    return command


def options_of(flags: dict[str, Any]) -> RecognitionOptions:
    return RecognitionOptions.parse(
        {name: flags[name] for name in flags if name not in ("charset", "columns")}
    )


def local_prompt(
    recognizer: Recognizer, store: Store, options: RecognitionOptions, flags: dict[str, Any]
) -> Prompt:
    """A grammar or directory that is a file is compiled on the spot. Kernels are warmed."""
    shared.compile_showing_progress(recognizer)
    charset, columns = flags["charset"], flags["columns"]
    given, notes, limits = dict[str, Grammar](), list[str](), recognizer.limits
    if options.directory and (path := _file_named(options.directory)):
        with shared.naming(path):
            directory = read_directory(
                path.read_bytes(), charset=charset, columns=columns, limits=limits
            )
        given[options.directory], notes = directory, list(directory.warnings)
    whole = options.grammar or ""
    names = [whole] if os.path.isfile(whole) else [name.strip() for name in whole.split(",")]
    for name in names:
        if name and not is_reserved(name) and (path := _file_named(name)):
            enrolled = store.speakers.load(options.speaker).texts if options.speaker else None
            with shared.naming(path):
                compiled = compile_grammar(
                    path.read_bytes(),
                    enrolled=enrolled,
                    charset=charset,
                    others=partial(_beside, path, store),
                    limits=limits,
                )
            guesses = [f"guessed {word} as {phones}" for word, phones in compiled.guessed.items()]
            given[name] = compiled.grammar
            notes += [*compiled.warnings, *guesses[:20]]
    for note in notes:
        print(f"note: {note}", file=sys.stderr)
    if whole in given:  # a file's name may have a comma
        options = options.model_copy(update={"grammar": None})
    prompt, large = find_prompt(recognizer, store, options, given), recognizer.large_model
    if large.is_damaged:
        print(f"note: going on without the large model, since {large.problem}", file=sys.stderr)
    return prompt


def _beside(path: Path, store: Store, name: str) -> bytes | Document | None:
    """A grammar that the file at `path` refers to: a file beside it, or else a stored one."""
    if os.path.isfile(other := path.parent / name):
        return other.read_bytes()
    return store.grammars.get(name) if store.grammars.has(name) else None


def _file_named(name: str) -> Path | None:
    """A stored name has no slash, so a name that has one must be a file."""
    return Path(name) if "/" in name or os.path.isfile(name) else None
