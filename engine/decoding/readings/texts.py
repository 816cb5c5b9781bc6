"""Finding a known text in a turn: a prompt's echo, or what the large model wrote down."""

from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache

import numpy as np

from engine.decoding.readings.strings import searched, spoken_words
from engine.decoding.readings.transcript import Said, Transcript
from engine.decoding.second_pass.checker import phone_spellings
from engine.decoding.word_templates import model_templates
from engine.errors import GrammarError, SaydialError
from engine.grammar.grammar import Grammar
from engine.grammar.network import WordNetwork
from engine.grammar.pronunciations.running_text import any_stretch, network_of_text
from engine.model.model import Model
from engine.search.graph import SearchGraph
from engine.search.level_building import LevelBuilder, Pruning

_ECHOED_WORD_COST = 10.0
_MOST_ECHOES, _FEWEST_LATER_WORDS = 3, 3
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
        return _graph(model, any_stretch(network), _ECHOED_WORD_COST), network
    return None


def without_echo(
    model: Model, transcript: Transcript, prompt: str, grammars: Sequence[Grammar]
) -> Transcript:
    """A caller may say some of the prompt's words too. So a stretch of it is an echo only if it is
    no answer by itself, and either opens the turn or is fainter than the rest."""
    if not (known := echo_graph(model, prompt)):
        return transcript
    graph, whole = known
    for _ in range(_MOST_ECHOES):
        search = LevelBuilder(graph, Pruning(), transcript.margins)
        search.feed(transcript.distances)
        found = [
            m for m in search.best(1) if m.score < transcript.cost_before[-1] and m.answer_words
        ]
        if not found:
            break
        words, rows = spoken_words(found[0]), transcript.rows.copy()
        start, end = found[0].answer_words[0].start_row, found[0].answer_words[-1].end_row
        levels = rows.frames.loudness * rows.speech
        is_first = 3 * np.count_nonzero(levels[:start]) <= np.count_nonzero(levels[start:end])
        is_faint = levels[start:end].max() < _FAINTER * levels.max()
        is_long = len(words) >= (2 if whole.states_after(words) else _FEWEST_LATER_WORDS)
        is_answer = any(grammar.network.accepts(words) for grammar in grammars)
        if not (is_faint or (is_first and is_long and not is_answer)):
            break
        model.blank(rows[0 if is_first else start : end + _ROWS_AROUND])
        transcript = Transcript(model, rows)
    return transcript
