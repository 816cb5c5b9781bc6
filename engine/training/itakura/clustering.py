"""The papers' own system as a model: clustered LPC templates under the Itakura metric."""

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import pairwise
from pathlib import Path

import numpy as np

from engine.basics.arrays import Floats
from engine.errors import SaydialError
from engine.frontend.lpc import Frames
from engine.model.codebooks import binary_split
from engine.model.inventory import WHOLE_WORDS
from engine.model.metrics.itakura import (
    itakura_distances,
    lpc_centroids,
    normalised_autocorrelation,
    reference_vectors,
)
from engine.model.model import Model, Tuning
from engine.model.templates import PathRule, Template
from engine.training.corpus.recordings import load_corpus
from engine.training.itakura.confidence import with_confidence
from engine.training.itakura.template_clusters import cluster_templates
from engine.training.itakura.word_tokens import Token, cut_tokens
from engine.training.progress import Report

# Chosen on digit strings by training speakers who gave no templates.
TUNING = Tuning(word_cost=10.0, prior_weight=0.0, filler_cost=5.0, neighbours=2)

_MOST_OTHER_WORDS = 150  # besides digits, letters, yes and no
_MOST_TOKENS = 200  # of one word: clustering warps every pair
_MOST_CODEBOOK_ROWS = 12_000
_NOISE_CODEWORDS = 16
_BACKGROUND_CODEWORDS = 128


def train_itakura_model(manifests: Sequence[Path], report: Report) -> Model:
    """Its words are those of the texts. It has no phones, so it cannot say any other."""
    training, held_out = load_corpus(manifests, report)
    tokens, pauses = cut_tokens(training + held_out, report)
    kept_back = set(held_out)
    tokens = [token for token in tokens if token.recording not in kept_back]
    if not tokens:
        raise SaydialError(
            "no recording could be aligned with its text: list some with speech, and their words",
            code="invalid_manifest",
        )
    return with_confidence(itakura_model(clustered_words(tokens, report), pauses), held_out, report)


def clustered_words(tokens: Sequence[Token], report: Report) -> dict[str, list[Floats]]:
    """Each word's templates, as normalised autocorrelations."""
    by_word: dict[str, list[Token]] = {}
    for token in tokens:
        by_word.setdefault(token.spoken.word, []).append(token)
    others = Counter({word: len(own) for word, own in by_word.items() if word not in WHOLE_WORDS})
    words = sorted([*by_word.keys() & WHOLE_WORDS, *dict(others.most_common(_MOST_OTHER_WORDS))])
    templates = {}
    for done, word in enumerate(words):
        report("clustering", done / len(words))
        # The "a" of a sentence is no example of the letter.
        meant = [t for t in by_word[word] if t.recording.is_mostly_whole_words]
        own = meant if meant and word in WHOLE_WORDS else by_word[word]
        vectors = [
            normalised_autocorrelation(own[n].frames) for n in _spread(len(own), _MOST_TOKENS)
        ]
        templates[word] = cluster_templates(vectors, itakura_distances, lpc_centroids)
    return templates


def itakura_model(templates: Mapping[str, Sequence[Floats]], pauses: Frames) -> Model:
    """Every row of every template is a prototype. Prototype 0, the gap, is made from `pauses`."""
    listed = [vectors for own in templates.values() for vectors in own]
    speech = np.concatenate(listed)
    spans = pairwise(np.cumsum([1, *map(len, listed)]).tolist())
    whole_words = {
        word: [Template(tuple(range(*next(spans))), PathRule.SLOPED) for _ in own]
        for word, own in templates.items()
    }
    white_noise = np.eye(1, speech.shape[1], dtype=np.float32)
    noise = _codewords(
        np.vstack([white_noise, normalised_autocorrelation(pauses)]), _NOISE_CODEWORDS
    )
    vectors = {
        "references": np.vstack([white_noise, speech]),
        "noise": noise,
        "background": _codewords(speech, _BACKGROUND_CODEWORDS),
    }
    arrays = {n: reference_vectors(Frames.from_autocorrelation(v)) for n, v in vectors.items()}
    return Model("itakura", arrays, whole_words, tuning=TUNING)


def _codewords(vectors: Floats, size: int) -> Floats:
    sample = vectors[_spread(len(vectors), _MOST_CODEBOOK_ROWS)]
    return binary_split(sample, size, itakura_distances, lpc_centroids).codewords


def _spread(size: int, most: int) -> list[int]:
    """Evenly through the list, so that every manifest and talker has a share."""
    return [n * size // min(size, most) for n in range(min(size, most))]
