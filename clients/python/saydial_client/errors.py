"""One kind of error, whether it came over HTTP or a websocket, and when to try again."""

import random
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from json import loads

import httpx
from websockets.exceptions import ConnectionClosed, InvalidStatus, WebSocketException

_PASSING_CODES = ("overloaded", "shutting_down", "not_ready", "store_unavailable", "unreachable")
_PASSING_STATUSES = (429, 502, 503)
_FIRST_PAUSE_SECONDS, _LONGEST_PAUSE_SECONDS = 0.25, 30.0


class SaydialError(Exception):
    """`code` is the server's, or else `unreachable`, `connection_lost` or `bad_reply`."""

    def __init__(
        self, message: str, code: str, status: int | None = None, retry_after: float | None = None
    ) -> None:
        super().__init__(message)
        self.code, self.status, self.retry_after = code, status, retry_after

    @property
    def is_passing(self) -> bool:
        """Whether nothing was done, and the same request may work in a moment."""
        return self.code in _PASSING_CODES or self.status in _PASSING_STATUSES


def refusal(status: int, headers: Mapping[str, str], body: bytes) -> SaydialError:
    message, code, retry_after = f"the server, or a proxy, said {status}", "bad_reply", None
    with suppress(ValueError, KeyError, TypeError):
        fields = loads(body)["error"]
        message, code = fields["message"], fields["code"]
    with suppress(ValueError, KeyError):
        retry_after = float(headers["retry-after"])
    return SaydialError(message, code, status, retry_after)


def pause_seconds(error: SaydialError, attempt: int, retries: int) -> float:
    """How long to wait before the next attempt. Raises the error if there is to be none."""
    if not error.is_passing or attempt >= retries:
        raise error
    least = max(error.retry_after or 0.0, _FIRST_PAUSE_SECONDS * 2**attempt)
    return min(least * random.uniform(1, 1.25), _LONGEST_PAUSE_SECONDS)  # not all at once


@contextmanager
def translated() -> Iterator[None]:
    """Turns the libraries' errors into ours."""
    try:
        yield
    except InvalidStatus as error:
        response = error.response
        raise refusal(response.status_code, response.headers, bytes(response.body or b"")) from None
    except (httpx.ConnectError, httpx.ConnectTimeout, OSError) as error:
        raise SaydialError(f"the server cannot be reached: {error}", "unreachable") from error
    except ConnectionClosed as error:
        code = "limit_exceeded" if error.rcvd and error.rcvd.code == 1009 else "connection_lost"
        raise SaydialError(f"the call was cut off: {error}", code) from error
    except (httpx.TransportError, WebSocketException) as error:
        raise SaydialError(f"the connection failed: {error!r}", "connection_lost") from error
