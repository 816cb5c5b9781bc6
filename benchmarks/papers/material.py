"""Tokens, templates and test strings that the experiments share."""

from functools import cache

from benchmarks.speech_sets import SPEECH_DIR, load_set
from engine.frontend.endpoints import speech_span
from engine.frontend.lpc import Frames, analyse
from engine.frontend.timing import FRAMES_PER_ROW
from engine.grammar.grammar import DIGIT_WORDS
from engine.model.metrics.itakura import (
    itakura_distances,
    lpc_centroids,
    normalised_autocorrelation,
)
from engine.training.corpus.recordings import load_corpus
from engine.training.itakura.clustering import itakura_model
from engine.training.itakura.template_clusters import TEMPLATES_PER_WORD, cluster_templates
from engine.training.itakura.word_tokens import cut_tokens
from engine.training.progress import unreported

DIGITS = (*DIGIT_WORDS, "oh")
ENROLLED_TAKES = {"dev-fsdd": (5, 6), "dev-arabic": (1, 2)}
_MOST_TOKENS = 100


@cache
def _cut():
    manifests = [SPEECH_DIR / "train-an4.jsonl", SPEECH_DIR / "train-commands.jsonl"]
    training, held_out = load_corpus(manifests, unreported)
    return cut_tokens(training + held_out, unreported)


def connected_tokens():
    return [token for token in _cut()[0] if token.recording.source == 0]


def isolated_tokens():
    return [token for token in _cut()[0] if token.recording.source == 1]


def of_word(tokens, word):
    return [token.frames for token in tokens if token.spoken.word == word]


def clustered(frames, count=TEMPLATES_PER_WORD):
    every = -(-len(frames) // _MOST_TOKENS)
    vectors = [normalised_autocorrelation(own) for own in frames[::every]]
    return cluster_templates(vectors, itakura_distances, lpc_centroids, count)


def model_of(templates):
    return itakura_model(templates, _cut()[1])


def trimmed_rows(samples) -> Frames:
    rows = analyse(samples)[::FRAMES_PER_ROW]
    return rows[slice(*speech_span(rows.energy_db))]


@cache
def speaker_takes(name):
    """By speaker: the enrolled takes and the others, each a list of (word, vectors)."""
    speakers = {}
    for entry, samples in load_set(name):
        enrolled, tried = speakers.setdefault(entry.speaker, ([], []))
        take = entry.text, normalised_autocorrelation(trimmed_rows(samples))
        if entry.take in ENROLLED_TAKES[name]:
            enrolled.append(take)
        elif entry.take is not None:
            tried.append(take)
    return speakers


def plain_table(model, samples):
    """Itakura distances to all of a model's prototypes, as the papers have them, endpointed."""
    rows = model.analyse(samples)
    return model.metric.plain_distances(rows[slice(*rows.speech_span())])[0]
