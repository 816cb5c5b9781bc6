"""Whether the built-ins have the forms that real people use. This is text alone, with no sound.

An answer's span is read aloud in the usual ways, and one of those must be in the grammar and have
the right value. Where a row has no value, `dateutil` or plain arithmetic gives it, if they can.
"""

import json
import re
from datetime import date, datetime, timedelta
from itertools import combinations, islice, product
from typing import NamedTuple

from dateutil import parser

from benchmarks.figures import percent, publish, table
from benchmarks.speech_sets import SPEECH_DIR
from engine.evaluation.transcripts import transcript_words
from engine.grammar.automata.determinise import network_of
from engine.grammar.automata.expressions import Text, series
from engine.grammar.builtins.catalogue import builtin_grammar
from engine.grammar.grammar import NO_ANSWER
from engine.grammar.network import START
from engine.grammar.pronunciations.numerals import (
    DIGITS,
    TEENS,
    TENS,
    cardinal_reading,
    ordinal_reading,
)
from engine.grammar.pronunciations.reading import Reader
from engine.grammar.pronunciations.spelling import NATO_WORDS
from engine.grammar.pronunciations.written_forms import MONTHS

TODAY = date(2022, 3, 15)  # on which NLU++ worked out its values
_WEEKDAYS = "monday tuesday wednesday thursday friday saturday sunday".split()
_IN_FULL = {name[:n]: name for name in (*MONTHS, *_WEEKDAYS) for n in (3, 4, 5)}
_FIGURES = {**DIGITS, **TEENS, **TENS}
_MOST_READINGS = 3000
_TYPED = {
    r"(?<![a-z'])([ap])\.? ?m\b\.?": r" \1 m",
    r"o'? ?clock": " o'clock",
    r"(?<=\d)hrs?\b": " hours",
    r"([\d.,]+) ?([$£€])": r"\2\1",
}
_BOOLEAN = builtin_grammar("boolean")
_ANY_VALUE = "[^\0]+"
# A year, a month, or "some months ago", names no one day.
_NO_ONE_DAY = re.compile(rf"\d+|{'|'.join(MONTHS)}|(some )?(weeks|months) ago")
_NEEDS_A_CLOCK = re.compile(r"now|in .*|.* ago")
_ONE_COUNT = re.compile(r"(?:a |the )?(\w+)(?: (?!couple)\w+| of us)?")


class Answer(NamedTuple):
    span: str
    value: str  # a regular expression


def rows_of(name, source=None):
    lines = (SPEECH_DIR.parent / "wordings" / f"{name}.jsonl").read_text().splitlines()
    return [row for row in map(json.loads, lines) if source in (None, row["source"])]


def readings(span):
    """Typing is undone first, as in "Sept", "4 p.m.", "9.30", "17hr" and "20$"."""
    typed = span.lower().replace("’", "'").replace("new years", "new year's")
    text = re.sub(r"[a-z]+", lambda word: _IN_FULL.get(word[0], word[0]), typed)
    for written, spoken in _TYPED.items():
        text = re.sub(written, spoken, text)
    as_a_time = re.sub(r"\b(\d\d?)[ .](\d\d)\b", r"\1:\2", text)
    found = {tuple(transcript_words(text))}
    for variant in {text, as_a_time, re.sub("[/-]", " ", text)}:
        network = network_of(series(*Reader([]).read(Text(variant, "span"))))
        found |= set(islice(_strings(network, START, ()), _MOST_READINGS))
    return found


def spoken_number(number, is_ordinal=False):
    reading = ordinal_reading(str(number)) if is_ordinal else cardinal_reading(number)
    ways = _strings(network_of(reading), START, ())
    return " ".join(min(ways, key=lambda words: (words[0] in ("a", "hundred"), len(words), words)))


def read_aloud(text):
    """In one usual way, with its commas."""
    text = text.lower().replace("’", "'")
    for written, spoken in _TYPED.items():
        text = re.sub(written, spoken, text)
    text = re.sub(r"(\d+)(st|nd|rd|th)\b", lambda n: spoken_number(int(n[1]), True), text)
    text = re.sub(r"\d{1,6}", lambda n: f" {spoken_number(int(n[0]))} ", text.replace(":00", ""))
    return " ".join(re.sub("[^a-z', ]", " ", re.sub(r"[.?!]+(\s|$)", ", ", text)).split())


def _strings(network, state, words):
    if network.can_end(state):
        yield words
    for arc in range(network.first_arc[state], network.first_arc[state + 1]):
        word = network.words[network.arc_word[arc]]
        if word[0] != "<":
            yield from _strings(network, network.arc_to[arc], (*words, word))


def is_covered(answer, grammars):
    return any(
        grammar.network.accepts(words) and re.fullmatch(answer.value, grammar.value_of(words) or "")
        for words, grammar in product(readings(answer.span), grammars)
    )


def _parsed(span, **settings):
    """The fields that the span itself sets are those that do not change with the default."""
    try:
        one, other = (
            parser.parse(span, default=default, **settings)
            for default in (datetime(2000, 1, 1, 1, 1), datetime(2004, 3, 3, 3, 3))
        )
    except (ValueError, OverflowError):
        return {}
    names = "year month day hour minute".split()
    return {
        name: getattr(one, name) for name in names if getattr(one, name) == getattr(other, name)
    }


