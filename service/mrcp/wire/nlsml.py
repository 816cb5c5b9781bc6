"""Results as NLSML (RFC 6787, section 9.6)."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element, SubElement, tostring

_NAMESPACE = "urn:ietf:params:xml:ns:mrcpv2"
_NOT_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")
_NOT_IN_A_NAME = re.compile("[^A-Za-z0-9_.\u00c0-\u00d6\u00d8-\u00f6\u00f8-\u00ff-]")


class Interpretation(NamedTuple):
    grammar: str  # its URI
    confidence: float
    instance: str | dict[str, Any]
    mode: str | None  # speech or dtmf. Text has none
    input: str


def matches(interpretations: Sequence[Interpretation]) -> bytes:
    """UniMRCP reads each interpretation by itself, and Asterisk needs both of its parts."""
    result = Element("result", xmlns=_NAMESPACE, grammar=interpretations[0].grammar)
    for grammar, confidence, meaning, mode, said in interpretations:
        sure = f"{confidence:.4f}"
        own = SubElement(result, "interpretation", grammar=grammar, confidence=sure)
        _fill(instance := SubElement(own, "instance"), meaning)
        for slot in instance:  # else Asterisk's dialplan would be given them with a prefix
            slot.set("xmlns", "")
        SubElement(own, "input", {"mode": mode} if mode else {}, confidence=sure).text = said
    return _written(result)


def failure(kind: str, mode: str | None = None) -> bytes:
    """`kind` is nomatch or noinput."""
    result = Element("result", xmlns=_NAMESPACE)
    own = SubElement(result, "interpretation", confidence="0.0")
    SubElement(own, "instance")
    SubElement(SubElement(own, "input", {"mode": mode} if mode else {}), kind)
    return _written(result)


def _fill(element: Element, meaning: Any) -> None:
    """As SISR, section 7, turns an object into XML."""
    if isinstance(meaning, dict):
        for key, own in meaning.items():
            name = _NOT_IN_A_NAME.sub("_", str(key))
            _fill(SubElement(element, name if name[:1].isalpha() else f"_{name}"), own)
    elif isinstance(meaning, list):
        element.set("length", str(len(meaning)))
        for index, own in enumerate(meaning):
            _fill(SubElement(element, "item", index=str(index)), own)
    elif isinstance(meaning, bool) or meaning is None:
        element.text = {True: "true", False: "false", None: "null"}[meaning]
    else:
        element.text = str(meaning)


def _written(result: Element) -> bytes:
    text = _NOT_XML.sub("\ufffd", tostring(result, "unicode"))
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{text}'.encode()
