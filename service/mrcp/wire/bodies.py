"""The grammars in the body of a request: documents, lists of URIs, or several of those."""

import re
from email.message import Message as MimePart
from email.parser import BytesHeaderParser
from typing import NamedTuple
from urllib.parse import urljoin

from service.mrcp.wire.messages import MOST_HEAD_BYTES, Message
from service.mrcp.wire.mrcp import Cause, Refusal

MOST_GRAMMARS, _MOST_URI_CHARACTERS = 200, 12_000
SESSION = "session:"
_LISTS = "text/uri-list", "text/grammar-ref-list"
# The notation is told from the content, since Asterisk labels whatever it does not know as XML.
_DOCUMENTS = """
    application/srgs+xml application/grammar+xml application/xml text/xml application/srgs
    application/x-jsgf application/jsgf application/json text/plain
""".split()
_REFERENCE = re.compile(r'<([^>]*)>\s*(?:;\s*weight\s*=\s*"?([^";\s]*)"?)?\s*', re.IGNORECASE)
_END_OF_HEAD = re.compile(rb"(?:^|\r?\n)\r?\n")


class Document(NamedTuple):
    content: bytes
    charset: str | None
    base: str  # for the URIs in it


class Named(NamedTuple):
    uri: str  # by which a result names it
    source: Document | str  # or else where to find it
    weight: float = 1.0


def content_id(header: str) -> str:
    return header.strip().removeprefix("<").removesuffix(">")


def grammars_in(message: Message) -> list[Named]:
    """An inline grammar without an id is named by its place."""
    whole, base = MimePart(), message.get("content-base")
    whole["Content-Type"], whole["Content-ID"] = map(message.get, ("content-type", "content-id"))
    is_multipart = whole.get_content_maintype() == "multipart"
    found: list[Named] = []
    for head, body in _parts(whole, message.body) if is_multipart else [(whole, message.body)]:
        kind = head.get_content_type()
        if kind in _LISTS:
            found += _listed(body, base)
        elif kind in _DOCUMENTS:
            name = content_id(str(head["Content-ID"] or "")) or f"inline-{len(found) + 1}"
            found.append(Named(SESSION + name, Document(body, head.get_content_charset(), base)))
        else:
            raise _faulty(f"{kind} is not read here: send SRGS, JSGF or a list of URIs")
        check_count(len(found))
    return found


def check_count(grammars: int) -> None:
    if grammars > MOST_GRAMMARS:
        raise _faulty(f"at most {MOST_GRAMMARS} grammars can listen together")


def _parts(whole: MimePart, body: bytes) -> list[tuple[MimePart, bytes]]:
    """The library's parser would take any depth and number of them, and read them line by line."""
    boundary = str(whole.get_boundary("")).encode(errors="replace")
    _, *parts = (b"\n" + body).split(b"\n--" + boundary, MOST_GRAMMARS + 2)
    found = []
    for part in (part.partition(b"\n")[2] for part in parts if not part.startswith(b"--")):
        if end := _END_OF_HEAD.search(part, 0, MOST_HEAD_BYTES):
            found.append((BytesHeaderParser().parsebytes(part[: end.start()]), part[end.end() :]))
        elif part.strip():
            raise _faulty("a part of the body has no empty line after its headers")
    if not (boundary and found):
        raise _faulty("the body has no parts: check its boundary")
    return found


def _listed(body: bytes, base: str) -> list[Named]:
    lines = body.decode("utf-8-sig", "replace").strip().split("\n", 2 * MOST_GRAMMARS)
    found = []
    for line in (line.strip() for line in lines):
        if len(line) > _MOST_URI_CHARACTERS or "\n" in line:
            raise _faulty("the list of URIs, or one of its lines, is too long")
        if line and not line.startswith("#"):
            uri, weight = one.groups() if (one := _REFERENCE.fullmatch(line)) else (line, None)
            found.append(Named(uri, joined(base, uri), _weight(weight or "1")))
    return found


def joined(base: str, uri: str) -> str:
    try:
        return uri if re.match("[A-Za-z]+:", uri) else urljoin(base, uri)
    except ValueError:
        return uri


def _weight(text: str) -> float:
    weight = float(text[:40]) if re.fullmatch(r"[0-9]{1,9}\.?[0-9]*|\.[0-9]+", text[:40]) else 0.0
    if not weight:
        raise _faulty("a weight must be a number above 0")
    return weight


def _faulty(reason: str) -> Refusal:
    return Refusal.because(Cause.GRAMMAR_LOAD_FAILURE, reason)
