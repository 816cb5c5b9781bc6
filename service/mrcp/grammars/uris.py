"""The `builtin:` and `saydial:` URIs, with the options after their question mark."""

import re
from enum import Enum, auto
from typing import NamedTuple
from urllib.parse import unquote

from service.core.options import AudioOptions, RecognitionOptions, merged_options

OWN_SCHEMES = "builtin:", "saydial:"
# These shape one grammar. Any other option is for the whole recognition.
SHAPING = {
    *"grammar directory names phrases pattern checksum min_value max_value".split(),
    *"length min_length max_length date_order today".split(),
}
_NAMES = {
    name.replace("_", ""): name
    for name in RecognitionOptions.model_fields.keys() - AudioOptions.model_fields.keys()
}
_OF_THE_NAME, _IGNORED = ("y", "n"), "language"  # VoiceXML's, as in boolean?y=7;n=9


class Mode(Enum):
    SPEECH = auto()
    KEYS = auto()
    EITHER = auto()


class OwnUri(NamedTuple):
    mode: Mode
    options: dict[str, str]  # with `grammar`, unless it gives options alone


def read_uri(uri: str) -> OwnUri:
    """A plus sign stays one, as patterns and sums need it."""
    name, _, query = uri.partition("?")
    split = (part.partition("=") for part in re.split("[;&]", query) if part.strip())
    pairs = [(unquote(key).strip().lower(), unquote(value).strip()) for key, _, value in split]
    options = merged_options(
        (_NAMES.get(key.replace("_", ""), key), value)
        for key, value in pairs
        if key not in (*_OF_THE_NAME, _IGNORED)
    )
    scheme, _, path = name.partition(":")
    if scheme.lower() == "saydial":
        return OwnUri(Mode.EITHER, options | ({"grammar": unquote(path)} if path else {}))
    kind = path.lower().rpartition("/")[0]
    keys = ";".join(f"{key}={value}" for key, value in pairs if key in _OF_THE_NAME)
    mode = Mode.KEYS if kind == "dtmf" else Mode.SPEECH if kind else Mode.EITHER
    return OwnUri(mode, options | {"grammar": f"{name}?{keys}" if keys else name})
