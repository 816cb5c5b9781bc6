"""Enrolled words: errors, rejection, the VQ preprocessor, and a large vocabulary."""

import shutil
import subprocess
import tempfile
import time
from collections import defaultdict
from functools import cache
from pathlib import Path

import numpy as np

from benchmarks import degrade
from benchmarks.figures import kind_of_processor, percent, publish, table, with_interval
from benchmarks.speech_sets import SPEECH_DIR, load_set
from engine import Recognizer, read_audio
from engine.enrolment.speaker import Speaker
from engine.enrolment.takes import pattern_of
from engine.enrolment.words import MOST_RECORDINGS, EnrolledWord
from templates_store.take_records import to_pcm

ARABIC = "dev-arabic", (1, 2), (6, 8, 10)
FSDD = "dev-fsdd", (5, 6), (0, 1, 2, 3, 4, *range(40, 50))
RECOGNIZER = Recognizer(effort="quick")


def pattern(samples):
    return pattern_of(RECOGNIZER.model, RECOGNIZER.model.analyse(samples))


def enrol(sayings):
    """A speaker, from pairs of text and samples."""
    takes, words = defaultdict(list), []
    for text, samples in sayings:
        takes[text].append(samples)
    for text, own in takes.items():
        recordings = [np.frombuffer(to_pcm(x), np.int16) for x in own[-MOST_RECORDINGS:]]
        words.append(EnrolledWord.train(text, list(map(pattern, own)), [], recordings))
    return Speaker(RECOGNIZER.model, words)


@cache
def sessions(name, enrolled_takes, tried_takes):
    """For each person: the enrolled speaker, and the pairs of text and samples to try."""
    people = defaultdict(lambda: ([], []))
    for entry, samples in load_set(name):
        if entry.take in enrolled_takes + tried_takes:
            people[entry.speaker][entry.take in tried_takes].append((entry.text, samples))
    return [(enrol(enrolled), tried) for enrolled, tried in people.values()]


def count_errors(people, change=None, grammar="enrolled", own=True, **options):
    chance, wrong = np.random.default_rng(0), []
    for speaker, tried in people:
        for text, samples in tried:
            heard = change(samples, chance) if change else samples
            result = RECOGNIZER.recognize(
                heard, grammar, speaker=speaker if own else None, **options
            )
            said = [c.text.replace("oh", "zero") for c in result.candidates[:1]]
            wrong.append(said != [text])
    return sum(wrong), len(wrong)


def errors():
    rows = [
        [label, *(with_interval(*count_errors(sessions(*s), change)) for s in (ARABIC, FSDD))]
        for label, change in (
            ("as recorded", None),
            ("tried through GSM", degrade.gsm),
            ("tried with a tilted spectrum", degrade.tilted),
        )
    ]
    publish("enrolled errors", table(["Two takes enrolled", "dev-arabic", "dev-fsdd"], rows))


def by_number_of_takes():
    arabic_takes = sorted({entry.take for entry, _ in load_set("dev-arabic")})
    fsdd_takes = (5, 6, 7, 8, 9, 0, 1, 2)
    rows = []
    for count in (1, 2, 4, 8):
        arabic = "too few takes"
        if count <= 4:
            chosen = tuple(arabic_takes[:count]), tuple(arabic_takes[4:])
            arabic = percent(*count_errors(sessions("dev-arabic", *chosen)))
        fsdd = sessions("dev-fsdd", fsdd_takes[:count], tuple(range(40, 50)))
        rows.append([count, arabic, percent(*count_errors(fsdd))])
    header = [
        "Takes enrolled",
        "dev-arabic, last two takes tried",
        "dev-fsdd, takes 40 to 49 tried",
    ]
    publish("enrolled takes", table(header, rows))


def half_enrolled(recognizer, people):
    """Each half of the words in turn: whether others were accepted, and right answers refused."""
    accepted, refused = [], []
    for whole, tried in people:
        for half in (0, 1):
            speaker = Speaker(whole.model, [whole.words[k] for k in sorted(whole.words)[half::2]])
            for text, samples in tried:
                result = recognizer.recognize(samples, "enrolled", speaker=speaker)
                if text not in speaker.words:
                    accepted.append(result.status == "match")
                elif result.candidates and result.candidates[0].value == text:
                    refused.append(result.status != "match")
    return accepted, refused


def rejection():
    accepted, refused = half_enrolled(RECOGNIZER, sessions(*ARABIC))
    return [
        [
            "dev-arabic, half the words enrolled: others accepted",
            percent(sum(accepted), len(accepted)),
        ],
        ["the same: right answers refused", percent(sum(refused), len(refused))],
    ]


def preprocessor():
    cells, wrong, seconds = defaultdict(int), defaultdict(list), defaultdict(float)
    for speaker, tried in sessions(*ARABIC):
        for text, samples in tried:
            vectors = pattern(samples)
            for on in (False, True):
                began = time.process_time()
                nearest = speaker.nearest(vectors, preprocess=on)
                seconds[on] += time.process_time() - began
                cells[on] += nearest.cells
                wrong[on].append(nearest.keys[0] != text)
    on, off = (percent(sum(wrong[flag]), len(wrong[flag])) for flag in (True, False))
    saving = f"{cells[False] / cells[True]:.1f} times fewer DTW cells"
    return [
        [
            "VQ preprocessor on dev-arabic",
            f"{saving}, {seconds[False] / seconds[True]:.1f} times less time",
        ],
        ["error with it, and without", f"{on}, {off}"],
    ]


def beside_the_bundled_words():
    without, own = (
        percent(*count_errors(sessions(*FSDD), grammar="digits", own=flag, length=1))
        for flag in (False, True)
    )
    return [["dev-fsdd as `digits`: error with `speaker=`, and without", f"{own}, {without}"]]


def in_a_row():
    chance, people = np.random.default_rng(0), []
    for speaker, tried in sessions(*ARABIC):
        triples = [[tried[at] for at in chance.integers(len(tried), size=3)] for _ in range(20)]
        joined = [(" ".join(t for t, _ in s), np.concatenate([x for _, x in s])) for s in triples]
        people.append((speaker, joined))
    wrong = percent(*count_errors(people, min_length=1))
    return [["three dev-arabic takes spliced in a row, open length: strings wrong", wrong]]


def thousand_words():
    if not shutil.which("espeak-ng"):
        return [["one word among 1,000", "not measured: needs espeak-ng"]]
    names = (SPEECH_DIR / "surnames.txt").read_text().lower().split()[:1000]
    with tempfile.TemporaryDirectory() as folder:

        def say(name, pace):
            path = Path(folder, "word.wav")
            subprocess.run(["espeak-ng", "-s", str(pace), "-w", path, name], check=True)
            return read_audio(path)

        speaker = enrol((name, say(name, pace)) for name in names for pace in (140, 180))
        tried = [(name, say(name, 160)) for name in names[::10]]
    count_errors([(speaker, tried[:1])])
    began = time.process_time()
    wrong, count = count_errors([(speaker, tried)])
    each_ms = 1000 * (time.process_time() - began) / count
    time_taken = f"{each_ms:.0f} ms from samples to result {kind_of_processor()}"
    found = f"{time_taken}; {percent(wrong, count)} wrong"
    return [["one word among 1,000 surnames, in a synthetic voice", found]]


def main():
    errors()
    by_number_of_takes()
    parts = rejection, preprocessor, beside_the_bundled_words, in_a_row, thousand_words
    publish("enrolled more", table(["", "Measured"], [row for part in parts for row in part()]))


if __name__ == "__main__":
    main()
