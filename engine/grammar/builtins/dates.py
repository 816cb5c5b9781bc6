"""A date, as people say it in American and British English. The value is yyyymmdd."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import date, timedelta
from functools import cache

from engine.errors import OptionError
from engine.grammar.automata.expressions import (
    Expression,
    any_phrase,
    either,
    optional,
    say,
    series,
)
from engine.grammar.builtins.parts import (
    Meaning,
    Parts,
    PartsGrammar,
    Wordings,
    bad_range,
    costed,
    digit_pairs,
    numbers,
    part,
    with_nought,
)
from engine.grammar.pronunciations.numerals import ordinal_reading
from engine.grammar.pronunciations.written_forms import MONTHS

_WEEKDAYS = "monday tuesday wednesday thursday friday saturday sunday".split()
_DAYS_FROM_TODAY = {
    "today": 0,
    "tomorrow": 1,
    "yesterday": -1,
    "the day after tomorrow, day after tomorrow": 2,
    "the day before yesterday, day before yesterday": -2,
    "a week today, a week from today, in a week": 7,
}
_YEARS_AHEAD = 10
# Rarer ways cost more. That also settles "May nineteen forty four" as a month and a year.
_LESS_USUAL, _RARE = 4.0, 10.0


class DateGrammar(PartsGrammar):
    most_keys = 8

    def __init__(
        self, least: str | None, most: str | None, is_day_first: bool, today: str | None
    ) -> None:
        self._today = _written(today) if today else date.today()
        if not self._today:
            raise OptionError("today is a date written as yyyymmdd, such as 20260304")
        latest = date(min(self._today.year + _YEARS_AHEAD, 9999), self._today.month, 1)
        latest += timedelta(self._today.day - 1)
        first, last = _written(least or "19000101"), _written(most) if most else latest
        if not first or not last or first > last:
            raise bad_range("date", "19640609")
        self._first, self._last, self._is_day_first = first, last, is_day_first
        super().__init__(_wordings(is_day_first))

    def meaning_of(self, parts: Parts, words: Sequence[str]) -> Meaning | None:
        assert self._today
        offset = parts.get("days_from_today")
        if "weekday" in parts and "day" not in parts:
            ahead = (parts["weekday"] - self._today.weekday()) % 7
            offset = ahead - 7 if "last" in parts else ahead or 7 * ("next" in parts)
        if offset is not None:
            with suppress(OverflowError):
                day = self._today + timedelta(offset)
                return self._meaning({"year": day.year, "month": day.month, "day": day.day})
            return None
        return self._meaning(parts)

    def meaning_of_keys(self, keys: str) -> Meaning | None:
        """yyyymmdd as in VoiceXML, or the day and month in their order and then any year."""
        if not keys.isdigit() or len(keys) not in (4, 6, 8):
            return None
        one, other = ("day", "month") if self._is_day_first else ("month", "day")
        parts = {one: int(keys[:2]), other: int(keys[2:4])}
        parts |= {"year" if len(keys) == 8 else "short_year": int(keys[4:])} if keys[4:] else {}
        if len(keys) == 8:
            standard = {"year": int(keys[:4]), "month": int(keys[4:6]), "day": int(keys[6:])}
            return self._meaning(standard) or self._meaning(parts)
        return self._meaning(parts)

    def _meaning(self, parts: Parts) -> Meaning | None:
        latest = next(self._fitting(parts), None)
        has_year = "year" in parts or "short_year" in parts
        if latest is None or (
            has_year and parts.get("weekday", latest.weekday()) != latest.weekday()
        ):
            return None
        year, month, day = latest.year if has_year else None, parts.get("month"), parts.get("day")
        fields = (year, 4), (month, 2), (day, 2)
        value = "".join("?" * width if n is None else f"{n:0{width}}" for n, width in fields)
        slots = {"year": year, "month": month, "day": day}
        return Meaning(value, slots if "?" in value else {**slots, "iso": latest.isoformat()})

    def _fitting(self, parts: Parts) -> Iterator[date]:
        """The dates in the range that have these parts, latest first."""
        for year in range(self._last.year, self._first.year - 1, -1):
            if (
                parts.get("year", year) == year
                and parts.get("short_year", year % 100) == year % 100
            ):
                for month in [parts["month"]] if "month" in parts else range(12, 0, -1):
                    for day in [parts["day"]] if "day" in parts else range(31, 0, -1):
                        with suppress(ValueError):
                            if self._first <= (found := date(year, month, day)) <= self._last:
                                yield found


def _written(text: str) -> date | None:
    with suppress(ValueError):
        return date.fromisoformat(text) if re.fullmatch(r"\d{8}|\d{4}-\d\d-\d\d", text) else None
    return None


@cache
def _wordings(is_day_first: bool) -> Wordings:
    the, of, days = optional(say("the")), optional(say("of")), range(1, 32)
    month = either(*(series(say(name), part("month", n)) for n, name in enumerate(MONTHS, 1)))
    weekday = either(*(series(say(name), part("weekday", n)) for n, name in enumerate(_WEEKDAYS)))
    ordinal = either(*(series(ordinal_reading(str(n)), part("day", n)) for n in days))
    day = costed((series(the, ordinal), 0.0), (numbers("day", days), _LESS_USUAL))
    figures = [_figures("month", 12), _figures("day", 31)][:: -1 if is_day_first else 1]
    slash = costed((series(), 0.0), (any_phrase("slash, dash"), _LESS_USUAL))
    day_and_month = costed(
        (series(month, day), 0.0),
        (series(day, of, month), 0.0),
        (series(figures[0], slash, figures[1]), 0.0),
        (series(the, ordinal, say("of the"), _ordinal_month()), _LESS_USUAL),
    )
    short_year = costed(
        (either(numbers("short_year", range(10, 100)), with_nought("short_year", range(10))), 0.0),
        (series(say("oh oh"), part("short_year", 0)), 0.0),
        (digit_pairs("short_year", range(10, 100)), _RARE),
    )
    before_year = costed((slash, 0.0), (say("of"), _LESS_USUAL))
    year = series(before_year, either(_long_year(), short_year))
    which = either(
        any_phrase("this, this coming"), *(series(say(w), part(w)) for w in ("next", "last"))
    )
    near = (series(any_phrase(s), part("days_from_today", n)) for s, n in _DAYS_FROM_TODAY.items())
    return Wordings(
        costed(
            (
                series(
                    costed((series(), 0.0), (weekday, _LESS_USUAL)), day_and_month, optional(year)
                ),
                0.0,
            ),
            (series(month, of, _long_year()), 0.0),
            (series(optional(weekday), say("the"), ordinal), _RARE),
            (series(optional(which), weekday), 0.0),
            (either(*near), 0.0),
        )
    )


def _figures(name: str, most: int) -> Expression:
    return costed(
        (either(numbers(name, range(1, most + 1)), with_nought(name, range(1, 10))), 0.0),
        (digit_pairs(name, range(10, most + 1)), _RARE),
    )


def _ordinal_month() -> Expression:
    return either(*(series(ordinal_reading(str(n)), part("month", n)) for n in range(1, 13)))


def _long_year() -> Expression:
    rest = either(numbers("year", range(10, 100)), with_nought("year", range(1, 10)))
    centuries = costed(
        (series(say("nineteen"), part("year", 1900)), 0.0),
        (series(say("twenty"), part("year", 2000)), 0.0),
        (series(say("eighteen"), part("year", 1800)), _RARE),
    )
    after_thousand = series(optional(say("and")), numbers("year", range(1, 100)))
    in_digits = either(
        series(say("one nine"), part("year", 1900)),
        series(any_phrase("two oh, two zero"), part("year", 2000)),
    )
    last_digits = either(digit_pairs("year", range(10, 100)), with_nought("year", range(10)))
    return costed(
        (series(centuries, either(rest, say("hundred"))), 0.0),
        (series(say("two thousand"), part("year", 2000), optional(after_thousand)), 0.0),
        (series(in_digits, last_digits), _RARE),
    )
