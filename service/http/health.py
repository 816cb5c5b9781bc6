"""Probes and metrics."""

from fastapi import APIRouter, Request, Response
from prometheus_client import CONTENT_TYPE_LATEST

from service.core.errors import BusyError, error_response
from service.core.metrics import exposition
from service.core.state import State

router = APIRouter(tags=["operation"])


@router.get("/healthz")
async def healthz() -> dict[str, str]:
    """200 while the process lives."""
    return {"status": "ok"}


@router.get("/readyz", response_model=dict[str, str])
async def readyz(request: Request) -> dict[str, str] | Response:
    """200 once the kernels and large stored things are compiled, until the server is stopping."""
    state = State.of(request)
    if state.is_ready:
        return {"status": "ready"}
    stage = "stopping" if state.is_draining else "still starting"
    return error_response(BusyError(f"the server is {stage}", code="not_ready"))


@router.get("/metrics", response_class=Response)
def metrics() -> Response:
    """For Prometheus."""
    return Response(exposition(), media_type=CONTENT_TYPE_LATEST)
