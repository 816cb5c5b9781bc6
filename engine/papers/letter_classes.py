"""Directory search by letter classes (Rabiner, Wilpon and Terrace, section II).

Names are filed by the classes of their first six letters. Classes are scored from level building's
stored scores and opened in order, until one could not hold a name near the best so far.

Three things are reconstructed. Table I is garbled, and M is missing from it: M goes with N. The
paper does not say how a class scores the letters past the sixth: it takes the best at each level.
Nor does it give its stopping threshold: ours is a twentieth of a log likelihood ratio.
"""

from collections.abc import Iterable, Sequence
from string import ascii_lowercase
from typing import NamedTuple

import numpy as np

from engine.basics.arrays import Doubles, Ints, as_ints
from engine.grammar.network import WordNetwork, word_loop
from engine.papers.published_levels import Levels
from engine.search.paper_units import row_distance_for

LETTER_CLASSES = ("bcdegptvz", "ahijkowy", "flmnqrsux")
INDICES = 6
STOPPING_MARGIN = row_distance_for(0.05)

_CLASS_OF = {letter: n for n, letters in enumerate(LETTER_CLASSES, 1) for letter in letters}
# A spelling is traced by symbols: the 26 letters, then the three classes, then any letter.
_MEMBERS = [*ascii_lowercase, *LETTER_CLASSES, ascii_lowercase]
_BEFORE_CLASSES, _ANY_LETTER, _NOTHING = 25, len(_MEMBERS) - 1, -1


class Name(NamedTuple):
    last: str
    initials: str = ""


class Retrieval(NamedTuple):
    names: list[tuple[float, Name]]  # every name that fitted, with its distance, best first
    classes_searched: int
    names_scored: int


def name_class(last_name: str) -> tuple[int, ...]:
    """Six indices, of which 0 is the blank after a short name."""
    return tuple(_CLASS_OF[letter] for letter in last_name[:INDICES]) + (0,) * (
        INDICES - len(last_name)
    )


def letter_network(most_letters: int) -> WordNetwork:
    """The levels that `ClassDirectory.search` reads: all 26 letters, in order, on each."""
    return word_loop(ascii_lowercase, 1, most_letters)


class ClassDirectory:
    def __init__(self, names: Iterable[Name]) -> None:
        filed: dict[tuple[int, ...], list[Name]] = {}
        for name in names:
            if not name.last or not set(name.last + name.initials) <= _CLASS_OF.keys():
                raise ValueError(f"{name} must be written in the letters a to z")
            filed.setdefault(name_class(name.last), []).append(name)
        if not filed:
            raise ValueError("a directory needs a name")
        self.classes = list(filed.values())
        # A class is traced once for each length of name that it holds.
        shapes = [
            (number, [_BEFORE_CLASSES + c for c in key[:n]] + [_ANY_LETTER] * (n - INDICES))
            for number, (key, members) in enumerate(filed.items())
            for n in {len(name.last) for name in members}
        ]
        self._shape_class = as_ints([number for number, _ in shapes], None)
        self._shapes = _padded([symbols for _, symbols in shapes])

    def search(
        self, last_name: Levels, initials: Levels | None = None, margin: float = STOPPING_MARGIN
    ) -> Retrieval:
        """Each argument was built over `letter_network`. Initials are used only if given."""
        last_scores, initial_scores = _Spellings(last_name), initials and _Spellings(initials)
        shape_means = last_scores.means(self._shapes)
        if initial_scores:
            # The best that a class could do has the best initials, however many.
            lengths = (self._shapes != _NOTHING).sum(axis=1)
            counts = np.arange(1, len(initial_scores) + 1, dtype=np.int32)[:, None]
            best = initial_scores.means(_padded([[_ANY_LETTER] * n for n in counts[:, 0]]))
            shape_means = _weighted(shape_means, lengths, best[:, None], counts).min(axis=0)
        bounds = np.full(len(self.classes), np.inf)
        np.minimum.at(bounds, self._shape_class, shape_means)

        scored: list[tuple[float, Name]] = []
        least, searched = np.inf, 0
        for number in np.argsort(bounds, kind="stable"):
            if bounds[number] == np.inf or bounds[number] > least + margin:
                break
            names = self.classes[number]
            means, lengths = last_scores.of([name.last for name in names])
            if initial_scores:
                means = _weighted(means, lengths, *initial_scores.of([n.initials for n in names]))
            scored += zip(means.tolist(), names, strict=True)
            least, searched = min(least, float(means.min())), searched + 1
        return Retrieval(sorted(s for s in scored if s[0] < np.inf), searched, len(scored))


def _weighted(last: Doubles, letters: Ints, initials: Doubles, counts: Ints) -> Doubles:
    """Equation 1. A name without initials cannot fit spoken ones."""
    return np.asarray((last * letters + initials * np.maximum(counts, 1)) / (letters + counts))


class _Spellings:
    """Scores any spelling by tracing back the letter scores that each level stored."""

    def __init__(self, built: Levels) -> None:
        if any(len(level.arcs) not in (0, 26) for level in built.levels):
            raise ValueError("the levels must be built over `letter_network`")
        self._endings = built.endings
        self._levels: list[tuple[Doubles, Doubles, Ints]] = []
        rows = np.arange(len(built.endings))
        groups = [as_ints(_symbols(letters), None) for letters in _MEMBERS]
        for level in (level for level in built.levels if len(level.arcs)):
            letters = np.array([group[level.scores[group].argmin(axis=0)] for group in groups])
            scores, best = level.scores[letters, rows], level.scores.min(axis=0)
            behind = scores - np.where(best < np.inf, best, 0)
            self._levels.append((best, behind, level.word_rows[letters, rows, 0]))

    def __len__(self) -> int:
        return len(self._levels)

    def of(self, texts: Sequence[str]) -> tuple[Doubles, Ints]:
        lengths = as_ints([len(text) for text in texts], None)
        return self.means(_padded([_symbols(text) for text in texts])), lengths

    def means(self, spellings: Ints) -> Doubles:
        """The distance per row of each line of symbols, at its best place in the end region."""
        lengths = (spellings != _NOTHING).sum(axis=1)
        end_rows = np.flatnonzero(self._endings < np.inf)
        rows = np.tile(end_rows, (len(spellings), 1))
        totals = np.full(rows.shape, np.inf)
        for depth in range(min(len(self._levels), spellings.shape[1]), 0, -1):
            best, behind, starts = self._levels[depth - 1]
            totals[lengths == depth] = best[end_rows] + self._endings[end_rows]
            traced = lengths >= depth
            cells = spellings[traced, depth - 1, None], rows[traced]
            totals[traced] += behind[cells]
            rows[traced] = starts[cells]
        return np.asarray(totals.min(axis=1) / max(end_rows[-1], 1))


def _symbols(letters: str) -> list[int]:
    return [ascii_lowercase.index(letter) for letter in letters]


def _padded(lines: Sequence[Sequence[int]]) -> Ints:
    longest = max(map(len, lines))
    return as_ints([[*line] + [_NOTHING] * (longest - len(line)) for line in lines], None, longest)
