"""Turns that are made from the speech of held-out speakers."""

import json
from difflib import SequenceMatcher
from functools import cache
from itertools import combinations, islice

import numpy as np

from benchmarks.conditions import call_grammars
from benchmarks.degrade import change_tempo, shorter_tract
from benchmarks.speech_sets import load_set, surnames
from engine import compile_grammar
from engine.evaluation.transcripts import transcript_words
from engine.grammar.grammar import DIGIT_WORDS, NO_ANSWER
from engine.training.confidence.enrolled_trials import enrolled_strings
from engine.training.confidence.sayings import Saying, stretch
from engine.training.confidence.trials import DIGITS, LETTERS, TrialMaker, said_value, sound_of
from engine.training.sounds.channel import (
    lose_bursts,
    loudest_rms,
    quieter_by,
    room_response,
    through_telephone,
)
from engine.training.sounds.music import imitation_music
from engine.training.sounds.sneezes import imitation_sneeze
from scripts.talk.answers import MENUS
from scripts.talk.sentences import RECOGNIZER
from scripts.talk.turn import Turn, task_of
from scripts.talk.voices import spoken

_FRAMES = ["the", "my", "a", "by", "to the", "from the", "at the", "about the", "for the", "it's"]
_FRAMES += ["it is", "i want", "please", "yes", "oh", "well"]


# A comma marks the side on which the answer lies.
_POLITE = [",thank you"] * 3 + [",thanks", ",please", ",that's all", ",okay", ",goodbye"]
_POLITE += ["okay", "yes it's", "my number is", "it is", "sure", "I think it's", "hello"]
_COMMANDS = "open close start pause play next back more less help".split()
_PARTICLES = "up down on off in out back over it all".split()
_SHORT_WORDS = """
    hello hey hi what who why how now know low slow so show snow home phone gone done fun run sun
    none long song along wrong yard less guess mess chess yet get set sex sick fix mix tree free
    see great late wait hate date fine line mine time life drive door more your tool do you shoe
    heaven seventh hero night light white top shop cup but bye town round noun mum dad sir ma'am
    open close start pause play next back help okay sure yes no nope yeah correct
""".split()


def plain(kind, most):
    def turns(sayings):
        for task, saying in TrialMaker(RECOGNIZER.model, sayings, most).turns(kind):
            truth = said_value(task.grammar, saying.words)
            symbols = [word for word in saying.words if word in DIGITS | LETTERS]
            # A whole code beside one other word is neither plainly meant nor plainly not.
            if truth or len(symbols) < 2 or not said_value(task.grammar, symbols):
                truth = None if truth == NO_ANSWER else truth
                yield Turn(task, sayings.on_a_line(saying), truth, saying.words)

    return turns


def enrolled(sayings):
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


def troubled(sayings):
    """Real answers with lost packets, in babble, beside faint talk, or in a long turn."""
    digits, letters = sayings.strings_of(DIGITS), sayings.strings_of(LETTERS)
    longer = [saying for saying in digits if len(saying.words) >= 3]
    for number in range(900):
        way, name = number % 9, sayings.pick(["digits"] * 5 + ["letters"])
        saying = sayings.pick(
            letters if name == "letters" else sayings.pick([digits, longer, longer])
        )
        length = sayings.pick([None, None, len(saying.words)])
        task = task_of(grammar=name, length=length)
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


def in_a_crowd(sayings):
    """The other voices add talk at a long string's ends, and make its own ends sound like talk."""
    task, strings = task_of(), [s for s in sayings.runs_of(DIGITS) if len(s.words) >= 5]
    for words, samples in (sayings.pick(strings) for _ in range(250)):
        yield Turn(task, _in_babble(samples, sayings), said_value(task.grammar, words), words)


def framed(sayings):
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
            task = task_of(phrases=sorted({*listed, truth or listed[0]}))
            yield Turn(task, sayings.on_a_line(saying, 0.6), truth, saying.words)


