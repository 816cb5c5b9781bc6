"""The month in which a card expires. The value is yyyymm."""

import re
from collections.abc import Sequence
from functools import lru_cache

from engine.grammar.automata.expressions import (
    NULL,
    Expression,
    any_phrase,
    either,
    optional,
    say,
    series,
)
from engine.grammar.builtins.date_wordings import month_name
from engine.grammar.builtins.dates import read_today
from engine.grammar.builtins.parts import (
    LESS_USUAL,
    RARE,
    Meaning,
    Parts,
    PartsGrammar,
    Wordings,
    bad_range,
    costed,
    digit_pairs,
    named,
    numbers,
    ordinals,
    with_nought,
)
from engine.grammar.grammar import DIGIT_WORDS, Keyed

_YEARS_BACK, _YEARS_AHEAD = 5, 20
_WRITTEN = re.compile(r"([0-9]{4})-?(0[1-9]|1[0-2])")
_KEYED = re.compile(r"(0[1-9]|1[0-2])(20)?([0-9]{2})")


class ExpiryGrammar(PartsGrammar):
    most_keys = 6

    def __init__(self, least: str | None, most: str | None, today: str | None) -> None:
        now = read_today(today)
        self._first = _month(least) if least else (now.year - _YEARS_BACK, now.month)
        self._last = _month(most) if most else (now.year + _YEARS_AHEAD, now.month)
        if self._first > self._last:
            raise bad_range("expiry", "202803")
        years = range(self._first[0], self._last[0] + 1)[:100]
        super().__init__(_wordings(frozenset(year % 100 for year in years)))

    def meaning_of(self, parts: Parts, words: Sequence[str]) -> Meaning | None:
        month, year = parts["month"], parts["year"]
        if "century" in parts:
            year += parts["century"]
        else:
            year = self._last[0] - (self._last[0] - year) % 100
        if not self._first <= (year, month) <= self._last:
            return None
        return Meaning(f"{year:04}{month:02}", {"year": year, "month": month})

    def meaning_of_keys(self, keys: str) -> Meaning | None:
        if not (found := _KEYED.fullmatch(keys)):
            return None
        century = {"century": 2000} if found[2] else {}
        return self.meaning_of({"month": int(found[1]), "year": int(found[3]), **century}, ())

    def keyed(self, keys: str) -> Keyed:
        """Four keys are all, unless they may be the start of mmyyyy."""
        keyed = super().keyed(keys)
        is_whole = len(keys) >= 4 and keys[2:4] != "20"
        return keyed._replace(is_complete=True, may_grow=False) if is_whole else keyed


def _month(written: str) -> tuple[int, int]:
    if not (found := _WRITTEN.fullmatch(written)):
        raise bad_range("expiry", "202803")
    return int(found[1]), int(found[2])


@lru_cache(maxsize=16)
def _wordings(likely_years: frozenset[int]) -> Wordings:
    """Other years are heard too, so that they do not pass for one in the range."""

    def two_figures(years: Sequence[int]) -> Expression:
        tens, units = [n for n in years if n >= 10], [n for n in years if n < 10]
        round_ = named("year", {f"{DIGIT_WORDS[n // 10]} oh": n for n in tens if not n % 10})
        return either(
            numbers("year", tens), digit_pairs("year", tens), round_, with_nought("year", units)
        )

    other_years = sorted(set(range(100)) - likely_years)
    short_year = costed((two_figures(sorted(likely_years)), 0.0), (two_figures(other_years), RARE))
    century = named("century", {"twenty, two oh, two zero, two thousand, two thousand and": 2000})
    year = series(optional(century), short_year)
    in_figures = either(
        numbers("month", range(1, 13)),
        with_nought("month", range(1, 10)),
        digit_pairs("month", range(10, 13)),
        named("month", {"one oh": 10}),
    )
    link = costed(
        (NULL, 0.0), (any_phrase("slash, of"), 0.0), (any_phrase("dash, stroke"), LESS_USUAL)
    )
    day = series(optional(say("the")), ordinals("day", range(28, 32)))
    return Wordings(
        costed(
            (series(either(month_name(), in_figures), link, year), 0.0),
            (
                series(either(series(month_name(), day), series(day, link, month_name())), year),
                RARE,
            ),
        )
    )
