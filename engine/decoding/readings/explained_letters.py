"""Letters that the caller settles with a word: "B as in boy", "D for David"."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from string import ascii_lowercase
from typing import NamedTuple

import numpy as np

from engine.decoding.readings.strings import Reading
from engine.decoding.readings.transcript import BEAM, Transcript
from engine.grammar.phones import parse_pronunciation
from engine.grammar.pronunciations.spelling import LETTER_NAMES
from engine.grammar.pronunciations.spelling_words import explaining_words
from engine.model.inventory import WHOLE_WORDS
from engine.model.model import Model
from engine.search.word_tree import Steps, WordTree

_LINK_COSTS = {
    "AE Z IH N, AX Z IH N, AE Z AX N": 6.0,
    "L AY K, L AY K IH N": 10.0,
    "F ER, F AO R": 12.0,
    "AE Z, IH Z F ER": 18.0,
}
_LETTER_COST = 10.0
# Where there are digits too, "for" may be a 4, and the word after it must show that it is not.
_FOUR_COST = 10.0
# A letter follows an explanation more often than talk does, so "David" is not "Dave, it".
_WORD_ROW_GAIN = 0.5
# Whoever explains one letter is likely to explain others, so those may fit worse than talk does.
_WORTH_A_LOOK, _ALLOWANCE_FOR_OTHERS = 12.0, 25.0
_SLACK_ROWS, _MOST_WORD_ROWS = 6, 70


class Explained(NamedTuple):
    letter: str
    start_row: int
    link_row: int  # where the letter ends and its explanation begins
    end_row: int
    lead: float  # of its score over that of the next best letter
    loss: float  # to the same rows heard as mere talk

    @property
    def middle_row(self) -> int:
        return (self.start_row + self.link_row) // 2

    def overlaps(self, other: "Explained") -> bool:
        shared_rows = min(self.end_row, other.end_row) - max(self.start_row, other.start_row)
        return shared_rows > 2 * _SLACK_ROWS


class Explainer:
    def __init__(self, model: Model) -> None:
        silence, whole = model.inventory.word_head_size, model.inventory.word_steps

        def tree(costs: dict[Steps, float]) -> WordTree:
            return WordTree(costs, silence, loops=False)

        links = {
            model.phone_steps(parse_pronunciation(link)): cost
            for listed, cost in _LINK_COSTS.items()
            for link in listed.split(",")
        }
        fours = tuple(whole["four"]), model.phone_steps(WHOLE_WORDS["four"])
        # Without digits, and with them.
        self._links = [
            tree(links | dict.fromkeys(fours, links[fours[1]] + more)) for more in (0, _FOUR_COST)
        ]
        names = {letter: [tuple(whole[letter])] for letter in ascii_lowercase}
        names["z"].append(model.phone_steps(LETTER_NAMES["zed"]))
        self._letters = tree({steps: _LETTER_COST for ways in names.values() for steps in ways})
        words = explaining_words(model.word_counts, barred=WHOLE_WORDS.values())
        self._trees = {
            letter: (
                tree(dict.fromkeys(ways, _LETTER_COST)),
                tree({model.phone_steps(phones): c for phones, c in words[letter].items()}),
            )
            for letter, ways in names.items()
        }

    def find(self, transcript: Transcript, has_digits: bool) -> list[Explained]:
        table, before, after = transcript.distances, transcript.cost_before, transcript.cost_after
        letters = self._letters.search(table, before, BEAM)
        links = self._links[has_digits].search(table, letters.scores, BEAM)
        losses, allowance, tried = links.scores + after - before[-1], 0.0, []
        while losses[row := int(losses.argmin())] < _WORTH_A_LOOK + allowance:
            first = max(letters.last_words[links.last_words[row, 1], 1] - _SLACK_ROWS, 0)
            losses[max(row - _SLACK_ROWS, 0) : row + _SLACK_ROWS] = np.inf
            if one := self._best_at(transcript, self._links[has_digits], int(first), row):
                tried.append(one)
                if one.loss <= allowance:
                    losses[one.start_row : one.end_row + _SLACK_ROWS] = np.inf
                    allowance = _ALLOWANCE_FOR_OTHERS
        found: list[Explained] = []
        for one in sorted(tried, key=lambda one: one.loss):
            if one.loss <= allowance and not any(map(one.overlaps, found)):
                found.append(one)
        return found

    def _best_at(
        self, transcript: Transcript, links: WordTree, first: int, link_end: int
    ) -> Explained | None:
        """Each letter is tried with its own words, so that both sounds have their say."""
        table = transcript.distances[first : link_end + _MOST_WORD_ROWS]
        before, after = transcript.cost_before[first:], transcript.cost_after[first:]
        link_end, tried = link_end - first, []
        spoken_rows = np.append(0, transcript.rows.speech[first:][: len(table)].cumsum())
        for letter, (name, words) in self._trees.items():
            said = name.search(table[:link_end], before[: 2 * _SLACK_ROWS], 2 * BEAM)
            linked = links.search(table[: link_end + _SLACK_ROWS], said.scores, 2 * BEAM)
            linked.scores[: max(link_end - _SLACK_ROWS, 0)] = np.inf
            word = words.search(table, linked.scores, BEAM)
            totals = word.scores + after[: len(table) + 1]
            end = int((totals - _WORD_ROW_GAIN * spoken_rows).argmin())
            if totals[end] < np.inf:
                word_row = min(word.last_words[end, 1], len(linked.scores) - 1)
                link_row = linked.last_words[word_row, 1]
                rows = said.last_words[min(link_row, link_end), 1:].tolist()
                tried.append((float(totals[end]), letter, (*rows, end)))
        if not tried:
            return None
        (score, letter, best_rows), *others = sorted(tried)
        start, link, end = (first + row for row in best_rows)
        lead = others[0][0] - score if others else math.inf
        return Explained(letter, start, link, end, lead, score - transcript.cost_before[-1])


def without_zeros_for_o(reading: Reading, explained: Sequence[Explained]) -> Reading:
    """Only its word tells "O for Oscar" from a nought. The grammar may allow nothing else."""
    rows = [e.middle_row - reading.first_row for e in explained if e.letter == "o"]
    kept = [
        (match, value)
        for match, value in zip(reading.matches, reading.values, strict=True)
        if not any(w.word == "oh" and w[1] <= row < w[2] for w in match.words for row in rows)
    ]
    matches, values = [match for match, _ in kept], [value for _, value in kept]
    return replace(reading, matches=matches, values=values) if kept else reading


@lru_cache(maxsize=4)
def explainer_of(model: Model) -> Explainer:
    return Explainer(model)
