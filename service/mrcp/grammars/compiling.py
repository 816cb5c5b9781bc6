"""Compiling the documents that calls bring, once for all the calls that bring the same."""

import hashlib
from collections.abc import Callable, Hashable, Mapping
from typing import NamedTuple

from engine.basics.cache import Cache
from engine.grammar.notations.documents import CompiledGrammar, compile_grammar, possible_names
from engine.recognizer import Recognizer
from service.core.metrics import GRAMMARS_COMPILED
from service.mrcp.wire.bodies import SESSION, Document, joined

WEB = "http://", "https://"
_MOST_SMALL, _MOST_LARGE, _LARGE_BYTES = 1024, 16, 2**15

# From a URI, or the name of a stored grammar. None if there is no such one.
Find = Callable[[str], Document | None]


class _Kept(NamedTuple):
    compiled: CompiledGrammar
    others: dict[str, bytes | None]  # the digest of each that it looked for


class Compiler:
    def __init__(self, recognizer: Recognizer) -> None:
        def forget(kept: _Kept) -> None:
            recognizer.forget(kept.compiled.grammar)

        self._limits = recognizer.limits
        self._small: Cache[Hashable, _Kept] = Cache(_MOST_SMALL, forget)
        self._large: Cache[Hashable, _Kept] = Cache(_MOST_LARGE, forget)

    def compiled(
        self, document: Document, find: Find, enrolled: Mapping[str, str] | None
    ) -> CompiledGrammar:
        """What a document refers to may have changed, or be another call's own."""
        cache = self._large if len(document.content) > _LARGE_BYTES else self._small
        key = _digest(document), enrolled and tuple(enrolled.items())
        kept = cache.get(key, lambda _: self._compile(document, find, enrolled))
        if any(_digest(find(name)) != digest for name, digest in kept.others.items()):
            kept = self._compile(document, find, enrolled)
            cache.discard(key)
            cache.get(key, lambda _: kept)
        return kept.compiled

    def _compile(self, main: Document, find: Find, enrolled: Mapping[str, str] | None) -> _Kept:
        found: dict[str, Document | None] = {}

        def names_of(address: str, referrer: str) -> list[str]:
            uri = joined((found.get(referrer) or main).base, address)
            is_direct = uri.lower().startswith((*WEB, SESSION))
            return [uri] if is_direct else possible_names(address.removeprefix("saydial:"), "")

        def other(name: str) -> tuple[bytes, str | None] | None:
            document = found[name] = find(name)
            return (document.content, document.charset) if document else None

        compiled = compile_grammar(
            main.content,
            enrolled=enrolled,
            charset=main.charset,
            others=other,
            is_strict=False,
            names_of=names_of,
            limits=self._limits,
        )
        GRAMMARS_COMPILED.inc()
        return _Kept(compiled, {name: _digest(document) for name, document in found.items()})


def _digest(document: Document | None) -> bytes | None:
    if document is None:
        return None
    return hashlib.sha256(repr(document[1:]).encode(errors="replace") + document.content).digest()
