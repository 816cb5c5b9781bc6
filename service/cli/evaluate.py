"""`saydial evaluate`: measuring a prompt on one's own recordings."""

import json
import os
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from engine.basics.arrays import Floats
from engine.errors import OptionError, SaydialError
from engine.evaluation import evaluation
from engine.evaluation.manifest import ManifestEntry, read_manifest
from engine.evaluation.report import html_report
from engine.evaluation.scoring import interval
from engine.evaluation.thresholds import Judged, Shares, shares_by_threshold
from engine.grammar.notations.documents import possible_names
from engine.prompt import Prompt
from engine.warm_up import SAMPLE_PATH
from service.cli import shared
from service.cli.prompt_flags import local_prompt, options_of, with_prompt_flags
from service.core.prompts import is_reserved


@with_prompt_flags
def evaluate(
    manifest: Annotated[
        Path, Argument(help="JSON lines with audio_filepath, and text, value, slots or refuse.")
    ],
    report: Annotated[
        Path | None, Option(help="Write an HTML file with the curve, and the errors' audio.")
    ] = None,
    as_json: shared.JsonFlag = False,
    model: shared.ModelFlag = None,
    data_dir: shared.DataDirFlag = None,
    **flags: Any,
) -> None:
    """Measure errors, speed, and what each threshold would do, on labelled recordings."""
    options, entries = options_of(flags), read_manifest(manifest, needs_text=False)
    if report and (report.is_dir() or not report.absolute().parent.is_dir()):
        raise OptionError(f"cannot write {report}: name a file in a folder that exists")
    with shared.local_engine(model, data_dir) as (recognizer, store):

        @cache
        def prompt_for(grammar: str | None) -> Prompt:
            """--grammar wins over a row's, which may name a file beside the manifest."""
            if options.grammar or not grammar:
                return local_prompt(recognizer, store, options, flags)
            names = ",".join(_beside(manifest, name.strip()) for name in grammar.split(","))
            with shared.naming(manifest):
                own = options.model_copy(update={"grammar": names})
                return local_prompt(recognizer, store, own, flags)

        prompts = {
            entry.grammar: prompt_for(None if options.grammar else entry.grammar)
            for entry in entries
        }
        prompt = prompts[entries[0].grammar]

        def sides_of(entry: ManifestEntry) -> list[Floats]:
            with shared.naming(entry.path):
                return options.read_sides(entry.path, recognizer.limits)

        def samples_of(entry: ManifestEntry) -> Floats:
            with shared.naming(entry.path):
                return options.read(entry.path, recognizer.limits)

        with suppress(SaydialError):  # so that loading the kernels is not counted as slowness
            prompt.recognize(recognizer.samples(SAMPLE_PATH))
        measured = evaluation.evaluate(
            lambda entry: prompts[entry.grammar], ((entry, sides_of(entry)) for entry in entries)
        )
    judged = [Judged(*one, e.is_refusal) for one, e in zip(measured.outcomes, entries, strict=True)]
    (_print_json if as_json else _print_text)(measured, shares_by_threshold(judged))
    if report:
        page = html_report(manifest.name, entries, judged, prompt.min_confidence, samples_of)
        report.touch(mode=0o600)
        report.write_text(page, encoding="utf-8", errors="replace")


def _beside(manifest: Path, name: str) -> str:
    """A grammar's file in the manifest's folder, or in `grammars` there; or else the name."""
    folders = () if is_reserved(name) else (manifest.parent, manifest.parent / "grammars")
    paths = (folder / file for folder in folders for file in possible_names(name, ""))
    return next((str(path.absolute()) for path in paths if os.path.isfile(path)), name)


def _speed(measured: evaluation.Evaluation) -> float:
    return measured.audio_seconds / max(measured.cpu_seconds, 1e-6)


def _confusions(measured: evaluation.Evaluation) -> list[dict[str, Any]]:
    counted = measured.tally.confusions.most_common()
    return [{"said": said, "heard": heard, "count": count} for (said, heard), count in counted]


def _print_json(measured: evaluation.Evaluation, curve: list[Shares]) -> None:
    tally = measured.tally
    figures = {
        "files": len(measured.outcomes),
        "words": tally.words,
        "statuses": measured.statuses,
        "word_error_rate": tally.word_error_rate if tally.strings else None,
        "string_error_rate": tally.string_error_rate if tally.strings else None,
        "speed": _speed(measured),
        "confusions": _confusions(measured),
        "thresholds": [shares._asdict() for shares in curve],
    }
    print(json.dumps(figures))


def _print_text(measured: evaluation.Evaluation, curve: list[Shares]) -> None:
    tally = measured.tally
    print(f"files         {len(measured.outcomes)}, {measured.audio_seconds:.0f} s of audio")
    if tally.strings:
        low, high = interval(tally.word_errors, tally.words)
        listed = ("{said} as {heard} ({count})".format(**c) for c in _confusions(measured)[:12])
        print(f"string error  {tally.string_error_rate:.1%}")
        # Words that were added can outnumber those that were said, and then it is no share.
        errors = f"{tally.word_error_rate:.1%} of {tally.words} ({low:.1%} to {high:.1%})"
        if tally.word_errors > tally.words:
            errors = f"{tally.word_errors} errors in {tally.words} words: is the grammar right?"
        print(f"word error    {errors}")
        print("confusions   ", ", ".join(listed) or "none")
    print("statuses     ", ", ".join(f"{n} {name}" for name, n in measured.statuses.most_common()))
    print(f"speed         {_speed(measured):.0f} seconds of audio for each CPU second")
    print("\nthreshold    right  refused  wrongly accepted")
    for threshold, right, refused, wrong in curve[:-2:2] + curve[-2:]:
        print(f"{threshold:9.2f} {right:8.1%} {refused:8.1%} {wrong:17.1%}")
