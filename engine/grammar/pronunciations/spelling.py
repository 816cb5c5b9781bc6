"""How callers say strings of digits and letters, as a machine from words to characters."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from string import ascii_lowercase
from typing import NamedTuple

from engine.grammar.phones import Pronunciation, parse_pronunciation
from engine.grammar.pronunciations.numerals import DIGITS, TEENS, TENS, UNITS

_NATO_PHONES = (
    "alpha AE L F AX, bravo B R AA V OW, charlie CH AA R L IY, delta D EH L T AX, echo EH K OW,"
    "foxtrot F AA K S T R AA T, golf G AA L F, hotel HH OW T EH L, india IH N D IY AX,"
    "juliet JH UW L IY EH T, kilo K IY L OW, lima L IY M AX, mike M AY K,"
    "november N OW V EH M B ER, oscar AO S K ER, papa P AA P AX, quebec K W AX B EH K,"
    "romeo R OW M IY OW, sierra S IY EH R AX, tango T AE NG G OW, uniform Y UW N AX F AO R M,"
    "victor V IH K T ER, whiskey W IH S K IY, x-ray EH K S R EY, yankee Y AE NG K IY,"
    "zulu Z UW L UW, zed Z EH D"
)
# Other names for letters. Each begins with its letter.
LETTER_NAMES: dict[str, Pronunciation] = {
    word: parse_pronunciation(phones)
    for word, phones in (entry.split(maxsplit=1) for entry in _NATO_PHONES.split(","))
}

# The "l" runs into the "oh" and would swallow it, so these are one word, with a long vowel.
RUN_TOGETHER: dict[str, Pronunciation] = {
    f"{repeat} {name}": parse_pronunciation(f"{phones} AX L OW OW")
    for repeat, phones in (("double", "D AH B"), ("triple", "T R IH P"))
    for name in ("oh", "o")
}

# Rarer forms cost more, so that they do not steal plain digits and letters.
RARE_COST = 6.0
_ZED_COST = 4.0

OPENING, PLAIN, _AREA, _TENS = "opening", "plain", "area", "tens"
_REPEATS = {"double": 2, "triple": 3}


class Step(NamedTuple):
    characters: str
    mode: str
    cost: float


@dataclass(frozen=True, slots=True)
class Spelling:
    """A mode is what the last word left open, as "double" or "forty" do."""

    steps: dict[str, dict[str, Step]]  # by mode, then by word

    def owed(self, mode: str) -> str | None:
        """The characters to add if the caller stops here. None if they cannot."""
        return {PLAIN: "", _TENS: "0"}.get(mode)

    def value_of(self, words: Sequence[str]) -> str | None:
        mode, parts = OPENING, []
        for word in words:
            if word not in self.steps[mode]:
                return None
            characters, mode, _ = self.steps[mode][word]
            parts.append(characters)
        owed = self.owed(mode)
        return None if owed is None else "".join(parts) + owed


def character_spelling() -> Spelling:
    """Digits and letters. "oh" is always the digit and "o" the letter."""
    plain = {word: Step(str(digit), PLAIN, 0.0) for word, digit in DIGITS.items()}
    plain |= {letter: Step(letter.upper(), PLAIN, 0.0) for letter in ascii_lowercase}
    plain["nought"] = Step("0", PLAIN, RARE_COST)
    plain["zed"] = Step("Z", PLAIN, _ZED_COST)
    # "oh" is doubled far more often than the others, and its sound is the hardest to hear there.
    steps = {
        name: {
            word: Step(step.characters * times, PLAIN, step.cost + RARE_COST / 2 * (word != "oh"))
            for word, step in plain.items()
        }
        for name, times in _REPEATS.items()
    }
    steps["double"]["u"] = Step("W", PLAIN, RARE_COST / 2)
    plain |= {name: Step("", name, RARE_COST / 2) for name in _REPEATS}
    for word in RUN_TOGETHER:
        repeat, name = word.split()
        plain[word] = Step(steps[repeat][name].characters, PLAIN, 0.0)
    plain = {name: Step(name[0].upper(), PLAIN, RARE_COST) for name in LETTER_NAMES} | plain
    return Spelling({OPENING: plain, PLAIN: plain, **steps})


def paired_spelling(more: Mapping[str, Step] = {}) -> Spelling:
    """Also pairs, and `more` words after the first. "forty two" is always 42, never 402."""
    steps = character_spelling().steps
    first = steps[PLAIN] | {word: Step(str(n), PLAIN, RARE_COST) for word, n in TEENS.items()}
    first |= {word: Step(str(n // 10), _TENS, RARE_COST) for word, n in TENS.items()}
    plain = first | dict(more)
    after_tens = {
        word: step if word in UNITS else step._replace(characters="0" + step.characters)
        for word, step in plain.items()
    }
    return Spelling(steps | {OPENING: first, PLAIN: plain, _TENS: after_tens})


def phone_spelling() -> Spelling:
    """Also round numbers, an area code and an extension."""
    more = {"hundred": "00", "thousand": "000", "extension": "x"}
    steps = paired_spelling({word: Step(c, PLAIN, RARE_COST) for word, c in more.items()}).steps
    opening = steps[OPENING] | {"area": Step("", _AREA, RARE_COST)}
    area = {"code": Step("", "first", 0.0)}
    return Spelling(steps | {OPENING: opening, _AREA: area, "first": steps[OPENING]})
