"""The bundled network alone (`quick`) and with the large model (`auto`), beside Whisper small."""

import re
from functools import cache
from itertools import combinations

from benchmarks import conditions
from benchmarks.conditions import accepted, misheard, missed, string_sets, sure, tried, wrong
from benchmarks.enrolment import ARABIC, half_enrolled, sessions
from benchmarks.figures import percent, publish, table, with_interval
from benchmarks.grammars import spelled_names
from benchmarks.speech_sets import labelled, load_set, surnames
from benchmarks.synthesis import HIBARI, hibari_take
from benchmarks.talk import spoken_name_outcomes
from benchmarks.transcriber import digits_in, letters_in
from benchmarks.whisper_peer import transcribed
from engine import Recognizer, read_directory
from engine.evaluation.evaluation import evaluate
from engine.evaluation.scoring import Tally
from engine.evaluation.transcripts import transcript_words
from engine.grammar.pronunciations.numerals import DIGITS

QUICK, AUTO = conditions.RECOGNIZER, Recognizer()


@cache
def strings(recognizer, label):
    grammar, recordings = string_sets()[label]
    return evaluate(recognizer.prompt(grammar), recordings)


@cache
def _surnames_with(names):
    listed = list(dict.fromkeys([*names, *surnames()]))[:18_210]
    return read_directory("\n".join(["last name", *listed]).encode())


@cache
def answers(recognizer):
    fsdd = [(str(DIGITS[entry.text]), samples) for entry, samples in load_set("dev-fsdd")]
    spelled = spelled_names()
    directory = _surnames_with(tuple(name for name, _ in spelled))
    return {
        "dev-calls": conditions.calls(recognizer),
        **{label: strings(recognizer, label).outcomes for label in string_sets()},
        "dev-spelled": evaluate(recognizer.prompt("letters"), labelled("dev-spelled")).outcomes,
        "dev-fsdd": tried(recognizer, fsdd, "digits", length=1),
        "dev-menu": conditions.menu(recognizer),
        "dev-orders": conditions.orders(None, recognizer),
        "dev-orders, in noise at 15 dB": conditions.orders(15, recognizer),
        "dev-orders, in noise at 6 dB": conditions.orders(6, recognizer),
        "dev-keywords, among 1,000 surnames": conditions.keywords(1000, True, recognizer),
        "spelled names, among 18,210": tried(recognizer, spelled, directory),
        "spoken names, among 5,000": spoken_name_outcomes(recognizer),
    }


def _value_in(text, grammar):
    """The peer has no grammar, so its answer is the longest run of its words that ours allows."""
    if clock := re.search(r"(?i)\b(\d\d?)[:.]?(\d\d)? ?([ap])\.?m\b", text):
        return f"{int(clock[1]):02}{clock[2] or '00'}{clock[3].lower()}"
    words = transcript_words(text.replace("5th", "fifth").replace("&", "and"))
    runs = (words[first:end] for first, end in combinations(range(len(words) + 1), 2))
    longest = max(filter(grammar.network.accepts, runs), key=len, default=None)
    return (longest and grammar.value_of(longest)) or ""


def peer_calls():
    grammars = {n: QUICK.prompt(g).task.grammar for n, g in conditions.call_grammars().items()}
    errors = [
        _value_in(transcribed(samples)[0], grammars[entry.grammar]).lower() != entry.value.lower()
        for entry, samples in load_set("dev-calls")
    ]
    return sum(errors), len(errors)


def peer_tally(label):
    grammar, recordings = string_sets()[label]
    read, tally = digits_in if grammar == "digits" else letters_in, Tally()
    for text, samples in recordings:
        tally.add(read(text), read(transcribed(samples)[0]))
    return tally


def first_candidates():
    rows = []
    for label, outcomes in answers(QUICK).items():
        ours = [with_interval(*wrong(answers(r)[label])) for r in (QUICK, AUTO)]
        if label not in string_sets():
            peer = percent(*peer_calls()) if label == "dev-calls" else ""
            rows.append([label, len(outcomes), *ours, peer])
            continue
        tallies = [strings(r, label).tally for r in (QUICK, AUTO)]
        peer, unit = peer_tally(label), string_sets()[label][0]
        rows.append([label, len(outcomes), *ours, percent(peer.wrong_strings, peer.strings)])
        each = [with_interval(tally.word_errors, tally.words) for tally in tallies]
        rows.append([f"their {unit}", peer.words, *each, percent(peer.word_errors, peer.words)])
    header = ["First candidate wrong", "Count", "`quick`", "`auto`", "Whisper small"]
    publish("efforts", table(header, rows))


def at_the_threshold():
    rows = []
    for label, by_auto in answers(AUTO).items():
        both = [answers(QUICK)[label], by_auto]
        careful = percent(sum(r.effort == "careful" for r, _ in by_auto), len(by_auto))
        shares = [percent(*count(outcomes)) for count in (missed, misheard) for outcomes in both]
        rows.append([label, *shares, careful])
    header = ["Answers", "Missed: `quick`", "`auto`", "Wrong and a `match`: `quick`", "`auto`"]
    publish("efforts missed", table([*header, "Heard again"], rows))


def strays(recognizer):
    """Pairs of a count and its total."""
    flite = conditions.enrolled_opposites(recognizer)
    hibari = conditions.enrolled_opposites(recognizer, [HIBARI] * 2, hibari_take)
    spliced = conditions.enrolled_strings(recognizer=recognizer)
    others, refused = half_enrolled(recognizer, [(s, own[::3]) for s, own in sessions(*ARABIC)])
    no_answers = {
        "stray words to `digits`": conditions.stray_words("digits", recognizer),
        "stray words to `boolean`": conditions.stray_words("boolean", recognizer),
        "dev-keywords to 200 surnames": conditions.keywords(200, False, recognizer),
        "dev-orders without their drink": conditions.orders_without_their_drink(recognizer),
        "tones": conditions.tones(recognizer),
        "hold music": conditions.music(recognizer=recognizer),
    }
    if not no_answers["hold music"]:
        raise FileNotFoundError("install asterisk-moh-opsound-wav, or set SAYDIAL_MUSIC_DIR")
    counts = {f"{label}: accepted": accepted(outcomes) for label, outcomes in no_answers.items()}
    enrolled = {
        "in Flite's voices": flite,
        "in Hibari's": hibari,
        "of three dev-fsdd digits": spliced,
    }
    for label, (same, changed) in enrolled.items():
        counts[f"enrolled phrases {label}, with a word changed: accepted"] = accepted(changed)
        counts[f"enrolled phrases {label}, said again: missed"] = missed(same)
    counts["dev-arabic, half the words enrolled: others accepted"] = sum(others), len(others)
    counts["the same: right answers refused"] = sum(refused), len(refused)
    everything = [one for some in (answers(recognizer) | no_answers).values() for one in some]
    counts["of all that are not enrolled, those at 0.9 or more: wrong"] = wrong(sure(everything))
    return counts


def main():
    AUTO.large_model.require("this benchmark")
    first_candidates()
    at_the_threshold()
    quick, auto = strays(QUICK), strays(AUTO)
    rows = [[n, auto[n][1], percent(*quick[n]), with_interval(*auto[n])] for n in quick]
    publish("efforts strays", table(["", "Count", "`quick`", "`auto`"], rows))


if __name__ == "__main__":
    main()
