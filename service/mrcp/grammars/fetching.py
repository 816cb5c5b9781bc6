"""Grammars from the web servers that the operator has named, and from no others."""

import asyncio
import re
import ssl
import time
from collections import OrderedDict
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple
from urllib.parse import unquote

import httpx

from engine.errors import SaydialError
from service.mrcp.wire.bodies import Document

MOST_SECONDS = 15.0
_MOST_REDIRECTS, _MOST_AT_ONCE = 5, 32
_USUAL_FRESH_SECONDS = 60.0
_MOST_KEPT, _MOST_KEPT_BYTES = 2000, 64 * 2**20
_MAX_AGE = re.compile(r"(?<![\w-])max-age\s*=\s*\"?([0-9]{1,9})", re.IGNORECASE)
_VALIDATORS = {"etag": "If-None-Match", "last-modified": "If-Modified-Since"}


class FetchError(SaydialError):
    code = "fetch_failed"


class _Kept(NamedTuple):
    document: Document
    conditions: dict[str, str]  # the headers that ask whether it has changed
    fetched_at: float
    fresh_seconds: float


class Fetcher:
    def __init__(self, prefixes: Sequence[str], most_bytes: int) -> None:
        self._prefixes, self._most_bytes = list(map(httpx.URL, prefixes)), most_bytes
        self._kept: OrderedDict[str, _Kept] = OrderedDict()
        self._running: dict[str, asyncio.Task[Document | FetchError]] = {}
        self._places = asyncio.Semaphore(_MOST_AT_ONCE)

    async def get(self, url: str, seconds: float, cache_control: str) -> Document:
        """`cache_control` is the client's. Calls that want the same one share a request."""
        if (kept := self._kept.get(url)) is not None:
            fresh_seconds = min(
                kept.fresh_seconds, _fresh_seconds(cache_control, kept.fresh_seconds)
            )
            if time.monotonic() - kept.fetched_at < fresh_seconds:
                self._kept.move_to_end(url)
                return kept.document
        if url not in self._running:
            self._running[url] = asyncio.create_task(self._attempt(self._checked(url), url))
        done, _ = await asyncio.wait([self._running[url]], timeout=min(seconds, MOST_SECONDS))
        outcome = done.pop().result() if done else FetchError("it took too long", code="timeout")
        if isinstance(outcome, FetchError):
            raise FetchError(str(outcome), code=outcome.code)
        return outcome

    def _checked(self, text: str) -> httpx.URL:
        """A server may read an escaped ".." or a backslash as a way out of the prefix."""
        try:
            url = httpx.URL(text)
            parts = re.split(r"[/\\;]", unquote(url.path))
        except (httpx.InvalidURL, ValueError):
            raise FetchError("this is not a URL", code="invalid") from None
        if ".." in parts or url.userinfo or not any(_is_under(url, p) for p in self._prefixes):
            raise FetchError("it is not under SAYDIAL_GRAMMAR_URLS", code="forbidden")
        return url

    async def _attempt(self, url: httpx.URL, key: str) -> Document | FetchError:
        try:
            async with asyncio.timeout(MOST_SECONDS), self._places:
                self._keep(key, kept := await self._fetch(url, self._kept.get(key)))
            return kept.document
        except FetchError as error:
            return error
        except TimeoutError:
            return FetchError("it took too long", code="timeout")
        except (httpx.HTTPError, httpx.InvalidURL, ValueError):
            return FetchError("its server could not be reached or understood", code="unreachable")
        finally:
            del self._running[key]

    async def _fetch(self, url: httpx.URL, earlier: _Kept | None) -> _Kept:
        """Nothing compressed is taken, so that the limit holds for what is in memory."""
        headers = {"Accept-Encoding": "identity", **(earlier.conditions if earlier else {})}
        async with httpx.AsyncClient(verify=self._trust, trust_env=False, timeout=None) as client:
            for _ in range(1 + _MOST_REDIRECTS):
                async with client.stream("GET", url, headers=headers) as reply:
                    if reply.next_request:
                        url = self._checked(str(reply.next_request.url))
                        continue
                    control = reply.headers.get("cache-control", "")
                    age = time.monotonic(), _fresh_seconds(control, _USUAL_FRESH_SECONDS)
                    if earlier and reply.status_code == httpx.codes.NOT_MODIFIED:
                        return _Kept(earlier.document, earlier.conditions, *age)
                    document = Document(await self._body(reply), reply.charset_encoding, str(url))
                    known = (pair for pair in _VALIDATORS.items() if pair[0] in reply.headers)
                    return _Kept(document, {ask: reply.headers[own] for own, ask in known}, *age)
        raise FetchError("it was redirected too often", code="redirects")

    async def _body(self, reply: httpx.Response) -> bytes:
        if reply.status_code != httpx.codes.OK:
            raise FetchError(f"its server said {reply.status_code}", code=str(reply.status_code))
        if reply.headers.get("content-encoding", "identity").lower() != "identity":
            raise FetchError("it came compressed, though it was asked not to", code="encoding")
        content = bytearray()
        async for piece in reply.aiter_raw():
            content += piece
            if len(content) > self._most_bytes:
                raise FetchError(f"it is over {self._most_bytes:,} bytes", code="too-large")
        return bytes(content)

    def _keep(self, key: str, kept: _Kept) -> None:
        self._kept[key] = kept
        self._kept.move_to_end(key)
        total_bytes = sum(len(one.document.content) for one in self._kept.values())
        while len(self._kept) > _MOST_KEPT or total_bytes > _MOST_KEPT_BYTES:
            total_bytes -= len(self._kept.popitem(last=False)[1].document.content)

    @cached_property
    def _trust(self) -> ssl.SSLContext:
        return ssl.create_default_context()


def _is_under(url: httpx.URL, prefix: httpx.URL) -> bool:
    is_same_server = (url.scheme, url.host, url.port) == (prefix.scheme, prefix.host, prefix.port)
    return is_same_server and url.raw_path.startswith(prefix.raw_path)


def _fresh_seconds(cache_control: str, usual: float) -> float:
    if re.search("no-cache|no-store", cache_control, re.IGNORECASE):
        return 0.0
    return float(age[1]) if (age := _MAX_AGE.search(cache_control)) else usual
