"""The Whisper models that a head may name, and where they are kept once they are fetched."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from platformdirs import user_cache_path

from engine.errors import ModelError

FOLDER_VARIABLE = "SAYDIAL_LARGE_MODEL_DIR"
WEIGHTS_FILE, TOKENIZER_FILE = "model.safetensors", "tokenizer.json"
_TOKENIZER_SHA256 = "27fc476bfe7f17299480be2273fc0608e4d5a99aba2ab5dec5374b4482d1a566"


class Whisper(NamedTuple):
    """A head fits only the very weights that it was trained on, so they are pinned."""

    name: str  # on the hub
    revision: str
    weights_sha256: str

    @property
    def sha256_of_files(self) -> Mapping[str, str]:
        return {TOKENIZER_FILE: _TOKENIZER_SHA256, WEIGHTS_FILE: self.weights_sha256}

    def folder(self, within: Path | None = None) -> Path:
        """`within` takes the place of SAYDIAL_LARGE_MODEL_DIR, or else of the user's cache."""
        root = within or os.environ.get(FOLDER_VARIABLE) or user_cache_path("saydial", False)
        return Path(root).expanduser() / self.name.rpartition("/")[2]


DEFAULT_WHISPER = "openai/whisper-base"
WHISPERS = {
    whisper.name: whisper
    for whisper in (
        Whisper(
            "openai/whisper-tiny",
            "169d4a4341b33bc18d8881c4b69c2e104e1cc0af",
            "7ebd0e69e78190ffe1438491fa05cc1f5c1aa3a4c4db3bc1723adbb551ea2395",
        ),
        Whisper(
            DEFAULT_WHISPER,
            "e37978b90ca9030d5170a5c07aadb050351a65bb",
            "07cadb9f25677c8d50df603e66a98fbd842cce45047139baeb16e6219a1e807b",
        ),
        Whisper(
            "openai/whisper-small",
            "973afd24965f72e36ca33b3055d56a652f456b4d",
            "1d7734884874f1a1513ed9aa760a4f8e97aaa02fd6d93a3a85d27b2ae9ca596b",
        ),
    )
}


def whisper_named(name: str) -> Whisper:
    if name not in WHISPERS:
        raise ModelError(f"there is no encoder {name[:80]!r}: choose from {', '.join(WHISPERS)}")
    return WHISPERS[name]
