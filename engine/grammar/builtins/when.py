"""`date`, `time` and `datetime`. Each hears a day and a time together, and gives what it is for."""

import re
from collections.abc import Sequence
from functools import cache

from engine.errors import OptionError
from engine.grammar.builtins.dates import DateGrammar
from engine.grammar.builtins.joined import Joined, Side
from engine.grammar.builtins.parts import RARE, Meaning, Parts, Wordings, bad_range
from engine.grammar.builtins.times import TimeGrammar, minutes_written
from engine.grammar.grammar import ARTICLE, NO_ANSWER, Grammar, Keyed, Slots
from engine.grammar.network import WordNetwork
from engine.grammar.pronunciations.numerals import DIGITS, TEENS, TENS

_UNASKED_COST = 6.0
_FIGURES = {*DIGITS, *TEENS, *TENS, *"a and of to half hundred thousand slash dash".split()}
_ORDINAL = re.compile("first|second|third|(?!month).*th")
_BEFORE_A_DAY, _BEFORE_A_TIME = frozenset({"on"}), frozenset({"at", "around", "about"})
_DAWN_MINUTES = 6 * 60
_PERIODS = {"a", "p", "night"}
_AFTER_A_DAY = frozenset(
    "week in at time from after away before morning afternoon evening night".split()
)
_WRITTEN = re.compile(r"([0-9-]+)(?:t(.*))?")


class WhenGrammar(Grammar):
    has_many_synonyms = True

    def __init__(self, dates: DateGrammar, times: TimeGrammar, wanted: Grammar | None) -> None:
        """It gives the value of the `wanted` one, or else of both."""
        self._dates, self._times, self._wanted = dates, times, wanted
        wants = wanted is not times, wanted is not dates
        self._joined = _joined(dates.wordings, times.wordings, *wants)
        super().__init__(self._joined.network, added_pronunciations=ARTICLE)

    @property
    def as_a_part(self) -> Grammar:
        return self._wanted or self

    def value_of(self, words: Sequence[str]) -> str | None:
        if (parts := self._joined.parts_of(words)) is None:
            return None
        # Among nothing but figures, as in a telephone number, any place could part the two.
        is_unclear = None not in parts and not any(map(_is_a_mark, words))
        meaning = None if is_unclear else self._meaning(*parts)
        return meaning.value if meaning else NO_ANSWER

    def slots_of(self, words: Sequence[str]) -> Slots | None:
        parts = self._joined.parts_of(words)
        meaning = self._meaning(*parts) if parts else None
        return meaning.slots if meaning else None

    def keyed(self, keys: str) -> Keyed:
        if self._wanted:
            return self._wanted.keyed(keys)
        return Keyed([self.key_words.get(key, key) for key in keys], None, False, False)

    def awaits_more(self, network: WordNetwork, state: int) -> bool:
        return self._joined.awaits_more(state)

    def _meaning(self, day: Parts | None, time: Parts | None) -> Meaning | None:
        if self._wanted is self._dates:
            return None if day is None else self._dates.meaning_of(day, ())
        return None if time is None else self._times.meaning_of(_in_period(time, day or {}), ())


class DateTimeGrammar(WhenGrammar):
    def __init__(
        self, least: str | None, most: str | None, is_day_first: bool, today: str | None
    ) -> None:
        """An end of the range that has no time takes in the whole of its day."""
        (first_day, first_time), (last_day, last_time) = _split(least), _split(most)
        try:
            dates = DateGrammar(first_day, last_day, is_day_first, today)
            ends = minutes_written(first_time or "0000h"), minutes_written(last_time or "2359h")
        except OptionError as error:
            raise (_bad_range() if "min_value" in str(error) else error) from None
        if dates.first == dates.last and ends[0] > ends[1]:
            raise _bad_range()
        super().__init__(dates, TimeGrammar(None, None), None)
        self._first_time, self._last_time = first_time, last_time

    def _meaning(self, day: Parts | None, time: Parts | None) -> Meaning | None:
        if day is None or time is None:
            return None
        time = _in_period(time, day)
        if not (at := self._times.meaning_of(time, ())):
            return None
        # "Friday night at one" is on Saturday.
        if "night" in time and minutes_written(at.value) < _DAWN_MINUTES:
            day = day | {"days": day.get("days", 0) + 1}
        if not (on := self._dates.meaning_of(day, ())):
            return None
        if self._first_time or self._last_time:
            first, last = self._dates.span_of(on)
            least = self._first_time if last == self._dates.first else None
            most = self._last_time if first == self._dates.last else None
            at = TimeGrammar(least, most).meaning_of(time, ())
        return at and Meaning(f"{on.value}T{at.value}", on.slots | at.slots)


def _is_a_mark(word: str) -> bool:
    return word not in _FIGURES and not _ORDINAL.fullmatch(word)


def _in_period(time: Parts, day: Parts) -> Parts:
    """With the "morning" of "tomorrow morning at nine"."""
    return time | dict.fromkeys(day.keys() & _PERIODS, 1)


def _split(written: str | None) -> tuple[str | None, str | None]:
    if not written:
        return None, None
    if not (found := _WRITTEN.fullmatch(written.lower())):
        raise _bad_range()
    return found[1], found[2]


def _bad_range() -> OptionError:
    return bad_range("datetime", "20260310T0900a, or 20260310 for the whole day")


@cache
def _joined(days: Wordings, times: Wordings, wants_day: bool, wants_time: bool) -> Joined:
    def side(wordings: Wordings, is_wanted: bool, links: frozenset[str]) -> Side:
        marks = set(filter(_is_a_mark, wordings.network.words))
        if not is_wanted:
            return Side(wordings, False, _UNASKED_COST, links, marks | links, 2 * RARE)
        return Side(wordings, True, 0.0, links)

    day = side(days, wants_day, _BEFORE_A_DAY)._replace(afterthoughts=_AFTER_A_DAY)
    return Joined(day, side(times, wants_time, _BEFORE_A_TIME))
