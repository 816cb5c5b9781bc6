"""Floors with the large model. docs/performance.md has the figures themselves."""

from benchmarks import conditions, degrade
from benchmarks.conditions import accepted, missed
from benchmarks.speech_sets import load_set
from engine import read_directory
from engine.evaluation.evaluation import evaluate
from templates_store import Store
from tests.support.voices import spoken


def test_real_calls(with_large, speech):
    count, total = missed(conditions.calls(with_large))
    assert count <= 0.045 * total


def test_digits_in_babble_have_half_the_errors(recognizer, with_large, speech):
    recordings = conditions.degraded_digits(degrade.crowd)
    quick, auto = (evaluate(r.prompt(), recordings).tally for r in (recognizer, with_large))
    assert auto.word_errors <= quick.word_errors / 2


def test_accented_letters(with_large, speech):
    recordings = load_set("dev-accented-spelled")
    assert evaluate(with_large.prompt("letters"), recordings).tally.word_error_rate <= 0.08


def test_it_hears_names_spelled_and_spoken(with_large):
    staff = read_directory(b"Last name,First name\nSmith,John\nJones,Mary\nBerg,Ann\n")
    for said in ("Mary Jones", "J, O, N, E, S, M"):
        result = with_large.recognize(spoken(said, "rms"), staff, names="both", effort="careful")
        assert (result.status, result.effort) == ("match", "careful")
        assert result.candidates[0].entries[0]["Last name"] == "Jones"


def test_the_opposites_of_enrolled_phrases_are_refused(with_large):
    same, opposite = conditions.enrolled_opposites(with_large, ["slt", "awb"])
    assert missed(same)[0] <= 0.05 * len(same)
    assert accepted(opposite)[0] <= 0.15 * len(opposite)


def test_a_stored_speakers_phrase_is_checked_even_once_the_store_is_closed(with_large, tmp_path):
    on, off = "switch the kitchen light on", "switch the kitchen light off"
    with Store(tmp_path, with_large) as store:
        for pace in (0.9, 1.1):
            store.speakers.enroll("ann", on, spoken(on, "slt", pace))
        ann = store.speakers.load("ann")
    results = [with_large.recognize(spoken(t, "slt"), "enrolled", speaker=ann) for t in (on, off)]
    assert [result.status for result in results] == ["match", "no_match"]
