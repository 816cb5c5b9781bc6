"""Right answers that are refused, and answers that were not meant and are accepted."""

from functools import cache
from itertools import cycle

import numpy as np

from benchmarks import conditions
from benchmarks.conditions import accepted, missed
from benchmarks.efforts import AUTO, QUICK, answers
from benchmarks.figures import percent, publish, table, with_interval
from benchmarks.synthesis import HIBARI, KOKORO_VOICES, synthesised
from engine.evaluation.evaluation import evaluate
from scripts.talk.sentences import FOLDS, prompt_of, wordings, written

_CLEAN, _BABBLE = "adults' digit strings", "the same, in babble at 12 dB"
_STRINGS = _CLEAN, _BABBLE, "dev-children-digits"


@cache
def kept_out():
    """By their label: sentences on which nothing was fitted, each with its samples."""
    own = list({s.pattern: s for s in written(4000, 3, ("kept_out",))}.values())
    groups = {
        "wordings": [s for s in wordings() if s.fold == FOLDS - 1 and s.is_meant] * 2,
        "meant": [sentence for sentence in own if sentence.is_meant],
        "changed": [sentence for sentence in own if not sentence.is_meant],
    }
    groups["wordings"].sort(key=lambda sentence: sentence.text)
    voices = [voice for own in KOKORO_VOICES for voice in (own, HIBARI)]
    return {
        label: [(s, synthesised(s.text, voice)) for s, voice in zip(sentences, cycle(voices))]
        for label, sentences in groups.items()
    }


def sentence_outcomes(recognizer, label):
    results = [(s, prompt_of(s.options, recognizer).recognize(x)) for s, x in kept_out()[label]]
    return [(r, [c.value for c in r.candidates[:1]] == [s.truth]) for s, r in results]


def a_tenth_lost(samples, chance):
    kept = chance.random(len(samples) // 800 + 1) >= 0.1
    return samples * np.repeat(kept, 800)[: len(samples)]


def misheard(outcomes):
    return sum(r.status == "match" and not is_right for r, is_right in outcomes), len(outcomes)


def calibration_gap(outcomes):
    firsts = [(r.candidates[0].confidence, ok) for r, ok in outcomes if r.candidates]
    between = [ok - confidence for confidence, ok in firsts if 0.2 <= confidence <= 0.9]
    return f"{100 * np.mean(between):+.0f} points, of {len(between)}"


def figures(recognizer):
    """By their label: a count and its total, or a text."""
    heard = answers(recognizer)
    chance = np.random.default_rng(0)
    clean = conditions.degraded_digits(lambda samples, _: samples)
    lossy = [(text, a_tenth_lost(samples, chance)) for text, samples in clean * 3]
    strays = {
        "stray words to `digits`": conditions.stray_words("digits", recognizer),
        "stray words to `boolean`": conditions.stray_words("boolean", recognizer),
        "dev-keywords to 200 surnames": conditions.keywords(200, False, recognizer),
        "hold music": conditions.music(recognizer=recognizer),
    }
    sentences = {label: sentence_outcomes(recognizer, label) for label in kept_out()}
    everything = heard["dev-calls"] + [one for some in strays.values() for one in some]
    return {
        "dev-calls: missed": missed(heard["dev-calls"]),
        "dev-calls: wrong and a `match`": misheard(heard["dev-calls"]),
        **{f"{label}: missed": missed(heard[label]) for label in _STRINGS},
        **{f"{label}: wrong and a `match`": misheard(heard[label]) for label in _STRINGS},
        "digit strings with a tenth lost, 100 ms at a time: wrong and a `match`": misheard(
            evaluate(recognizer.prompt("digits"), lossy).outcomes
        ),
        "dev-orders: missed": missed(heard["dev-orders"]),
        "the same, in noise at 15 dB": missed(conditions.orders(15, recognizer)),
        "the same, at 6 dB": missed(heard["dev-orders, in noise at 6 dB"]),
        "dev-keywords among 1,000 surnames: missed": missed(
            conditions.keywords(1000, True, recognizer)
        ),
        **{f"{label}: accepted": accepted(outcomes) for label, outcomes in strays.items()},
        "synthetic: real people's wordings, missed": missed(sentences["wordings"]),
        "synthetic: written talk around an answer, missed": missed(sentences["meant"]),
        "synthetic: written talk that changes the meaning, accepted": accepted(
            sentences["changed"]
        ),
        "dev-calls and strays from 0.2 to 0.9: right, less confidence": calibration_gap(everything),
    }


def main():
    quick, auto = figures(QUICK), figures(AUTO)
    rows = [
        [label, "", quick[label], own]
        if isinstance(own, str)
        else [label, own[1], percent(*quick[label]), with_interval(*own)]
        for label, own in auto.items()
    ]
    publish("judging", table(["", "Count", "`quick`", "`auto`"], rows))


if __name__ == "__main__":
    main()
