"""`pattern`: a small subset of regular expressions, over letters and digits."""

import re
from string import ascii_uppercase, digits

from engine.errors import LimitError, OptionError
from engine.grammar.automata.expressions import (
    Expression,
    Repeat,
    any_word,
    either,
    series,
    too_deep,
)
from engine.limits import Limits

ALPHANUMERIC = digits + ascii_uppercase

_MOST_CHARACTERS = 2000
_CLASSES = {r"\d": digits, r"\D": ascii_uppercase, r"\w": ALPHANUMERIC, ".": ALPHANUMERIC}
_REPEATS = {"?": (0, 1), "*": (0, None), "+": (1, None)}
_TOKEN = re.compile(r"\(\?:|\[[^\]]*\]|\{[^}]*\}|\\.|.", re.DOTALL)
_MEMBER = re.compile(r"\\.|.-.|.", re.DOTALL)
_COUNT = re.compile(r"\{([0-9]{1,9})(,([0-9]{1,9})?)?\}")


def parse_pattern(pattern: str, limits: Limits) -> Expression:
    """The words of the expression are single characters, in capitals."""
    if len(pattern) > _MOST_CHARACTERS:
        raise LimitError(f"a pattern may have {_MOST_CHARACTERS} characters: store a grammar")
    groups: list[list[list[Expression]]] = [[[]]]  # open groups, their options, their items
    repeatable = False
    for token in _TOKEN.findall(pattern.removeprefix("^").removesuffix("$")):
        items = groups[-1][-1]
        is_repeat = token in _REPEATS or token[0] == "{"
        if token in ("(", "(?:"):
            groups.append([[]])
            if len(groups) > limits.max_grammar_depth:
                raise too_deep(limits, "pattern")
        elif token == ")" and len(groups) > 1:
            group = _joined(groups.pop())
            groups[-1][-1].append(group)
        elif token == "|":
            groups[-1].append([])
        elif is_repeat and repeatable:
            items[-1] = Repeat(items[-1], *_counts(token, limits))
        else:
            items.append(any_word(_characters(token)))
        repeatable = not is_repeat and token not in ("(", "(?:", "|")
    if len(groups) > 1:
        raise OptionError("the pattern has a ( that is never closed")
    return _joined(groups[0])


def _joined(options: list[list[Expression]]) -> Expression:
    return either(*(series(*items) for items in options))


def _counts(token: str, limits: Limits) -> tuple[int, int | None]:
    if token in _REPEATS:
        return _REPEATS[token]
    count = _COUNT.fullmatch(token)
    if not count or int(count[3] or count[1]) < int(count[1]):
        raise _unsupported(token)
    if int(count[3] or count[1]) > limits.max_length:
        raise LimitError(f"the pattern's {token} is past the limit of {limits.max_length}")
    return int(count[1]), None if count[2] == "," else int(count[3] or count[1])


def _characters(token: str) -> str:
    if token in _CLASSES:
        return _CLASSES[token]
    if token[0] != "[" or len(token) < 3:
        return _range(token, token)
    members = _MEMBER.findall(token[1:-1].removeprefix("^"))
    listed = "".join(
        _CLASSES[m] if m in _CLASSES and m != "." else _range(m, token) for m in members
    )
    return "".join(c for c in ALPHANUMERIC if (c in listed) != (token[1] == "^"))


def _range(member: str, token: str) -> str:
    first, last = member[0].upper(), member[-1].upper()
    for alphabet in (digits, ascii_uppercase) if member.isascii() else ():
        if first in alphabet and last in alphabet and first <= last:
            return alphabet[alphabet.index(first) : alphabet.index(last) + 1]
    raise _unsupported(token)


def _unsupported(token: str) -> OptionError:
    return OptionError(
        f"the pattern cannot have {token[:40]!r} there. It may have letters, digits, \\d, \\w, a"
        " dot, classes such as [A-F0-9], groups, |, ?, *, +, {4} and {2,6}. Leave out separators,"
        " and in a URL write + as %2B"
    )
