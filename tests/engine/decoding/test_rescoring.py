import itertools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks import degrade
from benchmarks.speech_sets import load_set
from engine import Recognizer
from engine.decoding.second_pass.rescoring import rescored
from engine.decoding.second_pass.word_measures import WordMeasurer
from engine.frontend.lpc import FRAME_VALUES, Frames
from engine.frontend.rows import Rows
from engine.model.inventory import WHOLE_WORDS
from engine.model.judge import MEASURES, WORD, Judge
from engine.search.graph import Match, WordMatch
from engine.search.levels import Levels
from tests.support.sounds import join, quiet, say

ROWS = 200


def made_up(model, seed=0):
    chance = np.random.default_rng(seed)
    frames = Frames(chance.random((ROWS, FRAME_VALUES), np.float32))
    distances = 14 * chance.random((ROWS, model.inventory.size), np.float32)
    rows = Rows(frames, np.ones(ROWS, np.bool_), distances[:, :0], distances, distances[:, :0])
    return rows, Levels(10 ** chance.uniform(-7, 0, ROWS // 10).repeat(10))


def best_split(table):
    """Every way to give each step at least one of the rows, in order."""
    rows, steps = table.shape
    totals = (
        sum(table[start:end, step].sum() for step, (start, end) in enumerate(spans))
        for cuts in itertools.combinations(range(1, rows), steps - 1)
        for spans in [itertools.pairwise([0, *cuts, rows])]
    )
    return min(totals, default=np.inf)


def obvious_measures(model, strings, rows, levels):
    usual = {w: sum(model.mean_rows[s] for s in model.inventory.word_steps[w]) for w in WHOLE_WORDS}
    first, table = strings[0], rows.learned_distances
    pace = np.log(sum(w.end_row - w.start_row for w in first) / sum(usual[w.word] for w in first))
    pace *= 1 - 1 / len(first)
    for words in strings:
        pauses = [6, *(min(b.start_row - a.end_row, 6) for a, b in itertools.pairwise(words)), 6]
        for at, (word, start, end, distance) in enumerate(words):
            own, peak = table[start:end], levels.rows[start:end].max()
            sides = levels.rows[max(start - 75, 0) : start], levels.rows[end : end + 75]
            yield [
                end - start,
                np.log((end - start) / usual[word]) - pace,
                np.log(usual[word]),
                min(distance, 100),
                min(best_split(own[:, model.phone_steps(WHOLE_WORDS[word])]), 100),
                own[:, 0].sum(),
                own[:, model.inventory.word_head_size].sum(),
                rows.frames.periodicity[start:end].max(),
                min(peak - levels.noise, 3),
                *(min(side.max(initial=peak) - peak, 3) for side in sides),
                *pauses[at : at + 2],
                1,
                pace,
            ]


@given(st.integers(0, 999))
def test_the_measures_are_the_obvious_ones(model, seed):
    chance, strings = np.random.default_rng(seed), []
    for _ in range(2):
        starts = np.sort(chance.choice(ROWS // 10, chance.integers(1, 5), replace=False)) * 10
        strings.append(
            [
                WordMatch(chance.choice(["oh", "two", "six"]), at, at + chance.integers(2, 11), 9.0)
                for at in starts
            ]
        )
    rows, levels = made_up(model, seed)
    np.testing.assert_allclose(
        WordMeasurer(model).measure(strings, rows, levels, has_letters=True),
        list(obvious_measures(model, strings, rows, levels)),
        atol=1e-3,
    )


def test_words_outside_the_rows_are_refused(model):
    with pytest.raises(ValueError, match="within the rows"):
        WordMeasurer(model).measure([[WordMatch("oh", 5, ROWS + 1, 0)]], *made_up(model), False)


TEN_A_WORD = Judge(np.zeros((1, 1 + MEASURES[WORD])), np.array([10.0, 0.0]))


def new_scores(model, *scored, judge=TEN_A_WORD):
    ranked = [
        Match(tuple(WordMatch(w, 20 * n, 20 * n + 15, 0) for n, w in enumerate(text.split())), at)
        for text, at in scored
    ]
    return rescored(ranked, model, judge, *made_up(model), False)


def test_strings_with_other_words_stay_as_far_behind_the_best(model):
    assert new_scores(model, ("two two", 5), ("double two", 7), ("two", 8)) == [12, 7, 5]
    assert new_scores(model, ("double two", 5), ("two two", 7), ("two", 8)) == [5, 7, 8]


def test_strings_with_an_unknown_word_in_one_place_are_judged_on_the_rest(model):
    """By a judge to whom a word costs the log of its usual length."""
    hidden = np.zeros((1, 1 + MEASURES[WORD]))
    hidden[0, [0, 3]] = 50, 1
    judge = Judge(hidden, np.array([0.0, 100.0]))
    texts = ("eleven seven", 5), ("eleven oh", 7), ("eleven oh oh", 8), ("oh eleven", 9)
    first, second, *others = new_scores(model, *texts, judge=judge)
    assert (first > 7, second, others) == (True, 5, [8, 9])


def test_no_string_past_the_first_five_overtakes_them(model):
    scores = new_scores(model, *[("two", 0)] * 4, ("two two", 1), ("six", 2), ("oh", 50))
    assert scores == [0, 0, 0, 0, 11, 11, 50]


def test_it_finds_the_right_digits_behind_which_someone_talks(model, speech):
    unjudged = replace(model, judges={n: j for n, j in model.judges.items() if n != WORD})
    chance = np.random.default_rng(0)
    calls = [(e.text, degrade.crowd(x, chance)) for e, x in load_set("dev-digits") * 4]
    with_it, without = (
        sum(r.recognize(x).candidates[0].text != text for text, x in calls)
        for r in map(Recognizer, (model, unjudged))
    )
    assert with_it < without


@pytest.mark.parametrize("n_best", [1, 10])
def test_the_number_of_candidates_changes_no_confidence(recognizer, n_best):
    audio = join(quiet(0.3), 0.1 * say("9"), say("4152"))
    usual = recognizer.recognize(audio).candidates[0]
    assert recognizer.recognize(audio, n_best=n_best).candidates[0] == usual
