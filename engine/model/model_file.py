"""The model file: a zip of NumPy arrays and one JSON header. Nothing in it is executed."""

import json
import zipfile
from dataclasses import asdict
from functools import cache
from pathlib import Path

import numpy as np

from engine.errors import ModelError
from engine.model.calibration import Calibration
from engine.model.judge import MEASURES, Judge
from engine.model.model import Model, Tuning
from engine.model.templates import PathRule, Template

FORMAT_VERSION = 2  # 1 had one shape of network, and no judges or word counts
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
        "calibrations": {kind: asdict(fitted) for kind, fitted in model.calibrations.items()},
        "judges": {
            name: [judge.hidden.tolist(), judge.output.tolist()]
            for name, judge in model.judges.items()
        },
        "word_counts": model.word_counts,
    }
    # The network runs on 8-bit weights, so it loses nothing by 16-bit floats.
    stored_type = np.float16 if model.metric_name == "learned" else np.float32
    arrays = {name: array.astype(stored_type) for name, array in model.arrays.items()}
    unfinished = path.with_name(path.name + ".part")
    with unfinished.open("wb") as file:
        encoded = np.frombuffer(json.dumps(header).encode(), np.uint8)
        np.savez_compressed(file, allow_pickle=False, header=encoded, **arrays)
    unfinished.replace(path)


def load_model(path: Path | str | None = None) -> Model:
    """Load a model that `saydial train` wrote or, with no path, the bundled one."""
    if path is None:
        return _bundled()
    try:
        with open(path, "rb") as file, np.load(file, allow_pickle=False) as archive:
            header = json.loads(archive["header"].tobytes())
            if header["format"] > FORMAT_VERSION:
                raise ModelError(f"{path} was written by a newer saydial: upgrade to use it")
            arrays = {n: archive[n].astype(np.float32) for n in archive.files if n != "header"}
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
            {
                kind: Calibration(**fitted | {"weights": tuple(fitted["weights"])})
                for kind, fitted in header["calibrations"].items()
            },
            {
                name: Judge(*(np.array(layer, np.float64) for layer in layers))
                for name, layers in header.get("judges", {}).items()
            },
            header.get("word_counts", {}),
        )
        steps = [s for ts in model.whole_words.values() for t in ts for s in t.steps]
        if not all(0 <= s < len(model.metric) for s in [*steps, *model.half_phones.values()]):
            raise ValueError("a template names a prototype that is not there")
        if any(judge.measures != MEASURES[name] for name, judge in model.judges.items()):
            raise ValueError("a judge reads other measures than it will be given")
        if model.judges and not model.word_counts:
            raise ValueError("a judge has no rival to read")
    except OSError as error:
        raise ModelError(f"cannot open the model {path}: {error.strerror}") from error
    except (ValueError, LookupError, TypeError, EOFError, zipfile.BadZipFile) as error:
        raise ModelError(
            f"{path} is damaged or is not a saydial model: make one with `saydial train`"
        ) from error
    return model


@cache
def _bundled() -> Model:
    return load_model(BUNDLED_PATH)
