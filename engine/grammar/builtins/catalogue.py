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
from engine.grammar.builtins.amounts import CurrencyGrammar
from engine.grammar.builtins.boolean import BooleanGrammar
from engine.grammar.builtins.codes import ITEMS_OF_A_LIST, CodeGrammar, Form, code_grammar
from engine.grammar.builtins.dates import DateGrammar
from engine.grammar.builtins.email import EmailGrammar
from engine.grammar.builtins.expiry import ExpiryGrammar
from engine.grammar.builtins.number import NumberGrammar
from engine.grammar.builtins.patterns import ALPHANUMERIC, parse_pattern
from engine.grammar.builtins.spelling_prior import ready_spelling_prior
from engine.grammar.builtins.times import TimeGrammar
from engine.grammar.builtins.when import DateTimeGrammar, WhenGrammar
from engine.grammar.grammar import KEY_WORDS, Grammar
from engine.grammar.pronunciations.numerals import TEENS, TENS
from engine.grammar.pronunciations.spelling import ROUND_WORDS, code_spelling, phone_spelling
from engine.limits import DEFAULT_LIMITS, Limits

_ALPHABETS = {
    "digits": digits,
    "letters": ascii_uppercase,
    "alphanumeric": ALPHANUMERIC,
    "phone": digits,
}
_RARE_IN_A_CODE = frozenset({*TEENS, *TENS, *ROUND_WORDS, *ITEMS_OF_A_LIST})
_WITH_A_RANGE = ("number", "date", "time", "currency", "expiry", "datetime")
BUILTIN_NAMES = (*_ALPHABETS, "boolean", *_WITH_A_RANGE, "email")
# Users could store grammars under these names before they were built in, and still can.
YIELDING_NAMES = ("date", "time", "currency", "expiry", "datetime", "email")

DATE_OPTIONS = "date_order", "today"
_DATED = {"date": DATE_OPTIONS, "datetime": DATE_OPTIONS, "expiry": ("today",)}
_NAMED_OPTIONS = "min_value", "max_value", *DATE_OPTIONS
_PREFIX = re.compile("^builtin:(grammar/|dtmf/|speech/)?")
_LENGTH = re.compile(r"(length|minlength|maxlength)=([0-9]{1,9})")
_BOOLEAN_KEY = re.compile(r"([yn])=([0-9*])")


def is_builtin(name: str) -> bool:
    """True of every name that begins "builtin:", so that an unknown one is refused as such."""
    name = name.strip().lower()
    return name.startswith("builtin:") or name.partition("?")[0] in BUILTIN_NAMES


def options_taken(name: str) -> tuple[str, ...]:
    """Which keywords of `builtin_grammar` mean something for this grammar."""
    kind = _split(name)[0]
    if kind in _ALPHABETS:
        return "min_length", "max_length", "pattern", "checksum"
    ranged = ("min_value", "max_value") if kind in _WITH_A_RANGE else ()
    return (*ranged, *_DATED.get(kind, ()))


def builtin_grammar(
    name: str,
    *,
    min_length: int | None = None,
    max_length: int | None = None,
    pattern: str | None = None,
    checksum: str | None = None,
    min_value: str | None = None,
    max_value: str | None = None,
    date_order: str | None = None,
    today: str | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> Grammar:
    """Lengths count the characters of the value."""
    kind, query = _split(name)
    query, named = _named_options(query, options_taken(name))
    # What the grammar's author wrote is not undone by a request, nor by the default for today.
    min_value, max_value = named.get("min_value", min_value), named.get("max_value", max_value)
    date_order, today = named.get("date_order", date_order), named.get("today", today)
    if date_order not in (None, "mdy", "dmy"):
        raise OptionError("date_order is mdy or dmy")
    if checksum not in (None, "luhn"):
        raise OptionError(f"unknown checksum {checksum!r}: the only one is luhn")
    lengths = _lengths("" if kind == "boolean" else query, min_length, max_length, limits)
    form = Form(*lengths, pattern, bool(checksum))
    if kind in _ALPHABETS:
        return _code(kind, form, limits)
    if not form.is_open:
        raise OptionError(
            f"the grammar {kind} takes no length, pattern or checksum: leave them out, or use"
            " digits"
        )
    match kind:
        case "boolean":
            return BooleanGrammar(*_boolean_keys(query))
        case "date":
            dates = DateGrammar(min_value, max_value, date_order == "dmy", today)
            return WhenGrammar(dates, TimeGrammar(None, None), dates)
        case "time":
            times = TimeGrammar(min_value, max_value)
            return WhenGrammar(DateGrammar(None, None, False, None), times, times)
        case "datetime":
            return DateTimeGrammar(min_value, max_value, date_order == "dmy", today)
        case "email":
            return EmailGrammar()
        case "expiry":
            return ExpiryGrammar(min_value, max_value, today)
        case "currency":
            return CurrencyGrammar(min_value, max_value)
    return NumberGrammar(min_value, max_value)


def _split(name: str) -> tuple[str, str]:
    kind, _, query = _PREFIX.sub("", name.strip().lower()).partition("?")
    if kind not in BUILTIN_NAMES:
        raise OptionError(
            f"there is no built-in grammar {kind[:60]!r}: use one of {', '.join(BUILTIN_NAMES)}"
        )
    return kind, query


def _named_options(query: str, taken: tuple[str, ...]) -> tuple[str, dict[str, str]]:
    """The rest of the query, and its ranges and options for dates. "minvalue" will do too."""
    known = {name.replace("_", ""): name for name in _NAMED_OPTIONS if name in taken}
    rest, named = [], dict[str, str]()
    for parameter in re.split("[;&]", query):
        key, _, value = (part.strip() for part in parameter.partition("="))
        if not (name := known.get(key.replace("_", ""))) or not value:
            rest.append(parameter)
        elif named.setdefault(name, value) != value:
            raise OptionError(f"{name} is given twice in a grammar's name: give it once")
    return ";".join(rest), named


def _boolean_keys(query: str) -> tuple[str, str]:
    found = [_BOOLEAN_KEY.fullmatch(part.strip()) for part in re.split("[;&]", query) if part]
    keys = {"y": "1", "n": "2"} | {match[1]: match[2] for match in found if match}
    if not all(found) or keys["y"] == keys["n"]:
        raise OptionError(
            "the grammar boolean takes no length, only two different keys: write boolean?y=7;n=9"
        )
    return keys["y"], keys["n"]


def _code(name: str, form: Form, limits: Limits) -> CodeGrammar:
    # A pattern alone is enough to ask for letters, though the default grammar is digits.
    alphabet = ALPHANUMERIC if form.pattern and name == "digits" else _ALPHABETS[name]
    characters: Expression = Repeat(any_word(alphabet), 1, None)
    if form.pattern:
        characters = parse_pattern(form.pattern, limits)
    elif name == "phone" and form.is_open:
        characters = series(characters, optional(series(say("x"), characters)))
        alphabet += "x"
    spelling = phone_spelling() if name == "phone" else code_spelling()
    grammar = code_grammar(characters, alphabet, spelling, form, limits)
    if name == "phone":
        grammar.key_words = {**KEY_WORDS, "*": "extension"}
    else:
        grammar.rare_words = _RARE_IN_A_CODE.intersection(grammar.network.words)
        grammar.long_words |= grammar.rare_words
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
                " minlength=3;maxlength=5, or a range such as min_value=1;max_value=9"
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
