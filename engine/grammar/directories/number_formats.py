"""A whole number as a spreadsheet shows it, where that could change what is dialled."""

import operator
import re

_TOKEN = re.compile(r""""[^"]*"|\\.|[_*].|\[[^\]]*\]|.""", re.DOTALL)
_CONDITION = re.compile(r"\[(<=|>=|<>|<|>|=)\s*(-?\d+)\]")
_TESTS = {
    "<=": operator.le,
    ">=": operator.ge,
    "<>": operator.ne,
    "<": operator.lt,
    ">": operator.gt,
    "=": operator.eq,
}
_PLACES = ("0", "#", "?")


def shown_number(number: int, number_format: str) -> str:
    """2079460101 in the format `0#### ######` is 02079 460101.

    It is the bare number unless the format adds a digit or a plus sign to it, so a format for
    quantities or money changes nothing.
    """
    tokens = _section(number, _TOKEN.findall(number_format))
    is_quantity = "," in tokens or "%" in tokens or ("." in tokens and tokens.count(".") == 1)
    if number < 0 or is_quantity or not any(token in _PLACES for token in tokens):
        return str(number)
    digits, shown = list(str(number)), []
    first = min(tokens.index(place) for place in _PLACES if place in tokens)
    for at, token in reversed(list(enumerate(tokens))):
        if token not in _PLACES:
            shown.append(_literal(token))
        elif digits:
            shown.append("".join(digits) if at == first else digits.pop())
        else:
            # Once a place must be filled, so must all those after it.
            shown.append("0" if "0" in tokens[: at + 1] else "")
    text = " ".join("".join(reversed(shown)).split())
    return text if re.sub(r"[^\d+]", "", text) != str(number) else str(number)


def _section(number: int, tokens: list[str]) -> list[str]:
    """Semicolons part a format into sections, which may have conditions."""
    sections: list[list[str]] = [[]]
    for token in tokens:
        if token == ";":
            sections.append([])
        else:
            sections[-1].append(token)
    for section in sections:
        conditions = filter(None, map(_CONDITION.fullmatch, section))
        if all(_TESTS[found[1]](number, int(found[2])) for found in conditions):
            return section
    return []


def _literal(token: str) -> str:
    if token[0] in "[*_" and len(token) > 1:  # a colour, a condition or some padding
        return ""
    return token[1:] if token[0] == "\\" else token.strip('"')
