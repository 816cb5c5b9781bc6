"""Tags: literals, and the part of SISR's ECMAScript that only assigns and adds."""

import re
from collections.abc import Collection
from dataclasses import dataclass

from engine.errors import GrammarError
from engine.grammar.automata.expressions import Tag
from engine.grammar.notations.rules import TagStyle, unsupported

Value = str | float


@dataclass(frozen=True, slots=True)
class Variable:
    """The value of a rule that has ended, or one of the two below."""

    name: str


OUT, LATEST = Variable("<out>"), Variable("<latest>")


@dataclass(frozen=True, slots=True)
class Literal:
    text: str


@dataclass(frozen=True, slots=True)
class Script:
    sums: tuple[tuple[Value | Variable, ...], ...]  # each is assigned to `out` in turn


_LOOKS_LIKE_SCRIPT = re.compile(r"[=;]|\brules\.")
_ASSIGNMENT = re.compile(r"[\s;]*(?:out|\$)\s*(\+?)=")
_TERM = re.compile(
    r"""\s*(?:
        (?P<string>"(?:[^"\\]|\\["'\\/])*" | '(?:[^'\\]|\\["'\\/])*')
      | (?P<number>-?(?:0|[1-9][0-9]{0,14})(?:\.[0-9]+)?)
      | (?P<boolean>true|false)
      | (?P<latest>rules\.latest\(\)|\$\$)
      | rules\.(?P<rule>\w+)
      | out
    )\s*(?P<next>\+|;|\Z)""",
    re.VERBOSE,
)


def read_tag(tag: Tag, style: TagStyle, rules: Collection[str]) -> Literal | Script:
    text = tag.text.strip()
    if style is TagStyle.SCRIPT or (
        style is TagStyle.UNDECLARED and _LOOKS_LIKE_SCRIPT.search(text)
    ):
        return _script(text.rstrip("; \t\n"), tag.place, rules)
    return Literal(text)


def _script(text: str, place: str, rules: Collection[str]) -> Script:
    refusal = unsupported(
        f"the tag {text[:60]!r}",
        place,
        "a script may only set `out` to strings, numbers and rules.NAME, joined by +",
    )
    sums, at = [], 0
    while at < len(text):
        if not (assignment := _ASSIGNMENT.match(text, at)):
            raise refusal
        terms: list[Value | Variable] = [OUT] if assignment[1] else []
        at, more = assignment.end(), True
        while more:
            if not (term := _TERM.match(text, at)):
                raise refusal
            if term["rule"] and term["rule"] not in rules:
                raise GrammarError(f"{place}: there is no rule {term['rule'][:60]!r}: define it")
            terms.append(_term(term))
            at, more = term.end(), term["next"] == "+"
        sums.append(tuple(terms))
    return Script(tuple(sums))


def _term(term: re.Match[str]) -> Value | Variable:
    if term["string"]:
        return re.sub(r"\\(.)", r"\1", term["string"][1:-1])
    if term["number"]:
        return float(term["number"])
    if term["rule"]:
        return Variable(term["rule"])
    return term["boolean"] or (LATEST if term["latest"] else OUT)
