"""A caller who only talks. The work is counted, since a test that timed it would be unsteady."""

import pytest

from engine import Call, Options, Result, read_directory
from engine.decoding.network_decoder import NetworkDecoder
from engine.search.level_building import LevelBuilder
from tests.support.sounds import join, quiet
from tests.support.voices import spoken

SENTENCES = (
    "well the thing is that my brother moved house last spring",
    "and the letters kept going to the wrong street for weeks",
    "somebody at your office told me they would sort it out",
    "but the weather was awful and we were away in the mountains",
)


def talk(seconds, pause_seconds):
    parts = [part for text in SENTENCES for part in (spoken(text, "rms"), quiet(pause_seconds))]
    return join(join(*parts * 12)[: 8000 * seconds], quiet(4))


@pytest.fixture(scope="module")
def names(speech):
    listed = (speech / "surnames.txt").read_text().split()[:3000]
    return read_directory("\n".join(["last name", *listed]).encode())


@pytest.fixture
def heard_again(monkeypatch):
    """The rows of each full hearing."""
    rows, candidates = [], NetworkDecoder.candidates

    def counted(decoder, count, is_hasty=False, prompt=""):
        rows.extend([decoder._search.rows] * (not is_hasty))
        return candidates(decoder, count, is_hasty, prompt)

    monkeypatch.setattr(NetworkDecoder, "candidates", counted)
    return rows


@pytest.mark.parametrize("pause_seconds", [0, 0.6])
@pytest.mark.parametrize("grammar", ["boolean", "date", "letters"])
def test_each_row_is_heard_again_only_a_few_times(recognizer, heard_again, grammar, pause_seconds):
    Call(recognizer.prompt(grammar)).feed(talk(39, pause_seconds))
    assert 0 < sum(heard_again) < 5 * 39 * 50


def test_a_large_grammar_hears_it_again_less_and_never_on_the_shared_thread(
    recognizer, names, heard_again
):
    call = Call(recognizer.prompt(names, Options(names="spoken")), defers=True)
    audio, events = talk(39, 0.6), []
    for at in range(0, len(audio), 1280):
        before = len(heard_again)
        events += call.feed(audio[at : at + 1280])
        assert len(heard_again) == before
        events += call.catch_up()
    assert any(isinstance(event, Result) for event in events)
    assert sum(heard_again) < 1.7 * 39 * 50


def test_no_more_strings_are_sought_than_the_grammar_has_values(recognizer, monkeypatch):
    asked, best = [], LevelBuilder.best
    monkeypatch.setattr(LevelBuilder, "best", lambda *given: asked.append(given[1]) or best(*given))
    recognizer.recognize(talk(39, 0.6), "boolean")
    assert max(asked) < 500


def test_talk_gets_no_wider_search_for_a_spelled_name(recognizer, names, monkeypatch):
    beams, feed = set(), LevelBuilder.feed
    monkeypatch.setattr(LevelBuilder, "feed", lambda s, d: beams.add(s._pruning.beam) or feed(s, d))
    recognizer.recognize(talk(12, 0.3), names)
    assert max(beams) == 100
