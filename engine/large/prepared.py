"""Whisper as it is kept on disk: checked, split into its two halves, and at half the size.

The published weights are 16-bit floats written as 32, so nothing is lost. The files are made under
other names and then moved into place, the list of them last. So a reader finds all of them or none,
and processes that prepare at once only write the same bytes.
"""

import hashlib
import json
import shutil
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from safetensors import safe_open
from safetensors.numpy import save_file

from engine.basics.arrays import Floats
from engine.errors import LargeModelError
from engine.large.catalogue import DEFAULT_WHISPER, TOKENIZER_FILE, WEIGHTS_FILE, Whisper

_LIST_FILE = "contents.json"
_HALVES = {"model.encoder.": "encoder.safetensors", "model.decoder.": "decoder.safetensors"}
_ENCODER_FILE, _DECODER_FILE = _HALVES.values()
_KEPT_FILES = (*_HALVES.values(), TOKENIZER_FILE)
_SCRATCH_PREFIX, _ABANDONED_SECONDS = ".fetching-", 3600


def prepared_at(folder: Path) -> float | None:
    """When it was prepared, if it has been."""
    try:
        return (folder / _LIST_FILE).stat().st_mtime
    except OSError:
        return None


def is_sound(whisper: Whisper, folder: Path) -> bool:
    """Whether the files are there, were made from the right weights, and have not changed."""
    try:
        listed = json.loads((folder / _LIST_FILE).read_bytes())
        return listed["source"] == whisper.weights_sha256 and all(
            _sha256(folder / name) == listed["files"][name] for name in _KEPT_FILES
        )
    except (OSError, ValueError, LookupError, TypeError):
        return False


@contextmanager
def scratch_beside(folder: Path) -> Iterator[Path]:
    """On the same disk, so that files can be moved in. What a killed process left is swept up."""
    folder.parent.mkdir(parents=True, exist_ok=True)
    for old in folder.parent.glob(f"{_SCRATCH_PREFIX}*"):
        with suppress(OSError):  # its owner may have just removed it
            touched = max(path.stat().st_mtime for path in (old, *old.rglob("*")))
            if time.time() - touched > _ABANDONED_SECONDS:
                shutil.rmtree(old)
    with TemporaryDirectory(prefix=_SCRATCH_PREFIX, dir=folder.parent) as scratch:
        yield Path(scratch)


def prepare(whisper: Whisper, source: Path, folder: Path, origin: str) -> None:
    """`source` has the files as the hub gives them. `origin` says where they are from."""
    for name, expected in whisper.sha256_of_files.items():
        if not (source / name).is_file():
            wanted = " and ".join(whisper.sha256_of_files)
            raise LargeModelError(f"{origin} has no {name}: it needs {wanted} of {whisper.name}")
        if _sha256(source / name) != expected:
            raise LargeModelError(
                f"{name} from {origin} is not that of {whisper.name}, by its checksum: it is cut"
                " off, corrupt or of another model. Nothing was kept"
            )
    with scratch_beside(folder) as made:
        with safe_open(source / WEIGHTS_FILE, "numpy") as weights:
            for prefix, name in _HALVES.items():
                own = [key for key in weights.keys() if key.startswith(prefix)]  # noqa: SIM118
                half = {
                    k.removeprefix(prefix): weights.get_tensor(k).astype(np.float16) for k in own
                }
                save_file(half, made / name)
        shutil.copyfile(source / TOKENIZER_FILE, made / TOKENIZER_FILE)
        sums = {name: _sha256(made / name) for name in _KEPT_FILES}
        (made / _LIST_FILE).write_text(
            json.dumps({"source": whisper.weights_sha256, "files": sums})
        )
        folder.mkdir(exist_ok=True)
        for name in (*_KEPT_FILES, _LIST_FILE):
            shutil.copymode(made / _LIST_FILE, made / name)  # the library writes for its owner only
            (made / name).replace(folder / name)


def fetch_command(whisper: Whisper) -> str:
    more = "" if whisper.name == DEFAULT_WHISPER else f" --encoder {whisper.name}"
    return f"`saydial fetch{more}`"


def read_encoder(whisper: Whisper, folder: Path) -> dict[str, Floats]:
    """By the names in the hub's file, less their prefix. It checks the decoder's files too."""
    if prepared_at(folder) is None:
        raise LargeModelError(f"Whisper has not been fetched: run {fetch_command(whisper)}")
    if not is_sound(whisper, folder):
        raise LargeModelError(
            f"Whisper in {folder} is damaged: run {fetch_command(whisper)} to mend it"
        )
    with safe_open(folder / _ENCODER_FILE, "numpy") as file:
        return {name: file.get_tensor(name).astype(np.float32) for name in file.keys()}  # noqa: SIM118


@contextmanager
def decoder_weights(folder: Path) -> Iterator[Callable[[str], Floats]]:
    """Each is read when it is asked for, since they are large."""
    with safe_open(folder / _DECODER_FILE, "numpy") as file:
        yield lambda name: file.get_tensor(name).astype(np.float32)


def _sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