def particles(sayings):
    """A menu's "go up" must not be found in "go", with the room's ring taken for the rest."""
    alone = [s for s in sayings.runs_of(DIGITS | {"yes", "no"}) if len(s.words) == 1]
    alone += [Saying((e.text,), x) for e, x in load_set("train-calls") if e.text.isalpha()]
    pairs = [
        stretch(recording, at - 1, at + 1)
        for recording in sayings.sentences
        for at, spoken in enumerate(recording.spoken)
        if at and spoken.word in _PARTICLES and len(recording.spoken[at - 1].word) > 2
    ]
    for number in range(600):
        is_whole = number % 5 < 2
        words, samples = (
            sayings.pick(pairs) if is_whole else sayings.pick([sayings.pick(alone), sayings.word()])
        )
        heads, tails = (words[0], sayings.pick(_COMMANDS)), sayings.chance.choice(_PARTICLES, 3)
        listed = {f"{head} {tail}" for head in heads for tail in tails}
        if not is_whole and number % 4 == 0:
            listed = {f"{head} {words[0]}" for head in ("go", "turn", "put", "look")}
        if sayings.chance.random() < (0.9 if is_whole else 0.15):
            listed.add(" ".join(words))
        if sayings.chance.random() < 0.4:
            samples = np.convolve(samples, room_response(sayings.chance))
        task = task_of(phrases=sorted(listed))
        heard = sayings.on_a_line(Saying(words, samples), 0.7)
        yield Turn(task, heard, said_value(task.grammar, words), words)


def strays(sayings):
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
        task = task_of(**options)
        truth = said_value(task.grammar, saying.words)
        yield Turn(
            task,
            sayings.on_a_line(saying, 0.7),
            (truth and truth.strip(NO_ANSWER)) or None,
            saying.words,
        )


