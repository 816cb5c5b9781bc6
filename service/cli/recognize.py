"""`saydial recognize` and `saydial evaluate`, which need no server."""

import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option

from engine.basics.arrays import Floats
from engine.errors import OptionError, SaydialError
from engine.evaluation import evaluation
from engine.evaluation.manifest import read_manifest
from engine.evaluation.scoring import interval
from engine.warm_up import SAMPLE_PATH
from service.cli import shared
from service.cli.prompt_flags import local_prompt, options_of, with_prompt_flags


@with_prompt_flags
def recognize(
    files: Annotated[list[Path] | None, Argument(help="Recordings; - is standard input.")] = None,
    sample: Annotated[bool, Option("--sample", help="Try the bundled synthetic sample.")] = False,
    n_best: Annotated[int | None, Option(help="The most candidates. [default: 5]")] = None,
    as_json: shared.JsonFlag = False,
    model: shared.ModelFlag = None,
    data_dir: shared.DataDirFlag = None,
    **flags: Any,
) -> None:
    """Recognise recordings. Prints each value with its confidence, and then the alternatives."""
    options = options_of(flags | {"n_best": n_best})
    paths = (files or []) + [SAMPLE_PATH] * sample
    if not paths:
        raise OptionError("name at least one file, or pass --sample")
    failed = False
    with shared.local_engine(model, data_dir) as (recognizer, store):
        prompt = local_prompt(recognizer, store, options, flags["charset"])
        for path in paths:
            try:
                source = sys.stdin.buffer.read() if str(path) == "-" else path
                result = prompt.recognize(options.read(source, recognizer.limits)).as_json()
            except SaydialError as error:
                failed = True
                print(f"error: {path}: {error}", file=sys.stderr)
                continue
            if as_json:
                print(json.dumps({"file": str(path), **result}))
            else:
                print(f"{path}: " * (len(paths) > 1) + shared.describe_result(result))
    raise Exit(failed)


@with_prompt_flags
def evaluate(
    manifest: Annotated[Path, Argument(help="JSON lines with audio_filepath and text.")],
    as_json: shared.JsonFlag = False,
    model: shared.ModelFlag = None,
    data_dir: shared.DataDirFlag = None,
    **flags: Any,
) -> None:
    """Measure error rates, confusions and speed on labelled recordings."""
    options = options_of(flags)
    entries = read_manifest(manifest)
    with shared.local_engine(model, data_dir) as (recognizer, store):
        prompt = local_prompt(recognizer, store, options, flags["charset"])

        def labelled() -> Iterator[tuple[str, Floats]]:
            for entry in entries:
                with shared.naming(entry.path):
                    yield entry.text, options.read(entry.path, recognizer.limits)

        measured = evaluation.evaluate(prompt, labelled())
    tally = measured.tally
    speed = measured.audio_seconds / max(measured.cpu_seconds, 1e-6)
    confusions = [
        {"said": a, "heard": b, "count": n} for (a, b), n in tally.confusions.most_common()
    ]
    if as_json:
        rates = {
            "word_error_rate": tally.word_error_rate,
            "string_error_rate": tally.string_error_rate,
        }
        counts = {"files": tally.strings, "words": tally.words, "statuses": measured.statuses}
        print(json.dumps(counts | rates | {"speed": speed, "confusions": confusions}))
        return
    low, high = interval(tally.word_errors, tally.words)
    print(f"files         {tally.strings}, {measured.audio_seconds:.0f} s of audio")
    print(f"string error  {tally.string_error_rate:.1%}")
    print(f"word error    {tally.word_error_rate:.1%} of {tally.words} ({low:.1%} to {high:.1%})")
    print("statuses     ", ", ".join(f"{n} {name}" for name, n in measured.statuses.most_common()))
    print(f"speed         {speed:.0f} seconds of audio for each CPU second")
    listed = ", ".join("{said} as {heard} ({count})".format(**c) for c in confusions[:12])
    print("confusions   ", listed or "none")
