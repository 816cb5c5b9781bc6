"""Every test here runs on SQLite and on PostgreSQL."""

import io
import json
import sqlite3
import subprocess
import sys
import time
import unicodedata
import zipfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from hypothesis import given
from hypothesis import strategies as st

from engine import Recognizer, SaydialError
from engine.limits import Limits
from templates_store import Store, schema
from templates_store.database import Database
from templates_store.errors import NotFoundError, StoreFullError, StoreVersionError
from templates_store.speaker_archive import read_archive, write_archive
from templates_store.take_records import SpokenWord, Take, to_pcm
from tests.support.servers import ROOT
from tests.support.sounds import join, quiet, say, take


@pytest.fixture
def store(location, recognizer):
    with Store(location, recognizer) as opened:
        yield opened


@pytest.fixture
def database(location):
    opened = Database(location)
    yield opened
    opened.close()


def row_counts(database):
    with database.reading() as connection:
        counts = {
            name: connection.scalar(sa.select(sa.func.count()).select_from(table))
            for name, table in schema.metadata.tables.items()
        }
    return {name: count for name, count in counts.items() if count}


def enrol_digits(store, who="ann", characters="419"):
    for character in characters:
        for number in (0, 1):
            store.speakers.enroll(who, f"Word{character}", take(character, number))


def heard(recognizer, store, audio, who="ann", **options):
    result = recognizer.recognize(audio, "enrolled", speaker=store.speakers.load(who), **options)
    return result.candidates[0].value if result.status == "match" else result.status


def test_the_migrations_build_the_schema(database):
    with database.reading() as connection:
        assert compare_metadata(MigrationContext.configure(connection), schema.metadata) == []


def test_words_are_recognised_alone_and_in_a_row(store, recognizer):
    enrol_digits(store)
    assert heard(recognizer, store, take("1", 5)) == "Word1"
    assert heard(recognizer, store, take("6", 5)) == "no_match"
    assert heard(recognizer, store, say("9941"), min_length=1) == "Word9 Word9 Word4 Word1"


def test_the_reply_advises(store):
    def enrol(text, character, number):
        reply = store.speakers.enroll("ann", text, take(character, number))
        return reply.takes, reply.ready, reply.unlike_others, reply.confused_with

    assert enrol("Home", "4", 0) == (1, False, False, None)
    assert enrol("home", "6", 0) == (2, False, True, None)
    assert enrol("HOME", "4", 1) == (3, True, False, None)
    assert enrol("Work", "4", 2) == (1, False, False, "Home")


def test_the_same_take_again_changes_nothing(store):
    composed, decomposed = (unicodedata.normalize(form, "Zoé") for form in ("NFC", "NFD"))
    first = store.speakers.enroll(composed, composed, take("4", 0))
    loaded = store.speakers.load(decomposed)
    again = store.speakers.enroll(decomposed, decomposed, take("4", 0))
    assert again == replace(first, duplicate=True)
    assert store.speakers.load(composed) is loaded


def test_poor_takes(store, database, recognizer):
    for silence in (np.zeros(8000), quiet(1, 0.05)):
        with pytest.raises(SaydialError, match="no speech"):
            store.speakers.enroll("ann", "x", silence)
    with pytest.raises(SaydialError, match="control characters"):
        store.speakers.enroll("ann", "a\0b", take("4", 0))
    assert row_counts(database) == {}
    faint = take("4", 0) * np.float32(0.01 / np.abs(take("4", 0)).max())
    padded = join(np.zeros(24_000), take("9", 0), quiet(3))
    (quiet_note,) = store.speakers.enroll("ann", "four", faint).warnings
    (clipped_note,) = store.speakers.enroll(
        "ann", "one", np.clip(20 * take("1", 0), -1, 1)
    ).warnings
    assert ("quiet" in quiet_note, "clipped" in clipped_note) == (True, True)
    assert store.speakers.enroll("ann", "nine", padded).warnings == []
    assert [heard(recognizer, store, take(c, 3)) for c in "419"] == ["four", "one", "nine"]


def test_embedded_takes_are_cut_into_words(store, recognizer):
    store.speakers.enroll("ann", "девять раз", take("9", 0))
    reply = store.speakers.enroll("ann", "four девять раз one", say("491", 0), embedded=True)
    assert [word["word"] for word in reply.words] == ["four", "девять раз", "one"]
    assert reply.words[1]["start"] == pytest.approx(len(say("4", 0)) / 8000, abs=0.07)
    assert heard(recognizer, store, take("1", 3)) == "one"
    with pytest.raises(SaydialError, match="does not sound like"):
        store.speakers.enroll("ann", "six six six", say("491"), embedded=True)
    with pytest.raises(SaydialError, match="by itself"):
        store.speakers.enroll("ann", "four 四", say("41"), embedded=True)
    store.speakers.delete_word("ann", "one")
    store.speakers.import_("copy", store.speakers.export("ann"))
    assert sorted(store.speakers.load("copy").words) == ["four", "девять раз"]


