"""From a trained network to a model."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from engine.basics.arrays import Floats
from engine.model.inventory import Inventory
from engine.model.model import Model, Tuning
from engine.model.templates import PathRule, Template
from engine.training.corpus.labels import TICKS_PER_ROW, label_ticks
from engine.training.corpus.recordings import Recording
from engine.training.whitening import fit_whitening

_RECORDINGS_FOR_WHITENING = 1500
_WORDS_OF_ENGLISH = 8000
_TUNING = Tuning(word_cost=11.0, prior_weight=0.66, phrase_word_cost=0.5)


def bare_model(arrays: Mapping[str, Floats], inventory: Inventory) -> Model:
    """Enough of a model to align with."""
    templates = {
        word: [Template(tuple(steps), PathRule.HOLD)]
        for word, steps in inventory.word_steps.items()
    }
    return Model("learned", arrays, templates, inventory.half_prototypes, tuning=_TUNING)


def learned_model(
    arrays: Mapping[str, Floats], inventory: Inventory, recordings: Sequence[Recording]
) -> Model:
    """`arrays` has the network's weights and `log_priors`; `recordings` are aligned."""
    rows, visits = np.full(inventory.size, 2.0), np.ones(inventory.size)
    for recording in recordings:
        words, phones = label_ticks(recording, inventory).T
        for labels in (words[words >= 0], phones + inventory.word_head_size):
            rows += np.bincount(labels, minlength=inventory.size) / TICKS_PER_ROW
            visits += np.bincount(labels[np.diff(labels, prepend=-1) != 0], minlength=len(visits))
    model = bare_model(arrays, inventory)
    spoken = [recording for recording in recordings if recording.spoken]
    sampled = spoken[:: len(spoken) // _RECORDINGS_FOR_WHITENING + 1]
    whitening = fit_whitening(model, (recording.samples[:40_000] for recording in sampled))
    counts = Counter(" ".join(word.pronunciation) for r in spoken for word in r.spoken)
    return replace(
        model,
        # As a model file keeps them, so that the judges are fitted to the model that users get.
        arrays={**arrays, **{name: at_stored_precision(a) for name, a in whitening.items()}},
        mean_rows=(rows / visits).round(2).tolist(),
        word_counts=dict(counts.most_common(_WORDS_OF_ENGLISH)),
    )


def at_stored_precision(array: Floats) -> Floats:
    return array.astype(np.float16).astype(np.float32)
