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
from engine.grammar.notations.rules import RuleSet, TagStyle, unsupported

SPECIAL_RULES = ("NULL", "VOID", "GARBAGE")

_TAG_STYLES = {
    "semantics/1.0": TagStyle.SCRIPT,
    "semantics/1.0.2006": TagStyle.SCRIPT,
    "semantics/1.0-literals": TagStyle.LITERAL,
    "semantics/1.0.2006-literals": TagStyle.LITERAL,
}
_GARBAGE_COST = 8.0
_COUNTS = re.compile(r"([0-9]{1,12})(-([0-9]{1,12})?)?")


def declare(parsed: RuleSet, name: str, value: str, place: str) -> None:
    """`name` is root, language, mode or tag-format."""
    value = value.strip()
    if name == "root":
        parsed.root = Reference(value, place)
    elif name == "language":
        parsed.note_language(value, place)
    elif name == "tag-format":
        if value.lower() not in _TAG_STYLES:
            cure = "use semantics/1.0 or semantics/1.0-literals"
            raise unsupported(f"the tag-format {value[:60]!r}", place, cure)
        parsed.tag_style = _TAG_STYLES[value.lower()]
    elif value.lower() == "dtmf":
        parsed.warn(f"{place}: the mode is dtmf, but digits may be spoken as well as keyed")
    elif value.lower() != "voice":
        raise unsupported(f"the mode {value[:60]!r}", place, "use voice or dtmf")


def special_rule(parsed: RuleSet, name: str, place: str) -> Expression:
    if name not in SPECIAL_RULES:
        raise unsupported(f"the special rule {name[:60]!r}", place, "use NULL, VOID or GARBAGE")
    if name == "GARBAGE":
        return Choice(((NULL, 0.0), (Words((GARBAGE,)), _GARBAGE_COST)))
    return VOID if name == "VOID" else NULL


def rule_at(uri: str, place: str) -> Expression:
    if not uri.startswith("#"):
        cure = "nothing is fetched, so copy its rules into this grammar"
        raise unsupported(f"the reference to {uri[:80]!r}", place, cure)
    return Reference(uri[1:], place)


def repeated(item: Expression, counts: str, probability: str | None, place: str) -> Expression:
    found = _COUNTS.fullmatch("".join(counts.split()))
    if not found or int(found[3] or found[1]) < int(found[1]):
        raise GrammarError(f"{place}: cannot read the repeat {counts[:40]!r}: write 3, 2-4 or 1-")
    chance = 0.5 if probability is None else read_weight(probability, place)
    if chance > 1:
        raise GrammarError(f"{place}: a repeat's probability must be from 0 to 1, not {chance}")
    most = None if found[2] == "-" else int(found[3] or found[1])
    return Repeat(item, int(found[1]), most, chance)
