"""jambonz's hints: phrases, and the class tokens of applications that were written for Google."""

import json
import re
from contextlib import suppress
from typing import Any, NamedTuple

from engine.errors import OptionError

_CLASS_TOKEN = re.compile(r"\$(?:OOV_CLASS_)?([A-Z][A-Z_]+)\b")
_GRAMMAR_OF_CLASS = {
    "DIGIT_SEQUENCE": "digits",
    "POSTALCODE": "digits",
    "ALPHANUMERIC_SEQUENCE": "alphanumeric",
    "ALPHA_SEQUENCE": "letters",
    "FULLPHONENUM": "phone",
    "OPERAND": "number",
    "ADDRESSNUM": "number",
    "MONEY": "currency",
    "TIME": "time",
    "MONTH": "date",
}


class Hints(NamedTuple):
    phrases: list[str]
    grammars: list[str]


def read_hints(hints: Any) -> Hints:
    """The words around a class token are talk, which every grammar allows anyway."""
    phrases, grammars = [], dict[str, None]()
    for text in _texts(hints):
        classes = _CLASS_TOKEN.findall(text)
        grammars |= {_GRAMMAR_OF_CLASS[c]: None for c in classes if c in _GRAMMAR_OF_CLASS}
        if not classes:
            phrases.append(text)
    if not (phrases or grammars):
        raise OptionError("no grammar stands for these hints: name one in customOptions.options")
    return Hints(phrases, list(grammars))


def _texts(hints: Any) -> list[str]:
    """Hints are phrases, objects with a `phrase`, or the keys of one object."""
    if isinstance(hints, str) and hints.lstrip().startswith(("[", "{")):  # those with boosts
        with suppress(ValueError, RecursionError):
            hints = json.loads(hints)
    listed = list(hints) if isinstance(hints, list | dict) else [hints]
    texts = [hint.get("phrase") if isinstance(hint, dict) else hint for hint in listed]
    if not all(isinstance(text, str) for text in texts):
        raise OptionError('hints must be strings, or objects with a "phrase"')
    return [str(text) for text in texts]
