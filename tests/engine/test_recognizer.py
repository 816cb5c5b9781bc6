import numpy as np
import pytest

from engine import Options, SaydialError, compile_grammar, read_directory
from engine.evaluation.scoring import Tally, align, interval
from engine.grammar.builtins.spelling_prior import spelling_surprise
from engine.grammar.notations.documents import phrase_grammar
from engine.search.level_building import LevelBuilder
from tests.support.sounds import SAMPLE_VALUE, dial, join, quiet, sample, say


def test_candidates_are_ranked_distinct_and_timed(recognizer):
    result = recognizer.recognize(sample(), n_best=8)
    best, confidences = result.candidates[0], [c.confidence for c in result.candidates]
    assert (result.status, best.value) == ("match", SAMPLE_VALUE)
    assert best.text == "four one five two six zero nine"
    assert len({c.value for c in result.candidates}) == 8
    assert confidences == sorted(confidences, reverse=True)
    assert 0.9 < sum(confidences) <= 1
    times = [time for word in best.words for time in (word.start, word.end)]
    assert [0.2, *times, result.duration] == sorted([0.2, *times, result.duration])
    assert all(best.confidence <= word.confidence <= 1 for word in best.words)
    assert recognizer.recognize(sample(), n_best=1).candidates == (best,)


@pytest.mark.parametrize("pause", [0, 0.08, 3])
@pytest.mark.parametrize("digits", ["5555", "0009", "1122"])
def test_repeats_are_neither_merged_nor_doubled(recognizer, digits, pause):
    assert recognizer.recognize(say(digits, pause)).candidates[0].value == digits


@pytest.mark.parametrize(
    ("options", "lengths", "status"),
    [
        ({"length": 7}, {7}, "match"),
        ({"min_length": 6, "max_length": 8}, {6, 7, 8}, "match"),
        ({"length": 8}, {8}, "no_match"),
        ({"length": 6}, {6}, "no_match"),
        ({"length": 14}, {14}, "no_match"),
        ({"length": 8, "min_confidence": 0}, {8}, "match"),
    ],
)
def test_candidates_obey_the_length(recognizer, options, lengths, status):
    result = recognizer.recognize(sample(), **options)
    assert result.status == status
    assert result.candidates
    assert {len(c.value) for c in result.candidates} <= lengths


def test_a_checksum_gives_only_values_that_pass(recognizer):
    def passes(value):
        doubled = (int(d) * (1 + at % 2) for at, d in enumerate(value[::-1]))
        return sum(n // 10 + n % 10 for n in doubled) % 10 == 0

    right = recognizer.recognize(say("4259"), checksum="luhn")
    wrong = recognizer.recognize(say("4251"), checksum="luhn")
    assert (right.status, right.candidates[0].value, wrong.status) == ("match", "4259", "no_match")
    assert all(passes(c.value) for c in right.candidates + wrong.candidates)


@pytest.mark.parametrize("audio", [np.zeros(1), np.zeros(24_000), quiet(3), quiet(3, 0.05)])
def test_silence_is_no_input(recognizer, audio):
    result = recognizer.recognize(audio)
    assert (result.status, result.candidates) == ("no_input", ())


def test_keys_in_a_recording(recognizer):
    result = recognizer.recognize(join(say("41"), dial("0907#")))
    assert (result.input, result.candidates[0].value) == ("keypad", "0907")
    assert recognizer.recognize(join(say("41"), dial("#"))).candidates[0].value == "41"


def test_a_phrase_list_and_a_refusal(recognizer):
    menu = compile_grammar('{"phrases": ["sales", "for one", "technical support"]}').grammar
    assert recognizer.recognize(say("41"), menu).candidates[0].value == "for one"
    assert recognizer.recognize(say("609"), menu).status == "no_match"


def test_a_spelled_name_brings_its_rows(recognizer, speech):
    directory = read_directory(b"Last name,Extension\nConnelly,12\nConnell,13\nDonnelly,14\n")
    audio = speech / "audio/an4/cen1-fclc-b.wav"
    best = recognizer.recognize(audio, directory.grammar).candidates[0]
    assert (best.value, best.entries) == (
        "Connelly",
        [{"Last name": "Connelly", "Extension": "12"}],
    )
    assert recognizer.recognize(audio, read_directory(b"Smith\nJones").grammar).status == "no_match"


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"lenght": 4}, "did you mean length"),
        ({"length": 0}, "greater than or equal to 1"),
        ({"min_length": 5, "max_length": 4}, "contradict"),
        ({"length": 3, "min_length": 4}, "contradict"),
        ({"length": 10**9}, "limit of 200"),
        ({"n_best": 101}, "limit of 100"),
        ({"min_confidence": float("nan")}, "finite"),
        ({"search": "beam"}, "level_building"),
        ({"grammar": "enrolled"}, "needs a `speaker`"),
    ],
)
def test_bad_options_name_their_cause(recognizer, options, cause):
    with pytest.raises(SaydialError, match=cause):
        recognizer.recognize(sample(), **options)


def test_an_empty_option_is_the_default():
    assert Options.parse({"length": "", "n_best": "3"}) == Options(n_best=3)


def test_scoring():
    assert align("abcd", "xbd") == [("a", "x"), ("b", "b"), ("c", "-"), ("d", "d")]
    tally = Tally()
    tally.add("123", "1234")
    tally.add("5", "5")
    assert (tally.word_error_rate, tally.string_error_rate) == (0.25, 0.5)
    assert interval(5, 100) == pytest.approx((0.0215, 0.1118), abs=1e-4)


def test_the_spelling_prior_favours_names_and_leaves_codes_alone():
    assert spelling_surprise("ROBERTSON") < spelling_surprise("RODBRTSON") - 2
    for code in ("XQZKVJ", "BDPTGV", "WKRPQX"):
        assert spelling_surprise(code) == pytest.approx(np.log(2), abs=0.01)


def test_a_stream_of_a_protocols_own_lists_pushes_out_no_large_grammar(recognizer):
    directory = read_directory(b"Smith\nJones\n")
    task = recognizer.prompt(directory).task
    for number in range(40):
        recognizer.prompt({"phrases": phrase_grammar([f"line {number}"])})
    assert recognizer.prompt(directory).task is task


def test_a_grammar_may_refer_to_only_so_many_others():
    others = {f"g{n}": "yes" for n in range(65)}
    references = [f"$<{name}>" for name in others]
    compile_grammar(f"#ABNF 1.0; root $a; $a = {' | '.join(references[:64])};", others=others)
    with pytest.raises(SaydialError, match="up to 64 others"):
        compile_grammar(f"#ABNF 1.0; root $a; $a = {' | '.join(references)};", others=others)


def test_a_search_stops_at_its_limit_of_memory(recognizer, monkeypatch):
    monkeypatch.setattr("engine.search.level_building._MOST_BYTES", 2**20)
    assert recognizer.recognize(say("41")).status == "match"
    with pytest.raises(SaydialError, match="too long for a grammar"):
        recognizer.recognize(np.tile(sample(), 30))


def test_a_boolean_is_not_searched_for_more_values_than_it_has(recognizer, monkeypatch):
    asked, best = [], LevelBuilder.best
    monkeypatch.setattr(LevelBuilder, "best", lambda *a: asked.append(a[1]) or best(*a))
    recognizer.recognize(np.tile(sample(), 3), "boolean")
    assert max(asked) < 500
