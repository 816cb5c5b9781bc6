"""The model file."""

from dataclasses import asdict, replace
from functools import cache
from pathlib import Path

from engine.errors import ModelError
from engine.model.archive import judging_fields, read_archive, read_judging, write_archive
from engine.model.judge import with_current_reading_judge
from engine.model.model import Model, Tuning
from engine.model.templates import PathRule, Template

# Format 1 had one shape of network, and no judges or word counts. 2 had no judge of readings.
FORMAT_VERSION = 3
BUNDLED_PATH = Path(__file__).parents[1] / "data" / "english.model"


def save_model(model: Model, path: Path) -> None:
    header = {
        "format": FORMAT_VERSION,
        "metric": model.metric_name,
        "whole_words": {
            word: [{"steps": list(map(int, t.steps)), "rule": t.rule.name} for t in templates]
            for word, templates in model.whole_words.items()
        },
        "half_phones": model.half_phones,
        "mean_rows": [round(float(rows), 2) for rows in model.mean_rows],
        "tuning": asdict(model.tuning),
        **judging_fields(model.calibrations, model.judges),
        "word_counts": model.word_counts,
    }
    # The network runs on 8-bit weights, so it loses nothing by 16-bit floats.
    write_archive(path, header, model.arrays, is_exact=model.metric_name != "learned")


def load_model(path: Path | str | None = None) -> Model:
    """Load a model that `saydial train` wrote or, with no path, the bundled one."""
    if path is None:
        return _bundled()
    with read_archive(Path(path), "model", "saydial train") as (header, arrays):
        if header["format"] > FORMAT_VERSION:
            raise ModelError(f"{path} was written by a newer saydial: upgrade to use it")
        model = Model(
            header["metric"],
            arrays,
            {
                word: [Template(tuple(t["steps"]), PathRule[t["rule"]]) for t in templates]
                for word, templates in header["whole_words"].items()
            },
            header["half_phones"],
            header["mean_rows"],
            Tuning(**header["tuning"]),
            *read_judging(header),
            header.get("word_counts", {}),
            Path(path).absolute(),
        )
        steps = [s for ts in model.whole_words.values() for t in ts for s in t.steps]
        if not all(0 <= s < len(model.metric) for s in [*steps, *model.half_phones.values()]):
            raise ValueError("a template names a prototype that is not there")
        if model.judges and not model.word_counts:
            raise ValueError("a judge has no rival to read")
    if path == BUNDLED_PATH:
        return model
    return replace(
        model, judges=with_current_reading_judge(model.judges, lambda: _bundled().judges)
    )


@cache
def _bundled() -> Model:
    return load_model(BUNDLED_PATH)
