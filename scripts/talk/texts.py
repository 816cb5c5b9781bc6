"""Sentences as the model of sense reads them."""

import random
import re
from collections import Counter

from engine.decoding.measures.talk import kind_of_answer
from engine.evaluation.transcripts import transcript_words
from engine.model.sense import ANOTHER_ANSWER, CLASS_OF, FIGURE, RARE_WORD, Context
from engine.training.confidence.sense import usual_phrases
from scripts.talk.sentences import FOLDS, part_with, wordings, written

_WRITTEN, _TIMES_FOR_A_WORDING = 56_000, 3
_SHARE_MISHEARD, _SHARE_WITH_THE_OTHER_FOUND = 0.05, 0.65
_ARTICLES, _SHARE_LOST = ("a", "the"), 0.2  # they are so brief that "wait a second" often loses one


def fitted_sentences():
    return [*written(_WRITTEN, seed=2), *(s for s in wordings() if s.fold != FOLDS - 1)]


def phrases_of(sentences):
    """A written pattern counts as a few sentences, however many were made from it."""
    counts = Counter(sentence.pattern for sentence in sentences)
    talk = []
    for sentence in sentences:
        weight = (6 if sentence.source == "written" else 0.4) / counts[sentence.pattern]
        for part in re.split(r",|\bY\b", f"{sentence.before},{sentence.after}"):
            words = [word for word in transcript_words(part) if word.isascii()]
            talk += (
                [(words, weight)]
                if FIGURE not in map(CLASS_OF.get, words)
                else [([w], weight) for w in words]
            )
    phrases = usual_phrases(talk)
    return {word: min(phrases.values()) for word in CLASS_OF} | phrases


def context_of(sentence, chance=None):
    """With `chance`, some words are misheard or lost, and another answer is not always known."""
    is_found = not chance or chance.random() < _SHARE_WITH_THE_OTHER_FOUND

    def words_of(text):
        other = [ANOTHER_ANSWER] if is_found else transcript_words(sentence.other)
        parts = [transcript_words(part) for part in re.split(r"\bY\b", text)]
        words = [word for part in parts for word in (*part, *other)][: -len(other) or None]
        words = [
            w for w in words if not (chance and w in _ARTICLES and chance.random() < _SHARE_LOST)
        ]
        return [RARE_WORD if chance and chance.random() < _SHARE_MISHEARD else w for w in words]

    answer = transcript_words(sentence.answer)
    kind = kind_of_answer(part_with(sentence.options, sentence.answer), answer)
    return Context(kind, answer, words_of(sentence.before), words_of(sentence.after))


def examples_of(sentences):
    """Each with its fold. Real people's are few, so they come several times."""
    chance, real = random.Random(0), [s for s in sentences if s.source == "wordings"]
    listed = [*sentences, *real * (_TIMES_FOR_A_WORDING - 1)]
    return [((context_of(s, chance), s.is_meant), s.fold) for s in listed if s.value]
