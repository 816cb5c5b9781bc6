"""A turn whose right answer is known. None has a speaker of the `dev-` sets."""

from typing import NamedTuple

import numpy as np

from scripts.talk.sentences import prompt_of


class Turn(NamedTuple):
    task: object
    samples: np.ndarray
    truth: str | None
    words: tuple = ()  # that were said, if they are known
    denied: str | None = None  # a value that was said and not meant
    fold: int | None = None  # of its sentence
    text: str = ""  # of that, as the large model would write it if it made no mistake


def task_of(**options):
    return prompt_of(options).task
