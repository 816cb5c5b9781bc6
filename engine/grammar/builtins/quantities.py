"""Quantities as people say them, and what they are worth."""

from collections.abc import Sequence
from decimal import Decimal
from itertools import takewhile

from engine.grammar.automata.expressions import (
    Expression,
    Repeat,
    any_phrase,
    any_word,
    either,
    optional,
    say,
    series,
)
from engine.grammar.builtins.parts import LESS_USUAL, RARE, costed
from engine.grammar.pronunciations.numerals import DIGITS, SCALES, TEENS, TENS, UNITS

_WORDY_COST = 3.0  # so that "sixty" does not steal "six two"
_FIGURES = {**DIGITS, **TEENS, **TENS}
_FACTORS = {"dozen": 12, "hundred": 100}
_SCALES = {**SCALES, "grand": 1000, "k": 1000}
_SHARES = {"half": Decimal("0.5"), "quarter": Decimal("0.25"), "quarters": Decimal("0.75")}
_POINTS = "point", "dot", "comma"


def point() -> Expression:
    return costed((say("point"), 0.0), (any_word(_POINTS[1:]), LESS_USUAL))


def two_figures() -> Expression:
    return either(any_word(TEENS), series(any_word(TENS), optional(any_word(UNITS))))


def any_quantity() -> Expression:
    """A whole number up to a thousand million, with its hundreds and thousands named."""
    hundred, group = _hundreds(), _group()
    rest = optional(either(group, series(say("and"), _small())))
    thousand = series(say("thousand"), rest)
    million = series(say("million"), either(rest, series(group, thousand)))
    scale = costed(
        (either(thousand, million), 0.0),
        (any_phrase("grand, billion"), LESS_USUAL),
        (say("k"), RARE),
    )
    few = series(say("a couple"), optional(say("of")), any_phrase("hundred, thousand, million"))
    dozens = series(either(any_word(UNITS), any_phrase("a, half a")), say("dozen"))
    return costed(
        (series(group, optional(scale)), 0.0),
        (series(two_figures(), hundred), _WORDY_COST),
        (series(say("a"), either(series(hundred, optional(scale)), scale)), _WORDY_COST),
        (series(hundred, optional(scale)), RARE),
        (either(few, dozens), LESS_USUAL),
    )


def scaled_fraction() -> Expression:
    """As in "one point five million" and "half a million"."""
    digit, share = any_word(DIGITS), any_phrase("a half, a quarter, three quarters")
    scale = costed(
        (any_phrase("hundred, hundred thousand, thousand, million, billion, grand"), 0.0),
        (say("k"), LESS_USUAL),
    )
    decimals = series(point(), either(Repeat(digit, 1, 3), two_figures()))
    part_of_one = either(
        any_phrase("half a, half of a, a half, half, a quarter, quarter"),
        series(any_phrase("a quarter, quarter, one quarter, three quarters"), say("of a")),
    )
    return either(
        series(optional(either(_group(), any_phrase("zero, nought"))), decimals, scale),
        series(_group(), say("and"), share, scale),
        series(part_of_one, scale),
        series(either(_small(), say("a")), any_phrase("thousand, million"), say("and a half")),
    )


def with_a_share() -> Expression:
    """As in "two and a half"."""
    return series(_group(), say("and"), any_phrase("a half, a quarter, three quarters"))


def any_number() -> Expression:
    """Signed decimals, as quantities, digit by digit, or in pairs as in "one thirty nine"."""
    unit, digits = any_word(UNITS), Repeat(any_word(DIGITS), 1, None)
    pairs = either(
        series(either(unit, two_figures()), two_figures()), series(two_figures(), say("oh"), unit)
    )
    whole = costed((digits, 0.0), (any_quantity(), 0.0), (pairs, 3 * _WORDY_COST))
    fraction = series(point(), costed((digits, 0.0), (two_figures(), _WORDY_COST)))
    return series(
        optional(any_word(("minus", "negative"))),
        costed(
            (either(series(whole, optional(fraction)), fraction, scaled_fraction()), 0.0),
            (with_a_share(), 0.0),
            (any_phrase("a half, one half, a quarter, three quarters, a couple"), RARE),
        ),
    )


def number_value(words: Sequence[str]) -> str:
    """The decimal string for words that `any_number` accepts."""
    is_negative = words[0] in ("minus", "negative")
    words = words[is_negative:]
    whole = list(takewhile(lambda word: word not in _POINTS, words))
    decimals = list(takewhile(_FIGURES.__contains__, words[len(whole) + 1 :]))
    if all(word in _FIGURES for word in whole):
        value = _figures(whole).lstrip("0") or "0"
    else:
        value = f"{_worth(whole).normalize():f}"
    value += "." + _figures(decimals) if decimals else ""
    if scales := words[len(whole) + 1 + len(decimals) :]:
        value = f"{(Decimal(value) * _worth(scales)).normalize():f}"
    return "-" * is_negative + value


def _small() -> Expression:
    return costed((any_word(UNITS), 0.0), (two_figures(), _WORDY_COST))


def _hundreds() -> Expression:
    return series(say("hundred"), optional(series(optional(say("and")), _small())))


def _group() -> Expression:
    return either(_small(), series(any_word(UNITS), _hundreds()))


def _worth(words: Sequence[str]) -> Decimal:
    total = group = Decimal(0)
    last_scale = 1
    for word, following in zip(words, [*words[1:], ""], strict=True):
        if word in _SCALES:
            last_scale = _SCALES[word]
            total, group = total + (group or 1) * last_scale, Decimal(0)
        elif word in _FACTORS:
            group = (group or Decimal(1)) * _FACTORS[word]
        elif word in _SHARES:  # in "a million and a half", of the million
            group += _SHARES[word] * last_scale
        elif following not in _SHARES:  # "three" is a part of "three quarters"
            group += 2 if word == "couple" else _FIGURES.get(word, 0)
    return total + group


def _figures(words: Sequence[str]) -> str:
    figures = ""
    for before, word in zip(["", *words], words, strict=False):
        figures = figures[: -1 if before in TENS and word in UNITS else None] + str(_FIGURES[word])
    return figures
