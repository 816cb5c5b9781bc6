"""An e-mail address: spelled, with common names and well-known domains said as words."""

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import groupby
from math import inf
from string import ascii_lowercase

from engine.grammar.automata.state_table import Move, explore
from engine.grammar.builtins import email_words
from engine.grammar.builtins.codes import CodeGrammar, Form
from engine.grammar.builtins.parts import LESS_USUAL, RARE
from engine.grammar.builtins.spelling_prior import ready_spelling_prior
from engine.grammar.grammar import Kind, Slots
from engine.grammar.network import WordNetwork
from engine.grammar.phones import parse_pronunciation
from engine.grammar.pronunciations.spelling import NATO_WORDS, OPENING, PLAIN, code_spelling
from engine.limits import DEFAULT_LIMITS

_SPELLING = code_spelling()
_SPELLED = {word for mode in _SPELLING.steps for word, _ in _SPELLING.steps_from(mode)}
_MARKS = {"dot": ".", "period": ".", "underscore": "_", "dash": "-", "hyphen": "-", "plus": "+"}
_REMARKS = "all one word", "all lower case", "capital", "number", "the number"
_OPENINGS = "my email is", "my email address is", "the address is"
_WRITTEN = _MARKS | dict.fromkeys(_REMARKS + _OPENINGS, "") | {"at": "@"}
_NAME_COSTS = {
    **dict.fromkeys(email_words.OTHER_SPELLINGS, 18.0),
    **dict.fromkeys(email_words.SURNAMES, 12.0),
    **dict.fromkeys(email_words.FIRST_NAMES, 10.0),
    **dict.fromkeys(email_words.COMMON_NAMES, 5.0),
}
_FIRST_ONLY = frozenset(email_words.FIRST_NAMES)  # these rarer ones only begin a part
_PROVIDER_COSTS = {
    said.strip(): cost
    for listed, cost in email_words.PROVIDERS.items()
    for said in listed.split(",")
}
_SPELLED_HOST_COST = 10.0
# Few go on from a name with letters, and without this a spelling's first "M" would be "Emma".
_LETTER_AFTER_A_NAME_COST = 25.0
_OPENING_DIGIT_COST = 15.0  # far more parts of an address begin with a name than with a number
# These tell the letter O from a zero.
_DIGITS_AFTER_LETTERS_COST, _LETTERS_AFTER_DIGITS_COST = 4.0, 12.0

# The part of the address; the spelling's mode; whether the last character was a digit.
_Place = tuple[int, str, bool]
_NAME, _PROVIDER, _HOST, _ENDING, _INITIAL, _SPELLED_ENDING, _WHOLE, _SHORT = range(8)
_NAMED = "named"  # in place of a mode, after a name
_SAID = "said"  # in place of a mode, where nothing is being spelled
_LETTERS = [*ascii_lowercase, "zed", *sorted(NATO_WORDS)]


class EmailGrammar(CodeGrammar):
    def __init__(self) -> None:
        super().__init__(_network(), Kind.LETTERS, _SPELLING, Form())
        self.pronunciations = {**self.pronunciations, **_own_sounds()}
        self.surprise_of = ready_spelling_prior()

    @property
    def is_wordy(self) -> bool:
        return True

    def value_of(self, words: Sequence[str]) -> str | None:
        parts = [
            self.spelling.value_of(run) if is_spelled else "".join(map(_written, run))
            for is_spelled, run in _runs(words)
        ]
        return None if None in parts else "".join(filter(None, parts)).lower()

    def value_so_far(self, words: Sequence[str]) -> str:
        return self.value_of(words) or self.value_of(words[:-1]) or ""

    def slots_of(self, words: Sequence[str]) -> Slots | None:
        name, _, domain = (self.value_of(words) or "").partition("@")
        return {"name": name, "domain": domain}

    def spelled_letters(self, words: Sequence[str], value: str) -> str:
        runs = (self.spelling.value_of(run) for is_spelled, run in _runs(words) if is_spelled)
        return "".join(filter(str.isalpha, "".join(filter(None, runs))))


