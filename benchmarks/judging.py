"""Right answers that are refused, and answers that were not meant and are accepted."""

from functools import cache
from itertools import cycle

import numpy as np

from benchmarks import conditions
from benchmarks.conditions import misheard, missed
from benchmarks.degrade import a_tenth_lost
from benchmarks.efforts import AUTO, QUICK
from benchmarks.figures import percent, publish, table, with_interval
from benchmarks.synthesis import HIBARI, KOKORO_VOICES, synthesised
from engine.evaluation.evaluation import evaluate
from engine.evaluation.transcripts import transcript_words
from scripts.talk.sentences import FOLDS, prompt_of, wordings, written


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
    return [(result, _is_right(sentence, result)) for sentence, result in results]


def _is_right(sentence, result):
    """A grammar may work out the whole of what was meant to change its answer."""
    firsts = [(one.value, one.text.split()) for one in result.candidates[:1]]
    said = None if sentence.is_meant else transcript_words(sentence.text)
    return any(value == sentence.truth or words == said for value, words in firsts)


def calibration_gap(outcomes):
    firsts = [(r.candidates[0].confidence, ok) for r, ok in outcomes if r.candidates]
    between = [ok - confidence for confidence, ok in firsts if 0.2 <= confidence <= 0.9]
    return f"{round(100 * np.mean(between))} points, in {len(between)} answers"


def figures(recognizer):
    """By their label: a count and its total, or a text."""
    chance = np.random.default_rng(0)
    clean = conditions.degraded_digits(lambda samples, _: samples)
    lossy = [(text, a_tenth_lost(samples, chance)) for text, samples in clean * 3]
    others = [
        conditions.calls(recognizer),
        conditions.stray_words("digits", recognizer),
        conditions.stray_words("boolean", recognizer),
        conditions.keywords(200, False, recognizer),
        conditions.music(recognizer=recognizer),
    ]
    sentences = {label: sentence_outcomes(recognizer, label) for label in kept_out()}
    return {
        "digit strings with a tenth lost, 100 ms at a time: wrong and a `match`": misheard(
            evaluate(recognizer.prompt("digits"), lossy).outcomes
        ),
        "synthetic: real people's wordings, missed": missed(sentences["wordings"]),
        "synthetic: written talk around an answer, missed": missed(sentences["meant"]),
        "synthetic: written talk that changes the meaning, wrong and a `match`": misheard(
            sentences["changed"]
        ),
        "dev-calls and strays at 0.2 to 0.9: share right minus confidence": calibration_gap(
            [one for some in others for one in some]
        ),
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
