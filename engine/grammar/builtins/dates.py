"""A date alone. The value is yyyymmdd."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import date, timedelta

from engine.errors import OptionError
from engine.grammar.builtins.date_wordings import date_wordings
from engine.grammar.builtins.days import resolved
from engine.grammar.builtins.parts import Meaning, Parts, PartsGrammar, bad_range

_YEARS_AHEAD = 10


class DateGrammar(PartsGrammar):
    most_keys = 8

    def __init__(
        self, least: str | None, most: str | None, is_day_first: bool, today: str | None
    ) -> None:
        self._today = read_today(today)
        latest = date(min(self._today.year + _YEARS_AHEAD, 9999), self._today.month, 1)
        latest += timedelta(self._today.day - 1)
        first, last = _written(least or "19000101"), _written(most) if most else latest
        if not first or not last or first > last:
            raise bad_range("date", "19640609")
        self.first, self.last, self._is_day_first = first, last, is_day_first
        super().__init__(date_wordings(is_day_first))

    def meaning_of(self, parts: Parts, words: Sequence[str]) -> Meaning | None:
        day = resolved(parts, self._today)
        return self._meaning(day) if day else None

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

    def span_of(self, meaning: Meaning) -> tuple[date, date]:
        """The first and the last day in the range that it could be."""
        said = {name: n for name, n in meaning.slots.items() if isinstance(n, int)}
        days = list(self._fitting(said))
        return days[-1], days[0]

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
        for year in range(self.last.year, self.first.year - 1, -1):
            if (
                parts.get("year", year) == year
                and parts.get("short_year", year % 100) == year % 100
            ):
                for month in [parts["month"]] if "month" in parts else range(12, 0, -1):
                    for day in [parts["day"]] if "day" in parts else range(31, 0, -1):
                        with suppress(ValueError):
                            if self.first <= (found := date(year, month, day)) <= self.last:
                                yield found


def read_today(written: str | None) -> date:
    if today := _written(written) if written else date.today():
        return today
    raise OptionError("today is a date written as yyyymmdd, such as 20260304")


def _written(text: str) -> date | None:
    with suppress(ValueError):
        return date.fromisoformat(text) if re.fullmatch(r"\d{8}|\d{4}-\d\d-\d\d", text) else None
    return None
