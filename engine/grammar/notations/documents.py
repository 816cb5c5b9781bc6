"""Compiles what users write, telling the notation from the content."""

import posixpath
import re
from collections.abc import Callable, Mapping, Sequence
from itertools import islice
from urllib.parse import unquote

from engine.basics.text import charset_warnings, clean_text, decode_text, evident_charset, fold
from engine.errors import GrammarError, LimitError
from engine.grammar.automata.expressions import too_large
from engine.grammar.grammar import Grammar
from engine.grammar.notations.compiler import CompiledGrammar, build_grammar, compile_rules
from engine.grammar.notations.jsgf import parse_jsgf
from engine.grammar.notations.json_form import json_fields, read_overrides
from engine.grammar.notations.linking import Found
from engine.grammar.notations.phrases import (
    Phrase,
    phrase_rules,
    phrases_in_json,
    phrases_in_text,
    word_loop_rules,
)
from engine.grammar.notations.rules import RuleSet
from engine.grammar.notations.srgs_abnf import parse_abnf
from engine.grammar.notations.srgs_xml import parse_xml
from engine.grammar.phones import Pronunciation
from engine.limits import DEFAULT_LIMITS, Limits

__all__ = ["CompiledGrammar", "compile_grammar", "phrase_grammar"]

_JSON = re.compile(r"\s*[{\[]")
_XML = re.compile(r"\s*<(?:[?!]|(?:\w+:)?grammar[\s/>](?!\s*=))", re.IGNORECASE)
# The header, or a rule's definition where it was left out.
_JSGF = re.compile(
    r"^[ \t]*(?:#JSGF|(?:public[ \t]+)?<[^<>\s]+>\s*=)", re.IGNORECASE | re.MULTILINE
)
_ABNF = re.compile(r"^[ \t]*(?:#ABNF|(?:public[ \t]+)?\$\w+\s*=)", re.IGNORECASE | re.MULTILINE)
_DECLARED_CHARSET = re.compile(
    rb"""\s*(?:\#(?:JSGF|ABNF)\s+\S+[ \t]+|<\?xml[^>]*encoding\s*=\s*["'])(?!utf)([\w-]+)""",
    re.IGNORECASE,
)
_TOKEN = re.compile(r"<(?!/)|[\s|]\w")  # about one for each word or element
_VOSK_UNKNOWN = "[unk]"
_EXTENSIONS = (".grxml", ".gram", ".jsgf", ".xml", ".abnf", ".grm", ".grx", ".json", ".txt")
_EXTENSION = re.compile(f"({'|'.join(map(re.escape, _EXTENSIONS))})$", re.IGNORECASE)

# From a name to a grammar's text, or its bytes and their charset; None if there is no such one.
Others = Callable[[str], bytes | str | tuple[bytes, str | None] | None]


