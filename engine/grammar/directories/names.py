"""People's names: telling their parts, and the letters with which a caller spells them."""

import re
import unicodedata
from typing import NamedTuple

from engine.basics.text import without_accents

_PARTICLES = frozenset(
    "af al ben bin da dal das de del della den der di do dos du el la las le los mac mc st ten ter"
    " van vander von zu".split()
)
_TITLES = frozenset("dr miss mr mrs ms mx prof rev sir".split())
_SUFFIXES = frozenset("cpa dds esq ii iii iv jr m.d md ph.d phd rn sr".split())
_REMARK = re.compile(r"\([^()]*\)|\"[^\"]*\"")
_INITIALS = re.compile(r"(?:[^\W\d]\.)+[^\W\d]?|[^\W\d]")
_TWO_LETTER_FORMS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "ø": "oe", "å": "aa"})
_DASHES = re.compile("[‐‑–—]")
_SPELLABLE = re.compile(r"[a-z '.,&/-]*")
_UNSPOKEN = re.compile("[.,&/]")


class Name(NamedTuple):
    last: str
    given: str = ""  # first and middle names, or initials


def split_name(written: str) -> Name:
    """Reads "Smith, John", "John Smith", "Smith J", "SMITH John" and "Anna van der Berg"."""
    if written.isalpha():
        return Name(written)
    parts = [bare for part in _REMARK.sub(" ", written).split(",") if (bare := bare_name(part))]
    parts[1:] = [part for part in parts[1:] if _key(part) not in _SUFFIXES]
    if len(parts) != 1:
        return Name(parts[0], " ".join(parts[1:])) if parts else Name("")
    words = parts[0].split()
    leads = [not _INITIALS.fullmatch(word) for word in words]
    if all(leads):
        leads = [word.isupper() or word in _PARTICLES for word in words]
        leads = leads if any(word.isupper() and len(word) > 2 for word in words) else [False]
    if leads[0] and not leads[-1]:
        end = leads.index(False)
        return Name(" ".join(words[:end]), " ".join(words[end:]))
    start = len(words) - 1
    while start and _is_particle(words, start - 1):
        start -= 1
    return Name(" ".join(words[start:]), " ".join(words[:start]))


def bare_name(written: str) -> str:
    """Without titles, suffixes such as Jr, and remarks in brackets."""
    if written.isalpha():
        return written
    words = _REMARK.sub(" ", written).split()
    while len(words) > 1 and _key(words[0]) in _TITLES:
        del words[0]
    while len(words) > 1 and _key(words[-1]) in _SUFFIXES:
        del words[-1]
    return " ".join(words).strip(",")


def spellings(name: str) -> list[str]:
    """Lower-case letters, with the apostrophes, hyphens and spaces between them.

    There are none for a name with digits or in another script.
    """
    if name.isascii() and name.isalpha():
        return [name.lower()]
    lower = _DASHES.sub("-", unicodedata.normalize("NFC", name).lower())
    forms = (without_accents(form) for form in (lower, lower.translate(_TWO_LETTER_FORMS)))
    tidy = (_UNSPOKEN.sub("", form).strip(" '-") for form in forms if _SPELLABLE.fullmatch(form))
    return list(dict.fromkeys(filter(None, tidy)))


def without_particles(last: str) -> str:
    """A caller may look for van der Berg under Berg."""
    words = last.split()
    while len(words) > 1 and _key(words[0]) in _PARTICLES:
        del words[0]
    return " ".join(words)


def given_forms(given: str) -> list[tuple[str, str]]:
    """What may follow the last name: as the value writes it, and its letters."""
    words = given.replace(".", " ").split()
    if not words:
        return []
    initials = [part[0] for word in words for part in word.split("-") if part]
    forms = dict.fromkeys([words[0][0], " ".join(initials), words[0]])
    return [(form, letters) for form in forms for letters in spellings(form)]


def _is_particle(words: list[str], at: int) -> bool:
    """Ben and Al are first names too, so a capital at the very start makes them one."""
    word = words[at]
    first_name = at == 0 and not word.islower() and _key(word) in ("al", "ben", "bin", "della")
    return _key(word) in _PARTICLES and not first_name


def _key(word: str) -> str:
    return word.lower().strip(".,")
