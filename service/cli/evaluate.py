"""`saydial evaluate`: measuring a prompt on one's own recordings."""

import json
from contextlib import suppress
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
from engine.warm_up import SAMPLE_PATH
from service.cli import shared
from service.cli.prompt_flags import local_prompt, options_of, with_prompt_flags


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
        prompt = local_prompt(recognizer, store, options, flags)

        def samples_of(entry: ManifestEntry) -> Floats:
            with shared.naming(entry.path):
                return options.read(entry.path, recognizer.limits)

        with suppress(SaydialError):  # so that loading the kernels is not counted as slowness
            prompt.recognize(recognizer.samples(SAMPLE_PATH))
        measured = evaluation.evaluate(prompt, ((entry, samples_of(entry)) for entry in entries))
    judged = [Judged(*one, e.is_refusal) for one, e in zip(measured.outcomes, entries, strict=True)]
    (_print_json if as_json else _print_text)(measured, shares_by_threshold(judged))
    if report:
        page = html_report(manifest.name, entries, judged, prompt.min_confidence, samples_of)
        report.touch(mode=0o600)
        report.write_text(page, encoding="utf-8", errors="replace")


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
        print(
            f"word error    {tally.word_error_rate:.1%} of {tally.words} ({low:.1%} to {high:.1%})"
        )
        print("confusions   ", ", ".join(listed) or "none")
    print("statuses     ", ", ".join(f"{n} {name}" for name, n in measured.statuses.most_common()))
    print(f"speed         {_speed(measured):.0f} seconds of audio for each CPU second")
    print("\nthreshold    right  refused  wrongly accepted")
    for threshold, right, refused, wrong in curve[:-2:2] + curve[-2:]:
        print(f"{threshold:9.2f} {right:8.1%} {refused:8.1%} {wrong:17.1%}")
