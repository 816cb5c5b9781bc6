"""An amount of money. The value has two decimals, after the currency if that was said."""

import re
from collections.abc import Sequence
from decimal import Decimal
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
from engine.grammar.builtins.quantities import (
    any_quantity,
    number_value,
    point,
    scaled_fraction,
    with_a_share,
)
from engine.grammar.pronunciations.numerals import DIGITS
from engine.grammar.pronunciations.written_forms import MONEY_WORDS

_WRITTEN = re.compile(r"(USD|EUR|GBP)?([0-9]{1,12}(?:\.[0-9]{1,2})?)")
_KEYED = re.compile(r"([0-9]{0,9})(?:\*([0-9]{0,2}))?")
# So that "one hundred twenty" is 120, and not 100.20.
_WITHOUT_UNIT_COST = 5.0


class CurrencyGrammar(PartsGrammar):
    most_keys = 12

    def __init__(self, least: str | None, most: str | None) -> None:
        """If either end of the range names a currency, no other is taken."""
        low, high = (_WRITTEN.fullmatch(end.upper()) for end in (least or "0", most or "9" * 12))
        if (
            not low
            or not high
            or Decimal(low[2]) > Decimal(high[2])
            or (low[1] and high[1] and low[1] != high[1])
        ):
            raise bad_range("currency", "12.05 or USD12.05")
        self._least, self._most, self._currency = (
            Decimal(low[2]),
            Decimal(high[2]),
            low[1] or high[1],
        )
        super().__init__(_wordings())

    def meaning_of(self, parts: Parts, words: Sequence[str]) -> Meaning | None:
        said = words[: parts.get("whole_words", 0)]
        amount = Decimal(number_value(said) if said else 0) + parts.get("whole", 0)
        hundredths = 100 * amount + parts.get("hundredths", 0)
        if hundredths % 1:
            return None
        currency = next((code for code in MONEY_WORDS if code in parts), None)
        if currency == "USD" and "cents_alone" in parts and self._currency == "EUR":
            currency = "EUR"
        return self._meaning(*divmod(int(hundredths), 100), currency)

    def meaning_of_keys(self, keys: str) -> Meaning | None:
        """The key * is the point."""
        if not (found := _KEYED.fullmatch(keys)) or not keys.strip("*"):
            return None
        return self._meaning(int(found[1] or 0), int((found[2] or "").ljust(2, "0")), None)

    def _meaning(self, whole: int, hundredths: int, currency: str | None) -> Meaning | None:
        amount = f"{whole}.{hundredths:02}"
        is_foreign = currency and self._currency and currency != self._currency
        if is_foreign or not self._least <= Decimal(amount) <= self._most:
            return None
        return Meaning((currency or "") + amount, {"amount": amount, "currency": currency})


@cache
def _wordings() -> Wordings:
    end = part("whole_words", None)
    whole = series(either(any_quantity(), say("zero")), end)
    pair = either(numbers("hundredths", range(10, 100)), with_nought("hundredths", range(1, 10)))
    cents = either(numbers("hundredths", range(100)), with_nought("hundredths", range(1, 10)))
    tenths, hundredths = (
        either(*(series(say(word), part("hundredths", scale * n)) for word, n in DIGITS.items()))
        for scale in (10, 1)
    )
    decimals = series(
        point(), either(series(tenths, optional(hundredths)), numbers("hundredths", range(10, 100)))
    )
    units = either(
        *(series(any_phrase(words), part(code)) for code, (words, _) in MONEY_WORDS.items())
    )
    small_units = any_phrase(", ".join(words for _, words in MONEY_WORDS.values()))
    alone = either(
        *(series(any_phrase(MONEY_WORDS[code][1]), part(code)) for code in ("USD", "GBP"))
    )
    rest = either(
        series(optional(say("and")), cents, optional(small_units)),
        series(say("and a half"), part("hundredths", 50)),
        any_phrase("even, exactly"),
    )
    one = series(say("a"), part("whole"))
    fraction = series(either(scaled_fraction(), with_a_share()), end)
    return Wordings(
        costed(
            (series(costed((whole, 0.0), (one, _WITHOUT_UNIT_COST)), units, optional(rest)), 0.0),
            (series(whole, optional(series(decimals, optional(units)))), 0.0),
            (series(fraction, optional(units)), 0.0),
            (series(say("half a"), part("hundredths", 50), units), 0.0),
            (series(whole, pair), _WITHOUT_UNIT_COST),
            (series(cents, alone, part("cents_alone")), 0.0),
        )
    )
