"""What the two forms of SRGS 1.0 mean by their declarations, references and repeats."""

import re

from engine.errors import GrammarError
from engine.grammar.automata.expressions import (
    NULL,
    VOID,
    Choice,
    Expression,
    Reference,
    Repeat,
    Words,
    read_weight,
)
from engine.grammar.grammar import GARBAGE
from engine.grammar.notations.rules import OutsideReference, RuleSet, TagStyle, unsupported

SPECIAL_RULES = ("NULL", "VOID", "GARBAGE")

_TAG_STYLES = {
    "semantics/1.0": TagStyle.SCRIPT,
    "semantics/1.0.2006": TagStyle.SCRIPT,
    "semantics-ms/1.0": TagStyle.SCRIPT,
    "lumenvox/1.0": TagStyle.SCRIPT,
    "swi-semantics/1.0": TagStyle.KEYS,
    "semantics/1.0-literals": TagStyle.LITERAL,
    "semantics/1.0.2006-literals": TagStyle.LITERAL,
}
_GARBAGE_COST = 8.0
_COUNTS = re.compile(r"([0-9]{1,12})(-([0-9]{1,12})?)?")


def declare(parsed: RuleSet, name: str, value: str, place: str) -> None:
    """`name` is root, language, mode or tag-format."""
    value = value.strip()
    if name == "root":
        if parsed.root:
            parsed.faults.append(f"{place}: the root is declared twice: keep one")
        parsed.root = Reference(value, place)
    elif name == "language":
        parsed.note_language(value, place)
    elif name == "tag-format":
        if value.lower() not in _TAG_STYLES:
            cure = f"use one of {', '.join(_TAG_STYLES)}"
            raise unsupported(f"the tag-format {value[:60]!r}", place, cure)
        parsed.tag_style = _TAG_STYLES[value.lower()]
    elif value.lower() == "dtmf":
        parsed.is_dtmf = True
        parsed.warn(f"{place}: the mode is dtmf, but digits may be spoken as well as keyed")
    elif value.lower() != "voice":
        raise unsupported(f"the mode {value[:60]!r}", place, "use voice or dtmf")


def special_rule(parsed: RuleSet, name: str, place: str) -> Expression:
    if name not in SPECIAL_RULES:
        raise unsupported(f"the special rule {name[:60]!r}", place, "use NULL, VOID or GARBAGE")
    if name == "GARBAGE":
        return Choice(((NULL, 0.0), (Words((GARBAGE,)), _GARBAGE_COST)))
    return VOID if name == "VOID" else NULL


def rule_at(parsed: RuleSet, uri: str, media_type: str, place: str) -> Expression:
    address, _, rule = uri.strip().partition("#")
    if not address:
        return Reference(rule, place)
    parsed.refers_outside = True
    return OutsideReference(rule, place, address, media_type.strip().lower())


def skip_lexicon(parsed: RuleSet, place: str) -> None:
    parsed.warn(f'{place}: a lexicon is not fetched: send "pronunciations" with the grammar')


def repeated(item: Expression, counts: str, probability: str | None, place: str) -> Expression:
    found = _COUNTS.fullmatch("".join(counts.split()))
    if not found or int(found[3] or found[1]) < int(found[1]):
        raise GrammarError(f"{place}: cannot read the repeat {counts[:40]!r}: write 3, 2-4 or 1-")
    chance = 0.5 if probability is None else read_weight(probability, place)
    if chance > 1:
        raise GrammarError(f"{place}: a repeat's probability must be from 0 to 1, not {chance}")
    most = None if found[2] == "-" else int(found[3] or found[1])
    return Repeat(item, int(found[1]), most, chance)