def compile_grammar(
    data: bytes | str,
    *,
    enrolled: Mapping[str, str] | None = None,
    charset: str | None = None,
    others: Others | Mapping[str, bytes | str] | None = None,
    is_strict: bool = True,
    names_of: Callable[[str, str], Sequence[str]] | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> CompiledGrammar:
    """`enrolled` maps the folded texts of the speaker in use to the texts as given.

    `others` has the grammars that this one may refer to, by name, and `names_of` may take the place
    of `possible_names`. Unless it `is_strict`, faults in the header that earlier releases took are
    let pass.
    """
    parsed, overrides = _read(data, charset, limits)
    if is_strict and parsed.faults:
        raise GrammarError(parsed.faults[0])
    bytes_left = limits.max_grammar_bytes - len(data)

    def find(address: str, referrer: str) -> Found | None:
        nonlocal bytes_left
        for name in (names_of or possible_names)(address, referrer):
            source = others(name) if callable(others) else (others or {}).get(name)
            if source is not None:
                content, stated = source if isinstance(source, tuple) else (source, None)
                if name not in read:
                    bytes_left -= len(content)
                    _check_size(limits.max_grammar_bytes - bytes_left, limits)
                    read[name], more = _read(content, stated, limits)
                    overrides.update(more | overrides)
                return Found(name, read[name])
        return None

    read: dict[str, RuleSet] = {}
    return compile_rules(parsed, overrides, enrolled or {}, find, limits)


def possible_names(address: str, referrer: str) -> list[str]:
    """What the grammar at an address may be called, the likeliest first."""
    path = unquote(address.partition("?")[0]).replace("\\", "/")
    base = path.rpartition("/")[2]
    stem = _EXTENSION.sub("", base)
    # JSGF writes a package with dots.
    stems = [stem, *([stem.replace(".", "/"), stem.rpartition(".")[2]] if "." in stem else [])]
    beside = posixpath.normpath(posixpath.join(posixpath.dirname(referrer), path.lstrip("/")))
    names = [base, *(stem + extension for stem in stems for extension in ("", *_EXTENSIONS))]
    return list(dict.fromkeys([beside] * (":" not in path) + names))


def _read(
    data: bytes | str, charset: str | None, limits: Limits
) -> tuple[RuleSet, dict[str, list[Pronunciation]]]:
    _check_size(len(data), limits)
    if isinstance(data, bytes):
        charset = charset or _declared_charset(data)
        text, warnings = decode_text(data, charset), charset_warnings(data, charset)
    else:
        text, warnings = clean_text(data), []
    _check_tokens(text, limits)
    fields = json_fields(text, limits) if _JSON.match(text) else {}
    if "phrases" in fields:
        parsed = phrase_rules(list(phrases_in_json(fields["phrases"])), "phrases")
    else:
        parsed = _parse(clean_text(fields["grammar"]) if fields else text, limits)
    parsed.warnings[:0] = warnings
    return parsed, read_overrides(fields.get("pronunciations"))


def phrase_grammar(
    phrases: Sequence[str | Phrase],
    *,
    enrolled: Mapping[str, str] | None = None,
    repeat: bool = False,
    limits: Limits = DEFAULT_LIMITS,
) -> Grammar:
    """One of the phrases or, with `repeat`, their words in any order and number, as in Vosk."""
    given = [Phrase(one, "") if isinstance(one, str) else one for one in phrases]
    _check_size(sum(len(one.text) + len(one.value or "") + 1 for one in given), limits)
    enrolled = enrolled or {}
    texts = [clean_text(one.text).replace(_VOSK_UNKNOWN, " ").strip() for one in given]
    _check_tokens(" ".join(texts), limits)
    if not any(texts):
        raise GrammarError("the phrase list has no words: give at least one")
    if repeat:
        whole = [text for text in texts if fold(text) in enrolled]
        words = [word for text in texts if fold(text) not in enrolled for word in text.split()]
        parsed = word_loop_rules(list(dict.fromkeys(whole + words)))
    else:
        listed = [
            Phrase(text, f"phrase {number}", one.value and clean_text(one.value), one.weight)
            for number, (text, one) in enumerate(zip(texts, given, strict=True), start=1)
            if text or one.value
        ]
        parsed = phrase_rules(listed, "phrases")
    return build_grammar(parsed, {}, enrolled, lambda *_: None, limits)


def _parse(text: str, limits: Limits) -> RuleSet:
    if _XML.match(text):
        return parse_xml(text, limits)
    jsgf, abnf = _JSGF.search(text), _ABNF.search(text)
    if jsgf and not (abnf and abnf.start() < jsgf.start()):
        return parse_jsgf(text, limits)
    if abnf:
        return parse_abnf(text, limits)
    return phrase_rules(list(phrases_in_text(text)), "text")


def _declared_charset(data: bytes) -> str | None:
    """Editors save in Unicode and leave an old declaration standing, so the bytes come first."""
    declared = _DECLARED_CHARSET.match(data[:200])
    return declared[1].decode() if declared and not evident_charset(data) else None


def _check_tokens(text: str, limits: Limits) -> None:
    """A rough count refuses at once what parsing would take seconds to find too large."""
    if any(islice(_TOKEN.finditer(text), limits.max_grammar_arcs, None)):
        raise too_large(limits)


def _check_size(size: int, limits: Limits) -> None:
    if size > limits.max_grammar_bytes:
        raise LimitError(
            f"the grammar is past the limit of {limits.max_grammar_bytes:,} bytes"
            " (max_grammar_bytes): split it"
        )