def _runs(words: Sequence[str]) -> Iterator[tuple[bool, list[str]]]:
    """Whether each run is spelled. "Mike" is a name, unless another NATO word is beside it."""

    def is_spelled(at: int) -> bool:
        if words[at] not in _SPELLED or words[at] not in _NAME_COSTS:
            return words[at] in _SPELLED
        return "at" in words[:at] or not NATO_WORDS.isdisjoint(
            [*words[:at][-1:], *words[at + 1 : at + 2]]
        )

    for spelled, places in groupby(range(len(words)), is_spelled):
        yield spelled, [words[at] for at in places]


def _written(word: str) -> str:
    return _WRITTEN.get(word, word.replace(" ", ""))


@cache
def _own_sounds() -> dict[str, list[tuple[str, ...]]]:
    sounds = email_words.SOUNDS.items()
    return {word: [parse_pronunciation(way) for way in ways.split(",")] for word, ways in sounds}


@cache
def _network() -> WordNetwork:
    start = _NAME, OPENING, False
    return explore(start, _moves, _final_cost, DEFAULT_LIMITS).merged().network()


def _moves(at: _Place) -> Iterator[Move[_Place]]:
    part, mode, is_after_digit = at
    if mode == _NAMED:
        for word, target, cost in _moves((part, PLAIN, is_after_digit)):
            is_a_letter = word in _LETTERS
            yield word, target, cost + _LETTER_AFTER_A_NAME_COST * is_a_letter
        return
    if part in (_NAME, _HOST):
        yield from _spelled(at)
    has_ended = _SPELLING.owed(mode) is not None
    if part == _NAME:
        if mode == OPENING or (mode == PLAIN and not is_after_digit):
            names = ((name, cost) for name, cost in _NAME_COSTS.items() if name not in _SPELLED)
            names = (pair for pair in names if mode == OPENING or pair[0] not in _FIRST_ONLY)
            yield from ((name, (_NAME, _NAMED, False), cost) for name, cost in names)
        if mode in (OPENING, PLAIN):
            yield from ((word, at, RARE) for word in _REMARKS)
        if mode == OPENING:
            yield from ((words, at, RARE) for words in _OPENINGS)
        if has_ended:
            for mark in _MARKS:
                yield mark, (_NAME, OPENING, False), LESS_USUAL * (mark != "dot")
            yield "at", (_PROVIDER, OPENING, False), 0.0
    elif part == _PROVIDER:
        yield from ((word, (_HOST, _SAID, False), cost) for word, cost in _PROVIDER_COSTS.items())
        yield from _spelled((_HOST, OPENING, False), _SPELLED_HOST_COST)
    elif part == _ENDING:
        for word, cost in email_words.ENDINGS.items():
            yield word, (_SHORT if word in ("co", "a c") else _WHOLE, _SAID, False), cost
        yield from ((letter, (_INITIAL, _SAID, False), RARE) for letter in _LETTERS)
    elif part in (_INITIAL, _SPELLED_ENDING):
        yield from ((letter, (_SPELLED_ENDING, _SAID, False), 0.0) for letter in _LETTERS)
    if part == _HOST and has_ended:
        yield from ((dash, (_HOST, OPENING, False), LESS_USUAL) for dash in ("dash", "hyphen"))
    if part in (_WHOLE, _SHORT, _SPELLED_ENDING) or (
        part == _HOST and (has_ended or mode == _SAID)
    ):
        yield "dot", (_ENDING, _SAID, False), 0.0


def _spelled(at: _Place, cost: float = 0.0) -> Iterator[Move[_Place]]:
    part, mode, is_after_digit = at
    for word, step in _SPELLING.steps_from(mode) if mode != _SAID else ():
        is_digit = step.characters[-1].isdigit() if step.characters else is_after_digit
        change = _DIGITS_AFTER_LETTERS_COST if is_digit else _LETTERS_AFTER_DIGITS_COST
        change += _OPENING_DIGIT_COST * (mode == OPENING)
        yield (
            word,
            (part, step.mode, is_digit),
            cost + step.cost + change * (is_digit != is_after_digit),
        )


def _final_cost(at: _Place) -> float:
    return {_WHOLE: 0.0, _SPELLED_ENDING: 0.0, _SHORT: RARE}.get(at[0], inf)
