"""The built-in grammars, under their own names and VoiceXML's."""

import re
from collections.abc import Sequence
from dataclasses import replace
from string import ascii_uppercase, digits

from engine.errors import LimitError, OptionError
from engine.grammar.codes import code_grammar
from engine.grammar.determinise import without_empty_moves
from engine.grammar.expansion import expand
from engine.grammar.expressions import Choice, Expression, Repeat, any_word, optional, say, series
from engine.grammar.grammar import ARTICLE, KEY_WORDS, NO_ANSWER, Grammar
from engine.grammar.name_prior import ready_spelling_prior
from engine.grammar.network import WordNetwork
from engine.grammar.numerals import any_number, number_value
from engine.grammar.patterns import ALPHANUMERIC, parse_pattern
from engine.grammar.spelling import RARE_COST, character_spelling, phone_spelling
from engine.limits import DEFAULT_LIMITS, Limits

_ALPHABETS = {
    "digits": digits,
    "letters": ascii_uppercase,
    "alphanumeric": ALPHANUMERIC,
    "phone": digits,
}
BUILTIN_NAMES = (*_ALPHABETS, "boolean", "number")

_PREFIX = re.compile("^builtin:(grammar/|dtmf/|speech/)?")
_LENGTH = re.compile(r"(length|minlength|maxlength)=([0-9]{1,9})")
_ANSWERS = {
    "true": "yes, yeah, yep, yup, yes please, correct, that's right, right, sure, okay, true",
    "false": (
        "no, nope, nah, no thanks, no thank you, incorrect, that's wrong, wrong, negative, false,"
        " not right, not correct, not okay, not true, that's not right, that's not correct,"
        " no that's not right, no that's wrong, no it's not"
    ),
    NO_ANSWER: "i don't know, don't know, not sure, i'm not sure, no idea, maybe",
}
_VALUE_OF_ANSWER = {said: value for value, all_ in _ANSWERS.items() for said in all_.split(", ")}


def is_builtin(name: str) -> bool:
    """True of every name that begins "builtin:", so that an unknown one is refused as such."""
    name = name.strip().lower()
    return name.startswith("builtin:") or name.partition("?")[0] in BUILTIN_NAMES


def builtin_grammar(
    name: str,
    *,
    min_length: int | None = None,
    max_length: int | None = None,
    pattern: str | None = None,
    checksum: str | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> Grammar:
    """Lengths count the characters of the value."""
    kind, _, query = _PREFIX.sub("", name.strip().lower()).partition("?")
    if kind not in BUILTIN_NAMES:
        raise OptionError(
            f"there is no built-in grammar {kind[:60]!r}: use one of {', '.join(BUILTIN_NAMES)}"
        )
    fewest, most = _lengths(query, min_length, max_length, limits)
    if checksum not in (None, "luhn"):
        raise OptionError(f"unknown checksum {checksum!r}: the only one is luhn")
    constrained = bool(fewest or most or pattern or checksum)
    if kind not in _ALPHABETS:
        if constrained:
            raise OptionError(
                f"the grammar {kind} takes no length, pattern or checksum: leave them out, or use"
                " digits"
            )
        return _boolean() if kind == "boolean" else _number()

    # A pattern alone is enough to ask for letters, though the default grammar is digits.
    alphabet = ALPHANUMERIC if pattern and kind == "digits" else _ALPHABETS[kind]
    form = parse_pattern(pattern, limits) if pattern else Repeat(any_word(alphabet), 1, None)
    if kind == "phone" and not constrained:
        form, alphabet = series(form, optional(series(say("x"), form))), alphabet + "x"
    spelling = phone_spelling() if kind == "phone" else character_spelling()
    grammar = code_grammar(form, alphabet, spelling, (fewest or 1, most), bool(checksum), limits)
    surprise_of = ready_spelling_prior() if kind == "letters" and not pattern else None
    return replace(grammar, takes_any_order=not constrained, surprise_of=surprise_of)


def _lengths(
    query: str, fewest: int | None, most: int | None, limits: Limits
) -> tuple[int | None, int | None]:
    """Join the lengths in a VoiceXML name with those given as options."""
    lows, highs = {fewest} - {None}, {most} - {None}
    for parameter in filter(None, re.split("[;&]", query)):
        if not (found := _LENGTH.fullmatch(parameter.strip())):
            raise OptionError(
                f"cannot use {parameter[:60]!r} in a grammar's name: write length=4, or"
                " minlength=3;maxlength=5"
            )
        if found[1] != "maxlength":
            lows.add(int(found[2]))
        if found[1] != "minlength":
            highs.add(int(found[2]))
    given = [length for length in (*lows, *highs) if length is not None]
    if len(lows) > 1 or len(highs) > 1 or given != sorted(given):
        raise OptionError(
            "the lengths contradict each other: give one length, or a minimum that is no more"
            " than the maximum"
        )
    if given and given[0] < 1:
        raise OptionError("a length must be 1 or more")
    if given and given[-1] > limits.max_length:
        raise LimitError(f"the length {given[-1]} is past the limit of {limits.max_length}")
    return next(iter(lows), None), next(iter(highs), None)


def _boolean() -> Grammar:
    def value_of(words: Sequence[str]) -> str | None:
        return _VALUE_OF_ANSWER.get(" ".join(words))

    answers = [
        (say(said), 0.0 if said in ("yes", "no") else RARE_COST) for said in _VALUE_OF_ANSWER
    ]
    return Grammar(
        _network(Choice(tuple(answers))),
        value_of,
        key_words={"1": "yes", "2": "no"},
        ends_when_whole=True,
    )


def _number() -> Grammar:
    return Grammar(
        _network(any_number()),
        number_value,
        key_words={**KEY_WORDS, "*": "point"},
        added_pronunciations=ARTICLE,
    )


def _network(expression: Expression) -> WordNetwork:
    automaton = expand(expression, {}, DEFAULT_LIMITS)
    return without_empty_moves(automaton, DEFAULT_LIMITS).merged().network()
