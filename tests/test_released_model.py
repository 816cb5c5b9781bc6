"""A model of format 1, as the release bundled it, and a store whose templates it made."""

import shutil
import subprocess

import pytest

from engine import Recognizer
from engine.grammar.documents import phrase_grammar
from templates_store import Store
from tests.needs import need
from tests.servers import ROOT
from tests.sounds import SAMPLE_VALUE, sample, take


@pytest.fixture(scope="module")
def released(tmp_path_factory):
    need(shutil.which("git"), "needs git")
    command = ["git", "show", "0814bdb:engine/data/english.model"]
    shown = subprocess.run(command, cwd=ROOT, capture_output=True)
    need(not shown.returncode, "needs the project's git history")
    path = tmp_path_factory.mktemp("released") / "english.model"
    path.write_bytes(shown.stdout)
    return Recognizer(path)


def test_it_still_recognises_and_refuses(released):
    assert released.model.network.shape.features == 27
    result = released.recognize(sample())
    assert (result.status, result.candidates[0].value) == ("match", SAMPLE_VALUE)
    assert released.recognize(sample(), phrase_grammar(["sales", "support"])).status == "no_match"


def test_its_speakers_need_not_enrol_again(released, recognizer, tmp_path):
    with Store(tmp_path, released) as store:
        for character in "419":
            for number in (0, 1):
                store.speakers.enroll("ann", f"word{character}", take(character, number))
    for listener in (recognizer, released):
        with Store(tmp_path, listener) as store:
            result = listener.recognize(
                take("9", 2), "enrolled", speaker=store.speakers.load("ann")
            )
            assert (result.status, result.candidates[0].value) == ("match", "word9")
