"""The usual ways to say an amount, a time or a date that a phrase has in figures."""

import re

from engine.grammar.automata.expressions import (
    VOID,
    Expression,
    any_phrase,
    any_word,
    either,
    optional,
    say,
    series,
)
from engine.grammar.pronunciations.numerals import (
    cardinal_reading,
    digit_readings,
    numeral_readings,
    ordinal_reading,
)

MONTHS = (
    "january february march april may june july august september october november december"
).split()
# By currency: the words for its unit, and for a hundredth of that.
MONEY_WORDS = {
    "USD": ("dollar, dollars, buck, bucks", "cent, cents"),
    "GBP": ("pound, pounds, quid", "pence, penny, p"),
    "EUR": ("euro, euros", "cent, cents"),
}
MORNING = "a m, in the morning, this morning"
AFTERNOON = "p m, in the afternoon, in the evening, this afternoon, this evening"
NIGHT = "at night, tonight"

_CURRENCY_OF = {"$": "USD", "£": "GBP", "€": "EUR"}
_AMOUNT = re.compile(r"([$£€])([0-9]{1,3}(?:,[0-9]{3}){1,2}|[0-9]{1,9})(?:\.([0-9]{2}))?")
_TIME = re.compile(r"(?i)([012]?[0-9])(?::([0-5][0-9]))? ?(?:([ap])\.?m)?")
_DATE = re.compile(r"([0-9]{1,2})[/.-]([0-9]{1,2})[/.-]([0-9]{4}|[0-9]{2})")
_ISO_DATE = re.compile(r"([0-9]{4})-([0-9]{2})-([0-9]{2})")


def written_form(text: str) -> Expression | None:
    """None unless the whole of `text` is one of the three."""
    if found := _AMOUNT.fullmatch(text):
        return _amount(_CURRENCY_OF[found[1]], int(found[2].replace(",", "")), found[3] or "00")
    if (found := _TIME.fullmatch(text)) and (found[2] or found[3]) and int(found[1]) < 24:
        return _time(int(found[1]), int(found[2] or 0), (found[3] or "").lower())
    if found := _ISO_DATE.fullmatch(text):
        return _date(int(found[2]), int(found[3]), found[1])
    if found := _DATE.fullmatch(text):
        # 3/4 is in March to some and in April to others, and either will read it in their own way.
        one, other, year = int(found[1]), int(found[2]), found[3]
        in_figures = series(_figure(one), _figure(other), _year(year))
        return either(in_figures, _date(one, other, year), _date(other, one, year))
    return None


def _amount(currency: str, whole: int, hundredths: str) -> Expression:
    unit, small_unit = map(any_phrase, MONEY_WORDS[currency])
    number = either(cardinal_reading(whole), *[say("a")] * (whole == 1))
    if not int(hundredths):
        return series(number, unit)
    cents = cardinal_reading(int(hundredths))
    pair = cents if int(hundredths) >= 10 else digit_readings(hundredths)
    return either(
        series(number, unit, optional(say("and")), cents, optional(small_unit)),
        series(number, optional(unit), pair),
        series(number, say("point"), digit_readings(hundredths), optional(unit)),
        *[series(cents, small_unit)] * (not whole),
    )


def _time(hour: int, minute: int, period: str) -> Expression:
    def on_the_clock(hour: int) -> Expression:
        return cardinal_reading(hour % 12 or 12)

    past = series(*[say("oh")] * (minute < 10), cardinal_reading(minute))
    ways = [series(on_the_clock(hour), past if minute else optional(say("o'clock")))]
    if minute:
        near = min(minute, 60 - minute)
        amount = either(
            series(cardinal_reading(near), optional(any_word(("minute", "minutes")))),
            {15: any_phrase("quarter, a quarter"), 30: say("half")}.get(near, VOID),
        )
        link = any_phrase("past, after" if minute <= 30 else "to, till, before")
        ways.append(series(amount, link, on_the_clock(hour + (minute > 30))))
    if period or hour > 12:
        is_morning = period == "a" and hour <= 12
        part_of_day = any_phrase(f"{MORNING if is_morning else AFTERNOON}, {NIGHT}")
        ways = [series(either(*ways), optional(part_of_day))]
        if hour == 12 and not minute:
            ways.append(any_phrase("midnight" if is_morning else "noon, midday"))
    if not period:
        rest = past if minute else say("hundred")
        ways.append(series(_figure(hour), rest, optional(say("hours"))))
    return either(*ways)


def _date(month: int, day: int, year: str) -> Expression:
    if not (1 <= month <= 12 and 1 <= day <= 31):
        return VOID
    name, the = say(MONTHS[month - 1]), optional(say("the"))
    number = either(series(the, ordinal_reading(str(day))), cardinal_reading(day))
    return series(
        either(series(name, number), series(number, optional(say("of")), name)), _year(year)
    )


def _year(written: str) -> Expression:
    return either(numeral_readings(written), numeral_readings(written[-2:]))


def _figure(number: int) -> Expression:
    return either(cardinal_reading(number), digit_readings(f"{number:02}"))
