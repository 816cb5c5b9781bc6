"""The built-in grammars, under their own names and VoiceXML's."""

import re
from string import ascii_uppercase, digits

from engine.errors import LimitError, OptionError
from engine.grammar.automata.expressions import (
    Expression,
    Repeat,
    any_word,
    optional,
    say,
    series,
)
from engine.grammar.builtins.boolean import BooleanGrammar
from engine.grammar.builtins.codes import CodeGrammar, Form, code_grammar
from engine.grammar.builtins.number import NumberGrammar
from engine.grammar.builtins.patterns import ALPHANUMERIC, parse_pattern
from engine.grammar.builtins.spelling_prior import ready_spelling_prior
from engine.grammar.grammar import Grammar
from engine.grammar.pronunciations.spelling import character_spelling, phone_spelling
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
    form = Form(fewest, most, pattern, bool(checksum))
    if kind in _ALPHABETS:
        return _code(kind, form, limits)
    if not form.is_open:
        raise OptionError(
            f"the grammar {kind} takes no length, pattern or checksum: leave them out, or use"
            " digits"
        )
    return BooleanGrammar() if kind == "boolean" else NumberGrammar()


def _code(name: str, form: Form, limits: Limits) -> CodeGrammar:
    # A pattern alone is enough to ask for letters, though the default grammar is digits.
    alphabet = ALPHANUMERIC if form.pattern and name == "digits" else _ALPHABETS[name]
    characters: Expression = Repeat(any_word(alphabet), 1, None)
    if form.pattern:
        characters = parse_pattern(form.pattern, limits)
    elif name == "phone" and form.is_open:
        characters = series(characters, optional(series(say("x"), characters)))
        alphabet += "x"
    spelling = phone_spelling() if name == "phone" else character_spelling()
    grammar = code_grammar(characters, alphabet, spelling, form, limits)
    if name == "letters" and not form.pattern:
        grammar.surprise_of = ready_spelling_prior()
    return grammar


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
