"""Floors on real speech. docs/performance.md has the figures themselves."""

import json

import pytest

from benchmarks import conditions
from benchmarks.degrade import narrow
from engine import Options, compile_grammar, read_audio
from engine.evaluation.evaluation import evaluate
from engine.evaluation.manifest import read_manifest
from engine.grammar.directories.directory import read_directory
from templates_store import Store

MENU = json.dumps({"phrases": "up down left right on off stop go".split()})


@pytest.fixture
def measure(recognizer, speech):
    def run(name, grammar="digits", **options):
        labelled = ((e.text, read_audio(e.path)) for e in read_manifest(speech / f"{name}.jsonl"))
        return evaluate(recognizer.prompt(grammar, Options(**options)), labelled)

    return run


@pytest.mark.parametrize(
    ("name", "grammar", "options", "most"),
    [
        ("dev-digits", "digits", {}, 0.01),
        ("dev-accented-digits", "digits", {}, 0.025),
        ("dev-children-digits", "digits", {}, 0.12),
        ("dev-fsdd", "digits", {"length": 1}, 0.05),
        ("dev-spelled", "letters", {}, 0.06),
        ("dev-accented-spelled", "letters", {}, 0.12),
        ("dev-yesno", "boolean", {}, 0.02),
        ("dev-menu", MENU, {}, 0.10),
    ],
    ids=lambda value: str(value)[:20],
)
def test_word_errors(measure, name, grammar, options, most):
    grammar = compile_grammar(grammar).grammar if grammar == MENU else grammar
    assert measure(name, grammar, **options).tally.word_error_rate <= most


def test_strays_are_refused_and_right_answers_are_not(measure):
    assert measure("dev-noise").statuses["match"] <= 0.02 * 80
    assert measure("dev-other-speech").statuses["match"] <= 0.05 * 122
    outcomes = measure("dev-digits").outcomes + measure("dev-accented-digits").outcomes
    statuses = [result.status for result, is_right in outcomes if is_right]
    assert statuses.count("match") >= 0.95 * len(statuses)


def test_spelled_names_are_found_among_18_210(recognizer, speech):
    """One long name is found only by the second, wider search."""
    entries = [e for path in speech.glob("dev-*spelled.jsonl") for e in read_manifest(path)]
    names = [entry.text.replace(" ", "").upper() for entry in entries]
    listed = list(dict.fromkeys(names + (speech / "surnames.txt").read_text().split()))[:18_210]
    prompt = recognizer.prompt(read_directory("\n".join(["last name", *listed]).encode()).grammar)
    found = [prompt.recognize(read_audio(entry.path)).candidates[0].value for entry in entries]
    assert sum(map(str.__eq__, found, names)) >= 0.98 * len(names)


def test_orders_are_heard_in_loud_noise(speech):
    wrong, tried = conditions.wrong(conditions.orders(6))
    assert wrong <= 0.17 * tried


def test_the_end_of_an_order_is_seldom_taken_for_a_correction(speech):
    """A correction leaves next to no confidence, and "soy milk" sounds like "for a, nope"."""
    right = [result for result, is_right in conditions.orders(15) if is_right]
    assert sum(result.candidates[0].confidence < 0.05 for result in right) <= 1


def test_a_childs_first_digits_are_not_cut_off_as_talk(recognizer, speech):
    for entry in read_manifest(speech / "dev-children-digits.jsonl"):
        result = recognizer.recognize(read_audio(entry.path))
        if result.status == "match":
            assert len(result.candidates[0].value) >= len(entry.text.split()), entry.path.name


def test_a_quick_oh_is_not_lost(recognizer, speech):
    result = recognizer.recognize(speech / "audio/an4/cen7-fjmd-b.wav")
    assert result.candidates[0].value == "2522029"


def test_digits_through_a_narrow_band(recognizer, speech):
    result = recognizer.recognize(narrow(read_audio(speech / "audio/an4/cen6-mjdr-b.wav")))
    assert (result.status, result.candidates[0].value) == ("match", "15213")


def test_a_take_through_a_narrow_band_is_enrolled_and_clean_ones_match(
    recognizer, speech, tmp_path
):
    def take(word, number):
        return read_audio(speech / f"audio/arabic/01-ar-{word}-{number}.wav")

    with Store(tmp_path, recognizer) as store:
        for word in ("one", "two", "three"):
            store.speakers.enroll("ann", word, narrow(take(word, 1)))
        for number in (2, 6, 8):
            ann = store.speakers.load("ann")
            result = recognizer.recognize(take("two", number), "enrolled", speaker=ann)
            assert (result.status, result.candidates[0].value) == ("match", "two")
