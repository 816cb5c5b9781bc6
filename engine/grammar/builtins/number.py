"""A signed decimal number, a choice from a list, or a score."""

import re
from collections.abc import Sequence
from decimal import Decimal
from functools import cache

from engine.grammar.automata.expressions import (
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
    Parts,
    Wordings,
    a_moment,
    bad_range,
    costed,
    numbers,
    ordinals,
    part,
)
from engine.grammar.builtins.quantities import any_number, number_value
from engine.grammar.grammar import ARTICLE, KEY_WORDS, NO_ANSWER, Grammar

_WRITTEN = re.compile(r"-?[0-9]{1,30}(\.[0-9]{1,30})?")
# Some say "comma" for the point, and others between thousands.
_UNCLEAR_COMMA = re.compile(r"\.[0-9]{3}$")

# With "one" after them, these name an item of a list and not its number.
_POINTED_AT = "this, that, the other, the next, the middle, the same, the early, the later, which"


class NumberGrammar(Grammar):
    def __init__(self, least: str | None = None, most: str | None = None) -> None:
        if not all(_WRITTEN.fullmatch(end) for end in (least, most) if end):
            raise bad_range("number", "-72.5")
        self._least, self._most = Decimal(least or "-Infinity"), Decimal(most or "Infinity")
        if self._least > self._most:
            raise bad_range("number", "-72.5")
        super().__init__(_wordings().network, added_pronunciations=ARTICLE)
        self.key_words = {**KEY_WORDS, "*": "point"}

    def value_of(self, words: Sequence[str]) -> str | None:
        if (parts := _wordings().parts_of(words)) is None:
            return None
        value = self._meant(parts, words)
        return value if value and self._least <= Decimal(value) <= self._most else NO_ANSWER

    def _meant(self, parts: Parts, words: Sequence[str]) -> str | None:
        if "unclear" in parts:
            return None
        if "before_last" in parts:
            is_known = self._most.is_finite() and self._most > parts["before_last"]
            return str(int(self._most) - parts["before_last"]) if is_known else None
        if "place" in parts:
            return str(parts["place"])
        value = number_value(words[parts["from"] : parts["to"]])
        scale = parts.get("out_of")
        # A score on another scale than the prompt's would be taken for one on the same.
        if scale and (Decimal(value) > scale or self._most not in (scale, Decimal("Infinity"))):
            return None
        return None if "comma" in words and _UNCLEAR_COMMA.search(value) else value


@cache
def _wordings() -> Wordings:
    begin, end, the = part("from", None), part("to", None), optional(say("the"))
    item = any_phrase("one, option, choice")
    place = either(
        ordinals("place", range(1, 21)),
        series(any_phrase("last, very last, final"), part("before_last", 0)),
        series(any_phrase("second to last, second last, next to last"), part("before_last", 1)),
    )
    counted = any_phrase("people, person, adults, adult, guests, friends, of us")
    mark = series(
        costed((series(), 0.0), (say("a"), RARE)),
        begin,
        numbers("mark", range(101)),
        optional(either(say("and a half"), series(say("point"), numbers("mark", range(10))))),
        end,
    )
    stars = any_phrase("star, stars")
    scale = either(numbers("out_of", (5, 10, 100)), series(say("a hundred"), part("out_of", 100)))
    return Wordings(
        costed(
            (series(begin, any_number(), end), 0.0),
            (series(begin, numbers("mark", range(1, 100)), end, counted), LESS_USUAL),
            (series(mark, either(series(optional(stars), say("out of"), scale), stars)), 0.0),
            (series(any_phrase("option, number, choice"), numbers("place", range(100))), 0.0),
            (series(say("the"), place, optional(item)), 0.0),
            (series(place, costed((item, 0.0), (series(), RARE))), LESS_USUAL),
            (series(the, say("last but one"), part("before_last", 1)), 0.0),
            (a_moment(), 0.0),
            (_party(), LESS_USUAL),
            (series(any_phrase(_POINTED_AT), say("one"), part("unclear")), 0.0),
        ),
        word_cost=0.0,
    )


def _party() -> Expression:
    """Whether "two adults and three children" is 2, 3 or 5 depends on the question."""
    few = numbers("mark", range(1, 13))
    some = series(few, any_phrase("adult, adults, child, children, kid, kids, others, friends"))
    me, also = any_phrase("me, myself"), any_phrase("and, plus")
    company = either(
        series(optional(say("my")), some), series(few, any_phrase("other, guests, more"))
    )
    return series(
        either(series(some, optional(also), some), series(me, also, company)), part("unclear")
    )
