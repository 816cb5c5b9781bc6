import json
import os
import sys

import pytest

from service.cli import main
from tests.support.sounds import SAMPLE_VALUE, encode, join, quiet, sample, say, take


@pytest.fixture
def saydial(tmp_path, monkeypatch, capsys):
    """Runs a command in a folder that has call.wav. Gives its exit status, output and errors."""
    monkeypatch.chdir(tmp_path)
    for name in [name for name in os.environ if name.startswith("SAYDIAL_")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("SAYDIAL_DATA_DIR", str(tmp_path / "data"))
    (tmp_path / "call.wav").write_bytes(encode(sample()))

    def run(line):
        monkeypatch.setattr(sys, "argv", ["saydial", *line.split()])
        with pytest.raises(SystemExit) as exit_:
            main()
        out, err = capsys.readouterr()
        code = exit_.value.code
        return (1, out, code) if isinstance(code, str) else (int(code or 0), out, err)

    return run


def test_recognize_needs_no_server_and_no_store(saydial, tmp_path):
    status, out, _ = saydial("recognize call.wav --n-best 2")
    assert (status, out.split()[0], len(out.splitlines())) == (0, SAMPLE_VALUE, 2)
    assert (
        json.loads(saydial("recognize --sample --json")[1])["candidates"][0]["value"]
        == SAMPLE_VALUE
    )
    assert not (tmp_path / "data").exists()


def test_one_bad_file_does_not_stop_the_others(saydial):
    status, out, err = saydial("recognize missing.wav call.wav")
    assert status == 1
    assert out.startswith(f"call.wav: {SAMPLE_VALUE}")
    assert "missing.wav: cannot open" in err


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("recognize", "--sample"),
        ("recognize call.wav --length 0", "length"),
        ("recognize call.wav --grammar menu.jsgf", "no grammar"),
        ("recognize call.wav --directory lists/names.csv", "No such file"),
        ("evaluate call.wav", "call.wav: this is not a text file"),
        ("enroll ann", "--from"),
        ("enroll ann call.wav call.wav", "what is said first"),
        ("speakers show nobody", "no speaker"),
        ("restore call.wav", "not a saydial backup"),
        ("dial call.wav --url localhost", "ws://"),
        ("train call.wav --out nowhere/a.model --metric itakura", "folder that exists"),
    ],
)
def test_mistakes_get_one_clear_line(saydial, line, cause):
    status, _, err = saydial(line)
    assert status == 1
    assert cause in err


def test_grammar_and_directory_files(saydial, tmp_path, speech):
    (tmp_path / "a.wav").write_bytes(encode(say("41")))
    (tmp_path / "menu.txt").write_text("Sales\nFor one\n", encoding="utf-16")
    assert saydial("recognize a.wav --grammar menu.txt")[1].startswith("For one")
    (tmp_path / "staff.csv").write_text("Surname,Ext\nConnelly,12\nSmith,13\n")
    out = saydial(f"recognize {speech}/audio/an4/cen1-fclc-b.wav --directory staff.csv")[1]
    assert "= Connelly, 12" in out


def test_evaluate_counts_errors_by_value(saydial, tmp_path):
    texts = ["four one five two six oh nine", "415-2608"]
    lines = [json.dumps({"audio_filepath": "call.wav", "text": text}) for text in texts]
    (tmp_path / "set.jsonl").write_text("\n".join(lines))
    measured = json.loads(saydial("evaluate set.jsonl --json")[1])
    assert (measured["word_error_rate"], measured["string_error_rate"]) == (1 / 14, 0.5)
    assert "8 as 9 (1)" in saydial("evaluate set.jsonl")[1]


def test_dial(saydial, server, tmp_path):
    (tmp_path / "a.flac").write_bytes(encode(join(say("4"), quiet(0.1)), "FLAC"))
    url = server.url.replace("http", "ws")
    assert saydial(f"dial a.flac --url {url}?n_best=1")[1].splitlines()[-1].startswith("4 ")
    events = map(
        json.loads, saydial(f"dial call.wav --url {url}/v1/stream --fast --json")[1].splitlines()
    )
    assert list(events)[-1]["candidates"][0]["value"] == SAMPLE_VALUE
    assert "did you mean length" in saydial(f"dial a.flac --url {url}?lenght=1")[2]


def test_enrolling_from_files_a_folder_and_a_manifest(saydial, tmp_path):
    (tmp_path / "takes/Home").mkdir(parents=True)
    for name, character, number in (("Home/a", "4", 0), ("Home/b", "4", 1), ("gate 9-1", "9", 0)):
        (tmp_path / f"takes/{name}.wav").write_bytes(encode(take(character, number)))
    (tmp_path / "takes/.DS_Store").write_bytes(b"x")
    (tmp_path / "one.wav").write_bytes(encode(take("1", 0)))
    lines = [
        {"audio_filepath": "one.wav", "text": who.upper(), "speaker": who} for who in ("ann", "bo")
    ]
    (tmp_path / "set.jsonl").write_text("\n".join(map(json.dumps, lines)))

    assert "'Home' is ready" in saydial("enroll ann --from takes")[1]
    assert "needs another take" in saydial("enroll ann --from set.jsonl")[1]
    assert "not one of them" in saydial("enroll cy --from set.jsonl")[2]
    assert "confused with 'ANN'" in saydial("enroll ann uno one.wav")[1]
    assert saydial("speakers delete ann --word uno")[0] == 0
    shown = json.loads(saydial("speakers show ann --json")[1])
    assert [word["text"] for word in shown["words"]] == ["ANN", "gate 9", "Home"]
    assert saydial("recognize one.wav --grammar enrolled --speaker ann")[1].startswith("ANN")

    for line in ("speakers export ann a.zip", "speakers import bo a.zip", "speakers delete ann"):
        assert saydial(line)[0] == 0
    assert "1 speakers, 4 takes" in saydial("backup all.zip")[1]
    assert saydial("restore all.zip --data-dir other")[0] == 0
    assert saydial("speakers list --data-dir other")[1] == "bo: 4 takes\n"
