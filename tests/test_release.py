"""What was written against, or stored by, the release 0814bdb.

That release made the files in `released/`, from the digits of the bundled synthetic sample.
"""

import importlib
import shutil
import subprocess
import sys

import pytest

from engine import Recognizer
from engine.grammar.notations.documents import phrase_grammar
from engine.old_names import NEW_NAMES
from engine.warm_up import SAMPLE_PATH
from templates_store import Store
from tests.support.needs import need
from tests.support.servers import ROOT
from tests.support.sounds import SAMPLE_VALUE, sample, say, take
from tests.support.voices import spoken

RELEASED = ROOT / "tests" / "released"
# Each module that its docs show, and a name in it.
SHOWN = """
    call.Call model_file.load_model network_task.NetworkTask warm_up.warm_up
    frontend.audio_files.read_audio grammar.builtins.builtin_grammar
    metrics.itakura.ItakuraModelMetric metrics.likelihood_ratio.LRDO
    search.paper_units.rows_for search.sweep.sweep search.sloped.sloped_graph
    search.two_level.MODIFIED search.published_levels.REDUCED
    search.level_traceback.published_level_building search.sampling.SPEAKER_INDEPENDENT
    search.rescoring.rescore_strings search.isolated.RABINER_1982 search.vq_preprocessor.PAN_1985
    search.vq_recogniser.__doc__ search.letter_templates.DIRECTORY search.letter_classes.__doc__
    training.subword_references.__doc__ training.codebooks.binary_split
    training.template_clusters.__doc__
""".split()


def model_of(commit, folder):
    need(shutil.which("git"), "needs git")
    command = ["git", "show", f"{commit}:engine/data/english.model"]
    shown = subprocess.run(command, cwd=ROOT, capture_output=True)
    need(not shown.returncode, "needs the project's git history")
    path = folder / "english.model"
    path.write_bytes(shown.stdout)
    return path


@pytest.fixture(scope="module")
def released(tmp_path_factory):
    return Recognizer(model_of("0814bdb", tmp_path_factory.mktemp("released")))


def test_it_still_recognises_and_refuses(released):
    assert released.model.network.shape.features == 27
    result = released.recognize(sample())
    assert (result.status, result.candidates[0].value) == ("match", SAMPLE_VALUE)
    assert released.recognize(sample(), phrase_grammar(["sales", "support"])).status == "no_match"


def test_a_model_of_format_2_gets_the_bundled_judge(tmp_path):
    recognizer = Recognizer(model_of("300c830", tmp_path))
    assert recognizer.recognize(sample()).candidates[0].confidence > 0.9
    results = [
        recognizer.recognize(spoken(said, "rms"), phrases="sales,balance")
        for said in ("I want my balance, please", "I don't want sales", "what a lovely day")
    ]
    assert [result.status for result in results] == ["match", "no_match", "no_match"]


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


@pytest.mark.parametrize("path", SHOWN)
def test_a_module_that_its_docs_show_still_imports(path):
    old, _, name = f"engine.{path}".rpartition(".")
    module = importlib.import_module(old)
    assert getattr(module, name)
    assert module is importlib.import_module(NEW_NAMES.get(old, old))


def test_the_example_in_its_docs_still_runs(tmp_path):
    need(shutil.which("git"), "needs git")
    shown = subprocess.run(
        ["git", "show", "0814bdb:docs/algorithms.md"], cwd=ROOT, capture_output=True
    )
    need(not shown.returncode, "needs the project's git history")
    program = shown.stdout.decode().partition("```python")[2].partition("```")[0]
    program = program.replace("call.wav", str(SAMPLE_PATH)) + "import engine; engine.call.Call"
    printed = subprocess.check_output([sys.executable, "-c", program], cwd=ROOT, text=True)
    assert "'four', 'one', 'five', 'two', 'six', 'zero', 'nine'" in printed.splitlines()[0]


def check_contents(store, recognizer):
    assert store.speakers.summaries() == [{"id": "ann", "takes": 4}]
    heard = recognizer.recognize(take("9", 2), "enrolled", speaker=store.speakers.load("ann"))
    assert (heard.status, heard.candidates[0].value) == ("match", "Девять")
    assert store.grammars.names() == ["date", "pin"]
    pin = store.grammars.compiled("pin").grammar
    assert recognizer.recognize(say("415"), pin).candidates[0].value == "415"
    staff = store.directories.compiled("staff").grammar
    assert staff.entries_of(list("muller")) == [{"Last name": "Müller", "Extension": "101"}]


def test_its_store_opens_whole(recognizer, tmp_path):
    shutil.copy(RELEASED / "saydial.db", tmp_path)
    with Store(tmp_path, recognizer) as store:
        check_contents(store, recognizer)


def test_its_backup_restores_whole(recognizer, location):
    with Store(location, recognizer) as store:
        store.restore(RELEASED / "backup.zip")
        check_contents(store, recognizer)


def test_its_export_of_a_speaker_imports(recognizer, tmp_path):
    with Store(tmp_path, recognizer) as store:
        store.speakers.import_("bea", (RELEASED / "speaker.zip").read_bytes())
        assert set(store.speakers.load("bea").texts.values()) == {"Four", "Девять"}