def test_deleting_a_speaker_leaves_nothing(store, database, tmp_path):
    enrol_digits(store, "secret-id")
    store.speakers.delete("secret-id")
    assert row_counts(database) == {}
    with pytest.raises(NotFoundError):
        store.speakers.load("secret-id")
    on_disk = b"".join(path.read_bytes() for path in tmp_path.glob("store/*"))
    assert b"secret-id" not in on_disk
    assert to_pcm(take("4", 0))[6000:6040] not in on_disk


def test_a_new_model_rebuilds_the_templates(store, location, database, recognizer):
    enrol_digits(store)
    flipped = {"enrolment_whitening": -recognizer.model.arrays["enrolment_whitening"]}
    other = Recognizer(replace(recognizer.model, arrays=recognizer.model.arrays | flipped))
    with Store(location, other) as reopened:
        assert heard(other, reopened, take("9", 4)) == "Word9"
    with database.reading() as connection:
        (maker,) = set(connection.scalars(sa.select(schema.patterns.c.made_by)))
    assert maker.startswith(other.model.identity)


def test_a_newer_store_is_refused_and_untouched(location, database, tmp_path):
    with database.writing(erasing=True) as connection:
        connection.exec_driver_sql("UPDATE alembic_version SET version_num = '9999'")
    database.close()
    before = {path: path.read_bytes() for path in tmp_path.glob("store/*")}
    with Store(location) as newer, pytest.raises(StoreVersionError, match="newer saydial"):
        newer.speakers.enroll("ann", "x", take("4", 0))
    assert {path: path.read_bytes() for path in tmp_path.glob("store/*")} == before
    assert row_counts(database) == {}


def test_a_failed_write_leaves_nothing_half_done(store, database, monkeypatch):
    monkeypatch.setattr("templates_store.take_records.pack_pattern", lambda _: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        store.speakers.enroll("ann", "x", take("4", 0))
    assert row_counts(database) == {}


def test_concurrent_enrolments_all_land_and_are_seen_by_others(location, store):
    stores = [Store(location) for _ in range(4)]  # they also race to create the tables
    with ThreadPoolExecutor(8) as pool:
        list(
            pool.map(
                lambda n: stores[n % 4].speakers.enroll("ann", f"w{n % 3}", take("4", n)), range(24)
            )
        )
    assert [len(word["takes"]) for word in store.speakers.describe("ann")["words"]] == [8, 8, 8]
    stores[0].speakers.delete_word("ann", "w1")
    assert sorted(store.speakers.load("ann").words) == ["w0", "w2"]
    for other in stores:
        other.close()


ENROL_FOR_EVER = """
import itertools, sys
from templates_store import Store
from tests.support.sounds import take
store = Store(sys.argv[1])
for number in itertools.count(int(sys.argv[2])):
    print(store.speakers.enroll("ann", f"w{number}", take("4", number % 50)).take_id, flush=True)
"""


def test_acknowledged_takes_survive_a_kill(location, store, database):
    acknowledged = set()
    for round_ in range(3):
        command = [sys.executable, "-c", ENROL_FOR_EVER, location, str(1000 * round_)]
        with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, text=True) as child:
            lines = [child.stdout.readline() for _ in range(4)]
            time.sleep(0.004 * round_)
            child.kill()
            acknowledged |= set("".join([*lines, child.stdout.read()]).split())
    kept = {t["id"] for word in store.speakers.describe("ann")["words"] for t in word["takes"]}
    assert len(acknowledged) >= 12
    assert acknowledged <= kept
    assert {row_counts(database)[name] for name in ("takes", "spoken_words", "patterns")} == {
        len(kept)
    }


def test_a_full_disk(tmp_path, recognizer):
    """SQLite's cap on pages gives the error that a full disk does."""

    def cap(connection, _):
        connection.execute("PRAGMA max_page_count=45")

    sa.event.listen(sa.Engine, "connect", cap)
    landed = 0
    try:
        with Store(tmp_path, recognizer) as store, pytest.raises(StoreFullError, match="full"):
            for number in range(50):
                landed = store.speakers.enroll("ann", "x", take("4", number)).takes
    finally:
        sa.event.remove(sa.Engine, "connect", cap)
    with Store(tmp_path, recognizer) as store:
        assert landed > 0
        assert store.speakers.enroll("ann", "x", take("4", 60)).takes == landed + 1


def test_limits_and_the_bounded_cache(location):
    limited = Recognizer(limits=Limits(max_takes=1, max_take_seconds=2))
    with Store(location, limited, cached_speakers=2) as store:
        for who in "abc":
            store.speakers.enroll(who, "x", take("4", 0))
        first, last = store.speakers.load("a"), store.speakers.load("c")
        assert store.speakers.load("c") is last
        store.speakers.load("b")
        assert store.speakers.load("a") is not first
        with pytest.raises(SaydialError, match="up to 1 takes"):
            store.speakers.enroll("a", "x", take("4", 1))
        with pytest.raises(SaydialError, match="up to 2 seconds"):
            store.speakers.enroll("d", "x", say("4152609"))


