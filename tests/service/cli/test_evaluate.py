import base64
import json
import re
import subprocess

from engine import read_audio
from tests.support.servers import COMMAND, ROOT, environment
from tests.support.sounds import encode, quiet, say

GRAMMAR = "#ABNF 1.0; root $a; $a = four one {out.n = 41} | two six {out.n = 26; out.even = true};"
ROWS = [
    {"audio_filepath": "41.wav", "value": '{"n":41}'},
    {"audio_filepath": "26.wav", "slots": {"n": "26"}},
    {"audio_filepath": "41.wav", "text": "four one"},
    {"audio_filepath": "quiet.wav", "refuse": True},
    {"audio_filepath": "quiet.wav", "value": "<b>unheard</b>"},
    {"audio_filepath": "41.wav", "value": None},
    {"audio_filepath": "26.wav", "slots": {"n": 26, "even": False}},
    {"audio_filepath": "26.wav", "text": ""},
]


def evaluate(folder, rows, *flags, grammar="g.gram"):
    for name, audio in (("41", say("41")), ("26", say("26")), ("quiet", quiet(1))):
        (folder / f"{name}.wav").write_bytes(encode(audio))
    (folder / "g.gram").write_text(GRAMMAR)
    (folder / "calls.jsonl").write_text("\n".join(map(json.dumps, rows)))
    command = [*COMMAND, "evaluate", folder / "calls.jsonl", *flags]
    command += ["--grammar", folder / grammar] if grammar else []
    settings = environment(data_dir=folder)
    return subprocess.run(command, cwd=ROOT, env=settings, capture_output=True, text=True)


def test_values_slots_and_refusals_give_a_curve_and_a_report(tmp_path):
    run = evaluate(tmp_path, ROWS, "--json", "--report", tmp_path / "report.html")
    shares = {row.pop("threshold"): row for row in json.loads(run.stdout)["thresholds"]}
    assert shares[0.5] == {"right": 4 / 8, "refused": 1 / 8, "wrongly_accepted": 3 / 8}
    page = (tmp_path / "report.html").read_text()
    players = re.findall(r'src="data:audio/wav;base64,([^"]+)"', page)
    assert (len(players), len(read_audio(base64.b64decode(players[-1])))) == (4, 8000)
    assert "&lt;b&gt;unheard" in page and "<polyline" in page


def test_a_row_that_does_not_say_what_it_holds_is_named(tmp_path):
    run = evaluate(tmp_path, [ROWS[0], {"audio_filepath": "41.wav", "vaule": "41"}])
    assert (run.returncode != 0, "line 2" in run.stderr) == (True, True)


def test_a_row_may_name_its_own_grammar(tmp_path):
    (tmp_path / "grammars").mkdir()
    (tmp_path / "grammars" / "menu.json").write_text('{"phrases": ["four one", "sales"]}')
    rows = [
        {"audio_filepath": "41.wav", "grammar": "menu", "value": "four one", "text": "um four one"},
        {"audio_filepath": "26.wav", "grammar": "number", "value": "26"},
        {"audio_filepath": "26.wav", "value": "26", "text": "two six"},
    ]
    figures = json.loads(evaluate(tmp_path, rows, "--json", grammar=None).stdout)
    assert (figures["thresholds"][0]["right"], figures["word_error_rate"]) == (1, 0)


def test_more_errors_than_words_are_not_given_as_a_share(tmp_path):
    printed = evaluate(tmp_path, [{"audio_filepath": "41.wav", "text": "six"}]).stdout
    assert "2 errors in 1 words" in printed
