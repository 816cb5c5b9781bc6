"""Phrase lists: as JSON, as plain text, and as the words that call protocols send."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from engine.basics.courtesy import give_way
from engine.basics.text import fold
from engine.errors import GrammarError
from engine.grammar.automata.expressions import (
    Expression,
    Reference,
    Repeat,
    Tag,
    Text,
    either,
    read_weight,
    series,
    weighted,
)
from engine.grammar.notations.rules import ENROLLED_RULE, RuleSet, TagStyle
from engine.grammar.notations.values import PLACEHOLDERS

_SAYABLE = re.compile(r"[^\W_]|[&+@%*#$£€°]")
_PHRASE_FORM = 'a string, or an object such as {"text": "sales", "value": "S", "weight": 2}'
_TEXT_KEYS = ("text", "phrase")
# What a spreadsheet leaves after a row's last cell, and the quotes that it puts round one.
_ROW_PADDING = ",;\t \xa0"
_QUOTED_CELL = re.compile(r'"((?:[^"]|"")*)"')
_COLUMNS = re.compile(r'\t|;\S|"[,;]|[^\d\s],\S|\d,[^\d\s]|^sep=')


@dataclass(frozen=True, slots=True)
class Phrase:
    text: str
    place: str
    value: str | None = None
    weight: float = 1.0


def phrase_rules(phrases: Sequence[Phrase], format: str) -> RuleSet:
    if not phrases:
        raise GrammarError("the grammar has no phrases: give at least one")
    parsed = RuleSet(format, TagStyle.PHRASE)
    first: dict[str, Phrase] = {}
    for phrase in phrases:
        give_way()
        twin = first.setdefault(fold(phrase.text), phrase)
        if twin.value != phrase.value:
            parsed.warn(f"{phrase.place} repeats {twin.place} with another value: only one is used")
    parsed.root = weighted([(_expression(phrase), phrase.weight) for phrase in phrases])
    return parsed


def word_loop_rules(words: Sequence[str]) -> RuleSet:
    """The words in any order and number."""
    texts = [Text(word, "the phrase list") for word in words if _SAYABLE.search(word)]
    return RuleSet("phrases", TagStyle.JOINED, root=Repeat(either(*texts), 1, None))


def phrases_in_text(text: str) -> Iterator[Phrase]:
    for number, line in enumerate(text.split("\n"), start=1):
        line = line.rstrip(_ROW_PADDING).strip()
        if quoted := _QUOTED_CELL.fullmatch(line):
            line = quoted[1].replace('""', '"')
        elif _COLUMNS.search(line):
            raise GrammarError(
                f"line {number}: {line[:60]!r} seems to have columns. Write one phrase a line;"
                " for values and weights use JSON"
            )
        if line.startswith(("# ", "//")):
            raise GrammarError(f"line {number}: a phrase list cannot have comments: remove it")
        if line:
            yield Phrase(" ".join(line.split()), f"line {number}")


def phrases_in_json(listed: object) -> Iterator[Phrase]:
    if not isinstance(listed, list):
        raise GrammarError(f'"phrases" must be a list, and each in it {_PHRASE_FORM}')
    for number, item in enumerate(listed, start=1):
        place = f"phrase {number}"
        if isinstance(item, str):
            yield Phrase(item.strip(), place)
            continue
        fields = {k.strip().lower(): v for k, v in item.items()} if isinstance(item, dict) else {}
        text = next((fields.pop(key) for key in _TEXT_KEYS if key in fields), None)
        value, weight = fields.pop("value", None), fields.pop("weight", None)
        if fields:
            raise GrammarError(f"{place}: unknown key {min(fields)[:40]!r}: write {_PHRASE_FORM}")
        if not isinstance(text, str) or isinstance(value, list | dict):
            raise GrammarError(f"{place} must be {_PHRASE_FORM}")
        written = str(value).lower() if isinstance(value, bool) else value
        yield Phrase(
            text.strip(), place, written, 1.0 if weight is None else read_weight(str(weight), place)
        )


def _expression(phrase: Phrase) -> Expression:
    if not _SAYABLE.search(phrase.text):
        raise GrammarError(f"{phrase.place}: {phrase.text[:40]!r} has nothing to say: remove it")
    items: list[Expression] = []
    give_way()
    for text in PLACEHOLDERS.split(phrase.text):
        items += [Reference(ENROLLED_RULE, phrase.place), Text(text, phrase.place)]
    return series(
        *items[1:], Tag(phrase.text if phrase.value is None else phrase.value, phrase.place)
    )
