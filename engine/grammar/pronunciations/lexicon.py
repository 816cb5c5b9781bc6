"""English pronunciations, from the gruut-lang-en lexicon or its letter-to-sound model."""

import base64
import json
import re
import sqlite3
from collections.abc import Iterable
from contextlib import closing
from dataclasses import dataclass

import gruut_lang_en
import pycrfsuite

from engine.grammar.phones import PHONE_OF_IPA, Pronunciation

_PART = re.compile("[^- ]+")  # of a compound such as "x-ray"


@dataclass(frozen=True, slots=True)
class Entry:
    pronunciations: tuple[Pronunciation, ...]
    guessed: bool


def pronounce(words: Iterable[str]) -> dict[str, Entry]:
    """Look up lower-case words together, since the lexicon has no index and is read once."""
    wanted = set(words)
    if not wanted:
        return {}
    compounds = {word: parts for word in wanted if len(parts := _PART.findall(word)) > 1}
    entries = _look_up(wanted.difference(compounds).union(*compounds.values()))
    for word, parts in compounds.items():
        phones = tuple(phone for part in parts for phone in entries[part].pronunciations[0])
        entries[word] = Entry((phones,), any(entries[part].guessed for part in parts))
    return {word: entries[word] for word in wanted}


def all_words() -> list[str]:
    with _opened() as database:
        return sorted({word for (word,) in database.execute("SELECT word FROM word_phonemes")})


def _opened() -> closing[sqlite3.Connection]:
    address = (gruut_lang_en.get_lang_dir() / "lexicon.db").as_uri() + "?mode=ro&immutable=1"
    return closing(sqlite3.connect(address, uri=True))


def _look_up(wanted: set[str]) -> dict[str, Entry]:
    folder = gruut_lang_en.get_lang_dir()
    found: dict[str, dict[Pronunciation, None]] = {}
    with _opened() as database:
        for word, ipa in database.execute(
            "SELECT word, phonemes FROM word_phonemes"
            " WHERE word IN (SELECT value FROM json_each(?)) ORDER BY pron_order",
            (json.dumps(list(wanted)),),
        ):
            found.setdefault(word, {})[_phones(ipa.split())] = None
    entries = {word: Entry(tuple(known), guessed=False) for word, known in found.items()}
    if unknown := wanted - found.keys():
        tagger = pycrfsuite.Tagger()
        with tagger.open(str(folder / "g2p" / "model.crf")):
            entries |= {word: Entry((_guess(tagger, word),), guessed=True) for word in unknown}
    return entries


def _phones(ipa: Iterable[str]) -> Pronunciation:
    return tuple(PHONE_OF_IPA[symbol.lstrip("ˈˌ")] for symbol in ipa if symbol != "_")


def _guess(tagger: pycrfsuite.Tagger, word: str) -> Pronunciation:
    """The model labels each letter from its neighbours. Its strings are all in base 64."""
    letters = [base64.b64encode(letter.encode()).decode() for letter in word]
    items = []
    for at, letter in enumerate(letters):
        item = ["bias", f"grapheme:{letter}"]
        item += ["begin"] * (at == 0) + ["end"] * (at == len(letters) - 1)
        item += [
            f"grapheme{offset:+d}:{letters[at + offset]}"
            for offset in (-3, -2, -1, 1, 2, 3)
            if 0 <= at + offset < len(letters)
        ]
        items.append(item)
    labels = [base64.b64decode(label).decode() for label in tagger.tag(items)]
    return _phones(symbol for label in labels for symbol in label.split("|")) or ("AX",)
