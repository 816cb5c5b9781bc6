import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine import read_audio
from engine.decoding.faint_words import doubting_silent_words, without_faint_words
from engine.decoding.levels import Levels
from engine.evaluation.manifest import read_manifest
from engine.search.graph import Match, WordMatch
from tests.support.sounds import digit, join, quiet, say


@given(st.integers(0, 999), st.integers(1, 6))
def test_the_gap_is_cheaper_only_under_words_that_cannot_pay_for_their_faintness(seed, count):
    chance = np.random.default_rng(seed)
    distances = chance.uniform(0, 10, (10 * count, 3)).astype(np.float32)
    levels_db = np.repeat(chance.uniform(-30, 0, count), 10) + chance.normal(size=10 * count)
    words = [WordMatch("a", 10 * n + 2, 10 * n + 9, chance.uniform(0, 9)) for n in range(count)]
    peaks_db = np.array([levels_db[word.start_row : word.end_row].max() for word in words])
    drops_db = [peaks_db[: n + 5].max() - peaks_db[: n + 1].max() for n in range(count)]
    costs, expected = np.maximum(np.array(drops_db) - 4, 0) ** 2 * 1.2, distances.copy()
    for word, cost in zip(words, costs, strict=True):
        gap = expected[word.start_row : word.end_row, 0]
        if cost and word.distance + 12 + cost > gap.sum():
            gap *= max(gap.sum() - cost, 0) / gap.sum()
    original = distances.copy()
    found = without_faint_words(words, distances, Levels(10 ** (levels_db / 10)), 12)
    assert (found is None) == (expected == original).all()
    np.testing.assert_allclose(original if found is None else found, expected, atol=1e-3)
    np.testing.assert_array_equal(distances, original)


def test_words_outside_the_rows_are_refused():
    with pytest.raises(ValueError, match="word edges"):
        without_faint_words([WordMatch("a", 0, 9, 0)] * 2, np.ones((4, 2)), Levels(np.ones(4)), 12)


@pytest.mark.parametrize(("drop_db", "order"), [(20, ["not", "sure"]), (35, ["sure", "not"])])
def test_a_phrase_falls_behind_if_one_of_its_words_is_as_faint_as_silence(drop_db, order):
    words = WordMatch("not", 0, 6, 0), WordMatch("sure", 10, 20, 0)
    levels = Levels(np.repeat([10 ** (-drop_db / 10), 1], 10))
    ranked = doubting_silent_words([Match(words, 0), Match(words[1:], 10)], levels)
    assert [match.words[0].word for match in ranked] == order


def test_a_digit_that_the_length_needs_is_kept_however_faint(recognizer):
    audio = join(quiet(0.3), 0.05 * digit("9"), say("4152"))
    assert recognizer.recognize(audio, length=5).candidates[0].value == "94152"


def test_a_faint_digit_between_loud_ones_is_kept(recognizer):
    audio = join(say("41"), 0.15 * say("9"), say("52"))
    assert recognizer.recognize(audio).candidates[0].value == "41952"


def test_a_caller_who_moves_away_loses_no_digit(recognizer):
    near, far = "41526094152609415", "90625149"
    audio = join(say(near), 0.05 * join(quiet(4), say(far, 0.2)))
    assert recognizer.recognize(audio).candidates[0].value == near + far


def test_talk_across_the_room_adds_few_digits(recognizer, speech):
    wrong = 0
    for entry in read_manifest(speech / "dev-other-speech.jsonl")[:30]:
        talk, audio = read_audio(entry.path), join(quiet(1.5), say("4152"), quiet(0.3))
        audio += np.resize(talk, len(audio)) * 0.05 * np.abs(audio).max() / np.abs(talk).max()
        wrong += recognizer.recognize(audio).candidates[0].value != "4152"
    assert wrong <= 3
