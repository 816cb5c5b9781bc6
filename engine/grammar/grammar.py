"""A grammar: which strings of words may be said, and what each one means."""

from collections.abc import Mapping, Sequence
from enum import StrEnum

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
# The value of what callers say that sounds like an answer and is none, such as "I don't know".
# It takes its share of the confidence, and is never a candidate.
NO_ANSWER = "\0"

DIGIT_WORDS = ("zero", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine")
KEY_WORDS = {str(digit): word for digit, word in enumerate(DIGIT_WORDS)}
# The whole word "a" is the letter, so a grammar that has the article adds this.
ARTICLE = {"a": [("AX",)]}

Pronunciations = Mapping[str, Sequence[Pronunciation]]


class Kind(StrEnum):
    """Each has a confidence fitted for it, and its own second searches."""

    DIGITS = "digits"
    LETTERS = "letters"
    DIRECTORY = "directory"
    PHRASES = "phrases"
    ENROLLED = "enrolled"


class Grammar:
    """By itself, any string of the network, whose value is its words. Subclasses mean more."""

    # The word for which each telephone key stands.
    key_words: Mapping[str, str] = KEY_WORDS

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

    def value_of(self, words: Sequence[str]) -> str | None:
        """The words are without LEAD_IN. None refuses the string, as a checksum may."""
        return " ".join(words)

    def value_so_far(self, words: Sequence[str]) -> str:
        """Something to show for the start of a string."""
        return (self.value_of(words) or " ".join(words)).replace(NO_ANSWER, "")

    def entries_of(self, words: Sequence[str]) -> list[dict[str, str]] | None:
        """The rows of a directory that fit."""
        return None

    def awaits_more(self, network: WordNetwork, state: int) -> bool:
        """Whether a live call should wait for more, in a state of this grammar's network."""
        return network.can_go_on(state)
