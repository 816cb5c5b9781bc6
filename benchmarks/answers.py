"""Any phrase, in noise, and refusing what is not an answer; and the same beside a transcriber."""

from functools import cache

from benchmarks import conditions, degrade
from benchmarks.conditions import RECOGNIZER, accepted, missed, sure, wrong
from benchmarks.figures import percent, publish, table, with_interval
from benchmarks.speech_sets import load_set
from benchmarks.transcriber import Transcriber, digits_in, letters_in, words_in
from engine.evaluation.evaluation import evaluate
from engine.evaluation.scoring import Tally

_CHANGES = {"through 500 to 2500 Hz": degrade.narrow, "with babble at 12 dB": degrade.crowd}


def _labelled(*names):
    return [(entry.text, samples) for name in names for entry, samples in load_set(name)]


@cache
def strings():
    """By their label: the grammar, the recordings and our evaluation."""
    sets = {
        "both dev digit sets": ("digits", _labelled("dev-digits", "dev-accented-digits")),
        **{f"the same, {x}": ("digits", conditions.degraded_digits(_CHANGES[x])) for x in _CHANGES},
        "dev-children-digits": ("digits", _labelled("dev-children-digits")),
        "dev-spelled": ("letters", _labelled("dev-spelled")),
        "dev-accented-spelled": ("letters", _labelled("dev-accented-spelled")),
    }
    return {
        label: (grammar, recordings, evaluate(RECOGNIZER.prompt(grammar), recordings))
        for label, (grammar, recordings) in sets.items()
    }


def answers_and_strays():
    same, changed = conditions.enrolled_strings()
    answers = {
        "dev-orders": conditions.orders(),
        "dev-orders, with dev-noise at 15 dB": conditions.orders(15),
        "dev-orders, with dev-noise at 6 dB": conditions.orders(6),
        "dev-keywords, listed among 1,000 surnames": conditions.keywords(1000, are_listed=True),
        "dev-menu": conditions.menu(),
        **{label: evaluation.outcomes for label, (_, _, evaluation) in strings().items()},
        "an enrolled string of three dev-fsdd digits": same,
    }
    strays = {
        'dev-menu (less "right") and dev-keywords, to `digits`': conditions.stray_words("digits"),
        "the same, to `boolean`": conditions.stray_words("boolean"),
        "dev-keywords, to a list of 200 surnames": conditions.keywords(200, are_listed=False),
        "dev-orders, with the drink taken out of the grammar": (
            conditions.orders_without_their_drink()
        ),
        "tones": conditions.tones(),
        "hold music": conditions.music(),
        "the enrolled string, with its middle digit changed": changed,
    }
    if not strays["hold music"]:
        raise FileNotFoundError("install asterisk-moh-opsound-wav, or set SAYDIAL_MUSIC_DIR")
    rows = []
    for label, outcomes in answers.items():
        misheard = sum(result.status == "match" and not ok for result, ok in outcomes)
        shares = with_interval(*missed(outcomes)), percent(*wrong(outcomes))
        rows.append([label, len(outcomes), *shares, percent(misheard, len(outcomes))])
    header = ["Answers", "Count", "Missed", "First candidate wrong", "Wrong and a `match`"]
    publish("answers", table(header, rows))
    rows = [[label, len(tried), with_interval(*accepted(tried))] for label, tried in strays.items()]
    confident = sure([one for outcomes in (answers | strays).values() for one in outcomes])
    label = "of both tables, those with confidence 0.9 or more: wrong"
    rows.append([label, len(confident), with_interval(*wrong(confident))])
    publish("strays", table(["Not answers", "Count", "Accepted"], rows))


def beside_the_transcriber():
    peer, rows = Transcriber(), []
    for label, (grammar, recordings, ours) in strings().items():
        read, tally = digits_in if grammar == "digits" else letters_in, Tally()
        for text, samples in recordings:
            tally.add(read(text), read(peer.text(samples)))
        errors = [with_interval(t.word_errors, t.words) for t in (ours.tally, tally)]
        rows.append([f"{label}: {grammar} wrong", *errors])
    keywords = conditions.keywords(1000, are_listed=True)
    for name, outcomes in (("dev-menu", conditions.menu()), ("dev-keywords", keywords)):
        errors = [
            "".join(words_in(peer.text(samples))).replace("-", "") != text.replace(" ", "")
            for text, samples in _labelled(name)
        ]
        shares = with_interval(*wrong(outcomes)), with_interval(sum(errors), len(errors))
        rows.append([f"{name}: answers wrong", *shares])
    digits, began = _labelled("dev-digits"), peer.cpu_seconds
    for _, samples in digits:
        peer.text(samples)
    ours = evaluate(RECOGNIZER.prompt("digits"), digits * 10)
    speeds = (
        ours.audio_seconds / ours.cpu_seconds,
        ours.audio_seconds / 10 / (peer.cpu_seconds - began),
    )
    rows.append(["seconds of dev-digits for each CPU second", *(f"{s:.0f}" for s in speeds)])
    publish("transcriber", table(["", "saydial, as a library", "Moonshine base"], rows))


def main():
    answers_and_strays()
    beside_the_transcriber()


if __name__ == "__main__":
    main()
