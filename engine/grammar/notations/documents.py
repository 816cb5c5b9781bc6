"""Compiles what users write, telling the notation from the content."""

import re
from collections.abc import Mapping, Sequence
from itertools import islice

from engine.basics.text import charset_warnings, clean_text, decode_text, evident_charset, fold
from engine.errors import GrammarError, LimitError
from engine.grammar.automata.expressions import too_large
from engine.grammar.grammar import Grammar
from engine.grammar.notations.compiler import CompiledGrammar, build_grammar, compile_rules
from engine.grammar.notations.jsgf import parse_jsgf
from engine.grammar.notations.json_form import json_fields, read_overrides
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


def compile_grammar(
    data: bytes | str,
    *,
    enrolled: Mapping[str, str] | None = None,
    charset: str | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> CompiledGrammar:
    """`enrolled` maps the folded texts of the speaker in use to the texts as given."""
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
    overrides = read_overrides(fields.get("pronunciations"))
    return compile_rules(parsed, overrides, enrolled or {}, limits)


def phrase_grammar(
    phrases: Sequence[str],
    *,
    enrolled: Mapping[str, str] | None = None,
    repeat: bool = False,
    limits: Limits = DEFAULT_LIMITS,
) -> Grammar:
    """One of the phrases or, with `repeat`, their words in any order and number, as in Vosk."""
    _check_size(sum(map(len, phrases)) + len(phrases), limits)
    enrolled = enrolled or {}
    texts = [clean_text(phrase).replace(_VOSK_UNKNOWN, " ").strip() for phrase in phrases]
    _check_tokens(" ".join(texts), limits)
    if not any(texts):
        raise GrammarError("the phrase list has no words: give at least one")
    if repeat:
        whole = [text for text in texts if fold(text) in enrolled]
        words = [word for text in texts if fold(text) not in enrolled for word in text.split()]
        parsed = word_loop_rules(list(dict.fromkeys(whole + words)))
    else:
        listed = [Phrase(text, f"phrase {n}") for n, text in enumerate(texts, start=1) if text]
        parsed = phrase_rules(listed, "phrases")
    return build_grammar(parsed, {}, enrolled, limits)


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
