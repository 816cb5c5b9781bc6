"""Each request and how to read its reply, without any I/O, so that both clients can share them."""

import json
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Generic, TypeVar
from urllib.parse import quote, urlencode

import httpx

from saydial_client.errors import SaydialError, refusal
from saydial_client.options import as_query
from saydial_client.replies import Directory, Enrollment, Grammar, Result

Value = TypeVar("Value")
# Bytes are the content itself. A recording's name tells the server what a headerless one is.
Recording = bytes | str | os.PathLike[str]
# Here a string is the text itself, and a sequence is a list of phrases or of names.
Document = bytes | str | os.PathLike[str] | Sequence[str]

MOST_MESSAGE_BYTES = 2**16
_DEFAULT_URL = "http://127.0.0.1:8000"


class Server:
    def __init__(self, url: str | None, api_key: str | None) -> None:
        url = url or os.environ.get("SAYDIAL_URL") or _DEFAULT_URL
        scheme, _, rest = url.rstrip("/").partition("://")
        if scheme not in ("http", "https", "ws", "wss"):
            raise ValueError(f"the server's URL must be like {_DEFAULT_URL}")
        self._rest = f"{'s' * scheme.endswith('s')}://{rest}/v1/"
        key = api_key or os.environ.get("SAYDIAL_API_KEY")
        self.headers = {"Authorization": f"Bearer {key}"} if key else {}

    @property
    def url(self) -> str:
        return f"http{self._rest}"

    def call_url(self, options: Mapping[str, object]) -> str:
        return f"ws{self._rest}stream?{urlencode(as_query(options))}"


@dataclass(frozen=True)
class Route(Generic[Value]):
    method: str
    parts: tuple[str, ...]
    read: Callable[[Any], Value]
    options: Mapping[str, object] = field(default_factory=dict)
    body: Mapping[str, Any] = field(default_factory=dict)  # as httpx's keywords

    def request(self, http: httpx.Client | httpx.AsyncClient) -> httpx.Request:
        # The server would read a slash as part of the route, however it is written.
        if not all(self.parts) or "/" in "".join(self.parts[:2]):
            raise SaydialError("a name must not be empty, or have a slash", "invalid_name")
        path = "/".join(quote(part, safe="").replace(".", "%2E") for part in self.parts)
        return http.build_request(self.method, path, params=as_query(self.options), **self.body)

    def value(self, response: httpx.Response) -> Value:
        if not response.is_success:
            raise refusal(response.status_code, response.headers, response.content)
        try:
            return self.read(response.json() if response.content else None)
        except (ValueError, KeyError, TypeError) as error:
            raise SaydialError("the reply is not saydial's: check the URL", "bad_reply") from error


def recognize(audio: Recording, options: Mapping[str, object]) -> Route[Result]:
    return Route("POST", ("recognize",), Result.from_json, options, _recording(audio))


def call_result(call_id: str, wait: float, after: int) -> Route[Result]:
    options = {"wait": wait, "after": after}
    return Route("GET", ("calls", call_id), Result.from_json, options, {"timeout": wait + 30})


def put_grammar(name: str, source: Document) -> Route[Grammar]:
    if not isinstance(source, bytes | str | os.PathLike):
        source = json.dumps({"phrases": list(source)})
    return Route("PUT", ("grammars", name), Grammar.from_json, {}, _document(source))


def get_grammar(name: str) -> Route[Grammar]:
    return Route("GET", ("grammars", name), Grammar.from_json)


def put_directory(
    name: str, source: Document, columns: Sequence[str] | None, charset: str | None
) -> Route[Directory]:
    if not isinstance(source, bytes | str | os.PathLike):
        source = "\n".join(source)
    listed = columns if columns is None or isinstance(columns, str) else ",".join(columns)
    options = {"columns": listed, "charset": charset}
    return Route("PUT", ("directories", name), Directory.from_json, options, _document(source))


def get_directory(name: str) -> Route[Directory]:
    return Route("GET", ("directories", name), Directory.from_json)


def enroll(speaker: str, audio: Recording, options: Mapping[str, object]) -> Route[Enrollment]:
    parts = "speakers", speaker, "enrollments"
    return Route("POST", parts, Enrollment.from_json, options, _recording(audio))


def speakers() -> Route[list[str]]:
    return Route("GET", ("speakers",), lambda reply: [one["id"] for one in reply["speakers"]])


def words(speaker: str) -> Route[list[str]]:
    return Route("GET", ("speakers", speaker), lambda reply: [w["text"] for w in reply["words"]])


def names(kind: str) -> Route[list[str]]:
    return Route("GET", (kind,), lambda reply: list(reply[kind]))


def delete(*parts: str) -> Route[None]:
    return Route("DELETE", parts, lambda _: None)


def message(kind: str, **fields: object) -> str:
    """For a live call."""
    return json.dumps({"type": kind, **fields})


def _recording(audio: Recording) -> dict[str, Any]:
    if isinstance(audio, bytes):
        return {"content": audio}
    return {
        "files": {"file": (Path(audio).name, Path(audio).read_bytes(), "application/octet-stream")}
    }


def _document(source: bytes | str | os.PathLike[str]) -> dict[str, Any]:
    return {"content": source if isinstance(source, bytes | str) else Path(source).read_bytes()}
