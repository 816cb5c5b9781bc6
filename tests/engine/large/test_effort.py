"""Which answers the large model hears, and what happens where it cannot."""

import shutil
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine import Call, Options, Recognizer, Result, SaydialError
from engine.large.head import bundled_head, save_head
from engine.large.large_model import LargeModel
from engine.model.model_file import load_model, save_model
from tests.support.sounds import SAMPLE_VALUE, dial, join, packets, quiet, sample, say
from tests.support.voices import spoken

# Nothing is as sure as this, so every answer is in doubt.
DOUBTING = {"min_confidence": 1}


def results(events):
    return [event for event in events if isinstance(event, Result)]


@pytest.fixture
def encoded(monkeypatch):
    """The frames of each clip that the encoder is given."""
    counts, embed = [], LargeModel.embed

    def counting(self, mel):
        counts.append(len(mel))
        return embed(self, mel)

    monkeypatch.setattr(LargeModel, "embed", counting)
    return counts


@pytest.mark.parametrize(
    ("options", "given"),
    [
        ({}, "quick"),
        (DOUBTING, "careful"),
        ({"effort": "quick", **DOUBTING}, "quick"),
        ({"effort": "careful"}, "careful"),
        ({"effort": "careful", "search": "two_level"}, "careful"),
    ],
)
def test_a_result_says_which_effort_gave_it(with_large, encoded, options, given):
    result = with_large.recognize(sample(), **options)
    assert (result.candidates[0].value, result.as_json()["effort"]) == (SAMPLE_VALUE, given)
    assert bool(encoded) == (given == "careful")


def test_an_answer_that_is_refused_is_heard_again(with_large):
    result = with_large.recognize(spoken("can I speak to someone", "rms"), "digits,boolean")
    assert (result.status, result.effort) == ("no_match", "careful")


def test_keys_and_silence_need_no_large_model(with_large, encoded):
    for audio in (dial("12"), quiet(1)):
        assert with_large.recognize(audio, effort="careful").effort == "quick"
    assert not encoded


def test_a_long_turn_costs_no_more_for_each_second(with_large, encoded):
    audio = join(*[sample()] * 8, quiet(20), sample())
    result = with_large.recognize(audio, effort="careful")
    assert result.candidates[0].value == 9 * SAMPLE_VALUE
    assert sum(encoded) < 1.2 * 9 * len(sample()) / 80


def test_without_it_auto_is_quick_and_careful_is_an_error(tmp_path):
    recognizer = Recognizer(large_model_dir=tmp_path)
    assert recognizer.recognize(sample(), **DOUBTING).effort == "quick"
    with pytest.raises(SaydialError, match="run `saydial fetch`") as error:
        recognizer.prompt(options=Options(effort="careful"))
    assert error.value.code == "large_model_unavailable"
    with pytest.raises(SaydialError, match="option effort"):
        Recognizer(effort="thorough")


def test_it_is_found_once_it_has_been_fetched_and_not_used_while_damaged(large_model_dir, tmp_path):
    recognizer, folder = Recognizer(large_model_dir=tmp_path), tmp_path / "whisper-base"
    assert recognizer.large_model.find() is None
    shutil.copytree(large_model_dir / folder.name, folder)
    with (folder / "encoder.safetensors").open("r+b") as file:
        file.seek(20_000_000)
        file.write(b"rot")
    assert recognizer.recognize(sample(), **DOUBTING).effort == "quick"
    with pytest.raises(SaydialError, match=r"damaged: run `saydial fetch`"):
        recognizer.recognize(sample(), effort="careful")
    shutil.copytree(large_model_dir / folder.name, folder, dirs_exist_ok=True)
    (folder / "contents.json").touch()
    assert recognizer.recognize(sample(), **DOUBTING).effort == "careful"


def test_a_head_is_never_mixed_with_other_prototypes(model, large_model_dir, tmp_path):
    def given_effort(path):
        recognizer = Recognizer(path, large_model_dir=large_model_dir)
        return recognizer.recognize(sample(), **DOUBTING).effort

    halves = dict(model.half_phones)
    halves["AA<edge"], halves["IY<edge"] = halves["IY<edge"], halves["AA<edge"]
    save_model(replace(model, half_phones=halves), other := tmp_path / "other.model")
    assert given_effort(other) == "quick"
    with pytest.raises(SaydialError, match="no head for this model's prototypes"):
        Recognizer(other, large_model_dir=large_model_dir).recognize(sample(), effort="careful")

    fingerprint = load_model(other).inventory.fingerprint
    save_head(replace(bundled_head(), prototypes=fingerprint), tmp_path / "other.head")
    assert given_effort(other) == "careful"
    save_model(model, other)  # the head beside it is now a stale one
    assert given_effort(other) == "quick"
    (tmp_path / "other.head").unlink()
    assert given_effort(other) == "careful"  # as for a model that was adapted


def test_a_call_hears_a_doubtful_answer_once_and_during_its_pause(with_large, encoded):
    call = Call(with_large.prompt("digits", Options(**DOUBTING)))
    assert not results(call.feed(join(say("415"), quiet(1.3))))
    assert len(encoded) == 1
    (result,) = results(call.feed(quiet(2)))
    assert (result.candidates[0].value, result.effort, len(encoded)) == ("415", "careful", 1)


def test_what_is_said_after_a_pause_is_not_lost(with_large):
    call = Call(with_large.prompt("digits", Options(effort="careful")))
    (result,) = results(call.feed(join(say("415"), quiet(1.6), say("26"), quiet(3))))
    assert (result.status, result.candidates[0].value) == ("match", "41526")


@settings(max_examples=6)
@given(st.integers(100, 9000), st.integers(1, 6))
def test_neither_packets_nor_deferring_change_an_event(with_large, size, patience):
    audio = join(say("415"), quiet(1), say("26"), quiet(1.2), dial("#"), say("90"), quiet(0.3))
    first, second = (
        with_large.prompt("digits", Options(length=n, effort="careful")) for n in (3, 1)
    )
    whole, cut = Call(first), Call(first, defers=True)
    right = whole.feed(audio) + whole.ask(second) + whole.feed(say("4")) + whole.finish()
    events = []
    for number, part in enumerate(packets(audio, size)):
        events += cut.feed(part) + (cut.catch_up() if number % patience == 0 else [])
    events += cut.ask(second) + cut.feed(say("4")) + cut.finish()
    assert cut.is_held_up
    assert repr(events + cut.catch_up()) == repr(right)
    assert [result.effort for result in results(right)] == ["careful"] * 4


def test_a_call_that_defers_does_no_slow_work_until_it_catches_up(with_large, encoded):
    call = Call(with_large.prompt("digits", Options(length=3, effort="careful")), defers=True)
    assert not results(call.feed(join(say("415"), quiet(1))))
    assert (call.is_held_up, encoded) == (True, [])
    assert [result.reason for result in results(call.catch_up())] == ["complete"]
    assert not call.is_held_up


def test_mixed_distances_are_measured_from_the_nearest_prototype(with_large, model):
    rows = model.analyse(sample())
    mixed = with_large.large_model.require().mixed(rows).learned_distances
    for head in np.split(mixed, [model.inventory.word_head_size], axis=1):
        assert not head.min(axis=1).any()
    assert not np.allclose(mixed, rows.learned_distances, atol=1)


def test_an_applications_own_effort_is_not_taken_for_ours():
    assert [Options.among({"effort": given}) for given in ("low", "quick")] == [
        {},
        {"effort": "quick"},
    ]
