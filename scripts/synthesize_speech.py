"""Write synthetic training speech and its manifest, with espeak-ng and flite.

It covers what the recorded sets have little of: rare letters, the words of the built-in
grammars, single words of any kind, quick strings, and English said with the sounds of another
language. The second manifest, for the later rounds of training, adds brief answers to the first.

    python scripts/synthesize_speech.py FOLDER MANIFEST_WITH_WORDS
"""

import json
import random
import string
import subprocess
import sys
from collections import Counter
from pathlib import Path

import soundfile
import soxr

RECORDINGS = 900
DIGITS = "zero oh one two three four five six seven eight nine".split()
GRAMMAR_WORDS = (
    "double triple hundred thousand million point minus ten eleven twelve thirteen fourteen "
    "fifteen sixteen seventeen eighteen nineteen twenty thirty forty fifty sixty seventy eighty "
    "ninety zed alpha bravo charlie delta echo foxtrot golf hotel india juliet kilo lima mike "
    "november oscar papa quebec romeo sierra tango uniform victor whiskey yankee zulu yeah nope "
    "correct okay um uh extension nought yup yep nah"
).split()
ACCENTS = "en-us en-us en-gb en-gb-scotland en-gb-x-rp en-gb-x-gbclan en-029 en-us-nyc".split()
VARIANTS = "m1 m2 m3 m4 m5 m6 m7 f1 f2 f3 f4 f5 klatt klatt2 klatt3 Annie linda steph".split()
BORROWED_RECORDINGS = 300
FLUENT_RECORDINGS = 500
BORROWED_WORDS = DIGITS + list("abcdefghijklmnopqrstuvwxy")
# How those words are written in Hindi and Swahili, whose voices then tap the r, and so on.
BORROWED_SPELLINGS = {
    "hi": (
        "ज़ीरो ओ वन टू थ्री फ़ोर फ़ाइव सिक्स सेवन एट नाइन "
        "ए बी सी डी ई एफ़ जी एच आई जे के एल एम एन ओ पी क्यू आर एस टी यू वी डब्ल्यू एक्स वाय"
    ),
    "sw": (
        "ziro o wan tu tri for faiv siks seven eit nain "
        "e bi si di i ef ji ech ai je ke el em en o pi kyu ar es ti yu vi dabalyu eks wai"
    ),
}
BRIEF_RECORDINGS = 1800
REPLIES = "yes yeah yep yup no nope nah okay sure right correct wrong nought".split()
# Flite's diphone voice has the shortest sounds, which makes it the hardest to hear.
FLITE_VOICES = ["slt", "slt", "rms", "awb", "kal16"]
BRIEF_FLITE_VOICES = ["slt", "rms", "awb", "kal16", "kal16"]


def speak(text, path, chance, language=None, flite_voices=FLITE_VOICES, flite_share=0.55):
    """Say `text` into `path` in a random voice, and return the voice's name."""
    if not language and chance.random() < flite_share:
        voice = chance.choice(flite_voices)
        stretch = f"duration_stretch={chance.uniform(0.85, 1.25):.2f}"
        command = ["flite", "-voice", voice, "--setf", stretch, "-t", text, "-o", path]
    else:
        voice = f"{language or chance.choice(ACCENTS)}+{chance.choice(VARIANTS)}"
        pace, pitch = str(chance.randint(120, 190)), str(chance.randint(25, 90))
        command = ["espeak-ng", "-v", voice, "-s", pace, "-p", pitch, "-w", path, text]
    subprocess.run(command, check=True, capture_output=True)
    samples, rate_hz = soundfile.read(path)
    soundfile.write(path, 0.7 * soxr.resample(samples, rate_hz, 8000), 8000)
    return voice


def varied_texts(sentences, chance):
    """Each is its words, the text to speak, and the language of the voice if it is not English."""
    counts = Counter(word for words in sentences for word in words)
    common = [word for word, _ in counts.most_common(3000) if len(word) > 1 and word.isalpha()]
    # Synthesisers read a lone "a" as the article, and British ones say "zed".
    letters = [letter for letter in string.ascii_lowercase if letter not in "az"]
    for _ in range(RECORDINGS):
        pool = chance.choice([DIGITS, letters, GRAMMAR_WORDS, common, common])
        words = chance.choices(pool, k=6)
        gaps = [" ", " ", ", ", ". "] if pool is DIGITS else [", ", ". "]
        yield words, "".join(word.capitalize() + chance.choice(gaps) for word in words), None
    for _ in range(BORROWED_RECORDINGS):
        language, spellings = chance.choice(list(BORROWED_SPELLINGS.items()))
        spelling_of = dict(zip(BORROWED_WORDS, spellings.split(), strict=True))
        words = chance.choices(chance.choice([DIGITS, BORROWED_WORDS[len(DIGITS) :]]), k=6)
        yield words, ", ".join(spelling_of[word] for word in words), language
    for number in range(FLUENT_RECORDINGS):
        if number % 2:
            words = chance.choice(sentences)[: chance.randint(3, 10)]
        else:
            words = chance.choices([*DIGITS, "oh", "oh"], k=chance.randint(3, 7))
        yield words, " ".join(words), None


def brief_texts(sentences, chance):
    """The words of answers that are over in a moment, where one lost sound changes the meaning."""
    for _ in range(BRIEF_RECORDINGS):
        if (kind := chance.random()) < 0.4:
            yield chance.choices([*DIGITS, *["oh"] * 5], k=chance.randint(2, 5))
        elif kind < 0.5:
            yield [chance.choice(REPLIES)]
        elif kind < 0.65:
            yield chance.choices(GRAMMAR_WORDS + DIGITS, k=chance.randint(1, 3))
        else:
            words = chance.choice(sentences)
            yield words[chance.randrange(len(words)) :][: chance.randint(1, 5)]


def write_manifest(path, entries):
    path.write_text("".join(json.dumps(entry) + "\n" for entry in entries), encoding="utf-8")


def main(folder, word_source):
    folder.mkdir(parents=True, exist_ok=True)
    lines = word_source.read_text(encoding="utf-8").splitlines()
    sentences, chance = [json.loads(line)["text"].split() for line in lines], random.Random(0)
    entries = []

    def record(words, text, chance, **voices):
        name = f"{len(entries)}.wav"
        voice = speak(text, str(folder / name), chance, **voices)
        entries.append({"audio_filepath": name, "text": " ".join(words), "speaker": voice})

    for words, text, language in varied_texts(sentences, chance):
        record(words, text, chance, language=language)
    write_manifest(folder / "train-synthetic.jsonl", entries)
    chance = random.Random(1)
    for words in brief_texts(sentences, chance):
        record(words, " ".join(words), chance, flite_voices=BRIEF_FLITE_VOICES, flite_share=0.7)
    # Training holds out no speaker whose name begins like this.
    renamed = [entry | {"speaker": f"synthesiser-{entry['speaker']}"} for entry in entries]
    write_manifest(folder / "train-synthetic-2.jsonl", renamed)


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
