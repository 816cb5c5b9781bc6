"""A grammar: which strings of words may be said, and what each one means."""

import math
from collections.abc import Mapping, Sequence, Set
from enum import StrEnum
from typing import Any, NamedTuple

from engine.grammar.network import WordNetwork
from engine.grammar.phones import Pronunciation

# A word that stands for any of these. It is matched like others, and left out of the answer.
LEAD_IN = "<lead-in>"
LEAD_IN_PRONUNCIATIONS = tuple(
    tuple(phones.split())
    for phones in (
        "AH M",
        "AH",
        "IH T S",
        "IH T IH Z",
        "DH AE T S",
        "M AY N AH M B ER IH Z",
        "DH AX N AH M B ER IH Z",
        "M AY N EY M IH Z",
    )
)
LEAD_IN_COST = 6.0
# A word that stands for any speech at all. It too is left out of the answer.
GARBAGE = "<garbage>"
ASIDES = (LEAD_IN, GARBAGE)
# The value of what callers say that sounds like an answer and is none, such as "I don't know".
# It takes its share of the confidence, and is never a candidate.
NO_ANSWER = "\0"

DIGIT_WORDS = ("zero", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine")
KEY_WORDS = {str(digit): word for digit, word in enumerate(DIGIT_WORDS)}
# The whole word "a" is the letter, so a grammar that has the article adds this.
ARTICLE = {"a": [("AX",)]}

Pronunciations = Mapping[str, Sequence[Pronunciation]]
Slots = dict[str, Any]


class Kind(StrEnum):
    """Each has a confidence fitted for it, and its own second searches."""

    DIGITS = "digits"
    LETTERS = "letters"
    DIRECTORY = "directory"
    PHRASES = "phrases"
    ENROLLED = "enrolled"


class Keyed(NamedTuple):
    """What a grammar makes of some keys."""

    words: list[str]
    value: str | None  # None unless they are a whole answer
    is_complete: bool  # nothing could extend them
    may_grow: bool  # more keys could make an answer, or a longer one
    slots: Slots | None = None


class Grammar:
    """By itself, any string of the network, whose value is its words. Subclasses mean more."""

    # The word for which each telephone key stands.
    key_words: Mapping[str, str] = KEY_WORDS
    # The first search leaves these out, to be quick. They are tried if it leaves any doubt.
    rare_words: Set[str] = frozenset()
    # Words of a code that are built from phones, and are measured and judged as a phrase's are.
    long_words: frozenset[str] = frozenset()
    # Then a value takes a moment to work out, and may raise ScriptError.
    has_scripts = False
    # How many values it has, where that is known to be few. No search looks for more.
    value_count: float = math.inf
    # Then rivals that are far behind the best are not searched for.
    has_many_synonyms = False
    # The options of a request that `with_options` is given.
    options_taken: tuple[str, ...] = ()

    def __init__(
        self,
        network: WordNetwork,
        kind: Kind = Kind.PHRASES,
        pronunciations: Pronunciations | None = None,
        added_pronunciations: Pronunciations | None = None,
    ) -> None:
        """`pronunciations` replace a word's usual templates, and the added ones join them."""
        self.network, self.kind = network, kind
        self.pronunciations = pronunciations or {}
        self.added_pronunciations = added_pronunciations or {}

    @property
    def is_wordy(self) -> bool:
        """Whether most answers have words other than digits and letters."""
        return self.kind is Kind.PHRASES

    @property
    def as_a_part(self) -> "Grammar":
        """What a rule that refers to it takes in. The rule itself says what lies beside that."""
        return self

    def with_options(self, options: Mapping[str, str]) -> "Grammar":
        return self

    def value_of(self, words: Sequence[str]) -> str | None:
        """The words are without ASIDES. None refuses the string, as a checksum may."""
        return " ".join(words)

    def value_so_far(self, words: Sequence[str]) -> str:
        """Something to show for the start of a string."""
        return (self.value_of(words) or " ".join(words)).replace(NO_ANSWER, "")

    def entries_of(self, words: Sequence[str]) -> list[dict[str, str]] | None:
        """The rows of a directory that fit."""
        return None

    def slots_of(self, words: Sequence[str]) -> Slots | None:
        """The parts of the meaning, if it has any."""
        return None

    def keyed(self, keys: str) -> Keyed:
        network, words = self.network, [self.key_words.get(key, key) for key in keys]
        states = network.states_after(words)
        value = self.value_of(words) if keys and any(map(network.can_end, states)) else None
        may_grow = any(self.awaits_more(network, state) for state in states)
        is_complete = bool(states) and not may_grow
        if value in (None, NO_ANSWER):
            return Keyed(words, None, is_complete, may_grow)
        return Keyed(words, value, is_complete, may_grow, self.slots_of(words))

    def is_complete(self, words: Sequence[str]) -> bool:
        """Whether a live call need not wait for more, after a whole answer."""
        states = self.network.states_after(words)
        return bool(states) and not any(self.awaits_more(self.network, s) for s in states)

    def awaits_more(self, network: WordNetwork, state: int) -> bool:
        """Whether a live call should wait for more, in a state of this grammar's network."""
        return network.can_go_on(state)
