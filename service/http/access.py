"""Who may come in. One guard stands before every route, so that none can be forgotten."""

import base64
import hashlib
import hmac
import ipaddress
from collections.abc import Iterator
from functools import lru_cache
from urllib.parse import unquote

from starlette.datastructures import Headers
from starlette.types import ASGIApp, Receive, Scope, Send
from starlette.websockets import WebSocket

from engine.errors import OptionError, SaydialError
from service.core.errors import ForbiddenError, UnauthorizedError, refusal
from service.core.options import KEY_CHECK, KEY_PARAMETER
from service.settings import Settings

_PROBES = ("/healthz", "/readyz")
# These take no audio and touch nothing stored.
_OPEN_PAGES = (*_PROBES, "/", "/metrics", "/docs", "/redoc", "/openapi.json")


def check_listening_address(settings: Settings) -> None:
    if not (settings.api_key or settings.allow_no_key or _is_loopback(settings.host)):
        raise OptionError(
            f"anyone who can reach {settings.host} could use and change this server: set"
            " SAYDIAL_API_KEY or, on a network that you trust, pass --allow-no-key"
        )
    if settings.twilio_auth_token and not settings.public_url:
        raise OptionError(
            "Twilio signs the URL that it calls: set SAYDIAL_PUBLIC_URL, such as"
            " wss://asr.example.com, beside SAYDIAL_TWILIO_AUTH_TOKEN"
        )


class AccessGuard:
    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self._app, self._settings = app, settings
        self._key_digests = [_digest(key.get_secret_value()) for key in settings.api_key]
        self._hosts = {host.lower() for host in settings.allowed_hosts}
        if settings.public_url:
            self._hosts.add(_host_name(settings.public_url.partition("://")[2].partition("/")[0]))

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        try:
            if scope["type"] != "lifespan":
                self._check(scope)
        except SaydialError as error:
            if scope["type"] == "websocket":
                await WebSocket(scope, receive, send).send_denial_response(refusal(error))
            else:
                await refusal(error)(scope, receive, send)
            return
        await self._app(scope, receive, send)

    def _check(self, scope: Scope) -> None:
        path, headers, is_http = scope["path"], Headers(scope=scope), scope["type"] == "http"
        if is_http and path in _PROBES:
            return
        is_twilio = path.split("/")[1:2] == ["twilio"]
        if is_twilio and self._settings.twilio_auth_token:
            if not (self._is_signed_by_twilio(scope, headers) or self._has_key(scope, headers)):
                raise UnauthorizedError(
                    "X-Twilio-Signature is missing or wrong: check the auth token, and that"
                    " SAYDIAL_PUBLIC_URL is how the URL in the TwiML begins"
                )
        elif not self._key_digests:
            self._check_origin(headers)
        elif is_twilio and not is_http and not any(_offered_keys(scope, headers)):
            scope[KEY_CHECK] = self._is_key  # it may be among the stream's parameters
        elif not (is_http and (path in _OPEN_PAGES or path.startswith("/page/"))) and (
            not self._has_key(scope, headers)
        ):
            raise UnauthorizedError("send a valid API key, as `Authorization: Bearer KEY`")

    def _has_key(self, scope: Scope, headers: Headers) -> bool:
        return any(map(self._is_key, _offered_keys(scope, headers)))

    def _is_key(self, offered: str) -> bool:
        # Digests are all one length, and every key is tried, so the time taken tells nothing.
        digest = _digest(offered)
        return sum(hmac.compare_digest(digest, known) for known in self._key_digests) > 0

    def _is_signed_by_twilio(self, scope: Scope, headers: Headers) -> bool:
        assert self._settings.twilio_auth_token and self._settings.public_url
        token = self._settings.twilio_auth_token.get_secret_value().encode()
        origin = self._settings.public_url.rstrip("/").replace("https://", "wss://", 1)
        url = origin.encode() + scope["raw_path"].rstrip(b"/")
        query = b"?" + scope["query_string"] if scope["query_string"] else b""
        offered = headers.get("x-twilio-signature", "").encode("latin-1")
        signatures = [hmac.digest(token, url + end + query, "sha1") for end in (b"", b"/")]
        return any(hmac.compare_digest(offered, base64.b64encode(s)) for s in signatures)

    def _check_origin(self, headers: Headers) -> None:
        """With no key, the danger is a web page that makes the user's own browser call us."""
        host = headers.get("host", "localhost").lower()
        if not (_is_local(host) or _host_name(host) in self._hosts):
            raise ForbiddenError(
                "this server has no API key, so it answers only to local names: set"
                " SAYDIAL_API_KEY, or add the name to SAYDIAL_ALLOWED_HOSTS"
            )
        origin = headers.get("origin")
        if origin is not None and origin.lower().partition("://")[2] != host:
            raise ForbiddenError(
                "this server has no API key, so pages from other origins cannot use it:"
                " set SAYDIAL_API_KEY"
            )


def _offered_keys(scope: Scope, headers: Headers) -> Iterator[str]:
    scheme, _, credentials = headers.get("authorization", "").partition(" ")
    if scheme.lower() == "bearer":
        yield credentials.encode("latin-1").decode(errors="replace").strip()
    if scope["type"] != "websocket":
        return
    # Browsers and telephone systems cannot all set a header on a websocket.
    if scheme.lower() == "basic":
        try:
            yield base64.b64decode(credentials).decode().partition(":")[2]
        except ValueError:
            return
    for parts in (scope["query_string"].split(b"&"), scope["raw_path"].split(b"/")):
        prefix = KEY_PARAMETER.encode() + b"="
        yield from [unquote(part[len(prefix) :]) for part in parts if part.startswith(prefix)][:1]


def _digest(key: str) -> bytes:
    return hashlib.sha256(key.encode(errors="replace")).digest()


@lru_cache(maxsize=16)
def _is_local(host: str) -> bool:
    """An outsider can point only a public, dotted name at this machine."""
    name = _host_name(host)
    return "." not in name or name.endswith(".localhost") or _address(name) is not None


def _host_name(host: str) -> str:
    return host[1:].partition("]")[0] if host.startswith("[") else host.partition(":")[0].lower()


def _address(name: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(name)
    except ValueError:
        return None


def _is_loopback(host: str) -> bool:
    address = _address(host)
    return host == "localhost" or (address is not None and address.is_loopback)
