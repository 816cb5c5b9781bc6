"""Sense: from the words around an answer to the log odds that the caller means it.

It is a logistic model of text, and the same for every acoustic model.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from functools import cache
from itertools import groupby, pairwise
from pathlib import Path
from string import ascii_lowercase
from typing import NamedTuple

from engine.grammar.pronunciations.numerals import DIGITS, TEENS, TENS
from engine.grammar.pronunciations.written_forms import MONTHS
from engine.model.archive import read_archive, write_archive

BUNDLED_PATH = Path(__file__).parents[1] / "data" / "english.sense"
ANOTHER_ANSWER, RARE_WORD = "<answer>", "<word>"
FIGURE = "<figure>"
# What is learnt of one of these carries over to the others of its class.
_CLASSES = {
    FIGURE: """
        hundred thousand first second third fourth fifth sixth seventh eighth ninth tenth twelfth
        twentieth monday tuesday wednesday thursday friday saturday sunday tomorrow noon o'clock
    """ + " ".join([*DIGITS, *TEENS, *TENS, *MONTHS]),
    "<letter>": " ".join(letter for letter in ascii_lowercase if letter not in "ai"),
    "<not>": """
        not never cannot can't couldn't don't doesn't didn't won't wouldn't isn't wasn't aren't
        weren't haven't hasn't hadn't shouldn't mustn't ain't unable neither nor doubt refuse
    """,
    "<but>": "except but besides apart other instead unless without although though however",
    "<drop>": "avoid skip forget cancel drop remove miss exclude stop",
    "<limit>": """
        before after until till between through later earlier sooner more less over under least
        most above below maximum minimum max tops fewer beyond within onwards latest earliest prior
        upwards past higher lower than thereafter following
    """,
    "<share>": """
        half twice double triple percent plus minus times each apiece per extra additional quarter
        thirds split divide divided subtract reduce increase share portion every
    """,
    "<bad>": """
        wrong bad busy away difficult hard tricky booked taken hate dislike mistake too terrible
        awful worst awkward inconvenient impossible unavailable incorrect ridiculous conflict
        clashes unfortunately afraid tied gone vacation holiday meeting failed rejected
    """,
    "<good>": """
        fine good great perfect work works suit suits best better lovely okay nice ideal convenient
        possible happy free available correct excellent wonderful brilliant
    """,
    "<wait>": "wait hold hang moment minute minutes seconds sec bear",
    "<sorry>": "no nope sorry oops whoops actually mean meant correction scratch rather pardon",
    "<what>": "what what's why how when where where's which who",
    "<if>": "if maybe either or whichever perhaps possibly otherwise else both whether",
    "<any>": "any anything anyone anybody anywhere everything whatever whenever something sometime",
    "<want>": "want wanted need like prefer take book try choose pick wish reserve schedule",
    "<get>": "get got receive received find see access arrive arrived came reach locate",
    "<say>": "say said told tell ask asked asking",
    "<thanks>": "please thanks thank cheers kindly bye goodbye",
    "<we>": "i we he she they i'm we're i'll we'll i'd we'd i've we've",
    "<the>": "the a an my our your his her",
    "<is>": "is was are it's that's be",
    "<um>": "um uh er oh well so hmm ah",
}  # fmt: skip
CLASS_OF = {word: name for name, words in reversed(_CLASSES.items()) for word in words.split()}
_NEAR_WORDS, _MOST_WORDS = 3, 10


class Context(NamedTuple):
    kind: str  # yes, no, code, figure or topic
    answer: Sequence[str]
    before: Sequence[str]
    after: Sequence[str]
    inside: Sequence[str] = ()  # heard where the answer lies, and no words of it
    is_rough: bool = False  # heard by our own pass, which gets many words wrong


@dataclass(frozen=True, eq=False)
class Sense:
    weights: Mapping[str, float]  # by feature
    # What callers say around an answer: words and short phrases, each with its chance.
    phrases: Mapping[str, float]
    rough_weights: Mapping[str, float] = field(default_factory=dict)

    def log_odds(self, context: Context) -> float:
        weights = self.rough_weights if context.is_rough and self.rough_weights else self.weights
        return math.fsum(weights.get(feature, 0.0) for feature in self.features(context))

    def features(self, context: Context) -> set[str]:
        """Each counts once for any kind of answer, and once for this kind."""
        before, after, inside = (
            [w if w in self.phrases or w == ANOTHER_ANSWER else RARE_WORD for w in words]
            for words in (context.before[::-1], context.after, context.inside)
        )
        found = {*_of_a_side("before", before), *_of_a_side("after", after)}
        found |= {f"inside {name}" for word in inside for name in (word, CLASS_OF.get(word, word))}
        nearest = [side[0] if side else "" for side in (before, after)]
        found.add("between {} {}".format(*(CLASS_OF.get(word, word) for word in nearest)))
        found |= {f"{context.kind}: {feature}" for feature in found}
        if len(context.answer) == 1:  # as in "wait a second" and "no one"
            found |= {f"{nearest[0]} [{context.answer[0]}]", f"[{context.answer[0]}] {nearest[1]}"}
        return found


def _of_a_side(side: str, words: Sequence[str]) -> Iterator[str]:
    """`words` run outwards from the answer. Those beyond another answer may belong to that."""
    words = words[:_MOST_WORDS]
    own = words.index(ANOTHER_ANSWER) + 1 if ANOTHER_ANSWER in words else len(words)
    yield f"{side} {min(own, 6)} words"
    yield from (f"{side} beyond {CLASS_OF.get(word, word)}" for word in words[own:])
    classes = []
    for name, run in groupby(CLASS_OF.get(word, word) for word in words[:own]):
        classes.append(name + "s" * (len(list(run)) > 1))
    for named in (words[:own], classes):
        yield from (f"{side} next {' '.join(named[:count])}" for count in (1, 2, 3))
        yield from (f"{side} near {word}" for word in named[:_NEAR_WORDS])
        yield from (f"{side} has {word}" for word in named)
        yield from (f"{side} has {one} {other}" for one, other in pairwise(named))
    yield from (
        f"{side} has {one} .. {two}" for one, two in zip(classes, classes[2:], strict=False)
    )


def save_sense(sense: Sense, path: Path) -> None:
    write_archive(path, asdict(sense), {})


@cache
def bundled_sense() -> Sense:
    with read_archive(BUNDLED_PATH, "model of sense", "scripts/fit_judge.py") as (header, _):
        return Sense(**header)
