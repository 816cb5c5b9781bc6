"""The forms of a payment, a booking and an address, in voices that are in no training set."""

import subprocess
import sys
import time

from benchmarks.conditions import RECOGNIZER
from benchmarks.figures import percent, publish, table, with_interval
from benchmarks.form_wordings import FORMS
from benchmarks.talk import synthetic_trials
from engine import Recognizer

_FIRST_USE = """
import sys, time
from engine import Recognizer
from engine.warm_up import warm_up
warm_up(recognizer := Recognizer(effort="quick"))
began = time.perf_counter()
recognizer.prompt(sys.argv[1])
print(time.perf_counter() - began)
"""


def outcomes(trials):
    """Counts of answers: wrong first, missed, and wrong and a match; and times real time."""
    began = time.process_time()
    results = [(prompt.recognize(samples), value) for prompt, samples, value in trials]
    speed = sum(len(samples) for _, samples, _ in trials) / 8000 / (time.process_time() - began)
    wrong = missed = misheard = 0
    for result, value in results:
        first = result.candidates[0].value if result.candidates else None
        accepted = first if result.status == "match" else None
        wrong += (accepted if value is None else first) != value
        missed += accepted != value
        misheard += accepted not in (None, value)
    return wrong, missed, misheard, speed


def ready_seconds(name):
    """In a process that is warm, and has never compiled that grammar."""
    return float(subprocess.check_output([sys.executable, "-c", _FIRST_USE, name]))


def main():
    auto, rows = Recognizer(), []
    auto.large_model.require("this benchmark")
    for label, wordings in FORMS.items():
        trials = synthetic_trials(wordings, RECOGNIZER)
        outcomes(trials)  # the search among talk is made on its first use
        quick_wrong, _, _, speed = outcomes(trials)
        wrong, missed, misheard, _ = outcomes(synthetic_trials(wordings, auto))
        count = len(trials)
        firsts = percent(quick_wrong, count), with_interval(wrong, count)
        rows.append([label, count, *firsts, percent(missed, count), misheard, f"{speed:.0f}"])
    header = ["Form", "Count", "First candidate wrong: `quick`", "`auto`", "Missed: `auto`"]
    header += ["Wrong and a `match`: `auto`", "Times real time: `quick`"]
    ready = (f"`{name}` in {ready_seconds(name):.2f} s" for name in ("expiry", "datetime", "email"))
    publish("forms", f"{table(header, rows)}\n\nOn first use, these are ready: {', '.join(ready)}.")


if __name__ == "__main__":
    main()
