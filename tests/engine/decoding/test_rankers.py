import numpy as np
import pytest

from engine import read_directory
from engine.decoding.network_task import NetworkTask
from engine.errors import LimitError, OptionError
from engine.evaluation.manifest import read_manifest
from engine.frontend.formats.audio_files import read_audio
from engine.grammar.builtins import builtin_grammar
from engine.grammar.grammar import Grammar
from engine.grammar.network import word_loop
from engine.search.rankers import MOST_WORDS, RANKERS, check_supported


@pytest.fixture(scope="module")
def digit_strings(speech, model):
    entries = read_manifest(speech / "dev-digits.jsonl")
    return [(entry.text.split(), model.analyse(read_audio(entry.path))) for entry in entries]


def best_value(task, rows):
    decoder = task.decoder(0)
    decoder.feed(rows)
    return next((candidate.value for candidate in decoder.candidates(1)), None)


@pytest.mark.parametrize("length_known", [False, True])
@pytest.mark.parametrize(("name", "least_share"), [("two_level", 0.9), ("sampling", 0.75)])
def test_other_searches_mostly_give_the_defaults_answer(
    model, digit_strings, name, least_share, length_known
):
    tasks, same = {}, []
    for words, rows in digit_strings:
        length = len(words) if length_known else None
        if length not in tasks:
            grammar = builtin_grammar("digits", min_length=length, max_length=length)
            check_supported(name, grammar)
            tasks[length] = [
                NetworkTask(model, grammar, None, r) for r in (None, RANKERS[name](model))
            ]
        usual, other = (best_value(task, rows) for task in tasks[length])
        same.append(usual is not None and usual == other)
    assert np.mean(same) >= least_share


@pytest.mark.parametrize("name", RANKERS)
def test_long_audio_is_refused(model, name):
    graph = NetworkTask(model, builtin_grammar("digits")).graph
    with pytest.raises(LimitError, match=f"search={name} takes at most .* s of audio"):
        RANKERS[name](model)(graph, np.ones((4000, graph.columns), np.float32), 1)


@pytest.mark.parametrize("name", RANKERS)
def test_a_grammar_that_a_search_cannot_serve_is_named(name):
    large = Grammar(word_loop([f"word{number}" for number in range(MOST_WORDS + 1)]))
    directory = read_directory(b"Smith\nJones").grammar
    for grammar, cause in ((large, "up to 200 words"), (directory, "directory")):
        check_supported("level_building", grammar)
        with pytest.raises(OptionError, match=f"{cause}.*use search=level_building"):
            check_supported(name, grammar)


def test_an_unknown_search_lists_the_known_ones():
    with pytest.raises(OptionError, match="level_building, two_level, sampling"):
        check_supported("viterbi", builtin_grammar("digits"))
