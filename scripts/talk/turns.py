"""Turns whose right answer is known, by their source. None has a speaker of the `dev-` sets."""

from difflib import SequenceMatcher
from functools import cache
from itertools import combinations, islice
from typing import NamedTuple

import numpy as np

from benchmarks.conditions import call_grammars
from benchmarks.speech_sets import load_set, surnames
from engine.evaluation.transcripts import transcript_words
from engine.grammar.grammar import NO_ANSWER
from engine.training.confidence.enrolled_trials import enrolled_strings
from engine.training.confidence.sayings import Saying, stretch
from engine.training.confidence.trials import DIGITS, LETTERS, TrialMaker, said_value, sound_of
from engine.training.sounds.channel import lose_bursts, loudest_rms, quieter_by, through_telephone
from engine.training.sounds.music import imitation_music
from scripts.talk.answers import MENUS
from scripts.talk.sentences import RECOGNIZER, prompt_of
from scripts.talk.spoken import spoken_sentences
from scripts.talk.voices import spoken

_FRAMES = ["the", "my", "a", "by", "to the", "from the", "at the", "about the", "for the", "it's"]
_FRAMES += ["it is", "i want", "please", "yes", "oh", "well"]


_COMMANDS = "open close start pause play next back more less help".split()
_SHORT_WORDS = """
    hello hey hi what who why how now know low slow so show snow home phone gone done fun run sun
    none long song along wrong yard less guess mess chess yet get set sex sick fix mix tree free
    see great late wait hate date fine line mine time life drive door more your tool do you shoe
    heaven seventh hero night light white top shop cup but bye town round noun mum dad sir ma'am
    open close start pause play next back help okay sure yes no nope yeah correct
""".split()


class Turn(NamedTuple):
    task: object
    samples: np.ndarray
    truth: str | None
    words: tuple = ()  # that were said, if they are known
    denied: str | None = None  # a value that was said and not meant
    fold: int | None = None  # of its sentence


def _task(**options):
    return prompt_of(options).task


def _plain(kind, most):
    def turns(sayings):
        for task, saying in TrialMaker(RECOGNIZER.model, sayings, most).turns(kind):
            truth = said_value(task.grammar, saying.words)
            symbols = [word for word in saying.words if word in DIGITS | LETTERS]
            # A whole code beside one other word is neither plainly meant nor plainly not.
            if truth or len(symbols) < 2 or not said_value(task.grammar, symbols):
                truth = None if truth == NO_ANSWER else truth
                yield Turn(task, sayings.on_a_line(saying), truth, saying.words)

    return turns


def _enrolled(sayings):
    for task, saying in islice(enrolled_strings(RECOGNIZER.model, sayings), 250):
        yield Turn(task, sayings.on_a_line(saying, 0.8), said_value(task.grammar, saying.words))


def _lost_packets(samples, sayings):
    samples = samples.copy()
    if sayings.chance.random() < 0.4:
        lose_bursts(samples, sayings.chance)
    else:
        packets = sayings.pick([480, 800, 800])
        kept = sayings.chance.random(len(samples) // packets + 1) > sayings.chance.uniform(
            0.03, 0.13
        )
        samples *= np.repeat(kept, packets)[: len(samples)]
    return samples


