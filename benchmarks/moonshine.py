"""The bundled network beside Moonshine, a small general transcriber."""

from benchmarks import conditions
from benchmarks.conditions import RECOGNIZER, string_sets, wrong
from benchmarks.figures import kind_of_processor, publish, table, with_interval
from benchmarks.speech_sets import labelled
from benchmarks.transcriber import Transcriber, digits_in, letters_in, words_in
from engine.evaluation.evaluation import evaluate
from engine.evaluation.scoring import Tally


def main():
    peer, rows = Transcriber(), []
    sets = string_sets() | {"dev-spelled": ("letters", labelled("dev-spelled"))}
    for label, (grammar, recordings) in sets.items():
        ours = evaluate(RECOGNIZER.prompt(grammar), recordings)
        read, tally = digits_in if grammar == "digits" else letters_in, Tally()
        for text, samples in recordings:
            tally.add(read(text), read(peer.text(samples)))
        errors = [with_interval(t.word_errors, t.words) for t in (ours.tally, tally)]
        rows.append([f"{label}: {grammar} wrong", *errors])
    keywords = conditions.keywords(1000, are_listed=True)
    for name, outcomes in (("dev-menu", conditions.menu()), ("dev-keywords", keywords)):
        errors = [
            "".join(words_in(peer.text(samples))).replace("-", "") != text.replace(" ", "")
            for text, samples in labelled(name)
        ]
        shares = with_interval(*wrong(outcomes)), with_interval(sum(errors), len(errors))
        rows.append([f"{name}: answers wrong", *shares])
    digits, began = labelled("dev-digits"), peer.cpu_seconds
    for _, samples in digits:
        peer.text(samples)
    ours = evaluate(RECOGNIZER.prompt("digits"), digits * 10)
    speeds = (
        ours.audio_seconds / ours.cpu_seconds,
        ours.audio_seconds / 10 / (peer.cpu_seconds - began),
    )
    label = f"seconds of dev-digits for each CPU second, {kind_of_processor()}"
    rows.append([label, *(f"{s:.0f}" for s in speeds)])
    publish("transcriber", table(["", "saydial, as a library", "Moonshine base"], rows))


if __name__ == "__main__":
    main()
