"""Tags: literals, scripts, and sums, which are scripts that only assign and add.

Most grammars have nothing but sums, and their values are worked out here at once.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass

from engine.errors import GrammarError
from engine.grammar.automata.expressions import Tag
from engine.grammar.notations.rules import TagStyle
from engine.grammar.scripts.program import Code

Value = str | float | bool


@dataclass(frozen=True, slots=True)
class Variable:
    """The value of a rule that has ended, or one of the two below."""

    name: str


OUT, LATEST = Variable("<out>"), Variable("<latest>")


@dataclass(frozen=True, slots=True)
class Literal:
    text: str


@dataclass(frozen=True, slots=True)
class Sums:
    code: Code
    sums: tuple[tuple[Value | Variable, ...], ...]  # each is assigned to `out` in turn


_LOOKS_LIKE_SCRIPT = re.compile(r"[=;]|\brules\.")
_BARE_WORDS = re.compile(r"\w[\w '-]*(?<!--);?")
_STATEMENT = re.compile(r"(var|let|const|function|delete|return|throw|if|for)\b\s*[\w(]")
_SISR_NAME = re.compile(r"\b(out|rules|meta)\b|\$")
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


def read_tag(tag: Tag, style: TagStyle, has_rule: Callable[[str], bool]) -> Literal | Sums | Code:
    text = tag.text.strip()
    is_script = style in (TagStyle.SCRIPT, TagStyle.KEYS) or (
        style is TagStyle.UNDECLARED and _LOOKS_LIKE_SCRIPT.search(text)
    )
    if not is_script:
        return Literal(text)
    if _BARE_WORDS.fullmatch(text) and not _STATEMENT.match(text):
        return Literal(text.rstrip("; "))
    # Without a format, Nuance's tags show themselves by setting a name that SISR does not have.
    has_keys = style is TagStyle.KEYS or (
        style is TagStyle.UNDECLARED and not _SISR_NAME.search(text) and not _STATEMENT.match(text)
    )
    code = Code(text, tag.place, has_keys and not _ASSIGNMENT.match(text))
    return _sums(code, has_rule) or code


def _sums(code: Code, has_rule: Callable[[str], bool]) -> Sums | None:
    text, place = code.text.rstrip("; \t\n"), code.place
    sums, at = [], 0
    while at < len(text):
        if not (assignment := _ASSIGNMENT.match(text, at)):
            return None
        terms: list[Value | Variable] = [OUT] if assignment[1] else []
        at, more = assignment.end(), True
        while more:
            if not (term := _TERM.match(text, at)):
                return None
            if term["rule"] and not has_rule(term["rule"]):
                raise GrammarError(f"{place}: there is no rule {term['rule'][:60]!r}: define it")
            terms.append(_term(term))
            at, more = term.end(), term["next"] == "+"
        sums.append(tuple(terms))
    return Sums(code, tuple(sums))


def _term(term: re.Match[str]) -> Value | Variable:
    if term["string"]:
        return re.sub(r"\\(.)", r"\1", term["string"][1:-1])
    if term["number"]:
        return float(term["number"])
    if term["rule"]:
        return Variable(term["rule"])
    if term["boolean"]:
        return term["boolean"] == "true"
    return LATEST if term["latest"] else OUT
