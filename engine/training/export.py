"""From a trained network to a model."""

from collections.abc import Mapping, Sequence

import numpy as np

from engine.arrays import Floats
from engine.inventory import Inventory
from engine.model import Model
from engine.templates import PathRule, Template
from engine.training.corpus import Recording
from engine.training.labels import TICKS_PER_ROW, label_ticks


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
    return Model(
        "learned",
        # As the file will hold them, so that the confidence is fitted to what is shipped.
        {name: array.astype(np.float16).astype(np.float32) for name, array in arrays.items()},
        {
            word: [Template(tuple(steps), PathRule.HOLD)]
            for word, steps in inventory.word_steps.items()
        },
        inventory.half_prototypes,
        (rows / visits).tolist(),
    )
