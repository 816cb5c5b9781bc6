"""`saydial recognize`, which needs no server."""

import json
import sys
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option

from engine.errors import OptionError, SaydialError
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
        prompt = local_prompt(recognizer, store, options, flags)
        for path in paths:
            try:
                source = sys.stdin.buffer.read() if str(path) == "-" else path
                sides = options.read_sides(source, recognizer.limits)
                result = prompt.recognize_sides(sides).as_json()
            except SaydialError as error:
                failed = True
                print(f"error: {path}: {error}", file=sys.stderr)
                continue
            if as_json:
                print(json.dumps({"file": str(path), **result}))
            else:
                print(f"{path}: " * (len(paths) > 1) + shared.describe_result(result))
    raise Exit(failed)
