"""The names under which things are stored."""

import unicodedata
from contextlib import suppress

from engine.errors import OptionError, SaydialError

_MOST_CHARACTERS = 200
MOST_STRING_CHARACTERS = 2000  # for the text of an embedded take


def clean_text(text: str, what: str, most: int = _MOST_CHARACTERS) -> str:
    """Any script is allowed. Composed and decomposed accents come out the same."""
    text = unicodedata.normalize("NFC", " ".join(text.split()))
    if not 0 < len(text) <= most or any(unicodedata.category(c) in ("Cc", "Cs") for c in text):
        raise OptionError(f"{what} must have 1 to {most} characters, and no control characters")
    return text


def clean_name(name: str, what: str) -> str:
    """As `clean_text`, for what must also serve as one part of a URL's path."""
    name = clean_text(name, what)
    if "/" in name or name in (".", ".."):
        raise OptionError(f"{what} cannot hold a slash or be only dots")
    return name


def is_clean_name(name: str) -> bool:
    with suppress(SaydialError):
        return bool(clean_name(name, "a name"))
    return False
