"""How words are said in running speech. The lexicon has them only as they are said with care."""

import re
from collections.abc import Container, Iterator, Mapping, Sequence

from engine.basics.courtesy import give_way
from engine.grammar.phones import Pronunciation, parse_pronunciation

# As they are mostly said, wherever they stand.
USUAL_WAYS = {
    word: [parse_pronunciation(phones) for phones in ways.split(",")]
    for word, ways in {
        "twenty": "T W EH N IY",
        "twentieth": "T W EH N IY AX TH",
        "seventy": "S EH V AX N D IY",
        "ninety": "N AY N D IY",
        "fifth": "F IH TH",
        "sixth": "S IH K TH",
        "twelfth": "T W EH L TH",
        "monday": "M AH N D IY",
        "tuesday": "T UW Z D IY, T Y UW Z D EY, CH UW Z D EY",
        "wednesday": "W EH N Z D IY",
        "thursday": "TH ER Z D IY",
        "friday": "F R AY D IY",
        "saturday": "S AE T ER D IY, S AE T AX D EY",
        "sunday": "S AH N D IY",
        "yesterday": "Y EH S T ER D IY",
        "birthday": "B ER TH D IY",
        "holiday": "HH AA L AX D IY",
    }.items()
}
# A longer list lets more wrong phrases through, and finds no more right ones.
_WEAK_FORMS = {
    "can": ("K AX N",),
    "for": ("F ER",),
    "have": ("AE V",),
    "of": ("AX",),
    "out": ("AW D",),
    "some": ("S AX M",),
    "the": ("DH AX",),
    "to": ("T AX",),
    "with": ("W IH DH", "W AX TH", "W IH"),
}
# Sounds that are often dropped. Only the names of vowels begin with A, E, I, O or U.
_ELISIONS = (
    (re.compile(r"( [^AEIOU ]\w?) [TD]$"), r"\1"),  # nex' day
    (re.compile(r"([AEIOU]\w|L) [KP]$"), r"\1"),  # a stop that is not released: ba' door
    (re.compile(r"([AEIOU]\w N) T (IY|AX|ER|IH)"), r"\1 \2"),  # in'ernet
    (re.compile(r"( [^AEIOU ]\w?) AX (L|N|R)\b"), r"\1 \2"),  # fam'ly
)


def in_passing(
    careful: Mapping[str, Sequence[Pronunciation]], common_words: Container[str]
) -> dict[str, list[Pronunciation]]:
    """Further ways to say those of these words that have any, when another word follows.

    `common_words` are in phones, with spaces. No word is cut down to one, as "can't" is to "can".
    """
    found = {}
    for word, known in careful.items():
        give_way()
        weak = map(parse_pronunciation, _WEAK_FORMS.get(word, ()))
        elided = (short for phones in known for short in _elided(phones, common_words))
        if ways := [way for way in dict.fromkeys((*weak, *elided)) if way not in known]:
            found[word] = ways
    return found


def _elided(careful: Pronunciation, common_words: Container[str]) -> Iterator[Pronunciation]:
    for sounds, left in _ELISIONS:
        short = sounds.sub(left, " ".join(careful))
        # A single sound would be heard anywhere.
        if " " in short and short not in common_words:
            yield tuple(short.split())
