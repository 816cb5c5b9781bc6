"""The one place where errors become HTTP statuses and websocket close codes."""

from starlette.responses import JSONResponse

from engine.errors import LimitError, SaydialError
from service.core.metrics import REFUSALS
from templates_store.errors import NotFoundError, StoreError, StoreFullError


class BusyError(SaydialError):
    code = "overloaded"


class UnauthorizedError(SaydialError):
    code = "unauthorized"


class ForbiddenError(SaydialError):
    code = "forbidden"


class ProtocolError(SaydialError):
    code = "protocol_error"


class IdleError(SaydialError):
    code = "timeout"


class ShutdownError(SaydialError):
    code = "shutting_down"


class InternalError(SaydialError):
    code = "internal_error"

    def __init__(self) -> None:
        super().__init__("the server failed: its log says where")


_STATUS_AND_CLOSE_CODE: dict[type[SaydialError], tuple[int, int]] = {
    UnauthorizedError: (401, 1008),
    ForbiddenError: (403, 1008),
    NotFoundError: (404, 1008),
    IdleError: (408, 1008),
    LimitError: (413, 1009),
    InternalError: (500, 1011),
    StoreFullError: (507, 1013),
    StoreError: (503, 1013),
    BusyError: (503, 1013),
    ShutdownError: (503, 1012),
    SaydialError: (400, 1008),
}


def _codes(error: SaydialError) -> tuple[int, int]:
    return next(codes for kind, codes in _STATUS_AND_CLOSE_CODE.items() if isinstance(error, kind))


def close_code(error: SaydialError) -> int:
    return _codes(error)[1]


def error_fields(error: SaydialError) -> dict[str, str]:
    # A message may quote a user's text, which may hold half of a surrogate pair.
    return {"code": error.code, "message": str(error).encode(errors="replace").decode()}


def error_response(error: SaydialError) -> JSONResponse:
    status = _codes(error)[0]
    headers = {401: {"WWW-Authenticate": "Bearer"}, 503: {"Retry-After": "1"}}.get(status)
    return JSONResponse({"error": error_fields(error)}, status, headers)


def refusal(error: SaydialError) -> JSONResponse:
    """The response, counted in the metrics."""
    REFUSALS.labels(error.code).inc()
    return error_response(error)
