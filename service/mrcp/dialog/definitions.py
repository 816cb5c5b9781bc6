"""The grammars that a channel has been given ids for."""

from collections.abc import Sequence

from service.mrcp.wire.bodies import SESSION, Document, Named, check_count, content_id
from service.mrcp.wire.mrcp import Cause, Refusal

_MOST_DEFINED = 5000


class Definitions:
    def __init__(self, most_bytes: int) -> None:
        self._most_bytes, self._bytes = most_bytes, 0
        self._defined: dict[str, Sequence[Named]] = {}

    def document(self, uri: str) -> Document | None:
        sources = [named.source for named in self._defined.get(_key(uri), ())]
        return sources[0] if len(sources) == 1 and isinstance(sources[0], Document) else None

    def expanded(self, listed: Sequence[Named]) -> list[Named]:
        """A `session:` URI may stand for a list, all of which it then names."""
        found: list[Named] = []
        inline = {_key(one.uri): [one] for one in listed if isinstance(one.source, Document)}
        for named in listed:
            uri, source, weight = named
            if isinstance(source, str) and source.lower().startswith(SESSION):
                if not (own := inline.get(_key(source)) or self._defined.get(_key(source))):
                    reason = "no grammar has been defined with that id"
                    raise Refusal.because(Cause.GRAMMAR_LOAD_FAILURE, reason, ("Failed-URI", uri))
                found += [Named(uri, one.source, weight * one.weight) for one in own]
            else:
                found.append(named)
            check_count(len(found))
        return found

    def define(self, uri: str, expanded: Sequence[Named]) -> None:
        """An empty list erases it."""
        key = _key(uri)
        total = self._bytes + _size(expanded) - _size(self._defined.get(key, ()))
        is_one_more = bool(expanded) and key not in self._defined
        if total > self._most_bytes or len(self._defined) + is_one_more > _MOST_DEFINED:
            reason = "this channel has defined too many grammars: erase some"
            raise Refusal.because(Cause.GRAMMAR_DEFINITION_FAILURE, reason)
        self._bytes, self._defined[key] = total, expanded
        if not expanded:
            del self._defined[key]


def _key(uri: str) -> str:
    return content_id(uri[len(SESSION) :])


def _size(listed: Sequence[Named]) -> int:
    return sum(len(uri) + len(s if isinstance(s, str) else s.content) for uri, s, _ in listed)
