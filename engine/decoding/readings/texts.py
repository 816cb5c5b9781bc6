"""Finding a known text in a turn: a prompt's echo, or what the large model wrote down."""

from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from engine.basics.arrays import Floats
from engine.decoding.readings.strings import searched, spoken_words
from engine.decoding.readings.transcript import Said, Transcript
from engine.decoding.second_pass.checker import phone_spellings
from engine.errors import GrammarError, SaydialError
from engine.frontend.lpc import FAINT_LOUDNESS
from engine.grammar.grammar import Grammar
from engine.grammar.network import WordNetwork
from engine.grammar.pronunciations.running_text import any_stretch, network_of_text
from engine.model.model import Model
from engine.model.word_templates import model_templates
from engine.search.graph import Match, SearchGraph
from engine.search.level_building import LevelBuilder, Pruning

_ECHOED_WORD_COST, _LATE_START_COST = 5.0, 16.0  # an echo mostly begins where its prompt does
_MOST_ECHOES, _STRETCHES, _FEWEST_LATER_WORDS = 3, 16, 3
_LOSS_IF_FAINT = 25.0  # to mere talk, since so faint a sound is ill heard
_FAINTER, _ROWS_AROUND = 10 ** (-10 / 10), 3
_WIDE = Pruning(beam=400.0)


def _graph(model: Model, network: WordNetwork, word_cost: float) -> SearchGraph:
    return SearchGraph(network, model_templates(model, Grammar(network), network.words), word_cost)


def placed_words(model: Model, text: str, transcript: Transcript, rows: slice) -> list[Said] | None:
    """Each word of a text that was said in these rows. None if it cannot be made to fit."""
    with suppress(SaydialError):
        graph = _graph(model, network_of_text(text), 0.0)
        sounds = phone_spellings(model, graph.templates)
        for match in searched(graph, transcript.distances[rows], _WIDE).best(1):
            return [
                Said(word, sounds[word][0], rows.start + start, rows.start + end)
                for word, start, end, _ in match.answer_words
            ]
    return None


@lru_cache(maxsize=64)
def echo_graph(model: Model, prompt: str) -> tuple[SearchGraph, WordNetwork] | None:
    """For any stretch of a prompt, with the network of the whole. None if it is not English."""
    with suppress(GrammarError):
        network = network_of_text(prompt)
        return _graph(model, any_stretch(network, _LATE_START_COST), _ECHOED_WORD_COST), network
    return None


def without_echo(
    model: Model, transcript: Transcript, prompt: str, grammars: Sequence[Grammar]
) -> Transcript:
    if not (known := echo_graph(model, prompt)):
        return transcript
    graph, whole = known
    for _ in range(_MOST_ECHOES):
        search = LevelBuilder(graph, Pruning(), transcript.margins)
        search.feed(transcript.distances)
        levels = transcript.rows.frames.loudness * transcript.rows.speech
        found = [
            _Stretch.of(match, transcript, levels)
            for match in search.best(_STRETCHES)
            if match.answer_words
        ]
        echoes = [one for one in found[:1] if one.is_plainly_an_echo(whole, grammars)]
        echoes += [one for at, one in enumerate(found) if one.is_a_faint_echo(grammars, found[:at])]
        if not echoes:
            break
        rows = transcript.rows.copy()
        model.blank(rows[echoes[0].rows])
        transcript = Transcript(model, rows)
    return transcript


class _Stretch(NamedTuple):
    """Of a prompt. A caller may say some of its words too."""

    words: list[str]
    rows: slice  # with whatever is before it, if that is an echo too
    loss: float  # to the same turn heard as mere talk
    peak: float
    is_first: bool
    is_outshouted: bool

    @staticmethod
    def of(match: Match, transcript: Transcript, levels: Floats) -> "_Stretch":
        start, end = match.answer_words[0].start_row, match.answer_words[-1].end_row
        peak, loss = float(levels[start:end].max()), match.score - transcript.cost_before[-1]
        is_first = bool(3 * np.count_nonzero(levels[:start]) <= np.count_nonzero(levels[start:end]))
        opens = is_first or _FAINTER * levels[:start].max() < peak
        rows = slice(0 if opens else start, end + _ROWS_AROUND)
        return _Stretch(
            spoken_words(match), rows, loss, peak, is_first, peak < _FAINTER * levels.max()
        )

    def is_plainly_an_echo(self, prompt: WordNetwork, grammars: Sequence[Grammar]) -> bool:
        is_long = len(self.words) >= (2 if prompt.states_after(self.words) else _FEWEST_LATER_WORDS)
        opens_the_turn = self.is_first and is_long and not self._is_an_answer(grammars)
        return self.loss < 0 and (self.is_outshouted or opens_the_turn)

    def is_a_faint_echo(self, grammars: Sequence[Grammar], better: Sequence["_Stretch"]) -> bool:
        """It is not, if it only adds a word to a stretch that fits better."""
        if any(set(one.words) & set(self.words) for one in better):
            return False
        is_near = self.loss < _LOSS_IF_FAINT and len(self.words) > 1
        return is_near and self.peak < FAINT_LOUDNESS and not self._is_an_answer(grammars)

    def _is_an_answer(self, grammars: Sequence[Grammar]) -> bool:
        return any(grammar.network.accepts(self.words) for grammar in grammars)
