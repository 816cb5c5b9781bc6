"""A directory as a grammar in which callers say a name, and perhaps spell it afterwards."""

from collections.abc import Iterable, Sequence

from engine.basics.courtesy import give_way
from engine.errors import LimitError
from engine.grammar.directories.names import Name, spellings, without_particles
from engine.grammar.grammar import Grammar
from engine.grammar.network import START, NetworkBuilder
from engine.grammar.pronunciations.spelling import RARE_COST

# Most need their pronunciation guessed, and all are tried at the start of an answer.
_MOST_WORDS = 30_000
_LAST_NAME_FIRST_COST = 4.0


class SpokenNames(Grammar):
    """It finds the letters of what was said, and leaves their meaning to the spelled directory."""

    def __init__(self, spelled: Grammar, names: Iterable[Name]) -> None:
        self._spelled = spelled
        firsts_of: dict[str, dict[str, None]] = {}
        for last, given in names:
            ways = spellings(next(iter(given.replace(".", " ").split()), ""))[:1]
            for way in spellings(last)[:1] + spellings(without_particles(last))[:1]:
                firsts_of.setdefault(way, {}).update((f, None) for f in ways if len(f) > 1)
        firsts = dict.fromkeys(first for own in firsts_of.values() for first in own)
        if len(firsts_of) + len(firsts) > _MOST_WORDS:
            raise LimitError(
                f"a directory may have {_MOST_WORDS:,} different first and last names to be spoken:"
                " split it, or use names=spelled"
            )
        self._firsts_of = firsts_of
        builder = NetworkBuilder()
        end = builder.add_state()
        builder.allow_end(end)
        after_first = {first: builder.add_state() for first in firsts}
        for first, state in after_first.items():
            builder.add_arc(START, first, state)
        for last, own in firsts_of.items():
            give_way()
            alone = _add_spelling(builder, last, end)
            builder.add_arc(START, last, alone)
            whole = _add_spelling(builder, last, end) if own else alone
            for first in own:
                builder.add_arc(after_first[first], last, whole)
                builder.add_arc(alone, first, end, _LAST_NAME_FIRST_COST)
        super().__init__(builder.build())

    def value_of(self, words: Sequence[str]) -> str | None:
        return self._spelled.value_of(self._letters(words))

    def value_so_far(self, words: Sequence[str]) -> str:
        return self.value_of(words) or " ".join(words)

    def entries_of(self, words: Sequence[str]) -> list[dict[str, str]] | None:
        return self._spelled.entries_of(self._letters(words))

    def _letters(self, words: Sequence[str]) -> list[str]:
        last, *others = words[0], *(w for w in words[1:] if len(w) > 1 and w != "double")
        first = others[0] if others else ""
        if last in self._firsts_of.get(first, ()):
            last, first = first, last
        return [letter for letter in last + first if letter.isalpha()]


def _add_spelling(builder: NetworkBuilder, name: str, end: int) -> int:
    """A state that may end the answer, or go on with the name's letters."""
    start = builder.add_state()
    builder.allow_end(start)
    letters = [letter for letter in name if letter.isalpha()]
    states = [start, *(builder.add_state() for _ in letters[1:]), end]
    for at, letter in enumerate(letters):
        builder.add_arc(states[at], letter, states[at + 1], RARE_COST / 2)
        if at and letter == letters[at - 1]:
            builder.add_arc(states[at - 1], "double", state := builder.add_state(), RARE_COST)
            builder.add_arc(state, letter, states[at + 1])
    return start
