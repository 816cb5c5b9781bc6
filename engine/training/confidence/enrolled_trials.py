"""Trials of enrolled words. Of the words that a speaker said three times, two are enrolled.

About two thirds of the trials are not enrolled, as the words that really get confused are more
alike than the words of a read text.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from engine.basics.arrays import Floats
from engine.decoding.network_task import NetworkTask
from engine.enrolment.checking import check_measures, spoken_rows
from engine.enrolment.isolated_task import EnrolledGrammar, measures_and_scores
from engine.enrolment.speaker import Speaker
from engine.enrolment.takes import pattern_of
from engine.enrolment.words import EnrolledWord
from engine.large.large_model import LargeModel
from engine.model.calibration import RIVALS
from engine.model.model import Model
from engine.training.confidence.calibration import Trial, place_of, trial_of
from engine.training.confidence.sayings import Saying, Sayings
from engine.training.sounds.channel import loudest_rms

_Repeats = list[Saying]  # one text, said several times
_ROUNDS, _ROUNDS_TO_CHECK = 9, 5
_MOST_TEXTS, _MOST_TEXTS_TO_CHECK = 40, 8
_SHARE_WITH_ONE_TAKE = 0.25
_PHRASES = 8


def lone_word_trials(
    model: Model, sayings: Sayings, large: LargeModel | None = None
) -> Iterator[Trial | None]:
    """Some of the enrolled texts are phrases, which are also tried with one word changed.

    With `large`, they have the measures of its check too. That is slow, so they are fewer, and
    most are phrases.
    """
    most_texts = _MOST_TEXTS_TO_CHECK if large else _MOST_TEXTS
    for repeated in _voices(sayings, _ROUNDS_TO_CHECK if large else _ROUNDS):
        phrases = [_phrase(repeated, sayings, bool(large)) for _ in range(_PHRASES)]
        if large:
            repeated = [sayings.pick(repeated) for _ in range(most_texts)]
        chosen = _some(repeated, sayings) + [said[:2] for said in phrases]
        if sayings.chance.random() < 0.3:
            chosen = [sayings.pick(chosen[:-_PHRASES]), *chosen[-2:]]
        has_one_take = bool(large) and sayings.chance.random() < _SHARE_WITH_ONE_TAKE
        speaker = _enrolled(model, chosen, sayings, 1 if has_one_take else 2)
        tried = [saying for said in repeated[:most_texts] + phrases for saying in said[2:]]
        if len(chosen) < _PHRASES:
            tried = [s for s in tried if " ".join(s.words) in speaker.words] + tried[-5:]
        # A speaker is asked for more takes until a word is ready, so the others are not tried.
        unready = {k for k, word in speaker.words.items() if not (word.is_ready or has_one_take)}
        for saying in (s for s in tried if " ".join(s.words) not in unready):
            samples = sayings.on_a_line(saying, share_clear=0.8)
            nearest = speaker.nearest(vectors := pattern_of(model, model.analyse(samples)))
            measures, scores = measures_and_scores(speaker, vectors, nearest)
            if large:
                word = speaker.words[nearest.keys[0]]
                measures += check_measures(large, word, spoken_rows(large, samples))
            yield Trial(
                measures[:2], scores, place_of(" ".join(saying.words), nearest.keys), measures
            )


def string_trials(model: Model, sayings: Sayings) -> Iterator[Trial | None]:
    for task, string in enrolled_strings(model, sayings):
        decoder = task.decoder(0)
        decoder.feed(model.analyse(sayings.on_a_line(string, share_clear=1)))
        reading = decoder.rank(RIVALS)
        yield trial_of(reading, " ".join(string.words)) if reading else None


def enrolled_strings(model: Model, sayings: Sayings) -> Iterator[tuple[NetworkTask, Saying]]:
    for repeated in _voices(sayings, _ROUNDS)[::2]:
        chosen = _some(repeated, sayings)
        speaker = _enrolled(model, chosen, sayings)
        task = NetworkTask(model, EnrolledGrammar(speaker, 1, None), speaker)
        known = [saying for said in chosen for saying in said[2:]]
        for saying in (said[2] for said in repeated[:_MOST_TEXTS]):
            parts = [sayings.pick(known), saying, sayings.pick(known)][: sayings.pick([2, 3])]
            yield task, sayings.joined(parts)


def _voices(sayings: Sayings, rounds: int) -> list[list[_Repeats]]:
    by_speaker: dict[str, list[_Repeats]] = defaultdict(list)
    for (speaker_name, _), said in sayings.clear_words.items():
        if len(said) >= 3:
            by_speaker[speaker_name].append(said[:4])
    return [repeated for repeated in by_speaker.values() if len(repeated) >= 4] * rounds


def _some(repeated: list[_Repeats], sayings: Sayings) -> list[_Repeats]:
    return [said for said in repeated[:_MOST_TEXTS] if sayings.chance.random() < 0.3] or repeated[
        :1
    ]


def _phrase(repeated: list[_Repeats], sayings: Sayings, is_subtle: bool) -> _Repeats:
    """Three sayings of some words in a row, and then two with a word changed.

    A subtle change may be of half a word, as from "on" to "off".
    """
    words = [sayings.pick(repeated) for _ in range(sayings.pick([2, 3, 3, 4]))]
    # Some callers repeat themselves almost exactly.
    takes = (0, 1, 0) if sayings.chance.random() < (0.5 if is_subtle else 0.3) else (0, 1, 2)
    rows = [[said[take] for said in words] for take in takes]
    for at in sayings.chance.integers(len(words), size=2):
        other = sayings.pick(repeated)[2]
        if is_subtle and sayings.chance.random() < 0.6 and other.words != rows[2][at].words:
            other = _half_of_each(*sayings.pick([(rows[2][at], other), (other, rows[2][at])]))
        rows.append([*rows[2][:at], other, *rows[2][at + 1 :]])
    return [sayings.joined(parts) for parts in rows]


def _half_of_each(first: Saying, second: Saying) -> Saying:
    def middle(samples: Floats) -> int:
        energy = np.cumsum(np.abs(samples))
        return int(np.searchsorted(energy, energy[-1] / 2))

    one, other = (said.samples / loudest_rms(said.samples) for said in (first, second))
    samples = np.concatenate((one[: middle(one)], other[middle(other) :]))
    return Saying((f"{first.words[0]}-{second.words[0]}",), samples)


def _enrolled(
    model: Model, chosen: Sequence[_Repeats], sayings: Sayings, take_count: int = 2
) -> Speaker:
    words = []
    for text, said in {" ".join(said[0].words): said[:take_count] for said in chosen}.items():
        sounds = [sayings.on_a_line(saying, share_clear=1) for saying in said]
        patterns = [pattern_of(model, model.analyse(sound)) for sound in sounds]
        recordings = [(sound * 32767).astype(np.int16) for sound in sounds]
        words.append(EnrolledWord.train(text, patterns, [], recordings))
    return Speaker(model, words)
