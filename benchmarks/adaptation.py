"""What `saydial train --from` gains on an unusual line, for speakers that it never heard."""

import json
import tempfile
from pathlib import Path

import numpy as np
import soundfile

from benchmarks.figures import publish, table, with_interval
from benchmarks.speech_sets import load_set
from engine import Recognizer
from engine.evaluation.evaluation import evaluate
from engine.training.progress import unreported
from engine.training.recipe import adapt_model
from engine.training.sounds.channel import rms, through_gsm

MINUTES = 2
TRIED = {
    "digits": ("dev-digits", "dev-accented-digits"),
    "letters": ("dev-spelled", "dev-accented-spelled"),
}


def door_phone(samples):
    """A simulated line: a narrow band with a resonance, an overdriven amplifier, a buzz and GSM."""
    hertz = np.fft.rfftfreq(len(samples), 1 / 8000)
    gain = (1 + 4 * np.exp(-(((hertz - 1300) / 150) ** 2))) / (1 + ((hertz - 1500) / 950) ** 8)
    narrow = np.fft.irfft(np.fft.rfft(samples) * gain, len(samples))
    buzz = np.sign(np.sin(2 * np.pi * 400 * np.arange(len(samples)) / 8000 + 0.1))
    return through_gsm((0.3 * np.tanh(narrow / rms(narrow)) + 0.02 * buzz).astype(np.float32))


def errors(recognizer, grammar, line):
    labelled = ((e.text, line(samples)) for name in TRIED[grammar] for e, samples in load_set(name))
    tally = evaluate(recognizer.prompt(grammar), labelled).tally
    return with_interval(tally.word_errors, tally.words)


def main():
    bundled = Recognizer(effort="quick")
    with tempfile.TemporaryDirectory() as name:
        folder, lines = Path(name), []
        for number, (entry, samples) in enumerate(
            load_set("train-an4") + load_set("train-accented")
        ):
            soundfile.write(folder / f"{number}.wav", door_phone(samples), 8000)
            lines.append(json.dumps({"audio_filepath": f"{number}.wav", "text": entry.text}))
        (folder / "calls.jsonl").write_text("\n".join(lines))
        manifests, checkpoint = [folder / "calls.jsonl"], folder / "checkpoint"
        model = adapt_model(bundled.model, manifests, MINUTES, checkpoint, unreported)
    adapted = Recognizer(model, effort="quick")
    rows = [
        [f"{grammar}, {label}", *(errors(r, grammar, line) for r in (bundled, adapted))]
        for label, line in (("on that line", door_phone), ("on an ordinary line", lambda x: x))
        for grammar in TRIED
    ]
    publish("adaptation", table(["Word error", "Bundled", f"Adapted for {MINUTES} minutes"], rows))


if __name__ == "__main__":
    main()
