"""Sentences whose right answer is known: written ones, and real people's from `wordings`."""

import random
import re
import zlib
from collections import Counter
from functools import cache
from itertools import product
from pathlib import Path
from typing import NamedTuple

from benchmarks import real_wordings
from engine import Options, Recognizer
from engine.errors import GrammarError
from engine.evaluation.transcripts import transcript_words
from engine.grammar.grammar import NO_ANSWER
from scripts.talk.answers import HELP, MENUS, TODAY, explained_spelling, pair_of

FOLDS = 6  # the last is never spoken for a trial, and its wordings are never fitted on
_KIND_SETS = {"any": "digits digits count money day time offer thing desk"}
_STRAY_KINDS = "digits digits count day time yes thing desk offer letters".split()
_GRAMMAR_OF_FILE = {"dates": "date", "times": "time", "numbers": "number", "amounts": "currency"}
_WORDS_OF_INTENT = {
    "transfer": "transfer",
    "balance": "balance",
    "pin_change": "pin",
    "interest_rate": "interest rate",
    "routing": "routing number",
    "min_payment": "minimum payment",
    "order_checks": "checks",
    "transactions": "transactions",
    "freeze_account": "freeze",
    "report_fraud": "fraud",
    "cancel": "cancel",
    "repeat": "repeat",
}
# The data sets mark the span in "after ten" as they do in "at ten", but a limit is no answer.
_LIMIT = re.compile(r"\b(after|before|than|not)( the)?\s*$", re.IGNORECASE)
_MOST_WORDS = 22
RECOGNIZER = Recognizer(effort="quick")


class Sentence(NamedTuple):
    before: str
    answer: str  # empty if nothing in it sounds like one
    after: str
    other: str  # another answer, for which Y stands in the talk
    options: dict
    is_meant: bool
    source: str  # "written" or "wordings"
    pattern: str  # sentences that have the same one are in the same fold
    value: str | None  # of the answer, whether it is meant or not

    @property
    def text(self):
        whole = re.sub(r"\bY\b(?!,? as in)", self.other, f"{self.before}\0{self.after}")
        whole = " ".join(whole.replace("\0", f" {self.answer} ").split())
        whole = re.sub(r"\b([ap]) m\b", lambda found: f"{found[1].upper()}.M.", whole)
        return re.sub(r"( ?,)+", ",", whole).strip(", ") + "."

    @property
    def fold(self):
        return zlib.crc32(self.pattern.encode()) % FOLDS

    @property
    def truth(self):
        return self.value if self.is_meant else None


def prompt_of(options, recognizer=RECOGNIZER):
    options = dict(options)
    return recognizer.prompt(options.pop("grammar", None), Options(**options))


def part_with(options, answer):
    """The first of a prompt's grammars that has these words."""
    words = transcript_words(answer)
    grammars = (part.grammar for part in prompt_of(options).task.parts)
    return next((grammar for grammar in grammars if grammar.network.accepts(words)), None)


def _value(options, answer):
    grammar = part_with(options, answer)
    value = grammar and grammar.value_of(transcript_words(answer))
    return None if value == NO_ANSWER else value


@cache
def _patterns(names):
    """Each line, with whether its answer is meant and the kinds that fit."""
    found = []
    files = (Path(__file__).parent / "written" / f"{name}.txt" for name in names)
    for line in "".join(file.read_text() for file in files).splitlines():
        if line.startswith("="):
            _, sign, *named = line.split()
            kinds = [kind for name in named for kind in _KIND_SETS.get(name, name).split()]
        elif line and not line.startswith("#"):
            found.append((line, sign == "+", kinds))
    return found


def written(count, seed, names=("usual", "varied", "plain", "everyday")):
    chance, made = random.Random(seed), 0
    weights = [len(kinds) ** 0.6 for _, _, kinds in _patterns(names)]
    while made < count:
        pattern, is_meant, kinds = chance.choices(_patterns(names), weights)[0]
        text = re.sub(r"\(([^)]*)\)", lambda found: chance.choice(found[1].split("|")), pattern)
        if sentence := _filled(text, pattern, is_meant, chance.choice(kinds), chance):
            made += 1
            yield sentence


def _filled(text, pattern, is_meant, kind, chance):
    if kind == "stray":
        options = pair_of(chance.choice(_STRAY_KINDS), chance).options
        if options.get("grammar") == "digits" and chance.random() < 0.5:
            options = {"grammar": "digits", "length": 1}
        return _stray(text, options, "written", pattern)
    if len(parts := re.split(r"X|\[(.*)\]", text)) != 3:
        raise ValueError(f"this pattern needs one answer: {pattern}")
    before, given, after = parts
    answer, other, options = pair_of(kind, chance, given)
    if inner := re.fullmatch("(.*)<(.*)>(.*)", answer):
        before, answer, after = before + inner[1], inner[2], inner[3] + after
    if "grammar" in options and chance.random() < 0.12:
        options = options | {"phrases": sorted(chance.sample(HELP, 2))}
        if any(phrase in text for phrase in options["phrases"]):
            return None
    value = _value(options, answer)
    return value and Sentence(
        before, answer, after, other, options, is_meant, "written", pattern, value
    )


