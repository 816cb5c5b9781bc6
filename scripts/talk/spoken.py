"""Which sentences are spoken for the trials."""

from functools import cache

from scripts.talk.sentences import FOLDS, special, wordings, written

_USUAL, _VARIED, _SPECIAL = 4800, 3600, 1500
_ONE_NATURAL_IN = 24


@cache
def spoken_sentences():
    """Each with whether its voice is a natural one."""
    listed = [*written(_USUAL, 1, ("usual",)), *special(_SPECIAL, seed=1), *wordings()]
    listed += written(_VARIED, 1, ("varied", "everyday"))
    fitted = [sentence for sentence in listed if sentence.fold != FOLDS - 1]
    return [(sentence, number % _ONE_NATURAL_IN == 0) for number, sentence in enumerate(fitted)]