def _beside(samples, sayings, least_db, most_db, seconds=4):
    """With somebody's talk before or after it."""
    talk = np.concatenate([sayings.phrase().samples for _ in range(1 + seconds // 2)])
    talk = talk[: int(8000 * sayings.chance.uniform(0.2, 1) * seconds)]
    talk = quieter_by(talk, sayings.chance.uniform(least_db, most_db), loudest_rms(samples))
    parts = [talk, np.zeros(sayings.chance.integers(1000, 6000), np.float32), samples]
    return np.concatenate(parts[:: sayings.pick([1, 1, -1])])


def _in_babble(samples, sayings):
    samples = np.pad(samples, 3000)
    talks = (sayings.pick(sayings.sentences).samples for _ in range(6))
    shifted = (np.roll(x, sayings.chance.integers(len(x))) / loudest_rms(x) for x in talks)
    babble = np.sum([np.resize(x, len(samples)) for x in shifted], 0, np.float32)
    noisy = samples + quieter_by(babble, sayings.chance.uniform(8, 20), loudest_rms(samples))
    return through_telephone(noisy * np.float32(0.1 / loudest_rms(samples)))


def _troubled(sayings):
    """Real answers with lost packets, in babble, beside faint talk, or in a long turn."""
    digits, letters = sayings.strings_of(DIGITS), sayings.strings_of(LETTERS)
    longer = [saying for saying in digits if len(saying.words) >= 3]
    for number in range(900):
        way, name = number % 9, sayings.pick(["digits"] * 5 + ["letters"])
        saying = sayings.pick(
            letters if name == "letters" else sayings.pick([digits, longer, longer])
        )
        length = sayings.pick([None, None, len(saying.words)])
        task = _task(grammar=name, length=length)
        if way in (3, 4):
            samples = _in_babble(saying.samples, sayings)
        elif way < 3:
            samples = _lost_packets(sayings.on_a_line(saying, 0.7), sayings)
        else:
            if way == 8 and (len(saying.words) < 4 or name == "letters"):
                continue
            span = (-3, 3, sayings.pick([3, 3, 8, 25])) if way == 8 else (13, 30)
            samples = sayings.on_a_line(
                Saying(saying.words, _beside(saying.samples, sayings, *span)), 0.7
            )
        yield Turn(task, samples, said_value(task.grammar, saying.words), saying.words)


def _framed(sayings):
    """A real word of a menu, after the small words that came before it in its sentence."""
    found = [
        (recording, at - len(frame.split()), at)
        for recording in sayings.sentences
        for words in [[spoken.word for spoken in recording.spoken]]
        for at, word in enumerate(words)
        for frame in _FRAMES
        if len(word) > 4 and word.isalpha() and words[:at][-len(frame.split()) :] == frame.split()
    ]
    for recording, first, at in (sayings.pick(found) for _ in range(250)):
        saying, listed = stretch(recording, first, at + 1), sayings.pick(list(MENUS.values()))
        truth = saying.words[-1] if sayings.chance.random() < 0.8 else None
        if truth or saying.words[-1] not in listed:
            task = _task(phrases=sorted({*listed, truth or listed[0]}))
            yield Turn(task, sayings.on_a_line(saying, 0.6), truth, saying.words)


def _strays(sayings):
    """Single words, music and noise. One word passes for another more easily than a string does."""
    alone = [s for s in sayings.runs_of(DIGITS | LETTERS | {"yes", "no"}) if len(s.words) == 1]
    for number in range(900):
        if number % 40 == 0:
            names = sayings.chance.choice(surnames()[:2000], 200).tolist()
        options = sayings.pick(
            [{"grammar": "boolean"}] * 4
            + [{"grammar": "digits"}] * 3
            + [{"grammar": "digits", "length": 1}, {"phrases": names}, {"phrases": _COMMANDS}]
        )
        if (way := number % 6) == 0:
            saying = Saying(
                (), imitation_music(int(sayings.chance.integers(8000, 40_000)), sayings.chance)
            )
        elif way == 1:
            word = sayings.pick(_SHORT_WORDS)
            saying = Saying((word,), spoken(word + sayings.pick([".", "?", "!"]), False))
        else:
            saying = [sayings.pick(alone), sayings.word(), sayings.short_word(), sayings.stray()][
                way - 2
            ]
        task = _task(**options)
        truth = said_value(task.grammar, saying.words)
        yield Turn(
            task,
            sayings.on_a_line(saying, 0.7),
            (truth and truth.strip(NO_ANSWER)) or None,
            saying.words,
        )


def _near_misses(sayings):
    """Real words that sound most like a yes, a no or a digit."""
    said = {word: own for (_, word), own in sayings.clear_words.items()}
    sounds = {word: sound_of([word]) for word in said}
    for grammar, answers in (("boolean", ["yes", "no", "no", "yeah"]), ("digits", sorted(DIGITS))):
        task = _task(grammar=grammar)
        for answer in answers:
            own = sound_of([answer])
            likeness = {w: SequenceMatcher(None, own, sound).ratio() for w, sound in sounds.items()}
            others = [w for w in said if likeness[w] < 1 and not said_value(task.grammar, [w])]
            nearest = sorted(others, key=lambda word: -likeness[word])[:25]
            for word in (sayings.pick(nearest) for _ in range(300 // len(answers))):
                saying = sayings.pick(said[word])
                yield Turn(task, sayings.on_a_line(saying, 0.7), None, saying.words)


def _lossy_strings(sayings):
    """Long strings from good lines, in which a short digit can vanish with its packets."""
    strings = [saying for saying in sayings.runs_of(DIGITS) if len(saying.words) >= 4]
    for saying in (sayings.pick(strings) for _ in range(500)):
        samples = sayings.on_a_line(saying, 0.85)
        kept = sayings.chance.random(len(samples) // 800 + 1) > sayings.chance.uniform(0.05, 0.2)
        task = _task(grammar="digits", length=sayings.pick([None, None, None, len(saying.words)]))
        truth = said_value(task.grammar, saying.words)
        yield Turn(task, samples * np.repeat(kept, 800)[: len(samples)], truth, saying.words)


@cache
def _call_tasks():
    names = call_grammars() | {name: name for name in ("digits", "number", "date")}
    return {name: RECOGNIZER.prompt(grammar).task for name, grammar in names.items()}


def _calls(sayings):
    """With their own grammar, and with one that has no answer in them."""
    for entry, samples in load_set("train-calls"):
        words = transcript_words(entry.text)
        if entry.grammar and sayings.chance.random() < 0.6:
            is_noisy = sayings.chance.random() < 0.45
            heard = sayings.on_a_line(Saying(tuple(words), samples), 0) if is_noisy else samples
            yield Turn(_call_tasks()[entry.grammar], heard, entry.value)
        task = sayings.pick(list(_call_tasks().values()))
        runs = (words[first:end] for first, end in combinations(range(len(words) + 1), 2))
        if sayings.chance.random() < 0.35 and not any(map(task.grammar.network.accepts, runs)):
            yield Turn(task, samples, None, tuple(words))


def _sentences(part):
    def turns(sayings):
        for sentence, is_natural in spoken_sentences()[part::_SENTENCE_PARTS]:
            saying = Saying(("",), spoken(sentence.text, is_natural))
            samples = sayings.on_a_line(saying, 0.7 if is_natural else 0.55)
            denied = None if sentence.is_meant else sentence.value
            yield Turn(
                _task(**sentence.options), samples, sentence.truth, (), denied, sentence.fold
            )

    return turns


_SENTENCE_PARTS = 15
# By name: how it is made, how many times with other random choices, and what each turn weighs.
SOURCES = {
    "digits": (_plain("digits", 1100), 6, 1.5),
    "letters": (_plain("letters", 800), 6, 1.0),
    "directory": (_plain("directory", 1600), 2, 1.0),
    "phrases": (_plain("phrases", 700), 7, 1.0),
    "enrolled": (_enrolled, 3, 1.0),
    "troubled": (_troubled, 4, 1.0),
    "strays": (_strays, 4, 1.5),
    "misses": (_near_misses, 2, 1.5),
    "lossy": (_lossy_strings, 2, 2.0),
    "framed": (_framed, 3, 1.0),
    "calls": (_calls, 3, 1.5),
    **{f"sentences {n}": (_sentences(n), 1, 1.0) for n in range(_SENTENCE_PARTS)},
}
