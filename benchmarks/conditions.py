"""Answers on a real line, and things that are not answers.

Each condition gives a list of outcomes: a result, and whether its first candidate was right.
"""

import os
import re
from collections import defaultdict
from functools import cache
from itertools import product
from pathlib import Path

import numpy as np

from benchmarks import degrade
from benchmarks.enrolment import enrol
from benchmarks.speech_sets import SPEECH_DIR, labelled, load_set, slots_of, surnames
from engine import Recognizer, compile_grammar, read_audio
from engine.evaluation.evaluation import evaluate
from engine.grammar.notations.documents import phrase_grammar
from engine.training.sounds.channel import through_telephone
from tests.support.signals import CADENCES, signal
from tests.support.voices import VOICES, spoken

RECOGNIZER = Recognizer(effort="quick")
MENU = "up down left right on off stop go".split()
# Where Debian's asterisk-moh-opsound-wav puts its five pieces.
MUSIC_DIR = Path(os.environ.get("SAYDIAL_MUSIC_DIR", "/usr/share/asterisk/moh"))
_CLIP_SAMPLES = 32_000
OPPOSITES = [
    (frame.format(one), frame.format(other))
    for frame, one, other in (
        ("switch the kitchen light {}", "on", "off"),
        ("turn {} the heating in the hall", "on", "off"),
        ("turn the volume {}", "up", "down"),
        ("please {} the front door", "lock", "unlock"),
        ("{} the garage door now", "open", "close"),
        ("{} the washing machine", "start", "stop"),
        ("{} the burglar alarm", "arm", "disarm"),
        ("{} call forwarding", "enable", "disable"),
        ("{} the temperature", "increase", "decrease"),
        ("move the camera to the {}", "left", "right"),
        ("transfer money {} my savings", "to", "from"),
        ("I {} come to the meeting", "can", "cannot"),
        ("{} all of my shares", "buy", "sell"),
    )
]


def tried(recognizer, recordings, grammar, **options):
    """`recordings` are pairs of the right value, or None, and samples."""
    results = [(value, recognizer.recognize(x, grammar, **options)) for value, x in recordings]
    return [(r, [c.value for c in r.candidates[:1]] == [value]) for value, r in results]


@cache
def _order_grammar(without_drink=None):
    text = (SPEECH_DIR / "orders.jsgf").read_text()
    if without_drink:
        text = text.replace(f"{without_drink} {{coffeeDrink={without_drink};}}", "<VOID>")
    return compile_grammar(text).grammar


def noisy_orders(snr_db):
    chance = np.random.default_rng(0)
    for entry, samples in load_set("dev-orders"):
        yield entry, samples if snr_db is None else degrade.noise(samples, chance, snr_db)


def orders(snr_db=None, recognizer=RECOGNIZER):
    outcomes = []
    for entry, samples in noisy_orders(snr_db):
        result = recognizer.recognize(samples, _order_grammar())
        value = result.candidates[0].value if result.candidates else ""
        found = {slot: said.strip() for slot, said in re.findall(r"(\w+)=([^;]*);", value)}
        outcomes.append((result, slots_of("dev-orders")[entry.path].items() <= found.items()))
    return outcomes


def orders_without_their_drink(recognizer=RECOGNIZER):
    slots = slots_of("dev-orders")
    return [
        (recognizer.recognize(samples, _order_grammar(slots[entry.path]["coffeeDrink"])), False)
        for entry, samples in load_set("dev-orders")
    ]


def keywords(surname_count, are_listed, recognizer=RECOGNIZER):
    recordings = [(entry.text, samples) for entry, samples in load_set("dev-keywords")]
    said = {text for text, _ in recordings}
    names = [name for name in map(str.lower, surnames()[:surname_count]) if name not in said]
    return tried(recognizer, recordings, phrase_grammar(names + sorted(said) * are_listed))


def menu(recognizer=RECOGNIZER):
    return tried(recognizer, [(e.text, x) for e, x in load_set("dev-menu")], phrase_grammar(MENU))


def stray_words(grammar, recognizer=RECOGNIZER):
    recordings = load_set("dev-menu") + load_set("dev-keywords")
    return tried(
        recognizer, [(None, x) for entry, x in recordings if entry.text != "right"], grammar
    )


def degraded_digits(change):
    chance = np.random.default_rng(0)
    return [(text, change(x, chance)) for text, x in labelled("dev-digits", "dev-accented-digits")]


