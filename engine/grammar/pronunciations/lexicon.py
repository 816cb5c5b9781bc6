"""English pronunciations, from the gruut-lang-en lexicon or its letter-to-sound model."""

import base64
import json
import re
import sqlite3
from collections.abc import Iterable
from contextlib import closing
from dataclasses import dataclass
from functools import cache

import gruut_lang_en
import numpy as np
import pycrfsuite
from numpy.typing import NDArray

from engine.basics.courtesy import give_way
from engine.grammar.phones import PHONE_OF_IPA, Pronunciation

_PART = re.compile("[^- ]+")  # of a compound such as "x-ray"


@dataclass(frozen=True, slots=True)
class Entry:
    pronunciations: tuple[Pronunciation, ...]
    guessed: bool


def pronounce(words: Iterable[str]) -> dict[str, Entry]:
    """Of lower-case words."""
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


def spellings_of(pronunciations: Iterable[Pronunciation]) -> dict[Pronunciation, list[str]]:
    """Every word of the lexicon that is said in one of these ways. It reads the whole of it."""
    ipa_of = {phone: ipa for ipa, phone in PHONE_OF_IPA.items()}
    wanted = {" ".join(ipa_of[phone] for phone in phones): phones for phones in pronunciations}
    found: dict[Pronunciation, list[str]] = {}
    with _opened() as database:
        query = "SELECT word, replace(replace(phonemes, 'ˈ', ''), 'ˌ', '') FROM word_phonemes"
        for word, ipa in database.execute(query):
            if ipa in wanted:
                found.setdefault(wanted[ipa], []).append(word)
    return found


@cache
def _index() -> NDArray[np.int64]:
    """The hashes of the lexicon's words in order, and their rows. Its file has no index."""
    with _opened() as database:
        rows = database.execute("SELECT word, rowid FROM word_phonemes")
        pairs = np.fromiter(((hash(word), row) for word, row in rows), np.dtype((np.int64, 2)))
    return np.ascontiguousarray(pairs[pairs[:, 0].argsort()].T)


def _possible_rows(words: set[str]) -> list[int]:
    (hashes, rows), wanted = _index(), [hash(word) for word in words]
    spans = zip(hashes.searchsorted(wanted), hashes.searchsorted(wanted, "right"), strict=True)
    return [row for first, end in spans for row in rows[first:end].tolist()]


def _opened() -> closing[sqlite3.Connection]:
    address = (gruut_lang_en.get_lang_dir() / "lexicon.db").as_uri() + "?mode=ro&immutable=1"
    return closing(sqlite3.connect(address, uri=True))


def _look_up(wanted: set[str]) -> dict[str, Entry]:
    folder = gruut_lang_en.get_lang_dir()
    found: dict[str, dict[Pronunciation, None]] = {}
    with _opened() as database:
        for word, ipa in database.execute(
            "SELECT word, phonemes FROM word_phonemes"
            " WHERE rowid IN (SELECT value FROM json_each(?)) ORDER BY pron_order",
            (json.dumps(_possible_rows(wanted)),),
        ):
            if word in wanted:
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
    give_way()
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
