"""SRGS 1.0 in its XML form. Nothing is fetched and no entity is expanded."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import Any
from xml.parsers.expat import ErrorString

from defusedxml.ElementTree import DefusedXMLParser, ParseError

from engine.basics.courtesy import give_way
from engine.errors import GrammarError
from engine.grammar.automata.expressions import (
    Expression,
    Tag,
    Text,
    read_weight,
    series,
    too_deep,
    too_large,
    weighted,
)
from engine.grammar.notations import srgs
from engine.grammar.notations.rules import RuleSet, TagStyle, unsupported
from engine.limits import Limits

_SRGS = "{http://www.w3.org/2001/06/grammar}"
_XML = "{http://www.w3.org/XML/1998/namespace}"
_SCHEMA_HINTS = "{http://www.w3.org/2001/XMLSchema-instance}"
_ATTRIBUTES = {
    "grammar": {"version", "lang", "base", "mode", "root", "tag-format"},
    "rule": {"id", "scope"},
    "item": {"repeat", "repeat-prob", "weight", "lang"},
    "one-of": {"lang"},
    "ruleref": {"uri", "special", "type", "lang"},
    "token": {"lang"},
    "tag": set(),
}
_IN_RULES = {"item", "one-of", "ruleref", "token", "tag"}
_CHILDREN = {"": {"grammar"}, "grammar": {"rule", "tag"}, "one-of": {"item"}}
_CHILDREN |= {"rule": _IN_RULES, "item": _IN_RULES}
_REMARKS = {"meta", "metadata", "example", "lexicon"}  # these do not affect matching


@dataclass(slots=True)
class _Element:
    name: str
    attributes: dict[str, str]
    place: str
    items: list[tuple[Expression, float]] = field(default_factory=list)  # with their weights
    text: list[str] = field(default_factory=list)
    text_place: str = ""

    def required(self, attribute: str) -> str:
        if attribute not in self.attributes:
            raise GrammarError(f"{self.place}: <{self.name}> needs the attribute {attribute}")
        return self.attributes[attribute]


def parse_xml(text: str, limits: Limits) -> RuleSet:
    builder = _Builder(limits)
    parser: Any = DefusedXMLParser(target=builder)
    builder.expat = parser.parser
    builder.expat.StartDoctypeDeclHandler = builder.check_doctype
    builder.expat.buffer_text = False  # so that text is reported at its own line
    document = text.lstrip()
    builder.lines_before = text.count("\n", 0, len(text) - len(document))
    try:
        parser.feed(document)
        parser.close()
    except ParseError as error:
        raise GrammarError(
            f"line {error.position[0] + builder.lines_before}: the XML is not well formed:"
            f" {ErrorString(error.code)}"
        ) from None
    return builder.parsed


class _Builder:
    """Takes the parser's events, so that a limit stops the work as soon as it is passed."""

    def __init__(self, limits: Limits) -> None:
        self.parsed = RuleSet("srgs-xml", TagStyle.UNDECLARED)
        self.expat: Any = None
        self.lines_before = 0
        self._limits = limits
        self._open = [_Element("", {}, "")]
        self._remark_depth = self._count = 0

    def check_doctype(self, _name: str, _system: str, _public: str, has_subset: bool) -> None:
        if has_subset:
            cure = "entities are not expanded, so write their text in place"
            raise unsupported("a DOCTYPE with declarations of its own", self._place(), cure)

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        name, place, parent = tag.removeprefix(_SRGS), self._place(), self._open[-1]
        self._count += 1
        give_way()
        if len(self._open) + self._remark_depth > self._limits.max_grammar_depth:
            raise too_deep(self._limits, place)
        if self._count > self._limits.max_grammar_arcs:
            raise too_large(self._limits)
        if name == "lexicon" and parent.name == "grammar" and not self._remark_depth:
            srgs.skip_lexicon(self.parsed, place)
        if self._remark_depth or (name in _REMARKS and parent.name):
            self._remark_depth += 1
            return
        if name not in (allowed := _CHILDREN.get(parent.name, set())):
            cure = f"here SRGS takes {', '.join(f'<{n}>' for n in sorted(allowed)) or 'no element'}"
            raise unsupported(f"the element <{name[:80]}>", place, cure)
        own = {
            key.removeprefix(_XML): value.strip()
            for key, value in attributes.items()
            if not key.startswith(_SCHEMA_HINTS)
        }
        for key in sorted(own.keys() - _ATTRIBUTES[name]):
            what = f"the attribute {key[:80]} of <{name}>"
            # Passing over a misspelt `repeat` or `weight` would change what may be said.
            if meant := get_close_matches(
                key[:80].lower(), _ATTRIBUTES[name] - own.keys(), 1, 0.75
            ):
                raise unsupported(what, place, f"did you mean {meant[0]}?")
            if key in _ATTRIBUTES["item"] - {"lang"}:
                raise unsupported(what, place, "put it on an <item> around this")
            self.parsed.warn(f"{place}: {what} means nothing here, and is passed over")
            del own[key]
        for key in ("root", "mode", "tag-format", "lang"):
            if key in own:
                srgs.declare(self.parsed, "language" if key == "lang" else key, own[key], place)
        _end_text(parent)
        self._open.append(_Element(name, own, place))

    def data(self, text: str) -> None:
        element = self._open[-1]
        if not self._remark_depth and (element.text or text.strip()):
            element.text_place = element.text_place if element.text else self._place()
            element.text.append(text)

    def end(self, _tag: str) -> None:
        if self._remark_depth:
            self._remark_depth -= 1
            return
        element = self._open.pop()
        weight = read_weight(element.attributes.get("weight", "1"), element.place)
        self._open[-1].items += [(meaning, weight) for meaning in self._meaning(element)]

    def _meaning(self, element: _Element) -> Iterator[Expression]:
        name, attributes, place = element.name, element.attributes, element.place
        if name == "tag":
            tag = Tag("".join(element.text), place)
            if self._open[-1].name == "grammar":
                self.parsed.header_tags.append(tag)
            else:
                yield tag
            return
        _end_text(element)
        if not element.items and name in ("rule", "one-of", "token"):
            raise GrammarError(f"{place}: <{name}> is empty: fill it or remove it")
        body = series(*(item for item, _ in element.items))
        if name == "rule":
            public = attributes.get("scope", "").lower() == "public"
            self.parsed.define(element.required("id"), body, place, public=public)
        elif name == "one-of":
            yield weighted(element.items)
        elif "special" in attributes and "uri" not in attributes:
            yield srgs.special_rule(self.parsed, attributes["special"], place)
        elif name == "ruleref":
            yield srgs.rule_at(
                self.parsed, element.required("uri"), attributes.get("type", ""), place
            )
        elif "repeat" in attributes:
            yield srgs.repeated(body, attributes["repeat"], attributes.get("repeat-prob"), place)
        else:
            yield body

    def _place(self) -> str:
        return f"line {self.expat.CurrentLineNumber + self.lines_before}"


def _end_text(element: _Element) -> None:
    if not element.text:
        return
    text = " ".join("".join(element.text).replace('"', " ").split())
    if element.name not in ("rule", "item", "token"):
        raise GrammarError(
            f"{element.text_place}: <{element.name}> cannot hold the text {text[:40]!r}: put it in"
            " an <item>"
        )
    element.items.append((Text(text, element.text_place), 1.0))
    element.text.clear()
