"""Our head: all that was trained to make Whisper a metric for one set of prototypes.

Its file is a zip of NumPy arrays and one JSON header, as a model's is.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path

from engine.basics.arrays import Floats
from engine.errors import LargeModelError
from engine.large.catalogue import Whisper, whisper_named
from engine.model.archive import judging_fields, read_archive, read_judging, write_archive
from engine.model.calibration import Calibration
from engine.model.judge import Judge, with_current_reading_judge
from engine.model.model import Model
from engine.model.model_file import BUNDLED_PATH

FORMAT_VERSION = 1
SUFFIX = ".head"


@dataclass(frozen=True, eq=False)
class Head:
    whisper: Whisper
    prototypes: str  # the fingerprint of the inventory that it was made for
    arrays: Mapping[str, Floats]
    # The share of the mixed distances that is the large model's.
    share: float
    # These were fitted to the mixed distances.
    calibrations: Mapping[str, Calibration] = field(default_factory=dict)
    judges: Mapping[str, Judge] = field(default_factory=dict)

    def fits(self, model: Model) -> bool:
        return bool(model.word_counts) and model.inventory.fingerprint == self.prototypes


def save_head(head: Head, path: Path) -> None:
    header = {
        "head_format": FORMAT_VERSION,
        "encoder": head.whisper.name,
        "prototypes": head.prototypes,
        "share": head.share,
    }
    write_archive(path, header | judging_fields(head.calibrations, head.judges), head.arrays)


def load_head(path: Path) -> Head:
    with read_archive(path, "head", "saydial train --head") as (header, arrays):
        if header["head_format"] > FORMAT_VERSION:
            raise LargeModelError(f"{path} was written by a newer saydial: upgrade to use it")
        whisper, share = whisper_named(header["encoder"]), float(header["share"])
        head = Head(whisper, header["prototypes"], arrays, share, *read_judging(header))
    if path == BUNDLED_PATH.with_suffix(SUFFIX):
        return head
    return replace(
        head, judges=with_current_reading_judge(head.judges, lambda: bundled_head().judges)
    )


@cache
def bundled_head() -> Head:
    return load_head(BUNDLED_PATH.with_suffix(SUFFIX))


def head_for(model: Model) -> Head:
    """The one beside the model's file, or else the bundled one, if it has the same prototypes."""
    own = model.path.with_suffix(SUFFIX) if model.path and model.path != BUNDLED_PATH else None
    head = load_head(own) if own and own.is_file() else bundled_head()
    if not head.fits(model):
        raise LargeModelError(
            "there is no head for this model's prototypes: make one with"
            " `saydial train --head`, after `saydial fetch`"
        )
    return head
