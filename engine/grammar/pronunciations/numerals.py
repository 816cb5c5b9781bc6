"""English number words: how numerals are said, and what a spoken number is worth."""

from collections.abc import Sequence

from engine.grammar.automata.expressions import (
    Choice,
    Expression,
    Repeat,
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
_SCALES = {"billion": 10**9, "million": 10**6, "thousand": 1000}
_VALUES = {"a": 1, **DIGITS, **TEENS, **TENS}
_NAMES = {value: word for word, value in {"zero": 0, **UNITS, **TEENS, **TENS}.items()}
_IRREGULAR_ORDINALS = {"one": "first", "two": "second", "three": "third", "five": "fifth"}
_IRREGULAR_ORDINALS |= {"eight": "eighth", "nine": "ninth", "twelve": "twelfth"}
_MOST_CARDINAL_DIGITS = 12
WORDY_COST = 3.0  # so that "sixty" does not steal "six two"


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


def two_figures() -> Expression:
    return either(any_word(TEENS), series(any_word(TENS), optional(any_word(UNITS))))


def any_quantity() -> Expression:
    """From one up to a thousand million, with its hundreds and thousands named."""
    unit = any_word(UNITS)
    small = Choice(((unit, 0.0), (two_figures(), WORDY_COST)))
    hundred = series(say("hundred"), optional(series(optional(say("and")), small)))
    group = either(small, series(unit, hundred))
    rest = optional(either(group, series(say("and"), small)))
    thousand = series(say("thousand"), rest)
    million = series(say("million"), either(rest, series(group, thousand)))
    scale = either(thousand, million)
    return Choice(
        (
            (series(group, optional(scale)), 0.0),
            (series(two_figures(), hundred), WORDY_COST),
            (series(say("a"), either(series(hundred, optional(scale)), scale)), WORDY_COST),
        )
    )


def any_number() -> Expression:
    """Signed decimals, as quantities, digit by digit, or in pairs as in "one thirty nine"."""
    unit, digits = any_word(UNITS), Repeat(any_word(DIGITS), 1, None)
    pairs = either(
        series(either(unit, two_figures()), two_figures()), series(two_figures(), say("oh"), unit)
    )
    whole = Choice(((digits, 0.0), (any_quantity(), 0.0), (pairs, 3 * WORDY_COST)))
    fraction = series(say("point"), digits)
    sign = optional(any_word(("minus", "negative")))
    return series(sign, either(series(whole, optional(fraction)), fraction))


def number_value(words: Sequence[str]) -> str:
    """The decimal string for words that `any_number` accepts."""
    negative = words[0] in ("minus", "negative")
    whole, _, fraction = (part.split() for part in " ".join(words[negative:]).partition("point"))
    if all(word in DIGITS or word in TEENS or word in TENS for word in whole):
        value = _figures(whole).lstrip("0") or "0"
    else:
        total = group = 0
        for word in whole:
            if word in _SCALES:
                total, group = total + group * _SCALES[word], 0
            else:
                group = group * 100 if word == "hundred" else group + _VALUES.get(word, 0)
        value = str(total + group)
    return "-" * negative + value + ("." + _figures(fraction) if fraction else "")


def _figures(words: Sequence[str]) -> str:
    figures = ""
    for before, word in zip(["", *words], words, strict=False):
        figures = figures[: -1 if before in TENS and word in UNITS else None] + str(_VALUES[word])
    return figures


def _cardinal(number: int) -> list[str]:
    if number in _NAMES:
        return [_NAMES[number]]
    if number < 100:
        return [_NAMES[number - number % 10], _NAMES[number % 10]]
    name, scale = next(pair for pair in (*_SCALES.items(), ("hundred", 100)) if number >= pair[1])
    count, rest = divmod(number, scale)
    joint = ["and"] * (0 < rest < 100)
    return [*_cardinal(count), name, *joint, *(_cardinal(rest) if rest else ())]


def _with_optional_and(words: Sequence[str]) -> Expression:
    return series(*(optional(say(word)) if word == "and" else say(word) for word in words))
