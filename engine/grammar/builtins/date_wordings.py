"""The ways to say a day, in American and British English. `days.py` works out their parts."""

from functools import cache

from engine.grammar.automata.expressions import (
    NULL,
    Expression,
    any_phrase,
    either,
    optional,
    say,
    series,
)
from engine.grammar.builtins.parts import (
    LESS_USUAL,
    RARE,
    Wordings,
    a_moment,
    costed,
    digit_pairs,
    named,
    numbers,
    ordinals,
    part,
    with_nought,
)
from engine.grammar.pronunciations.written_forms import MONTHS

_WEEKDAYS = "monday tuesday wednesday thursday friday saturday sunday".split()
_NEAR_DAYS = {"today": 0, "tomorrow": 1, "yesterday": -1}
_WHICH = {"this": 0, "next": 1, "last": -1}
_PERIODS = {"morning": "a", "afternoon, evening": "p", "night": "night"}
_FEASTS = {
    "christmas, christmas day": (12, 25),
    "christmas eve": (12, 24),
    "boxing day": (12, 26),
    "new year's eve": (12, 31),
    "new year's day": (1, 1),
    "valentine's day": (2, 14),
    "halloween": (10, 31),
    "independence day": (7, 4),
}
_NO_ONE_DAY = "next week, this week, last week, next month, this weekend, next weekend, the weekend"
_THE, _OF = optional(say("the")), optional(say("of"))


@cache
def date_wordings(is_day_first: bool) -> Wordings:
    """Rarer ways cost more. That also settles "May nineteen forty four" as a month and a year."""
    period = either(*(series(any_phrase(said), part(name)) for said, name in _PERIODS.items()))
    after_a_day = series(costed((NULL, 0.0), (any_phrase("in the, at"), LESS_USUAL)), period)
    today = series(say("this"), part("days", 0), period)
    night = series(named("days", {"tonight": 0, "last night": -1}), part("night"))
    one_day = either(_in_the_calendar(is_day_first), _near_day(), _in_a_week(), _counted())
    return Wordings(
        costed(
            (series(one_day, optional(after_a_day)), 0.0),
            (series(month_name(), _OF, long_year()), 0.0),
            (either(today, night), 0.0),
            (series(any_phrase(_NO_ONE_DAY), part("unclear")), 0.0),
            (a_moment(), 0.0),
        )
    )


def month_name() -> Expression:
    return named("month", {name: number for number, name in enumerate(MONTHS, 1)})


def figures(name: str, most: int) -> Expression:
    return costed(
        (either(numbers(name, range(1, most + 1)), with_nought(name, range(1, 10))), 0.0),
        (digit_pairs(name, range(10, most + 1)), RARE),
    )


def long_year() -> Expression:
    rest = either(numbers("year", range(10, 100)), with_nought("year", range(1, 10)))
    centuries = costed(
        (named("year", {"nineteen": 1900, "twenty": 2000}), 0.0),
        (named("year", {"eighteen": 1800}), RARE),
    )
    after_thousand = series(optional(say("and")), numbers("year", range(1, 100)))
    in_digits = named("year", {"one nine": 1900, "two oh, two zero": 2000})
    last_digits = either(digit_pairs("year", range(10, 100)), with_nought("year", range(10)))
    return costed(
        (series(centuries, either(rest, say("hundred"))), 0.0),
        (series(say("two thousand"), part("year", 2000), optional(after_thousand)), 0.0),
        (series(in_digits, last_digits), RARE),
    )


def _year_by_name() -> Expression:
    return series(named("years_ahead", {**_WHICH, "the": 0}), say("year"))


def _weekday() -> Expression:
    return named("weekday", {name: number for number, name in enumerate(_WEEKDAYS)})


def _day_of_a_named_month() -> Expression:
    days = range(1, 32)
    day = costed(
        (series(_THE, ordinals("day", days)), 0.0),
        (numbers("day", days), LESS_USUAL),
        (with_nought("day", range(1, 10)), RARE),
    )
    feasts = (
        series(any_phrase(said), part("month", month), part("day", day_of_month))
        for said, (month, day_of_month) in _FEASTS.items()
    )
    return either(series(month_name(), day), series(day, _OF, month_name()), *feasts)