@cache
def string_sets():
    """By their label: the grammar, and pairs of text and samples."""
    return {
        "adults' digit strings": ("digits", labelled("dev-digits", "dev-accented-digits")),
        "the same, through 500 to 2500 Hz": ("digits", degraded_digits(degrade.narrow)),
        "the same, in babble at 12 dB": ("digits", degraded_digits(degrade.crowd)),
        "dev-children-digits": ("digits", labelled("dev-children-digits")),
        "dev-accented-spelled": ("letters", labelled("dev-accented-spelled")),
    }


def _against_every_kind(recognizer, sounds):
    clips = [(None, samples) for samples in sounds]
    prompts = ("digits", {}), ("digits", {"length": 4}), ("boolean", {}), (phrase_grammar(MENU), {})
    return [
        outcome
        for grammar, more in prompts
        for outcome in tried(recognizer, clips, grammar, **more)
    ]


def tones(recognizer=RECOGNIZER):
    loud = [signal(name, 0.3) for name in CADENCES]
    return _against_every_kind(
        recognizer, loud + [through_telephone(samples / 10) for samples in loud]
    )


def music(every=2, recognizer=RECOGNIZER):
    """Clips of four seconds, `every` so many."""
    pieces = [through_telephone(read_audio(path)) for path in sorted(MUSIC_DIR.glob("*.wav"))]
    clips = (
        piece[at : at + _CLIP_SAMPLES]
        for piece in pieces
        for at in range(0, len(piece) - _CLIP_SAMPLES, every * _CLIP_SAMPLES)
    )
    return _against_every_kind(recognizer, clips)


def enrolled_strings(for_each_speaker=30, recognizer=RECOGNIZER):
    """The outcomes for the string itself, and for the string with its middle digit changed."""
    takes = defaultdict(dict)
    for entry, samples in load_set("dev-fsdd"):
        takes[entry.speaker][entry.text, entry.take] = samples
    chance, same, changed = np.random.default_rng(0), [], []
    for own in takes.values():
        for _ in range(for_each_speaker):
            *words, other = chance.choice(sorted({text for text, _ in own}), 4, replace=False)

            def said(words, take, own=own):
                return np.concatenate([np.pad(own[word, take], 400) for word in words])

            speaker = enrol([("code", said(words, 5)), ("code", said(words, 6))])
            take = chance.choice([0, 1, 2, 3, 4, *range(40, 50)])
            same += tried(recognizer, [("code", said(words, take))], "enrolled", speaker=speaker)
            wrong = said([words[0], other, words[2]], take)
            changed += tried(recognizer, [(None, wrong)], "enrolled", speaker=speaker)
    return same, changed


def calls(recognizer=RECOGNIZER):
    prompts = {name: recognizer.prompt(grammar) for name, grammar in call_grammars().items()}
    return evaluate(lambda entry: prompts[entry.grammar], load_set("dev-calls")).outcomes


@cache
def call_grammars():
    files = (SPEECH_DIR / "grammars").glob("*.json")
    menus = {path.stem: compile_grammar(path.read_bytes()).grammar for path in files}
    return menus | {"boolean": "boolean", "time": "time"}


def enrolled_opposites(recognizer=RECOGNIZER, voices=VOICES, say=spoken):
    """The outcomes for each phrase itself, at paces that were not enrolled, and for its opposite.

    Half of the phrases have two takes, and half one.
    """
    same, opposite = [], []
    for number, (voice, pair) in enumerate(product(voices, OPPOSITES)):
        own, other = pair[:: 1 if number % 3 else -1]
        speaker = enrol((own, say(own, voice, pace)) for pace in (0.9, 1.1)[: 1 + number % 2])
        said = [(own, say(own, voice, pace)) for pace in (1.0, 1.2)]
        same += tried(recognizer, said, "enrolled", speaker=speaker)
        opposite += tried(recognizer, [(None, say(other, voice, 1.0))], "enrolled", speaker=speaker)
    return same, opposite


def misheard(outcomes):
    return sum(r.status == "match" and not is_right for r, is_right in outcomes), len(outcomes)


def missed(outcomes):
    return sum(r.status != "match" or not is_right for r, is_right in outcomes), len(outcomes)


def wrong(outcomes):
    return sum(not is_right for _, is_right in outcomes), len(outcomes)


def accepted(outcomes):
    return sum(result.status == "match" for result, _ in outcomes), len(outcomes)


def sure(outcomes):
    return [(r, ok) for r, ok in outcomes if r.candidates and r.candidates[0].confidence >= 0.9]
