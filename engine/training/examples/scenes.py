"""Clean training examples: stretches of the corpus, and its words spliced into new strings."""

from collections import Counter, defaultdict
from collections.abc import Sequence, Set
from itertools import pairwise
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from engine.basics.arrays import Floats, Ints
from engine.frontend.timing import ROW_SAMPLES, SAMPLE_RATE_HZ
from engine.model.inventory import SILENCE, Inventory
from engine.training.corpus.labels import TICK_SAMPLES, TICKS_PER_ROW, label_ticks, whole_word_of
from engine.training.corpus.recordings import Recording
from engine.training.examples.grafts import graft_words
from engine.training.examples.monophthongs import without_glides
from engine.training.examples.reversals import reversed_letters
from engine.training.examples.syllabus import Syllabus

_Item = TypeVar("_Item")
_MIXED_SHARE = 0.24
# Without these, the network takes any short word that stands alone for a digit or a letter.
_TALK_WORDS = frozenset(
    """
    about account actually again back but call can't card cancel code correct date don't end help
    hello hold is isn't it's last like maybe mean more name need never next nope not now number
    off okay on order out over phone please right said says sorry start stop sure thank thanks
    that's then think time uh um up wait want well what wrong yeah
    """.split()
)
# Where "nope" is common and these are rare, the network hears "nope" in all of them.
_REPLIES = frozenset({"nah", "yep", "yup"})
# Those replies are all synthetic, and would crowd out a real "yes" that has lost its "s".
_YES_NO_WEIGHT_AMONG_REPLIES = 5.0
_FADE = np.linspace(0, 1, TICK_SAMPLES, dtype=np.float32)


class Piece(NamedTuple):
    recording: Recording
    first_row: int
    end_row: int
    is_one_word: bool = False


class Scene(NamedTuple):
    samples: Floats
    labels: Ints  # (ticks, 2)


class _Urn(Generic[_Item]):
    def __init__(self, weighted: Sequence[tuple[_Item, float]]) -> None:
        self._items = [item for item, _ in weighted]
        self._bounds = np.cumsum([weight for _, weight in weighted])

    def __bool__(self) -> bool:
        return bool(self._items)

    def draw(self, chance: np.random.Generator) -> _Item:
        return self._items[int(np.searchsorted(self._bounds, chance.random() * self._bounds[-1]))]


