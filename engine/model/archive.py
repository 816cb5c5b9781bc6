"""The form of our files: a zip of NumPy arrays and one JSON header. Nothing in it is executed."""

import json
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from engine.basics.arrays import Floats
from engine.errors import ModelError
from engine.model.calibration import Calibration
from engine.model.judge import MEASURES, READING, Judge


def write_archive(
    path: Path, header: Mapping[str, Any], arrays: Mapping[str, Floats], is_exact: bool = False
) -> None:
    stored = {name: a.astype(np.float32 if is_exact else np.float16) for name, a in arrays.items()}
    unfinished = path.with_name(path.name + ".part")
    with unfinished.open("wb") as file:
        encoded = np.frombuffer(json.dumps(header).encode(), np.uint8)
        np.savez_compressed(file, allow_pickle=False, header=encoded, **stored)
    unfinished.replace(path)


@contextmanager
def read_archive(path: Path, kind: str, maker: str) -> Iterator[tuple[Any, dict[str, Floats]]]:
    """The header and the arrays. Whatever is found amiss with them becomes a ModelError."""
    try:
        with open(path, "rb") as file, np.load(file, allow_pickle=False) as archive:
            header = json.loads(archive["header"].tobytes())
            arrays = {n: archive[n].astype(np.float32) for n in archive.files if n != "header"}
        yield header, arrays
    except OSError as error:
        raise ModelError(f"cannot open the {kind} {path}: {error.strerror}") from error
    except (ValueError, LookupError, TypeError, EOFError, zipfile.BadZipFile, zlib.error) as error:
        raise ModelError(
            f"{path} is damaged or is not a saydial {kind}: make one with `{maker}`"
        ) from error


def judging_fields(
    calibrations: Mapping[str, Calibration], judges: Mapping[str, Judge]
) -> dict[str, Any]:
    return {
        "calibrations": {kind: asdict(fitted) for kind, fitted in calibrations.items()},
        "judges": {name: [j.hidden.tolist(), j.output.tolist()] for name, j in judges.items()},
    }


def read_judging(header: Mapping[str, Any]) -> tuple[dict[str, Calibration], dict[str, Judge]]:
    calibrations = {
        kind: Calibration(**fitted | {"weights": tuple(fitted["weights"])})
        for kind, fitted in header["calibrations"].items()
    }
    judges = {
        name: Judge(*(np.array(layer, np.float64) for layer in layers))
        for name, layers in header.get("judges", {}).items()
    }
    if any(j.measures != MEASURES[name] for name, j in judges.items() if name != READING):
        raise ValueError("a judge reads other measures than it will be given")
    return calibrations, judges
