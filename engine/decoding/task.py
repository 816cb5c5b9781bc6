"""A task is a grammar made ready to listen; a decoder is one utterance passing through it."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

from engine.frontend.rows import Rows
from engine.grammar.grammar import Grammar
from engine.large.large_model import LargeModel
from engine.results import Candidate


class Guess(NamedTuple):
    """What a live call needs to know of the best path so far."""

    words: Sequence[str]  # finished words
    rows_since_word: int  # 0 while a word is being said
    rows_since_clear_word: int  # the same, passing over words that fit badly, as other talk does
    can_end: bool
    can_go_on: bool
    grammar: Grammar | None = None  # whose words they are
    score: float = 0.0  # of the path, by which those of several grammars are compared
    confidence: float = 0.0  # a rough chance that the words are right, from their fit alone
    fit: Sequence[float] = ()  # the measures of that fit


class Decoder(Protocol):
    def feed(self, rows: Rows) -> None: ...

    def guess(self) -> Guess: ...

    def candidates(self, count: int, is_hasty: bool = False, prompt: str = "") -> list[Candidate]:
        """The best answers so far, in order, no two with the same value.

        A hasty decoder does not look among other talk, and gives nothing if there is some.
        `prompt` is the text of a question whose echo may be among the rows.
        """


class Task(Protocol):
    """Never changes, so any number of calls and threads may share one."""

    @property
    def grammar(self) -> Grammar:
        """Of several, the first."""

    @property
    def name(self) -> str | None: ...

    @property
    def parts(self) -> Sequence["Task"]:
        """A task for each of its grammars."""

    @property
    def default_min_confidence(self) -> float: ...

    @property
    def sure_confidence(self) -> float:
        """From which an answer needs no second hearing by the large model."""

    def decoder(self, first_row: int, large: LargeModel | None = None) -> Decoder:
        """`first_row` is the number in the stream of the first row that it will be fed.

        With `large`, it must be fed once, with rows that `large` has mixed.
        """
