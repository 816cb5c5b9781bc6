"""From the parts of a date as it was said to the day that is meant."""

from calendar import monthrange
from contextlib import suppress
from datetime import date, timedelta

from engine.grammar.builtins.parts import Parts

_LEAP_CYCLE_YEARS = 8  # the longest wait for a 29 February


def resolved(parts: Parts, today: date) -> Parts | None:
    """The year, month and day, as far as they were said or follow from `today`."""
    if "unclear" in parts:
        return None
    with suppress(OverflowError, ValueError):
        return _resolved(parts, today)
    return None


def months_later(day: date, months: int) -> date:
    """A day that the month lacks becomes its last."""
    year, month = divmod(12 * day.year + day.month - 1 + months, 12)
    return date(year, month + 1, min(day.day, monthrange(year, month + 1)[1]))


def _resolved(parts: Parts, today: date) -> Parts:
    if "years_ahead" in parts:
        parts = parts | {"year": today.year + parts["years_ahead"]}
    if "months_ahead" in parts:
        month = months_later(today, parts["months_ahead"])
        parts = parts | {"year": month.year, "month": month.month}
    is_in_a_month = "nth" in parts or "last_day" in parts
    is_dated = "day" in parts or "month" in parts
    if is_dated and not is_in_a_month and "count" not in parts and "days" not in parts:
        return parts
    day = _in_the_calendar(parts, today) if is_dated else _by_weekday(parts, today)
    count, sign = parts.get("count", 0), -1 if "back" in parts else 1
    day = months_later(day, sign * count * parts.get("unit_months", 0))
    days = count * parts.get("unit_days", 0) + parts.get("more_days", 0)
    day += timedelta(sign * days + parts.get("days", 0))
    # Which day is the first Monday depends on the year, so that is given too.
    has_year = not is_dated or "year" in parts or "nth" in parts
    return {"month": day.month, "day": day.day} | ({"year": day.year} if has_year else {})


def _by_weekday(parts: Parts, today: date) -> date:
    if "weekday" not in parts:
        return today
    within_week = parts["weekday"] - today.weekday()
    if "week" in parts:
        return today + timedelta(within_week + 7 * parts["week"])
    ahead = within_week % 7
    if "last" in parts or ("ago" in parts and ahead):
        return today + timedelta(ahead - 7)
    return today + timedelta(ahead or 7 * ("next" in parts))


def _in_the_calendar(parts: Parts, today: date) -> date:
    """Without a year, the next such day."""
    if "month" not in parts or "short_year" in parts:
        raise ValueError("too little is known to count from")
    if "year" in parts:
        return _in_year(parts, parts["year"])
    for year in range(today.year, today.year + _LEAP_CYCLE_YEARS + 1):
        with suppress(ValueError):
            if (day := _in_year(parts, year)) >= today:
                return day
    raise ValueError("no year has that day")


def _in_year(parts: Parts, year: int) -> date:
    month = parts["month"]
    first_weekday, length = monthrange(year, month)
    if "nth" not in parts:
        return date(year, month, parts.get("day", length))
    days = range((parts["weekday"] - first_weekday) % 7 + 1, length + 1, 7)
    return date(year, month, days[parts["nth"] - (parts["nth"] > 0)])