def test_call_notes_expire(store, database):
    store.call_notes.add("CA1", "result", {"n": 1}, keep_seconds=-1)
    store.call_notes.add("CA1", "result", {"n": 2}, keep_seconds=60)
    assert store.call_notes.read("CA1", "result") == [{"n": 2}]
    store.call_notes.erase_expired()
    assert row_counts(database) == {"call_notes": 1}


def test_a_backup_moves_a_store_to_another_database(store, tmp_path, recognizer):
    with Store(tmp_path / "old", recognizer) as old:
        enrol_digits(old)
        old.directories.put("staff", "Müller".encode("cp850"), "cp850")
        old.backup(tmp_path / "backup")
        store.restore(tmp_path / "backup")
        assert store.speakers.describe("ann") == old.speakers.describe("ann")
    assert heard(recognizer, store, take("9", 4)) == "Word9"
    assert store.directories.get("staff").text == "Müller"

    store.speakers.delete_word("ann", "word9")
    with pytest.raises(SaydialError, match="not empty"):
        store.restore(tmp_path / "backup")
    damaged = bytearray((tmp_path / "backup").read_bytes())
    damaged[len(damaged) // 2] ^= 1
    (tmp_path / "damaged").write_bytes(damaged)
    with pytest.raises(SaydialError, match="damaged"):
        store.restore(tmp_path / "damaged", replace=True)
    assert len(store.speakers.load("ann").words) == 2
    store.backup(tmp_path / "second")
    store.restore(tmp_path / "backup", replace=True)
    assert len(store.speakers.load("ann").words) == 3


ARCHIVE = write_archive(
    [Take("a b", bytes(3200), (SpokenWord("a", (0.0, 0.1)), SpokenWord("b", (0.1, 0.2))))]
)
JSON = st.recursive(
    st.none() | st.floats() | st.integers() | st.text(max_size=3) | st.just("takes/00001.wav"),
    lambda inner: (
        st.lists(inner, max_size=2)
        | st.dictionaries(st.sampled_from(["file", "text", "words", "span"]), inner)
    ),
)


@given(
    st.lists(st.tuples(st.integers(0, len(ARCHIVE) - 1), st.integers(0, 255)), max_size=40), JSON
)
def test_damaged_exports_raise_only_our_errors(changes, entry):
    damaged, rewritten = bytearray(ARCHIVE), io.BytesIO()
    for at, byte in changes:
        damaged[at] = byte
    with zipfile.ZipFile(rewritten, "w") as archive:
        archive.writestr(
            "takes/00001.wav", zipfile.ZipFile(io.BytesIO(ARCHIVE)).read("takes/00001.wav")
        )
        archive.writestr("speaker.json", json.dumps({"format": 1, "takes": [entry]}))
    for data in (bytes(damaged), rewritten.getvalue()):
        try:
            assert all(found.words for found in read_archive(data, Limits()))
        except SaydialError as error:
            assert str(error)


def test_a_delete_does_not_wait_for_a_long_reader(tmp_path, recognizer):
    """A backup is one. The reader here ends only after the delete has."""
    with Store(tmp_path, recognizer) as store:
        enrol_digits(store)
        with closing(sqlite3.connect(tmp_path / "saydial.db")) as reader:
            reader.execute("BEGIN")
            reader.execute("SELECT * FROM takes").fetchone()
            with ThreadPoolExecutor() as pool:
                pool.submit(store.speakers.delete, "ann").result(timeout=10)
            store.grammars.put("menu", b"sales")
        assert store.speakers.summaries() == []


def test_a_stored_grammar_follows_those_that_it_refers_to(store):
    store.grammars.put("cities", b"Paris")
    store.grammars.put("trip", b"#ABNF 1.0; root $a; $a = to $<cities.grxml>;")
    store.grammars.put("cities", b"Rome")
    assert store.grammars.compiled("trip").grammar.network.accepts(["to", "rome"])


def test_chosen_columns_are_kept_by_the_store_and_its_backup(store, tmp_path, recognizer):
    store.directories.put("staff", b"name,ext,pin\nJo Smith,1,9999", columns="ext")
    store.backup(tmp_path / "backup.zip")
    with Store(tmp_path / "other", recognizer) as other:
        other.restore(tmp_path / "backup.zip")
        assert other.directories.compiled("staff").entries_of(list("smith")) == [{"ext": "1"}]


def test_a_backup_of_a_store_that_is_not_there_is_refused(tmp_path, recognizer):
    with (
        pytest.raises(SaydialError, match="no store"),
        Store(tmp_path / "misspelt", recognizer) as store,
    ):
        store.backup(tmp_path / "backup.zip")
    assert list(tmp_path.iterdir()) == []