def _stray(text, options, source, pattern):
    has_answer = any(phrase in text for phrase in options.get("phrases", ()))
    return None if has_answer else Sentence(text, "", "", "", options, False, source, pattern, None)


def special(count, seed):
    """Plain answers, spellings with "as in", hesitations, part corrections, and calls for help."""
    chance = random.Random(seed)
    kinds = [*MENUS, *"digits letters count money day day time time offer yes no name".split()]
    for number in range(count):
        way, before, after, is_meant = number % 10, "", "", True
        answer, other, options = pair_of(chance.choice(kinds) if way < 4 else "digits", chance)
        answer, words = re.sub(".*<|>.*", "", answer), answer.split()
        value, cut = _value(options, answer), chance.randint(1, max(len(words) - 1, 1))
        if way in (4, 5):
            (answer, value), options = explained_spelling(chance), {"grammar": "letters"}
        elif way == 6:
            pause = chance.choice(["um", "uh", "er", "and then", "dash", "then"])
            answer = f"{' '.join(words[:cut])}, {pause}, {' '.join(words[cut:])}"
        elif way == 7:  # it is unclear how much is taken back
            before = f"{answer}, {chance.choice(['no', 'sorry', 'i mean', 'no sorry'])},"
            answer, is_meant = " ".join(other.split()[::-1][: chance.randint(1, 2)]), False
            value = _value(options, answer)
        elif way == 8:
            before = f"{' '.join(words[:cut])}, {chance.choice(['', 'uh,', 'oh,', 'no,'])}"
            value = answer = chance.choice(HELP)
            options = options | {"phrases": sorted({answer, chance.choice(HELP)})}
        elif way == 9:  # too few digits, and then something else
            answer, is_meant, value = " ".join(words[: len(words) - 2]), False, None
            after = ", " + chance.choice([*HELP, "wait", "hold on", "um", "what", "sorry", "hello"])
            options = {"grammar": "digits", "length": len(words)}
        pattern = f"{number} {seed}"
        yield Sentence(before, answer, after, "", options, is_meant, "special", pattern, value)


@cache
def wordings():
    """Those with two answers or a limit mean none. A request that names no answer is a stray."""
    chance = random.Random(0)
    found = [*_with_spans(), *_replies(), *_requests(chance)]
    short = (s for s in found if s and len(s.text.split()) <= _MOST_WORDS)
    return list({(s.text, str(s.options)): s for s in short}.values())


def _with_spans():
    for name, grammar in _GRAMMAR_OF_FILE.items():
        rows = [row for row in real_wordings.rows_of(name) if "span" in row]
        spans = Counter(text for text, _ in {(row["text"], row["span"]) for row in rows})
        options = {"grammar": grammar, "today": TODAY}
        own = prompt_of(options).task.grammar
        for row in rows:
            before, span, after = row["text"].partition(row["span"])
            try:
                ways = sorted(
                    real_wordings.readings(span), key=lambda w: (own.network.cost_of(w), w)
                )
                before, after = map(real_wordings.read_aloud, (before, after))
            except GrammarError:
                continue
            answer = " ".join(ways[0])
            if span and (value := _value(options, answer)):
                own_value = value
                if grammar in ("date", "time"):
                    value = _with_neighbours(options, before, answer, after) or value
                is_a_limit = value == own_value and bool(_LIMIT.search(before))
                is_meant = spans[row["text"]] == 1 and not is_a_limit
                yield Sentence(
                    before, answer, after, "", options, is_meant, "wordings", row["text"], value
                )


def _with_neighbours(options, before, answer, after):
    """A span may lack a part of its answer, as "11:30" lacks the "AM" after it."""
    earlier, later = transcript_words(before), transcript_words(after)
    ends = product(range(min(len(earlier), 3) + 1), range(min(len(later), 3) + 1))
    runs = (" ".join([*earlier[len(earlier) - a :], answer, *later[:b]]) for a, b in ends)
    own = prompt_of(options).task.grammar.as_a_part.network
    accepted = [run for run in runs if own.accepts(run.split())]
    return _value(options, max(accepted, key=len)) if accepted else None


def _replies():
    options, right = {"grammar": "boolean"}, {"yes": "true", "no": "false"}
    for row in real_wordings.rows_of("replies"):
        parts = [" ".join(words) for words in real_wordings.reply_in(row["text"])]
        value = _value(options, parts[1])
        if value == right.get(row["value"]):
            yield Sentence(*parts, "", options, bool(value), "wordings", row["text"], value)


def _requests(chance):
    menu = {"phrases": sorted(_WORDS_OF_INTENT.values())}
    for row in real_wordings.rows_of("requests"):
        if re.search("[0-9]", row["text"]):
            continue
        text = " ".join(transcript_words(row["text"]))
        named = [words for words in menu["phrases"] if re.search(rf"\b{words}\b", text)]
        if named == [_WORDS_OF_INTENT.get(row["value"])]:
            parts = re.split(rf"\b({named[0]})\b", text, maxsplit=1)
            yield Sentence(*parts, "", menu, True, "wordings", row["text"], named[0])
        elif not named and not re.search(r"\b(no|yes|okay|dollars|bucks|\w*day)\b", text):
            options = pair_of(chance.choice(["digits", "count", "time", "yes"]), chance).options
            yield _stray(text, chance.choice([menu, options, options]), "wordings", row["text"])
