"""A grammar: which strings of words may be said, and what each one means."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from engine.grammar.lexicon import Pronunciation
from engine.grammar.network import WordNetwork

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


@dataclass(frozen=True, eq=False)
class Grammar:
    network: WordNetwork
    # From the words, without LEAD_IN, to the value. None refuses the string, as a checksum may.
    value_of: Callable[[Sequence[str]], str | None] = " ".join
    # Which confidence model fits: digits, letters, directory, phrases or enrolled.
    kind: str = "phrases"
    # These replace the lexicon's.
    pronunciations: Mapping[str, Sequence[Pronunciation]] = field(default_factory=dict)
    # For a directory: the rows that fit a string of words.
    entries_of: Callable[[Sequence[str]], list[dict[str, str]]] | None = None
    # The word for which each telephone key stands.
    key_words: Mapping[str, str] = field(default_factory=KEY_WORDS.copy)
    # Further ways to say a word, beside its usual templates. They cost no arcs.
    added_pronunciations: Mapping[str, Sequence[Pronunciation]] = field(default_factory=dict)
    # As `value_of`, for strings that it would refuse only because they are not finished.
    unchecked_value_of: Callable[[Sequence[str]], str | None] | None = None

    # True where words after a whole answer cannot change it, as in "no thanks".
    ends_when_whole: bool = False
    # True of open digits and letters, so that confidence need not search for a freer string.
    takes_any_order: bool = False
    # Minus the log of a value's prior, where that is more than arcs can hold. It reorders the best.
    surprise_of: Callable[[str], float] | None = None

    def awaits_more(self, network: WordNetwork, state: int) -> bool:
        """Whether a live call should wait for more, in a state of this grammar's network."""
        return network.can_go_on(state) and not (self.ends_when_whole and network.can_end(state))

    def value_so_far(self, words: Sequence[str]) -> str:
        """Something to show for the start of a string. Its last word may be "double", say."""
        if self.kind == "directory":
            return "".join(words).upper()
        if spell := self.unchecked_value_of:
            return spell(words) or spell(words[:-1]) or ""
        return (self.value_of(words) or " ".join(words)).replace(NO_ANSWER, "")
