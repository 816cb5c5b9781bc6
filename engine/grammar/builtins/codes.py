"""Grammars for strings of digits and letters.

The values allowed are a table whose words are characters. Its product with a spelling is the
word network, so lengths count characters however they were said.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from engine.errors import LimitError, OptionError
from engine.grammar.automata.determinise import without_empty_moves
from engine.grammar.automata.expansion import expand
from engine.grammar.automata.expressions import Expression
from engine.grammar.automata.state_table import Move, StateTable, explore
from engine.grammar.grammar import NO_ANSWER, Grammar, Kind
from engine.grammar.network import START, WordNetwork
from engine.grammar.phones import parse_pronunciation
from engine.grammar.pronunciations.spelling import (
    LETTER_NAME_SOUNDS,
    NATO_WORDS,
    OPENING,
    PLAIN,
    RARE_COST,
    ROUND_WORDS,
    RUN_ON,
    RUN_TOGETHER,
    Spelling,
)
from engine.limits import Limits

# "o" and "oh" sound the same. Where both fit, the digit wins and the letter comes next.
_LETTER_O_COST = 1.5
# Neighbouring rows are far from independent, so a score overstates its evidence this many times.
_PRIOR_SCALE = 10.0
# Each letter of a likely spelling gains from the prior, which would pay for one heard in noise.
_COST_OF_A_FAVOURED_LETTER = 20.0
# Most callers keep to one name for 0, and "oh" is the word that is most often imagined.
_TWO_NAMES_FOR_ZERO_COST = _PRIOR_SCALE * math.log(5)
OWN_SOUNDS = {
    **LETTER_NAME_SOUNDS,
    **{word: [phones] for word, phones in RUN_TOGETHER.items()},
    **{word: [parse_pronunciation(phones)] for word, phones in RUN_ON.items()},
}
# Each is one word, which is heard so that its "one" is not taken for the digit.
ITEMS_OF_A_LIST = frozenset(
    f"{which} one"
    for which in "this,that,the first,the second,the third,the fourth,the fifth,the last,the other,"
    "the next,the middle".split(",")
)
_MOST_LUHN_ARCS = 15_000
_MOST_STATES_WITH_ROUND_NUMBERS = 64  # which more than double the arcs
# The options of any request can ask for one of these, so it must be quick to build or refuse.
_MOST_ARCS = 150_000


class Form(NamedTuple):
    """What a request says of a code. Lengths count the characters of the value."""

    fewest: int | None = None
    most: int | None = None
    pattern: str | None = None
    luhn: bool = False

    @property
    def is_open(self) -> bool:
        return not any(self)


class CodeGrammar(Grammar):
    def __init__(
        self,
        network: WordNetwork,
        kind: Kind,
        spelling: Spelling,
        form: Form,
        values: WordNetwork | None = None,
    ) -> None:
        """The words of `values` are characters. It picks among the readings of a round number."""
        own = {word: OWN_SOUNDS[word] for word in network.words if word in OWN_SOUNDS}
        super().__init__(network, kind, own)
        self.spelling, self.form, self._values = spelling, form, values
        self.long_words = NATO_WORDS.intersection(network.words)
        # Minus the log of the prior of some spelled letters, where that is more than arcs can hold.
        self.surprise_of: Callable[[str], float] | None = None

    def value_of(self, words: Sequence[str]) -> str | None:
        if not ITEMS_OF_A_LIST.isdisjoint(words):
            return NO_ANSWER
        readings = self.spelling.readings(words)
        if self._values and not ROUND_WORDS.isdisjoint(words):
            readings = filter(self._values.accepts, readings)
        value = next(readings, None)
        passes = not self.form.luhn or (value and value.isdigit() and passes_luhn(value))
        return value if passes else None

    def prior_costs(self, words_of: Mapping[str, Sequence[str]]) -> dict[str, float]:
        """What arcs cannot hold, as a cost for each of some rival values. They come best first."""
        if self.surprise_of is None:
            is_mixed = {value: {"zero", "oh"} <= set(words) for value, words in words_of.items()}
            return {value: _TWO_NAMES_FOR_ZERO_COST * is_mixed[value] for value in words_of}
        spelled = {value: self.spelled_letters(words, value) for value, words in words_of.items()}
        heard_length, costs = len(next(iter(spelled.values()))), {}
        for value, letters in spelled.items():
            surprise = self.surprise_of(letters) if letters else 0.0
            favoured = (1 - math.exp(min(surprise, 0))) * (len(letters) - heard_length)
            costs[value] = _PRIOR_SCALE * surprise + _COST_OF_A_FAVOURED_LETTER * favoured
        return costs

    def spelled_letters(self, words: Sequence[str], value: str) -> str:
        return value

    def value_so_far(self, words: Sequence[str]) -> str:
        """The last word may be "double", say."""
        return self.spelling.value_of(words) or self.spelling.value_of(words[:-1]) or ""


def code_grammar(
    characters: Expression, alphabet: str, spelling: Spelling, form: Form, limits: Limits
) -> CodeGrammar:
    own_limits = replace(limits, max_grammar_arcs=min(limits.max_grammar_arcs, _MOST_ARCS))
    try:
        return _compiled(characters, alphabet, spelling, form, own_limits)
    except LimitError:
        if own_limits == limits:
            raise
        raise LimitError(
            f"the pattern and lengths are past the fixed limit of {_MOST_ARCS:,} arcs for a code:"
            " use smaller repeats, or store a grammar"
        ) from None


def _compiled(
    characters: Expression, alphabet: str, spelling: Spelling, form: Form, limits: Limits
) -> CodeGrammar:
    values = without_empty_moves(expand(characters, {}, limits), limits)
    values = _restricted(values, alphabet, form.fewest or 1, form.most, limits)
    has_letters = any(character.isupper() for moves in values.moves for character, _, _ in moves)
    if form.luhn and has_letters:
        raise OptionError(
            "checksum=luhn is for digits alone: leave out the checksum or the letters"
        )
    if len(values.moves) > _MOST_STATES_WITH_ROUND_NUMBERS and "million" in spelling.steps[PLAIN]:
        spelling = spelling.without(ROUND_WORDS)
    table = _spoken(values, spelling, limits)
    if form.luhn and (length := _only_length(values)):
        # If it is too large to compile in, the value alone refuses what fails.
        with suppress(LimitError):
            small = replace(limits, max_grammar_arcs=_MOST_LUHN_ARCS)
            table = _spoken(_passing_luhn(values, length, small), spelling, small)
    if table.is_empty:
        raise OptionError("no value fits the grammar, pattern, lengths and checksum together")
    kind = Kind.LETTERS if has_letters else Kind.DIGITS
    allowed = values.network(lead_in=False)
    if allowed.accepts("1") and "area" not in spelling.steps[OPENING]:
        table = table.with_whole_strings(sorted(ITEMS_OF_A_LIST), RARE_COST)
    return CodeGrammar(table.merged().network(), kind, spelling, form, allowed)


def passes_luhn(digits: str) -> bool:
    return sum(_luhn_term(digit, n) for n, digit in enumerate(reversed(digits))) % 10 == 0


def _luhn_term(digit: str, digits_after: int) -> int:
    return sum(divmod(int(digit) * (1 + digits_after % 2), 10))


def _restricted(
    values: StateTable, alphabet: str, fewest: int, most: int | None, limits: Limits
) -> StateTable:
    def moves(at: tuple[int, int]) -> Iterator[Move[tuple[int, int]]]:
        state, count = at
        for character, target, _ in values.moves[state] if count != most else ():
            if character in alphabet:
                yield character, (target, min(count + 1, most or fewest)), 0.0

    def final_cost(at: tuple[int, int]) -> float:
        return values.final_costs[at[0]] if at[1] >= fewest else math.inf

    return explore((START, 0), moves, final_cost, limits)


def _only_length(values: StateTable) -> int | None:
    """The length of the values, if they all have the same."""
    states = {START}
    for length in range(len(values.moves)):
        following = {target for state in states for _, target, _ in values.moves[state]}
        if any(values.final_costs[state] < math.inf for state in states):
            return None if following else length
        states = following
    return None


def _passing_luhn(values: StateTable, length: int, limits: Limits) -> StateTable:
    def moves(at: tuple[int, int, int]) -> Iterator[Move[tuple[int, int, int]]]:
        state, left, total = at
        for digit, target, _ in values.moves[state]:
            yield digit, (target, left - 1, (total + _luhn_term(digit, left - 1)) % 10), 0.0

    return explore((START, length, 0), moves, lambda at: math.inf if any(at[1:]) else 0.0, limits)


def _spoken(values: StateTable, spelling: Spelling, limits: Limits) -> StateTable:
    targets: list[dict[str, list[int]]] = [{} for _ in values.moves]
    for state, listed in enumerate(values.moves):
        for character, target, _ in listed:
            targets[state].setdefault(character, []).append(target)

    def after(state: int, characters: str) -> list[int]:
        states = [state]
        for character in characters:
            states = [to for source in states for to in targets[source].get(character, ())]
        return states

    def moves(at: tuple[int, str]) -> Iterator[Move[tuple[int, str]]]:
        state, mode = at
        for word, step in spelling.steps_from(mode):
            rivalled = word.split()[-1] == "o" and after(state, step.characters.replace("O", "0"))
            for target in after(state, step.characters):
                yield word, (target, step.mode), step.cost + (_LETTER_O_COST if rivalled else 0.0)

    def final_cost(at: tuple[int, str]) -> float:
        owed = spelling.owed(at[1])
        ends = [] if owed is None else after(at[0], owed)
        return min((values.final_costs[end] for end in ends), default=math.inf)

    return explore((START, OPENING), moves, final_cost, limits)