def _day(year=None, month=None, day=None, **_):
    """A part that was not said may be a ?."""
    fields = (year, 4), (month, 2), (day, 2)
    return "".join(
        f"({n:0{width}}|[?]{{{width}}})" if n else f".{{{width}}}" for n, width in fields
    )


def births():
    for row in rows_of("dates", "evi"):
        given = date.fromisoformat(row["value"])
        fields = {"year": given.year, "month": given.month, "day": given.day}
        if fields in (_parsed(row["text"], dayfirst=first) for first in (True, False)):
            yield Answer(row["text"], f"{given:%Y%m%d}")


def days():
    for row in rows_of("dates", "nlupp") + rows_of("dates", "restaurants"):
        span = row["span"].lower()
        counted = re.fullmatch(r"(?:in )?(\d+) (?:more )?days(?: from (?:now|today)| time)?", span)
        if _NO_ONE_DAY.fullmatch(span):
            continue
        if counted:
            yield Answer(span, f"{TODAY + timedelta(int(counted[1])):%Y%m%d}")
        else:
            fields = row.get("value") or _parsed(span)
            yield Answer(span, _day(**fields) if "day" in fields else _ANY_VALUE)


def times():
    for row in rows_of("times"):
        if _NEEDS_A_CLOCK.fullmatch(span := row["span"].lower()):
            continue
        fields = row.get("value") or _parsed(span.replace(".m.", "m"))
        if "hour" not in fields:
            yield Answer(span, _ANY_VALUE)
            continue
        hour, minute = fields["hour"], fields.get("minute", 0)
        by_12 = f"{hour % 12 or 12:02}{minute:02}[{'ap'[hour >= 12]}?]"
        yield Answer(span, f"{by_12}|{hour:02}{minute:02}h")


def counts():
    for row in rows_of("numbers"):
        found = _ONE_COUNT.fullmatch(row["span"].lower())
        if found and (found[1].isdigit() or found[1] in _FIGURES):
            yield Answer(found[0], str(row.get("value") or _FIGURES.get(found[1], found[1])))


def amounts():
    for row in rows_of("amounts"):
        currency = row["value"]["currency"].replace("ambiguous", "")
        yield Answer(row["span"], f"{currency}{row['value']['amount']:.2f}")


def _spelled(name):
    """The rows that spell their value, or a word of it, character by character."""
    for row in rows_of(name):
        words = row["text"].lower().split()
        said = "".join(w[0] if w in NATO_WORDS else str(DIGITS.get(w, w)) for w in words).upper()
        is_apart = all(len(w) == 1 or w.isdigit() or w in NATO_WORDS or w in DIGITS for w in words)
        whole = row["value"].upper()
        if is_apart and said in (whole.replace(" ", ""), *whole.split()):
            yield Answer(row["text"], said)


def reply_in(text):
    """A reply has no span. The last of its longest runs of words in the grammar stands for one.

    It comes between the words before it and those after.
    """
    text = re.sub(r"\b(don|can)t\b", r"\1't", text.lower().replace("’", "'"))
    words = transcript_words(re.sub(r"\bim\b", "i'm", text).replace("uh huh", "uh-huh"))
    spans = combinations(range(len(words) + 1), 2)
    runs = [(end - at, at, end) for at, end in spans if _BOOLEAN.network.accepts(words[at:end])]
    _, first, end = max(runs, default=(0, 0, 0))
    return words[:first], words[first:end], words[end:]


def reply_outcomes():
    right = {"yes": "true", "no": "false", "maybe": NO_ANSWER}
    for row in rows_of("replies"):
        value = _BOOLEAN.value_of(reply_in(row["text"])[1]) or NO_ANSWER
        yield row["text"], value == right[row["value"]]


def outcomes():
    """For each kind: how many rows it has, and each chosen one's span and whether it is covered."""

    def tried(answers, name, *settings):
        grammars = [builtin_grammar(name, **own) for own in settings or [{}]]
        return [(answer.span, is_covered(answer, grammars)) for answer in answers]

    today = {"today": f"{TODAY:%Y%m%d}"}
    either_order = ({**today, "date_order": order} for order in ("dmy", "mdy"))
    born, dated = len(rows_of("dates", "evi")), len(rows_of("dates"))
    return {
        "dates of birth": (born, tried(births(), "date", *either_order)),
        "days for a booking": (dated - born, tried(days(), "date", today)),
        "times": (len(rows_of("times")), tried(times(), "time")),
        "numbers of people": (len(rows_of("numbers")), tried(counts(), "number")),
        "amounts": (len(rows_of("amounts")), tried(amounts(), "currency")),
        "yes, no and maybe": (len(rows_of("replies")), list(reply_outcomes())),
        "postcodes": (len(rows_of("postcodes")), tried(_spelled("postcodes"), "alphanumeric")),
        "spelled names": (len(rows_of("spellings")), tried(_spelled("spellings"), "letters")),
    }


def main():
    rows = [
        [kind, total, len(chosen), percent(sum(ok for _, ok in chosen), len(chosen))]
        for kind, (total, chosen) in outcomes().items()
    ]
    header = ["Kind", "Rows", "With one well-formed answer", "In the grammar, with the right value"]
    publish("real wordings", table(header, rows))


if __name__ == "__main__":
    main()