def _in_the_calendar(is_day_first: bool) -> Expression:
    ordinal, ordinal_month = ordinals("day", range(1, 32)), ordinals("month", range(1, 13))
    month, day = figures("month", 12), figures("day", 31)
    slash = costed((NULL, 0.0), (any_phrase("slash, dash"), LESS_USUAL))
    in_figures = series(day, slash, month) if is_day_first else series(month, slash, day)
    day_and_month = costed(
        (_day_of_a_named_month(), 0.0),
        (series(_THE, ordinal, any_phrase("of the, the"), ordinal_month), LESS_USUAL),
        (series(numbers("day", range(1, 32)), say("of the"), ordinal_month), RARE),
    )
    short_year = costed(
        (either(numbers("short_year", range(10, 100)), with_nought("short_year", range(10))), 0.0),
        (named("short_year", {"oh oh": 0}), 0.0),
        (digit_pairs("short_year", range(10, 100)), RARE),
    )
    before_year = costed((slash, 0.0), (say("of"), LESS_USUAL))
    year = series(before_year, either(long_year(), short_year, _year_by_name()))
    near_month = series(named("months_ahead", {**_WHICH, "the": 0}), say("month"))
    last_day = series(any_phrase("end, last day"), part("last_day"), say("of"))
    nth = either(ordinals("nth", range(1, 5)), named("nth", {"last": -1}))
    in_a_month = either(last_day, series(nth, _weekday(), any_phrase("of, in")))
    weekday = costed(
        (NULL, 0.0), (series(optional(any_phrase("this, next")), _weekday()), LESS_USUAL)
    )
    return costed(
        (series(weekday, day_and_month, optional(year)), 0.0),
        (series(_day_of_a_named_month(), optional(long_year()), say("on"), _weekday()), RARE),
        # With no year, the figures in "Friday ten thirty" are a time.
        (series(in_figures, optional(year)), 0.0),
        (series(_weekday(), in_figures, year), LESS_USUAL),
        (series(weekday, say("the"), ordinal), LESS_USUAL),
        (series(weekday, ordinal), RARE),
        (series(_THE, ordinal, _OF, near_month), 0.0),
        (series(_THE, last_day, _year_by_name(), part("month", 12)), LESS_USUAL),
        (series(_THE, in_a_month, either(month_name(), near_month)), 0.0),
        (series(long_year(), slash, either(month, month_name()), slash, day), 2 * RARE),
    )


def _near_day() -> Expression:
    which = either(
        any_phrase("this, this coming"), *(series(say(w), part(w)) for w in ("next", "last"))
    )
    return either(named("days", _NEAR_DAYS), series(optional(which), _weekday()))


def _in_a_week() -> Expression:
    """A day of the week, and which week."""
    week = either(
        series(named("week", _WHICH), say("week")),
        series(_THE, named("week", {"week after next": 2, "week before last": -2})),
    )
    on, weeks = optional(say("on")), named("week", {"a": 1})
    weeks = series(
        say("in"), either(weeks, numbers("week", range(1, 13))), any_phrase("week, weeks")
    )
    ahead = series(say("after next"), part("next"), part("days", 7))
    return either(
        series(_weekday(), _OF, week),
        series(week, on, _weekday()),
        series(_weekday(), weeks),
        series(weeks, optional(say("time")), on, _weekday()),
        series(
            _THE,
            _weekday(),
            either(ahead, series(say("before last"), part("last"), part("days", -7))),
        ),
        series(either(named("days", _NEAR_DAYS), _weekday()), named("days", {"week": 7})),
    )


def _counted() -> Expression:
    """So long before or after today, or another day."""
    count = costed(
        (numbers("count", [*range(1, 100), 100, 120, 180]), 0.0),
        (named("count", {"a": 1, "a couple of, a couple": 2, "a hundred": 100}), 0.0),
    )
    weeks = named("unit_days", {"week, weeks": 7, "fortnight": 14})
    more_days = either(numbers("more_days", range(1, 7)), named("more_days", {"a": 1}))
    unit = either(
        named("unit_days", {"day, days": 1}),
        series(weeks, optional(series(say("and"), more_days, any_phrase("day, days")))),
        named("unit_months", {"month, months": 1, "year, years": 12}),
    )
    span = series(count, costed((NULL, 0.0), (say("more"), LESS_USUAL)), unit)
    one_day = series(_THE, say("day"), part("count"), part("unit_days"))
    near = series(optional(say("on")), _near_day())
    link = either(any_phrase("from, after, away from"), series(say("before"), part("back")))
    origin = either(say("now"), _near_day(), _day_of_a_named_month())
    return either(
        series(say("in"), span, optional(say("time"))),
        series(either(series(optional(say("in")), span), one_day), link, origin),
        series(span, any_phrase("ago, back"), part("back"), part("ago"), optional(near)),
        series(named("days", _NEAR_DAYS), say("in"), span),
        series(count, weeks, near),
    )
