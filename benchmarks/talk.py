"""Answers as callers give them: among other talk, corrected, spoken as names, after an echo."""

import json
import time
from itertools import cycle, product

import numpy as np

from benchmarks.conditions import RECOGNIZER, missed, tried
from benchmarks.figures import percent, publish, table, with_interval
from benchmarks.speech_sets import SPEECH_DIR, load_set, surnames
from benchmarks.synthesis import HIBARI, KOKORO_VOICES, synthesised
from benchmarks.wordings import KINDS, PROMPTS
from engine import Call, Options, Result, read_directory
from tests.support.sounds import join, quiet

_SPOKEN_NAMES = {"jarvis": "Jarvis,", "smart mirror": "Mirror,Smart", "view glass": "Glass,View"}


def _answer(result):
    return result.candidates[0].value if result.status == "match" else None


def _row(label, trials):
    """Each trial is a prompt, samples and the right value. Also gives the wrong answers' count."""
    for prompt, samples, _ in trials[:2]:
        prompt.recognize(samples)
    began = time.process_time()
    answers = [(_answer(prompt.recognize(samples)), value) for prompt, samples, value in trials]
    speed = sum(len(samples) for _, samples, _ in trials) / 8000 / (time.process_time() - began)
    missed = sum(given != value for given, value in answers)
    wrong = sum(given not in (None, value) for given, value in answers)
    return [label, len(trials), with_interval(missed, len(trials)), wrong, f"{speed:.0f}"]


def synthetic_trials(wordings, recognizer=RECOGNIZER):
    trials = []
    for wording, voice in zip(wordings, cycle(KOKORO_VOICES)):
        options = dict(wording.options)
        prompt = recognizer.prompt(options.pop("grammar", None), Options(**options))
        trials += [(prompt, synthesised(wording.text, v), wording.value) for v in (HIBARI, voice)]
    return trials


def wordings():
    lines = (SPEECH_DIR / "dev-dates.jsonl").read_text().splitlines()
    dates = [
        (RECOGNIZER.prompt("date"), samples, json.loads(line)["value"])
        for line, (_, samples) in zip(lines, load_set("dev-dates"), strict=True)
    ]
    rows = [_row("dev-dates (real speakers)", dates)]
    rows += [_row(f"synthetic: {kind}", synthetic_trials(listed)) for kind, listed in KINDS.items()]
    count, wrong = (sum(row[column] for row in rows) for column in (1, 3))
    rows.append(["all of those", count, "", f"{wrong}, or {percent(wrong, count)}", ""])
    header = ["Answers", "Count", "Missed", "Wrong and a `match`", "Times real time"]
    publish("wordings", table(header, rows))


def spoken_name_outcomes(recognizer):
    """Half of the other people have a first name, drawn from the commonest surnames."""
    others = [name for name in surnames() if name not in ("JARVIS", "MIRROR", "GLASS")][:4997]
    firsts = cycle(first for name in others[:300] for first in (name, ""))
    rows = [f"{last},{first}" for last, first in zip(others, firsts, strict=False)]
    directory = read_directory(
        "\n".join(["last name,first name", *rows, *_SPOKEN_NAMES.values()]).encode()
    )
    said = [
        (_SPOKEN_NAMES[entry.text].replace(",", " ").strip(), samples)
        for entry, samples in load_set("dev-keywords")
        if entry.text in _SPOKEN_NAMES
    ]
    return tried(recognizer, said, directory, names="spoken")


def spoken_names():
    label = '"jarvis", "smart mirror" and "view glass" of dev-keywords, among 5,000 names: missed'
    return [label, with_interval(*missed(spoken_name_outcomes(RECOGNIZER)))]


def after_an_echo():
    def level(samples):
        return np.convolve(samples**2, np.ones(1024), "valid").max() ** 0.5

    right = []
    callers = zip(load_set("dev-digits"), cycle(zip(PROMPTS, KOKORO_VOICES, strict=False)))
    for ((entry, caller), (text, voice)), has_length in product(callers, (False, True)):
        value = RECOGNIZER.prompt().task.grammar.value_of(entry.text.split())
        caller, echo = 0.5 * caller / np.abs(caller).max(), synthesised(text, voice)[:-2000]
        audio = join(
            echo * 10 ** (-25 / 20) * level(caller) / level(echo), quiet(0.6), caller, quiet(5)
        )
        call = Call(RECOGNIZER.prompt("digits", Options(length=len(value) if has_length else None)))
        results = [event for event in call.feed(audio) if isinstance(event, Result)]
        right.append([_answer(result) for result in results[:1]] == [value])
    return [
        "after a prompt's echo, the first result is the caller's number",
        with_interval(sum(right), len(right)),
    ]


def inline_phrases():
    names, times = surnames(), []
    for first in range(0, 1050, 50):
        phrases = [f"call {name.title()} at home" for name in names[first : first + 50]]
        began = time.perf_counter()
        RECOGNIZER.prompt(None, Options(phrases=phrases))
        times.append(1000 * (time.perf_counter() - began))
    return [
        "a new list of 50 inline phrases is ready in",
        f"{np.median(times):.0f} ms (the median)",
    ]


def main():
    wordings()
    publish("talk", table(["", "Measured"], [spoken_names(), after_an_echo(), inline_phrases()]))


if __name__ == "__main__":
    main()
