"""The prototypes of a learned model, and which of them spell a word.

The network has two heads, each a softmax of its own, so that "four" as a digit and "for" as
phones never compete. The word head has silence, other speech, and the steps of each whole word.
The phone head has silence and two halves for each phone, chosen by the neighbour on that side.
"""

import hashlib
import json
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass

from engine.grammar.phones import PHONES, VOWELS, Pronunciation

SILENCE = 0
OTHER_SPEECH = 1

WHOLE_WORDS: dict[str, Pronunciation] = {
    word: tuple(phones)
    for word, *phones in map(
        str.split,
        (
            "zero Z IH R OW, one W AH N, two T UW, three TH R IY, four F AO R, five F AY V,"
            "six S IH K S, seven S EH V AX N, eight EY T, nine N AY N, oh OW, yes Y EH S, no N OW,"
            "a EY, b B IY, c S IY, d D IY, e IY, f EH F, g JH IY, h EY CH, i AY, j JH EY, k K EY,"
            "l EH L, m EH M, n EH N, o OW, p P IY, q K Y UW, r AA R, s EH S, t T IY, u Y UW,"
            "v V IY, w D AH B AX L Y UW, x EH K S, y W AY, z Z IY"
        ).split(","),
    )
}

_WORD_EDGE = "edge"
_CLASS_OF_PHONE = {
    phone: name
    for name, phones in {
        "labial": "P B F V M",
        "dental": "T D S Z TH DH",
        "palatal": "CH JH SH ZH",
        "velar": "K G NG HH",
        "nasal": "N",
        "rhotic": "R ER",
        "round": "L W UW UH OW AO",
        "front": "IY IH EY Y",
        "mid": "EH AE AX",
        "open": "AA AH AW AY OY",
    }.items()
    for phone in phones.split()
}
# A diphthong is another kind of neighbour at its end than at its start.
_CLASS_AT_END = _CLASS_OF_PHONE | {"AY": "front", "OY": "front", "AW": "round"}
_FEWEST_CONTEXT_EXAMPLES = 40


def half_names(pronunciation: Pronunciation) -> Iterator[str]:
    """Two names for each phone, such as "AE<velar" and "AE>dental".

    A word's edge is a context of its own, so that a template is the same beside any word.
    """
    before = [_WORD_EDGE, *(_CLASS_AT_END[phone] for phone in pronunciation[:-1])]
    after = [*(_CLASS_OF_PHONE[phone] for phone in pronunciation[1:]), _WORD_EDGE]
    for left, phone, right in zip(before, pronunciation, after, strict=True):
        yield f"{phone}<{left}"
        yield f"{phone}>{right}"


def steps_per_phone(pronunciation: Pronunciation) -> list[int]:
    """How a whole word's steps are shared among its phones."""
    if len(pronunciation) == 1:
        return [5]
    if len(pronunciation) > 5:
        return [2] * len(pronunciation)
    return [3 if phone in VOWELS else 2 for phone in pronunciation]


@dataclass(frozen=True)
class Inventory:
    word_steps: dict[str, list[int]]
    half_prototypes: dict[str, int]
    word_head_size: int  # also the number of the phone head's silence
    size: int

    @property
    def fingerprint(self) -> str:
        """The same for two models only if each prototype stands for the same sound in both."""
        return hashlib.sha256(json.dumps(asdict(self), sort_keys=True).encode()).hexdigest()[:16]

    @property
    def head_sizes(self) -> tuple[int, int]:
        return self.word_head_size, self.size - self.word_head_size

    def phone_steps(self, pronunciation: Pronunciation) -> list[int]:
        return [self.half_prototypes[name] for name in half_names(pronunciation)]

    @staticmethod
    def for_corpus(spoken: Iterable[Pronunciation]) -> "Inventory":
        """Give a prototype to each context that `spoken` has often; rarer ones share one."""
        size = OTHER_SPEECH + 1
        steps_of: dict[Pronunciation, list[int]] = {}
        for pronunciation in dict.fromkeys(WHOLE_WORDS.values()):
            steps_of[pronunciation] = [*range(size, size + sum(steps_per_phone(pronunciation)))]
            size += len(steps_of[pronunciation])
        word_head_size = size
        size += 1

        counts = Counter(name for phones in spoken for name in half_names(phones))
        contexts = sorted({_WORD_EDGE, *_CLASS_OF_PHONE.values()})
        halves: dict[str, int] = {}
        for half in (phone + side for phone in PHONES for side in "<>"):
            names = sorted((half + context for context in contexts), key=lambda n: -counts[n])
            for name in names:
                if name == names[0] or counts[name] >= _FEWEST_CONTEXT_EXAMPLES:
                    halves[name] = size
                    size += 1
                else:
                    halves[name] = halves[names[0]]
        word_steps = {word: steps_of[phones] for word, phones in WHOLE_WORDS.items()}
        return Inventory(word_steps, halves, word_head_size, size)
