"""A time of day. The value is hhmm, and then a, p, h for the 24-hour clock, or ? if unclear."""

import re
from collections.abc import Sequence
from functools import cache

from engine.grammar.automata.expressions import any_phrase, either, optional, say, series
from engine.grammar.builtins.parts import (
    Meaning,
    Parts,
    PartsGrammar,
    Wordings,
    bad_range,
    costed,
    numbers,
    part,
    with_nought,
)
from engine.grammar.pronunciations.written_forms import AFTERNOON, MORNING, NIGHT

_DAY_MINUTES, _NOON_MINUTES = 1440, 720
_LAST_HOUR_OF_NIGHT = 5
_PERIODS = {"a": "am", "p": "pm", "h": "24h", "?": None}
_LESS_USUAL, _RARE = 4.0, 10.0


class TimeGrammar(PartsGrammar):
    most_keys = 4

    def __init__(self, least: str | None, most: str | None) -> None:
        """A range whose end comes before its start runs through midnight."""
        self._first, self._last = _minutes(least or "0000h"), _minutes(most or "2359h")
        super().__init__(_wordings())

    def meaning_of(self, parts: Parts, words: Sequence[str]) -> Meaning | None:
        hour = parts["hour"]
        minutes = 60 * hour + parts.get("minute", 0) - parts.get("minutes_before", 0)
        if "h" in parts:
            return self._meaning(minutes % _DAY_MINUTES, "h")
        if "from" in parts:  # noon or midnight
            minutes = (minutes + parts["from"]) % _DAY_MINUTES
            return self._meaning(minutes, "ap"[minutes >= _NOON_MINUTES])
        minutes %= _NOON_MINUTES
        period = next((letter for letter in "ap" if letter in parts), "?")
        if "night" in parts:
            period = "ap"[minutes >= 60 * (_LAST_HOUR_OF_NIGHT + 1) - 30]
        return self._meaning(minutes + _NOON_MINUTES * (period == "p"), period)

    def meaning_of_keys(self, keys: str) -> Meaning | None:
        if not re.fullmatch("([01]?[0-9]|2[0-3])[0-5][0-9]", keys):
            return None
        hour, minute = divmod(int(keys), 100)
        period = "?" if 1 <= hour <= 12 else "h"
        return self._meaning(60 * (hour % 12 if period == "?" else hour) + minute, period)

    def _meaning(self, minutes: int, period: str) -> Meaning | None:
        """Where only the morning or only the afternoon is in the range, that is what was meant."""
        readings = (
            {"a": minutes, "p": minutes + _NOON_MINUTES} if period == "?" else {period: minutes}
        )
        span = (self._last - self._first) % _DAY_MINUTES
        fitting = [p for p, at in readings.items() if (at - self._first) % _DAY_MINUTES <= span]
        if not fitting:
            return None
        period = fitting[0] if len(fitting) == 1 else period
        hour, minute = divmod(minutes, 60)
        hour = hour if period == "h" else hour % 12 or 12
        slots = {"hour": hour, "minute": minute, "period": _PERIODS[period]}
        return Meaning(f"{hour:02}{minute:02}{period}", slots)


def _minutes(written: str) -> int:
    found = re.fullmatch("([01][0-9]|2[0-3])([0-5][0-9])([aph]?)", written.lower())
    if not found or (found[3] in ("a", "p") and not 1 <= int(found[1]) <= 12):
        raise bad_range("time", "0930a or 1730h")
    hour = int(found[1]) % 12 + 12 * (found[3] == "p") if found[3] in ("a", "p") else int(found[1])
    return 60 * hour + int(found[2])


@cache
def _wordings() -> Wordings:
    hour = numbers("hour", range(1, 13))
    minute = either(numbers("minute", range(10, 60)), with_nought("minute", range(1, 10)))
    edge = either(
        series(
            any_phrase("noon, midday, twelve noon"), part("hour", 0), part("from", _NOON_MINUTES)
        ),
        series(any_phrase("midnight, twelve midnight"), part("hour", 0), part("from", 0)),
    )
    relations = []
    for name, links in (("minute", "past, after"), ("minutes_before", "to, till, before, of")):
        amount = costed(
            (series(any_phrase("quarter, a quarter"), part(name, 15)), 0.0),
            (numbers(name, (5, 10, 20, 25)), 0.0),
            (numbers(name, range(1, 30)), _RARE),
            (series(numbers(name, range(1, 46)), any_phrase("minute, minutes")), 0.0),
        )
        relations.append(series(amount, any_phrase(links)))
    half = series(costed((say("half past"), 0.0), (say("half"), _LESS_USUAL)), part("minute", 30))
    relation = either(*relations, half)
    period = either(
        series(any_phrase(MORNING), part("a")),
        series(any_phrase(AFTERNOON), part("p")),
        series(any_phrase(NIGHT), part("night")),
    )
    clock = costed(
        (series(hour, either(minute, say("o'clock"))), 0.0),
        (series(relation, hour), 0.0),
        (hour, _LESS_USUAL),
    )
    plainly_24 = either(
        numbers("hour", range(13, 24)), with_nought("hour", range(10)), numbers("hour", [0])
    )
    hundred, hours = say("hundred"), say("hours")
    by_24 = either(
        series(plainly_24, either(minute, hundred), optional(hours)),
        series(hour, either(series(hundred, optional(hours)), series(minute, hours))),
    )
    return Wordings(
        costed(
            (series(clock, optional(period)), 0.0),
            (series(optional(relation), edge), 0.0),
            (series(by_24, part("h")), _LESS_USUAL),
        )
    )
