"""Error rates on the dev sets beside the peer, on harder copies, and on held-out speakers."""

import json
from functools import cache

import numpy as np

from benchmarks.conditions import MENU, RECOGNIZER
from benchmarks.degrade import HARDER
from benchmarks.figures import percent, publish, table, with_interval
from benchmarks.peer import DIGITS, LETTERS, Peer
from benchmarks.speech_sets import SPEECH_DIR, load_set
from engine import Options, compile_grammar, read_audio
from engine.evaluation.evaluation import evaluate
from engine.evaluation.manifest import read_manifest
from engine.evaluation.scoring import Tally
from engine.training.corpus.recordings import is_held_out
from engine.training.sounds.channel import through_telephone

# The set, our grammar and length, and the peer's words.
TASKS = [
    ("dev-digits", "digits", None, DIGITS),
    ("dev-accented-digits", "digits", None, DIGITS),
    ("dev-fsdd", "digits", 1, DIGITS),
    ("dev-spelled", "letters", None, LETTERS),
    ("dev-accented-spelled", "letters", None, LETTERS),
    ("dev-menu", "menu", None, MENU),
    ("dev-yesno", "boolean", None, ["yes", "no"]),
]


@cache
def prompt(grammar, length=None):
    if grammar == "menu":
        grammar = compile_grammar(json.dumps({"phrases": MENU})).grammar
    return RECOGNIZER.prompt(grammar, Options(length=length))


@cache
def measured(name, grammar, length=None):
    return evaluate(prompt(grammar, length), ((e.text, samples) for e, samples in load_set(name)))


def peer_tally(name, words, repeat):
    peer, tally = Peer(words, repeat), Tally()
    for entry, samples in load_set(name):
        said, heard = entry.text.split(), peer.words(samples)
        tally.add(*(["zero" if word == "oh" else word for word in side] for side in (said, heard)))
    return tally


def beside_the_peer():
    rows = []
    for name, grammar, length, words in TASKS:
        is_string = grammar in ("digits", "letters") and not length
        ours, peers = measured(name, grammar, length).tally, peer_tally(name, words, is_string)
        if is_string:
            errors = [(t.word_errors, t.words) for t in (ours, peers)]
        else:
            errors = [(t.wrong_strings, t.strings) for t in (ours, peers)]
        strings = [percent(t.wrong_strings, t.strings) if is_string else "" for t in (ours, peers)]
        rows.append([name, ours.words, with_interval(*errors[0]), percent(*errors[1]), *strings])
    header = ["Set", "Words", "Word error", "PocketSphinx", "String error", "PocketSphinx"]
    publish("accuracy", table(header, rows))


def held_out_digits():
    entries = [e for path in sorted(SPEECH_DIR.glob("train-*.jsonl")) for e in read_manifest(path)]
    chosen = [e for e in entries if is_held_out(e) and e.text and set(e.text.split()) <= {*DIGITS}]
    return [(entry, through_telephone(read_audio(entry.path))) for entry in chosen]


def harder_copies():
    sets = {name: load_set(name) for name in ("dev-digits", "dev-accented-digits")}
    sets["digits of held-out training speakers"] = held_out_digits()
    rows = []
    for label, change in {"as they are": lambda samples, _: samples, **HARDER}.items():
        chance, row = np.random.default_rng(0), [label]
        for recordings in sets.values():
            tally = evaluate(
                prompt("digits"), ((e.text, change(x, chance)) for e, x in recordings)
            ).tally
            row.append(with_interval(tally.word_errors, tally.words))
        rows.append(row)
    publish("harder", table(["Word error", *sets], rows))


def main():
    beside_the_peer()
    harder_copies()


if __name__ == "__main__":
    main()