def near_misses(sayings):
    """Real words that sound most like a yes, a no or a digit."""
    said = {word: own for (_, word), own in sayings.clear_words.items()}
    sounds = {word: sound_of([word]) for word in said}
    for grammar, answers in (("boolean", ["yes", "no", "no", "yeah"]), ("digits", sorted(DIGITS))):
        task = task_of(grammar=grammar)
        for answer in answers:
            own = sound_of([answer])
            likeness = {w: SequenceMatcher(None, own, sound).ratio() for w, sound in sounds.items()}
            others = [w for w in said if likeness[w] < 1 and not said_value(task.grammar, [w])]
            nearest = sorted(others, key=lambda word: -likeness[word])[:25]
            for word in (sayings.pick(nearest) for _ in range(300 // len(answers))):
                saying = sayings.pick(said[word])
                yield Turn(task, sayings.on_a_line(saying, 0.7), None, saying.words)


def lossy_strings(sayings):
    """Long strings from good lines, in which a short digit can vanish with its packets."""
    strings = [saying for saying in sayings.runs_of(DIGITS) if len(saying.words) >= 4]
    for saying in (sayings.pick(strings) for _ in range(500)):
        samples = sayings.on_a_line(saying, 0.85)
        kept = sayings.chance.random(len(samples) // 800 + 1) > sayings.chance.uniform(0.05, 0.2)
        task = task_of(grammar="digits", length=sayings.pick([None, None, None, len(saying.words)]))
        truth = said_value(task.grammar, saying.words)
        yield Turn(task, samples * np.repeat(kept, 800)[: len(samples)], truth, saying.words)


@cache
def _call_tasks():
    names = call_grammars() | {name: name for name in ("digits", "number", "date")}
    return {name: RECOGNIZER.prompt(grammar).task for name, grammar in names.items()}


def calls(sayings):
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


def lost_digits(sayings):
    """The hole falls on the shortest digit, which is where it does most harm."""
    strings, task = [s for s in sayings.runs_of(DIGITS) if len(s.words) >= 4], task_of()
    for saying in (sayings.pick(strings) for _ in range(250)):
        samples = sayings.on_a_line(saying, 0.9)
        if found := RECOGNIZER.recognize(samples).candidates:
            word = min(found[0].words, key=lambda word: word.end - word.start)
            first = int(8000 * sayings.chance.uniform(word.start, (word.start + word.end) / 2))
            samples[first : first + sayings.pick([800, 800, 1200, 1600])] = 0
            yield Turn(task, samples, said_value(task.grammar, saying.words), saying.words)


def replies(sayings, one_brisk_in=3):
    """A plain yes or no is the commonest of all answers, and is often brisk."""
    task = task_of(grammar="boolean")
    said = [s for s in sayings.runs_of({"yes", "no"}) if len(s.words) == 1]
    said += [Saying((e.text,), x) for e, x in load_set("train-calls") if e.text in ("yes", "no")]
    for number in range(500):
        words, samples = sayings.pick(said)
        if number % one_brisk_in == 0:
            loud = np.flatnonzero(np.abs(samples) > 0.08 * np.abs(samples).max())
            word = samples[loud[0] : loud[-1]]
            pace = max(len(word) / sayings.chance.uniform(1100, 2200), 1.0)
            samples = np.pad(change_tempo(word, pace), 2400)
        truth = said_value(task.grammar, words)
        yield Turn(task, sayings.on_a_line(Saying(words, samples), 0.7), truth, words)


def hard_strings(sayings):
    """Digits that are ill heard can sound like talk. These are from those who are worst heard."""
    task, by_errors = task_of(), []
    for saying in {id(s): s for s in sayings.strings_of(DIGITS) if len(s.words) >= 3}.values():
        found = RECOGNIZER.recognize(saying.samples).candidates
        by_errors.append((-found[0].distance if found else 0, len(by_errors), saying))
    worst = [saying for *_, saying in sorted(by_errors)[: len(by_errors) // 3]]
    for saying in (sayings.pick(worst) for _ in range(400)):
        truth = said_value(task.grammar, saying.words)
        yield Turn(task, sayings.on_a_line(saying, 0.6), truth, saying.words)


def high_voices(sayings):
    """No child of the training sets says a string, so grown voices are raised to stand in."""
    task, strings = task_of(), [s for s in sayings.strings_of(DIGITS) if 3 <= len(s.words) <= 7]
    for words, samples in (sayings.pick(strings) for _ in range(500)):
        raised = Saying(words, shorter_tract(samples, sayings.chance).astype(np.float32))
        yield Turn(task, sayings.on_a_line(raised, 0.6), said_value(task.grammar, words), words)


def long_words(sayings):
    """A user may give one word of a menu the sounds of many, as for a foreign name."""
    strings = [saying for saying in sayings.runs_of(DIGITS) if len(saying.words) >= 3]
    for number in range(250):
        said, other = (sayings.pick(strings) if number % 2 else sayings.phrase(6) for _ in range(2))
        if said.words != other.words:
            listed = said if number % 5 else other
            sounds = {"zzz": " ".join(sound_of(listed.words))}
            menu = {"phrases": [*sayings.pick(list(MENUS.values()))[:4], "zzz"]}
            grammar = compile_grammar(json.dumps(menu | {"pronunciations": sounds})).grammar
            truth = "zzz" if listed is said else None
            yield Turn(RECOGNIZER.prompt(grammar).task, sayings.on_a_line(said, 0.7), truth)


def noises(sayings):
    tasks = [task_of(), task_of(), task_of(grammar="boolean"), task_of(phrases=_COMMANDS)]
    for saying in (sayings.stray() for _ in range(2500)):
        if not saying.words:
            yield Turn(sayings.pick(tasks), sayings.on_a_line(saying, 0.8), None)
    for _ in range(150):
        sneeze = Saying((), imitation_sneeze(sayings.chance))
        yield Turn(sayings.pick(tasks), sayings.on_a_line(sneeze, 0.8), None)


def _without_voice(samples, chance):
    """Each 12 ms keeps its spectrum's envelope, and gets random phases."""
    window, result = np.hanning(96), np.zeros(len(samples) + 96, np.float32)
    for at in range(0, len(samples) - 96, 24):
        sizes = np.abs(np.fft.rfft(window * samples[at : at + 96]))
        sizes = np.convolve(sizes, np.hanning(7), "same")
        phases = np.exp(2j * np.pi * chance.random(len(sizes)))
        result[at : at + 96] += window * np.fft.irfft(sizes * phases)
    return result


def voiceless(sayings):
    """A real sneeze can fit "two" well, but has no voice. A whispered number is longer."""
    strings, task = sayings.runs_of(DIGITS), task_of()
    alone = [saying for saying in strings if saying.words in (("two",), ("six",), ("eight",))]
    longer = [saying for saying in strings if len(saying.words) >= 4]
    for number in range(500):
        words, samples = sayings.pick(alone if number % 5 else longer)
        samples = change_tempo(samples, sayings.chance.uniform(1, 1.6 if number % 5 else 1))
        heard = sayings.on_a_line(Saying(words, _without_voice(samples, sayings.chance)), 0.85)
        yield Turn(task, heard, None if number % 5 else said_value(task.grammar, words))


def polite(sayings):
    """Real digits, and a few synthetic words that change nothing."""
    strings = [saying for saying in sayings.runs_of(DIGITS) if len(saying.words) >= 3]
    for number in range(400):
        saying, text = sayings.pick(strings), sayings.pick(_POLITE)
        if number % 3 == 0:
            words = tuple(sayings.pick(DIGIT_WORDS) for _ in saying.words)
            saying = Saying(words, spoken(" ".join(words), False))
        talk = Saying((), spoken(text.strip(","), False, take=number % 12))
        both = sayings.joined([saying, talk] if text.startswith(",") else [talk, saying])
        task = task_of(length=sayings.pick([None, None, len(saying.words)]))
        yield Turn(task, sayings.on_a_line(both, 0.75), said_value(task.grammar, saying.words))
