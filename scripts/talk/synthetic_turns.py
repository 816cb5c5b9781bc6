"""Turns in synthetic voices."""

import random

import numpy as np

from engine.grammar.grammar import NO_ANSWER
from engine.training.confidence.sayings import Saying
from engine.training.confidence.trials import said_value
from engine.training.sounds.channel import loudest_rms, quieter_by
from scripts.talk.forms import (
    address,
    day_and_a_tail,
    either_day,
    explained_name,
    mixed_code,
    near_commands,
    rarer_form,
    round_number,
    signed_off,
    two_answers,
)
from scripts.talk.spoken import spoken_sentences
from scripts.talk.turn import Turn, task_of
from scripts.talk.voices import spoken

SENTENCE_PARTS = 15
_STORY_WORDS, _STORY_PAUSE_SAMPLES = 26, 3000


def sentences(part):
    def turns(sayings):
        for sentence, is_natural in spoken_sentences()[part::SENTENCE_PARTS]:
            saying = Saying(("",), spoken(sentence.text, is_natural))
            samples = sayings.on_a_line(saying, 0.7 if is_natural else 0.55)
            denied = None if sentence.is_meant else sentence.value
            task = task_of(**sentence.options)
            yield Turn(task, samples, sentence.truth, (), denied, sentence.fold, sentence.text)

    return turns


def _made_by(make, count, one_natural_in=16):
    def turns(sayings):
        chance = random.Random(int(sayings.chance.integers(2**30)))
        for number in range(count):
            text, words, options = make(chance)
            task = task_of(**options)
            samples = spoken(text, number % one_natural_in == 0, take=number % 5)
            truth = said_value(task.grammar, words)
            yield Turn(
                task,
                sayings.on_a_line(Saying(("",), samples), 0.7),
                None if truth == NO_ANSWER else truth,
            )

    return turns


forms, commands = _made_by(rarer_form, 550), _made_by(near_commands, 450)
pairs, codes = _made_by(two_answers, 250), _made_by(mixed_code, 200)
round_numbers, addresses = _made_by(round_number, 250, 8), _made_by(address, 200, 8)
tails, explained = _made_by(day_and_a_tail, 250, 8), _made_by(explained_name, 250, 32)
either_days, sign_offs = _made_by(either_day, 200), _made_by(signed_off, 250)


def after_a_story(sayings):
    """However long the talk before it was, the sentence with the answer decides what is meant."""
    listed = [s for s, _ in spoken_sentences() if s.value and s.options.get("grammar") != "boolean"]
    by_meaning = [[s for s in listed if s.is_meant == is_meant] for is_meant in (True, False)]
    for sentence in (sayings.pick(sayings.pick(by_meaning)) for _ in range(200)):
        task, told = task_of(**sentence.options), []
        own = {word for part in task.parts for word in part.grammar.network.words}
        while sum(map(len, told)) < _STORY_WORDS:
            told.append([word for word in sayings.phrase().words if word not in own] or ["well"])
        parts = [spoken(" ".join(words), False) for words in told] + [spoken(sentence.text, False)]
        story = sayings.joined([Saying(("",), np.pad(x, (0, _STORY_PAUSE_SAMPLES))) for x in parts])
        denied = None if sentence.is_meant else sentence.value
        yield Turn(task, sayings.on_a_line(story, 0.8), sentence.truth, (), denied, sentence.fold)


def faint_answers(sayings):
    """Beside loud talk, a faint answer is somebody else's."""
    brief = [s for s, _ in spoken_sentences() if s.is_meant and s.value and len(s.text) < 25]
    replies = [sentence for sentence in brief if sentence.options.get("grammar") == "boolean"]
    for sentence in (sayings.pick(sayings.pick([brief, brief, replies])) for _ in range(400)):
        talk = sayings.phrase(6)
        talk = sayings.pick([talk.samples, spoken(" ".join(talk.words), False)])
        faint = quieter_by(
            spoken(sentence.text, False), sayings.chance.uniform(15, 30), loudest_rms(talk)
        )
        samples = np.concatenate([faint, talk][:: sayings.pick([1, -1])])
        yield Turn(
            task_of(**sentence.options), sayings.on_a_line(Saying(("",), samples), 0.8), None
        )
