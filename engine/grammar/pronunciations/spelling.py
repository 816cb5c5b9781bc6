"""How callers say strings of digits and letters, as a machine from words to characters."""

from collections.abc import Iterator, Mapping, Sequence, Set
from dataclasses import dataclass
from string import ascii_lowercase
from typing import NamedTuple

from engine.grammar.phones import Pronunciation, parse_pronunciation
from engine.grammar.pronunciations.numerals import DIGITS, TEENS, TENS, UNITS

_NATO_PHONES = (
    "alpha AE L F AX, bravo B R AA V OW, charlie CH AA R L IY/CH AA L IY, delta D EH L T AX,"
    "echo EH K OW, foxtrot F AA K S T R AA T/F AA K S T R AX T, golf G AA L F/G AO L F,"
    "hotel HH OW T EH L, india IH N D IY AX/IH N D Y AX, juliet JH UW L IY EH T/JH UW L IY AX T,"
    "kilo K IY L OW/K IH L OW, lima L IY M AX/L AY M AX, mike M AY K,"
    "november N OW V EH M B ER/N AX V EH M B AX, oscar AO S K ER/AA S K ER/AA S K AX,"
    "papa P AA P AX/P AE P AX/P AX P AA, quebec K W AX B EH K/K W IH B EH K/K EH B EH K,"
    "romeo R OW M IY OW, sierra S IY EH R AX, tango T AE NG G OW,"
    "uniform Y UW N AX F AO R M/Y UW N IH F AO M, victor V IH K T ER/V IH K T AX,"
    "whiskey W IH S K IY, x-ray EH K S R EY, yankee Y AE NG K IY, zulu Z UW L UW,"
    "indigo IH N D IH G OW, zed Z EH D"
)
# Other names for letters, each in the ways that it is said. Each begins with its letter.
LETTER_NAME_SOUNDS: dict[str, list[Pronunciation]] = {
    word: [parse_pronunciation(phones) for phones in ways.split("/")]
    for word, ways in (entry.split(maxsplit=1) for entry in _NATO_PHONES.split(","))
}
LETTER_NAMES = {word: ways[0] for word, ways in LETTER_NAME_SOUNDS.items()}
NATO_WORDS = frozenset(LETTER_NAMES) - {"zed"}

# The "l" runs into the "oh" and would swallow it, so these are one word, with a long vowel.
RUN_TOGETHER: dict[str, Pronunciation] = {
    f"{repeat} {name}": parse_pronunciation(f"{phones} AX L OW OW")
    for repeat, phones in (("double", "D AH B"), ("triple", "T R IH P"))
    for name in ("oh", "o")
}
# These are one word too, so that an "and" elsewhere is still a hesitation and an "a" a letter.
RUN_ON = {
    "hundred and": "HH AH N D R AX D AX N",
    "thousand and": "TH AW Z AX N D AX N",
    "a hundred": "AX HH AH N D R AX D",
    "a thousand": "AX TH AW Z AX N D",
}
ROUND_WORDS = frozenset({"hundred", "thousand", "million", *RUN_ON})

# Rarer forms cost more, so that they do not steal plain digits and letters.
RARE_COST = 6.0
_ZED_COST = 4.0
_NATO_COST = 2.0  # they are too long to pass for anything else

OPENING, PLAIN, _AREA, _TENS, _END = "opening", "plain", "area", "tens", "end"
_OWED = {PLAIN: "", _END: "", _TENS: "0"}
_JOINED = "+"  # after a word, for its other reading: the one in which a quantity goes on
_MOST_TRIES = 2000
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
        return _OWED.get(mode)

    def steps_from(self, mode: str) -> Iterator[tuple[str, Step]]:
        return ((word.removesuffix(_JOINED), step) for word, step in self.steps[mode].items())

    def without(self, words: Set[str]) -> "Spelling":
        def kept(steps: dict[str, Step]) -> dict[str, Step]:
            return {w: step for w, step in steps.items() if w.removesuffix(_JOINED) not in words}

        return Spelling({mode: kept(steps) for mode, steps in self.steps.items()})

    def value_of(self, words: Sequence[str]) -> str | None:
        return next(self.readings(words), None)

    def readings(self, words: Sequence[str]) -> Iterator[str]:
        """The likeliest first: "five hundred twenty" is 520, and then 50020."""
        forks = [(0, OPENING, "")]
        for _ in range(_MOST_TRIES):
            if not forks:
                return
            first, mode, value = forks.pop()
            for at in range(first, len(words)):
                step = self.steps[mode].get(words[at])
                if joined := self.steps[mode].get(words[at] + _JOINED):
                    forks += [(at + 1, step.mode, value + step.characters)] if step else []
                if not (step := joined or step):
                    break
                mode, value = step.mode, value + step.characters
            else:
                if (owed := self.owed(mode)) is not None:
                    yield value + owed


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
    plain = {name: Step(name[0].upper(), PLAIN, _NATO_COST) for name in LETTER_NAMES} | plain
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


def code_spelling() -> Spelling:
    """Also hundreds and thousands, which give their zeros or go on as a quantity does."""
    rounded = {"million": Step("000000", PLAIN, RARE_COST)}
    within: dict[str, dict[str, Step]] = {_END: {}}
    for scale, zeros in (("hundred", ""), ("thousand", "0")):
        for word, one in ((scale, ""), (f"{scale} and", ""), (f"a {scale}", "1")):
            rounded[word] = Step(f"{one}{zeros}00", PLAIN, RARE_COST)
            rounded[word + _JOINED] = Step(one, word.removeprefix("a "), RARE_COST)
        pairs = {word: Step(f"{zeros}{n}", PLAIN, 0.0) for word, n in TEENS.items()}
        pairs |= {word: Step(f"{zeros}{n // 10}", _TENS, 0.0) for word, n in TENS.items()}
        # "one eight hundred five five five" is no quantity, but "one hundred five" is.
        for mode, then in ((scale, _END), (f"{scale} and", PLAIN)):
            within[mode] = pairs | {w: Step(f"{zeros}0{n}", then, 0.0) for w, n in UNITS.items()}
    within["thousand"] |= {w + _JOINED: Step(str(n), "so many", 0.0) for w, n in UNITS.items()}
    within["so many"] = {word: step for word, step in rounded.items() if word.startswith("hun")}
    steps = paired_spelling(rounded).steps
    opening = steps[OPENING] | {w: step for w, step in rounded.items() if w.startswith("a ")}
    return Spelling(steps | within | {OPENING: opening})


def phone_spelling() -> Spelling:
    """Also round numbers, an area code and an extension."""
    more = {"hundred": "00", "thousand": "000", "extension": "x"}
    steps = paired_spelling({word: Step(c, PLAIN, RARE_COST) for word, c in more.items()}).steps
    opening = steps[OPENING] | {"area": Step("", _AREA, RARE_COST)}
    area = {"code": Step("", "first", 0.0)}
    return Spelling(steps | {OPENING: opening, _AREA: area, "first": steps[OPENING]})
