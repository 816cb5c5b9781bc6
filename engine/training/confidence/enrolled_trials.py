"""Trials of enrolled words. Of the words that a speaker said three times, two are enrolled.

About two thirds of the trials are not enrolled, as the words that really get confused are more
alike than the words of a read text.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from engine.basics.arrays import Floats
from engine.decoding.network_task import NetworkTask
from engine.enrolment.isolated_task import EnrolledGrammar, measures_and_scores
from engine.enrolment.speaker import Speaker
from engine.enrolment.takes import pattern_of
from engine.enrolment.words import EnrolledWord
from engine.model.calibration import RIVALS
from engine.model.model import Model
from engine.training.confidence.calibration import Trial, place_of, trial_of
from engine.training.confidence.sayings import Saying, Sayings

_Repeats = list[Saying]  # one text, said several times
_ROUNDS = 9
_MOST_TEXTS = 40
_PHRASES = 8


def lone_word_trials(model: Model, sayings: Sayings) -> Iterator[Trial | None]:
    """Some of the enrolled texts are phrases, which are also tried with one word changed."""
    for repeated in _voices(sayings):
        phrases = [_phrase(repeated, sayings) for _ in range(_PHRASES)]
        chosen = _some(repeated, sayings) + [said[:2] for said in phrases]
        if sayings.chance.random() < 0.3:
            chosen = [sayings.pick(chosen[:-_PHRASES]), *chosen[-2:]]
        speaker = _enrolled(model, chosen, sayings)
        tried = [saying for said in repeated[:_MOST_TEXTS] + phrases for saying in said[2:]]
        if len(chosen) < _PHRASES:
            tried = [s for s in tried if " ".join(s.words) in speaker.words] + tried[-5:]
        # A speaker is asked for more takes until a word is ready, so the others are not tried.
        unready = {key for key, word in speaker.words.items() if not word.is_ready}
        for saying in (s for s in tried if " ".join(s.words) not in unready):
            vectors = _pattern(model, saying, sayings, share_clear=0.8)
            nearest = speaker.nearest(vectors)
            measures, scores = measures_and_scores(speaker, vectors, nearest)
            yield Trial(
                measures[:2], scores, place_of(" ".join(saying.words), nearest.keys), measures
            )


def string_trials(model: Model, sayings: Sayings) -> Iterator[Trial | None]:
    for repeated in _voices(sayings)[::2]:
        chosen = _some(repeated, sayings)
        speaker = _enrolled(model, chosen, sayings)
        task = NetworkTask(model, EnrolledGrammar(speaker, 1, None), speaker)
        known = [saying for said in chosen for saying in said[2:]]
        for saying in (said[2] for said in repeated[:_MOST_TEXTS]):
            parts = [sayings.pick(known), saying, sayings.pick(known)][: sayings.pick([2, 3])]
            string, decoder = sayings.joined(parts), task.decoder(0)
            decoder.feed(model.analyse(sayings.on_a_line(string, share_clear=1)))
            ranking = decoder.rank(RIVALS)
            yield ranking and trial_of(ranking, " ".join(string.words))


def _voices(sayings: Sayings) -> list[list[_Repeats]]:
    by_speaker: dict[str, list[_Repeats]] = defaultdict(list)
    for (speaker_name, _), said in sayings.clear_words.items():
        if len(said) >= 3:
            by_speaker[speaker_name].append(said[:4])
    return [repeated for repeated in by_speaker.values() if len(repeated) >= 4] * _ROUNDS


def _some(repeated: list[_Repeats], sayings: Sayings) -> list[_Repeats]:
    return [said for said in repeated[:_MOST_TEXTS] if sayings.chance.random() < 0.3] or repeated[
        :1
    ]


def _phrase(repeated: list[_Repeats], sayings: Sayings) -> _Repeats:
    """Three sayings of some words in a row, and then two with a word changed."""
    words = [sayings.pick(repeated) for _ in range(sayings.pick([2, 3, 3, 4]))]
    # Some callers repeat themselves almost exactly.
    takes = (0, 1, 0) if sayings.chance.random() < 0.3 else (0, 1, 2)
    rows = [[said[take] for said in words] for take in takes]
    for at in sayings.chance.integers(len(words), size=2):
        rows.append([*rows[2][:at], sayings.pick(repeated)[2], *rows[2][at + 1 :]])
    return [sayings.joined(parts) for parts in rows]


def _enrolled(model: Model, chosen: Sequence[_Repeats], sayings: Sayings) -> Speaker:
    takes = {" ".join(said[0].words): said[:2] for said in chosen}
    words = [
        EnrolledWord.train(text, [_pattern(model, s, sayings, share_clear=1) for s in said], [])
        for text, said in takes.items()
    ]
    return Speaker(model, words)


def _pattern(model: Model, saying: Saying, sayings: Sayings, share_clear: float) -> Floats:
    return pattern_of(model, model.analyse(sayings.on_a_line(saying, share_clear)))
