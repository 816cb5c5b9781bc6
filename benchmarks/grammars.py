"""Directories, large phrase lists, rejection, and how honest the confidence is."""

import json
import random
import time

import numpy as np

from benchmarks.accuracy import RECOGNIZER, TASKS, measured
from benchmarks.figures import percent, publish, table, with_interval
from benchmarks.plots import OTHER, OURS, new_plot, save_plot
from benchmarks.speech_sets import load_set, surnames
from engine import compile_grammar, read_directory
from engine.model.calibration import MIN_CONFIDENCE


def spelled_names():
    spelled = load_set("dev-spelled") + load_set("dev-accented-spelled")
    return [(entry.text.replace(" ", "").upper(), samples) for entry, samples in spelled]


def directory_prompt(names, size):
    """These names, filled up with surnames. Past 88,799, surnames come again with first names."""
    last_names = list(dict.fromkeys([*names, *surnames()]))[:size]
    chance, common = random.Random(0), surnames()[:3000]
    rows = [f"{name}," for name in last_names]
    rows += [
        f"{chance.choice(last_names)},{chance.choice(common)}" for _ in range(size - len(rows))
    ]
    directory = read_directory("\n".join(["last name,first name", *rows]).encode())
    return RECOGNIZER.prompt(directory.grammar)


def search_ms(prompt, recordings):
    """The search and its ranking alone, for each recording."""
    times = []
    for samples in recordings:
        rows = RECOGNIZER.model.analyse(samples)
        began = time.process_time()
        decoder = prompt.task.decoder(0)
        decoder.feed(rows)
        decoder.candidates(5)
        times.append(1000 * (time.process_time() - began))
    return times


def directories():
    spelled, rows, outcomes = spelled_names(), [], []
    names = [name for name, _ in spelled]
    for size in (18_210, 182_100):
        prompt = directory_prompt(names, size)
        results = [prompt.recognize(samples) for _, samples in spelled]
        right = [
            [c.value.replace(" ", "") for c in result.candidates[:1]] == [name]
            for result, name in zip(results, names, strict=True)
        ]
        times = search_ms(prompt, [samples for _, samples in spelled])
        rows.append([f"names right first among {size:,}", with_interval(sum(right), len(right))])
        rows.append(
            [
                "search time for one name: mean, longest",
                f"{np.mean(times):.1f} ms, {max(times):.0f} ms",
            ]
        )
        refused = [r.status != "match" for r, ok in zip(results, right, strict=True) if ok]
        rows.append(["right names refused", percent(sum(refused), len(refused))])
        outcomes = outcomes or list(zip(results, right, strict=True))
    others = [name for name in surnames() if name not in names][:18_210]
    unlisted = directory_prompt(others, 18_210)
    wrongly = [unlisted.recognize(samples) for _, samples in spelled]
    accepted = sum(result.status == "match" for result in wrongly)
    rows.append(
        ["the same names, not among 18,210: accepted as another", percent(accepted, len(wrongly))]
    )
    return rows, outcomes


def long_phrase_list():
    """The menu's words among pairs of surnames, so that real recordings can be tried on it."""
    chance, names = random.Random(0), surnames()[:6000]
    recordings = load_set("dev-menu")[::3]
    phrases = {entry.text for entry, _ in recordings}
    while len(phrases) < 10_000:
        phrases.add(" ".join(chance.sample(names, 2)))
    began = time.process_time()
    prompt = RECOGNIZER.prompt(compile_grammar(json.dumps({"phrases": sorted(phrases)})).grammar)
    compiled = time.process_time()
    results = [prompt.recognize(samples) for _, samples in recordings]
    speed = sum(result.duration for result in results) / (time.process_time() - compiled)
    wrong = sum(
        [c.value for c in result.candidates[:1]] != [entry.text]
        for result, (entry, _) in zip(results, recordings, strict=True)
    )
    found = f"compiles in {compiled - began:.1f} s, decodes at {speed:.0f} times real time"
    return [
        ["a list of 10,000 phrases", found],
        ["a third of dev-menu against that list: error", percent(wrong, len(results))],
    ]


def top_confidences(outcomes):
    return np.array(
        [(r.candidates[0].confidence if r.candidates else 0, ok) for r, ok in outcomes]
    ).T


def rejection():
    strays = [
        top_confidences(measured(n, "digits").outcomes)[0]
        for n in ("dev-noise", "dev-other-speech")
    ]
    sure, right = top_confidences([o for task in TASKS[:2] for o in measured(*task[:3]).outcomes])
    single, single_right = top_confidences(measured(*TASKS[2][:3]).outcomes)
    rows = []
    for threshold in sorted({0.1, 0.3, MIN_CONFIDENCE, 0.7, 0.9}):
        shares = [
            *(stray >= threshold for stray in strays),
            sure[right > 0] < threshold,
            single[single_right > 0] < threshold,
        ]
        label = f"{threshold}" + " (the default)" * (threshold == MIN_CONFIDENCE)
        rows.append([label, *(percent(share.sum(), len(share)) for share in shares)])
    header = [
        "`min_confidence`",
        "dev-noise accepted as digits",
        "dev-other-speech accepted",
        "Right digit strings refused",
        "Right dev-fsdd digits refused",
    ]
    publish("rejection", table(header, rows))


def reliability(directory_outcomes):
    kinds = {"directory": directory_outcomes}
    for name, grammar, length, _ in TASKS:
        kind = "phrases" if grammar in ("menu", "boolean") else grammar
        kinds.setdefault(kind, []).extend(measured(name, grammar, length).outcomes)
    for name in ("dev-noise", "dev-other-speech"):
        kinds["digits"] = kinds["digits"] + measured(name, "digits").outcomes
    rows = []
    for axes, (kind, outcomes) in zip(new_plot(11, 3, len(kinds)), kinds.items(), strict=True):
        sure, right = top_confidences(outcomes)
        bins = np.digitize(sure, [0.2, 0.4, 0.6, 0.8, 0.9])
        axes.plot([0, 1], [0, 1], color=OTHER, linewidth=1)
        for inside in (bins == number for number in np.unique(bins)):
            point = sure[inside].mean(), right[inside].mean()
            axes.scatter(*point, 12 * inside.sum() ** 0.5, color=OURS)
            axes.annotate(inside.sum(), point, (7, -11), textcoords="offset points", fontsize=8)
        axes.set(title=kind, xlabel="confidence", ylabel="share that was right")
        high = sure >= 0.9
        rows.append([kind, len(sure), high.sum(), percent((right[high] == 0).sum(), high.sum())])
    save_plot("reliability")
    publish("reliability", table(["Kind", "Answers", "With 0.9 or more", "Of those, wrong"], rows))


def main():
    rows, outcomes = directories()
    publish("grammars", table(["", "Measured"], rows + long_phrase_list()))
    rejection()
    reliability(outcomes)


if __name__ == "__main__":
    main()
