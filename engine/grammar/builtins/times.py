"""A time alone. The value is hhmm, and then a, p, h for the 24-hour clock, or ? if unclear."""

import re
from collections.abc import Sequence
from functools import cache

from engine.grammar.automata.expressions import NULL, any_phrase, either, optional, say, series
from engine.grammar.builtins.parts import (
    LESS_USUAL,
    RARE,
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
_MINUTES = "minute, minutes, mins"
_PERIODS = {"a": "am", "p": "pm", "h": "24h", "?": None}


class TimeGrammar(PartsGrammar):
    most_keys = 4

    def __init__(self, least: str | None, most: str | None) -> None:
        """A range whose end comes before its start runs through midnight."""
        self._first, self._last = (
            minutes_written(least or "0000h"),
            minutes_written(most or "2359h"),
        )
        super().__init__(_wordings())

    def meaning_of(self, parts: Parts, words: Sequence[str]) -> Meaning | None:
        if "unclear" in parts or {"a", "p"} <= parts.keys():
            return None
        minutes = 60 * parts["hour"] + parts.get("minute", 0) - parts.get("minutes_before", 0)
        period = next((letter for letter in "ap" if letter in parts), "?")
        if "h" in parts:
            minutes %= _DAY_MINUTES
            is_at_odds = period == "pa"[minutes >= _NOON_MINUTES]
            return None if is_at_odds else self._meaning(minutes, "h")
        if "from" in parts:  # noon or midnight
            minutes = (minutes + parts["from"]) % _DAY_MINUTES
            return self._meaning(minutes, "ap"[minutes >= _NOON_MINUTES])
        minutes %= _NOON_MINUTES
        if "night" in parts and period == "?":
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


def minutes_written(written: str) -> int:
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
            (numbers(name, range(1, 30)), RARE),
            (series(numbers(name, range(1, 46)), any_phrase(_MINUTES)), 0.0),
        )
        relations.append(series(amount, any_phrase(links)))
    half = series(costed((say("half past"), 0.0), (say("half"), LESS_USUAL)), part("minute", 30))
    relation = either(*relations, half)
    periods = {"a": MORNING, "p": AFTERNOON, "night": f"{NIGHT}, in the night"}
    briefly = {"a": "morning", "p": "afternoon, evening", "night": "night"}
    period = costed(
        (either(*(series(any_phrase(said), part(name)) for name, said in periods.items())), 0.0),
        (either(*(series(any_phrase(s), part(name)) for name, s in briefly.items())), LESS_USUAL),
    )
    clock = costed(
        (series(hour, either(minute, say("o'clock"))), 0.0),
        (series(relation, hour), 0.0),
        (hour, LESS_USUAL),
    )
    late_hour = numbers("hour", range(13, 24))
    plainly_24 = either(late_hour, with_nought("hour", range(10)), numbers("hour", [0]))
    hundred, hours = say("hundred"), say("hours")
    by_24 = costed(
        (series(plainly_24, either(minute, hundred, say("oh oh")), optional(hours)), 0.0),
        (series(hour, either(series(hundred, optional(hours)), series(minute, hours))), 0.0),
        (series(late_hour, either(hours, say("o'clock"))), 0.0),
        (late_hour, RARE),
        # So that "twenty two twenty" is not "twenty to twenty".
        (series(relation, late_hour), 2 * RARE),
    )
    told = costed((clock, 0.0), (series(by_24, part("h")), LESS_USUAL))
    roughly = costed((NULL, 0.0), (any_phrase("ish, sharp"), LESS_USUAL))
    # With no clock to count from, these are heard only so that they pass for nothing else.
    count = either(
        numbers("count", range(1, 100)), any_phrase("a, an, half an, a few, a couple of")
    )
    span = series(count, any_phrase(f"hour, hours, {_MINUTES}"), part("unclear"))
    return Wordings(
        costed(
            (series(told, roughly, optional(period)), 0.0),
            (series(period, optional(any_phrase("at, around, at about")), told), LESS_USUAL),
            (series(optional(relation), edge), 0.0),
            (either(series(say("in"), span), series(span, any_phrase("ago, from now"))), 0.0),
        )
    )