class SceneMaker:
    """Draws scenes from aligned recordings. Small sources and rare words get extra weight."""

    def __init__(
        self,
        recordings: Sequence[Recording],
        inventory: Inventory,
        seed: int = 0,
        syllabus: Syllabus = Syllabus.PLAIN,
    ) -> None:
        self.syllabus = syllabus
        aligned = [recording for recording in recordings if recording.spoken]
        grafts = graft_words(aligned, seed) + without_glides(aligned, np.random.default_rng(seed))
        grafts += reversed_letters(aligned)
        self._labels = {r: label_ticks(r, inventory) for r in (*aligned, *grafts)}
        self._strings = _by_source([r for r in aligned if r.is_mostly_whole_words])
        self._sentences = _by_source([r for r in aligned if not r.is_mostly_whole_words])
        has_replies = syllabus >= Syllabus.FINISH
        self._whole_words, self._other_words = _word_urns(
            [*aligned, *grafts], yes_no_weight=_YES_NO_WEIGHT_AMONG_REPLIES if has_replies else 1
        )
        shares = [
            (self._strings, 0.17),
            (self._whole_words, 0.27),
            (self._sentences, 0.42),
            (self._other_words, 0.14),
        ]
        self._mixed: _Urn[_Urn[Piece]] = _Urn([])
        if syllabus >= Syllabus.TALK:
            words = _TALK_WORDS | _REPLIES if has_replies else _TALK_WORDS
            talk = _word_urns(aligned, only=words)[1]
            mixed = (
                (self._whole_words, 0.38),
                (talk, 0.32),
                (self._other_words, 0.12),
                (self._sentences, 0.18),
            )
            self._mixed = _Urn([(urn, share) for urn, share in mixed if urn])
        self._urns = _Urn([(urn, share) for urn, share in shares if urn])

    def make(self, n_samples: int, chance: np.random.Generator) -> Scene:
        ticks = -(-n_samples // TICK_SAMPLES)
        samples = np.zeros(ticks * TICK_SAMPLES, np.float32)
        labels = np.full((ticks, 2), SILENCE, np.int32)
        is_mixed = bool(self._mixed) and chance.random() < _MIXED_SHARE
        urn = self._whole_words if is_mixed else self._urns.draw(chance)
        spliced = urn in (self._whole_words, self._other_words)
        pause_ticks = chance.choice([4, 25, 50, 80]) if spliced else 30
        at = int(chance.exponential(30))
        while at < ticks:
            # A few other words among digits and letters stop the network judging by company.
            source = self._urns.draw(chance) if spliced and chance.random() < 0.15 else urn
            if is_mixed:
                pieces = [_few_words(self._mixed.draw(chance).draw(chance), chance)]
            else:
                pieces = self._cut(source.draw(chance), (ticks - at) // TICKS_PER_ROW, chance)
            for piece in pieces:
                sound = piece.recording.pcm[
                    piece.first_row * ROW_SAMPLES : piece.end_row * ROW_SAMPLES
                ]
                length = min(len(sound) // TICK_SAMPLES, ticks - at)
                if length > 0:
                    placed = samples[at * TICK_SAMPLES : (at + length) * TICK_SAMPLES]
                    placed[:] = sound[: len(placed)]
                    placed[:TICK_SAMPLES] *= _FADE
                    placed[-TICK_SAMPLES:] *= _FADE[::-1]
                    placed *= 10 ** (chance.normal(0, 2) / 20) / 32768
                    first = piece.first_row * TICKS_PER_ROW
                    labels[at : at + length] = self._labels[piece.recording][first : first + length]
                at += max(length, 0) + 1 + int(chance.exponential(pause_ticks))
        return Scene(samples[:n_samples], labels)

    def babble(self, n_samples: int, chance: np.random.Generator, talkers: int = 0) -> Floats:
        """People talking at once: several, unless `talkers` says how many."""
        total = np.zeros(n_samples, np.float32)
        for _ in range(talkers or chance.integers(3, 9)):
            pcm = (self._sentences or self._strings).draw(chance).recording.pcm
            total += np.resize(np.roll(pcm, chance.integers(len(pcm))), n_samples)
        return total

    def _cut(self, piece: Piece, wanted_rows: int, chance: np.random.Generator) -> list[Piece]:
        """A stretch that begins at a word, now and then broken up so that pauses go between."""
        recording = piece.recording
        if piece.is_one_word:
            return [piece]
        starts = [int(spoken.half_rows[0]) for spoken in recording.spoken]
        ends = [int(spoken.half_rows[-1]) for spoken in recording.spoken]
        late_enough = np.searchsorted(starts, ends[-1] - wanted_rows // 2)
        word = int(chance.integers(max(int(late_enough), 1)))
        first_row = max(starts[word] - int(chance.integers(15)), ends[word - 1] if word else 0)
        share_broken = chance.choice([0, 0, 0.5]) if recording.is_mostly_whole_words else 0.03
        breaks = [row for row in starts[word + 1 :] if chance.random() < share_broken]
        edges = [first_row, *breaks, min(ends[-1] + int(chance.integers(25)), piece.end_row)]
        return [Piece(recording, *rows) for rows in pairwise(edges)]


def _few_words(piece: Piece, chance: np.random.Generator) -> Piece:
    """Of a sentence, those that begin it or end it, as they have a pause on one side."""
    if piece.is_one_word:
        return piece
    spoken, count = piece.recording.spoken, int(chance.integers(1, 5))
    some = spoken[:count] if chance.random() < 0.5 else spoken[-count:]
    return Piece(piece.recording, int(some[0].half_rows[0]), int(some[-1].half_rows[-1]))


def _by_source(recordings: Sequence[Recording]) -> _Urn[Piece]:
    """A source's share is the square root of its length.

    A text that a source repeats counts for less each time. Otherwise a set with many lone eights
    teaches the network that a word said alone is probably "eight".
    """
    repeats = Counter((recording.source, *recording.words) for recording in recordings)
    weights = [len(r.pcm) / max(repeats[r.source, *r.words] / 30, 1) for r in recordings]
    totals: dict[int, float] = defaultdict(lambda: 60.0 * SAMPLE_RATE_HZ)
    for recording, weight in zip(recordings, weights, strict=True):
        totals[recording.source] += weight
    return _Urn(
        [
            (Piece(r, 0, len(r.pcm) // ROW_SAMPLES), weight / totals[r.source] ** 0.5)
            for r, weight in zip(recordings, weights, strict=True)
        ]
    )


def _word_urns(
    recordings: Sequence[Recording], only: Set[str] = frozenset(), yes_no_weight: float = 1
) -> tuple[_Urn[Piece], _Urn[Piece]]:
    """Single words, with any silence beside them: whole words, and all others.

    Given `only` some others, each of those is drawn about as often as the next.
    """
    examples: dict[tuple[str, int], list[tuple[Piece, float]]] = defaultdict(list)
    others = []
    word_counts = Counter(word for recording in recordings for word in recording.words)
    for recording in recordings:
        edges = [0, *(int(s.half_rows[at]) for s in recording.spoken for at in (0, -1))]
        edges.append(len(recording.pcm) // ROW_SAMPLES)
        for number, spoken in enumerate(recording.spoken):
            before, start, end, after = edges[2 * number : 2 * number + 4]
            piece = Piece(recording, max(before, start - 4), min(after, end + 6), is_one_word=True)
            # A word that stood before a pause sounds most like one said alone.
            clarity = (1 + (start - before > 3)) * (1 + 4 * (after - end > 3))
            if word := whole_word_of(spoken, recording):
                examples[word, recording.source].append((piece, clarity**0.5))
            elif (rows_per_phone := (end - start) / len(spoken.pronunciation)) < 4:
                continue
            elif only:
                if spoken.word in only:
                    others.append((piece, clarity / (word_counts[spoken.word] + 20) ** 0.75))
            else:
                slowness = min(rows_per_phone, 9) ** 2
                others.append((piece, clarity * slowness / word_counts[spoken.word] ** 0.25))
    word_totals: dict[str, float] = defaultdict(float)
    for (word, _), pieces in examples.items():
        word_totals[word] += len(pieces) ** 0.5
    whole = []
    for (word, _), pieces in examples.items():
        own = {"oh": 1.5, "yes": yes_no_weight, "no": yes_no_weight}
        share = own.get(word, 1 if len(word) == 1 else 2.5) * len(pieces) ** 0.5 / word_totals[word]
        total = sum(weight for _, weight in pieces)
        whole += [(piece, share * weight / total) for piece, weight in pieces]
    return _Urn(whole), _Urn(others)
