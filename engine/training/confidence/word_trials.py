"""Trials for the judge of words: the best few strings, of which one is known to be right."""

from collections.abc import Iterator
from typing import NamedTuple

from engine.basics.arrays import Doubles
from engine.decoding.network_task import NetworkTask
from engine.decoding.second_pass.rescoring import RESCORED
from engine.decoding.second_pass.word_measures import measurer_of
from engine.model.model import Model
from engine.search.levels import Levels
from engine.training.confidence.sayings import Saying, Sayings
from engine.training.confidence.trials import DIGITS, LETTERS, code_tasks, said_value, trial_count

_SHARE_CLEAR = 0.15  # there is little to learn from a string that has no rival
_SHARE_WITH_A_LENGTH = 0.3


class WordTrial(NamedTuple):
    scores: list[float]  # of the strings
    lengths: list[int]  # in words
    measures: Doubles  # a line for each word of each string
    right: int


def word_trials(model: Model, sayings: Sayings) -> Iterator[WordTrial | None]:
    """`model` must have no judge of words yet."""
    count, task_of = trial_count(sayings), code_tasks(model)
    for name, vocabulary, wanted in (
        ("digits", DIGITS, 2 * count),
        ("letters", LETTERS, count // 2),
    ):
        strings = sayings.strings_of(vocabulary)
        for _ in range(wanted if strings else 0):
            saying = sayings.pick(strings)
            length = len(saying.words) if sayings.chance.random() < _SHARE_WITH_A_LENGTH else None
            heard = Saying(saying.words, sayings.on_a_line(saying, _SHARE_CLEAR))
            yield _try(model, task_of(name, length), heard, name == "letters")


def _try(model: Model, task: NetworkTask, heard: Saying, has_letters: bool) -> WordTrial | None:
    rows, decoder = model.analyse(heard.samples), task.decoder(0)
    decoder.feed(rows)
    ranking, measurer = decoder.rank(RESCORED), measurer_of(model)
    ranked = zip(ranking.values, ranking.matches, strict=True) if ranking else ()
    known = {value: match for value, match in ranked if all(map(measurer.knows, match.words))}
    truth = said_value(task.grammar, heard.words)
    if truth is None or truth not in known or len(known) < 2:
        return None
    strings = [match.words for match in known.values()]
    return WordTrial(
        [match.score for match in known.values()],
        list(map(len, strings)),
        measurer.measure(strings, rows, Levels(rows.frames.loudness), has_letters),
        list(known).index(truth),
    )
