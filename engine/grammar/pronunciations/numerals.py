"""English number words, and how numerals are said."""

from collections.abc import Sequence

from engine.grammar.automata.expressions import (
    Expression,
    any_word,
    either,
    optional,
    say,
    series,
)
from engine.grammar.grammar import DIGIT_WORDS

UNITS = {word: value for value, word in enumerate(DIGIT_WORDS) if value}
DIGITS = {"zero": 0, "oh": 0, "nought": 0, **UNITS}
TEENS = {
    word: value
    for value, word in enumerate(
        "ten eleven twelve thirteen fourteen fifteen sixteen seventeen eighteen nineteen".split(),
        10,
    )
}
TENS = {
    word: 10 * value
    for value, word in enumerate("twenty thirty forty fifty sixty seventy eighty ninety".split(), 2)
}
SCALES = {"billion": 10**9, "million": 10**6, "thousand": 1000}
_NAMES = {value: word for word, value in {"zero": 0, **UNITS, **TEENS, **TENS}.items()}
_IRREGULAR_ORDINALS = {"one": "first", "two": "second", "three": "third", "five": "fifth"}
_IRREGULAR_ORDINALS |= {"eight": "eighth", "nine": "ninth", "twelve": "twelfth"}
_MOST_CARDINAL_DIGITS = 12


def digit_readings(numeral: str) -> Expression:
    return series(*(say(_NAMES[int(d)]) if int(d) else any_word(("zero", "oh")) for d in numeral))


def numeral_readings(numeral: str) -> Expression:
    """Digit by digit, as a quantity, and in pairs as years and rooms are."""
    readings = [digit_readings(numeral)]
    if 1 < len(numeral) <= _MOST_CARDINAL_DIGITS and int(numeral[0]):
        readings.append(cardinal_reading(int(numeral)))
        head, tail = divmod(int(numeral), 100)
        if len(numeral) in (3, 4) and (tail or (head > 10 and head % 10)):
            ending = ["oh"] * (tail < 10) + _cardinal(tail) if tail else ["hundred"]
            readings.append(say(" ".join(_cardinal(head) + ending)))
    return either(*readings)


def cardinal_reading(number: int) -> Expression:
    return _with_optional_and(_cardinal(number))


def ordinal_reading(numeral: str) -> Expression:
    if len(numeral) > _MOST_CARDINAL_DIGITS:
        return digit_readings(numeral)
    *words, last = _cardinal(int(numeral))
    regular = last[:-1] + "ieth" if last.endswith("y") else last + "th"
    return _with_optional_and([*words, _IRREGULAR_ORDINALS.get(last, regular)])


def _cardinal(number: int) -> list[str]:
    if number in _NAMES:
        return [_NAMES[number]]
    if number < 100:
        return [_NAMES[number - number % 10], _NAMES[number % 10]]
    name, scale = next(pair for pair in (*SCALES.items(), ("hundred", 100)) if number >= pair[1])
    count, rest = divmod(number, scale)
    joint = ["and"] * (0 < rest < 100)
    return [*_cardinal(count), name, *joint, *(_cardinal(rest) if rest else ())]


def _with_optional_and(words: Sequence[str]) -> Expression:
    return series(*(optional(say(word)) if word == "and" else say(word) for word in words))
