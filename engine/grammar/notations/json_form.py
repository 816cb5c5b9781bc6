"""A grammar as JSON: phrases or the text of another notation, and pronunciations."""

import json
from collections.abc import Iterable
from typing import Any

from engine.basics.text import clean_text, fold
from engine.errors import GrammarError
from engine.grammar.automata.expressions import too_deep, too_large
from engine.grammar.phones import Pronunciation, parse_pronunciation
from engine.limits import Limits

_FORM = 'write {"phrases": [...]} or {"grammar": "JSGF or SRGS text"}, and perhaps "pronunciations"'
_MOST_PRONUNCIATIONS = 16
_MOST_PHONES = 200


def json_fields(text: str, limits: Limits) -> dict[str, Any]:
    """Has either "phrases" or "grammar". Numbers stay as written, since values are strings."""
    try:
        document = json.loads(
            text, parse_int=str, parse_float=str, parse_constant=str, object_pairs_hook=_object
        )
        # Escapes can hide what may not be stored or sent back, such as half a surrogate pair.
        if "\\u" in text:
            clean_text(json.dumps(document, ensure_ascii=False))
    except json.JSONDecodeError as error:
        raise GrammarError(f"line {error.lineno}: the JSON is not valid: {error.msg}") from None
    except RecursionError:
        raise too_deep(limits, "the JSON") from None
    if isinstance(document, list):
        document = {"phrases": document}
    fields = _object((key.strip().lower(), value) for key, value in document.items())
    if unknown := fields.keys() - {"phrases", "grammar", "pronunciations"}:
        raise GrammarError(f"unknown key {min(unknown)[:40]!r}: {_FORM}")
    if ("phrases" in fields) == ("grammar" in fields):
        raise GrammarError(_FORM)
    if not isinstance(fields.get("grammar", ""), str):
        raise GrammarError(f'"grammar" must be a string: {_FORM}')
    if (
        isinstance(phrases := fields.get("phrases"), list)
        and len(phrases) > limits.max_grammar_arcs
    ):
        raise too_large(limits)
    return fields


def read_overrides(given: object) -> dict[str, list[Pronunciation]]:
    if not isinstance(given, dict | None):
        raise GrammarError('"pronunciations" must be an object such as {"nguyen": "W IH N"}')
    overrides: dict[str, list[Pronunciation]] = {}
    for word, written in (given or {}).items():
        listed = written if isinstance(written, list) else [written]
        if not (fold(word) and listed and all(isinstance(phones, str) for phones in listed)):
            raise GrammarError(
                f'the pronunciation of {word[:60]!r} must be ARPAbet such as "W IH N", or a list'
                " of such strings"
            )
        known = overrides.setdefault(fold(word), [])
        known += map(parse_pronunciation, listed)
        if len(known) > 1 and all(len(phones) == 1 for phones in known):
            raise GrammarError(
                f"each pronunciation of {word[:60]!r} is a single phone: put the phones of one"
                " pronunciation in one string"
            )
        if len(known) > _MOST_PRONUNCIATIONS or max(map(len, known)) > _MOST_PHONES:
            raise GrammarError(
                f"{word[:60]!r} may have {_MOST_PRONUNCIATIONS} pronunciations of up to"
                f" {_MOST_PHONES} phones: shorten them"
            )
    return overrides


def _object(pairs: Iterable[tuple[str, Any]]) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for key, value in pairs:
        if key in fields:
            raise GrammarError(f"the key {key[:40]!r} comes twice in one object: keep one")
        fields[key] = value
    return fields
