"""Options and results for calls whose protocol cannot carry them."""

import asyncio
import time
from typing import Any, Literal

from fastapi import APIRouter, Request, Response
from fastapi.responses import PlainTextResponse
from pydantic import Field

from engine.options import Parameters
from service.core.options import KeptCallOptions, query_options
from service.core.prompts import find_prompt
from service.core.state import State
from service.http.description import described
from templates_store.errors import NotFoundError

router = APIRouter(prefix="/v1/calls", tags=["calls"])
_POLL_SECONDS = 0.1


class FetchOptions(Parameters):
    wait: float = Field(0, ge=0, le=120, description="Seconds to wait for a result")
    after: int = Field(0, ge=0, description="Wait for more results than this many")
    format: Literal["json", "value"] = Field(
        "json", description="value gives plain text: the value of a match, and else nothing"
    )


@router.get("/{call_id}", openapi_extra=described(FetchOptions), response_model=dict[str, Any])
async def fetch_results(call_id: str, request: Request) -> dict[str, Any] | Response:
    """A Twilio or AudioSocket call's latest result, and all of them under `results`."""
    state = State.of(request)
    options = FetchOptions.parse(query_options(request.scope["query_string"]))
    deadline = time.monotonic() + options.wait
    with state.admit_request():
        # The call may be on another server, so the store is the only place to watch.
        while True:
            results = await state.scheduler.query(state.store.call_notes.read, call_id, "result")
            if len(results) > options.after:
                break
            if time.monotonic() >= deadline or await request.is_disconnected():
                if options.format == "value":
                    return _plain("")
                raise NotFoundError(
                    "this call has no new result: pass `wait`, and fetch a result within"
                    f" {state.settings.keep_results_seconds:g} seconds",
                    code="no_result",
                )
            await asyncio.sleep(_POLL_SECONDS)
    latest = results[-1]
    if options.format == "value":
        return _plain(latest["candidates"][0]["value"] if latest["status"] == "match" else "")
    return {"id": call_id, **latest, "results": results}


@router.put("/{call_id}", status_code=204, openapi_extra=described(KeptCallOptions))
@router.post("/{call_id}", status_code=204, include_in_schema=False)  # Asterisk's CURL cannot PUT
async def set_options(call_id: str, request: Request) -> None:
    """Choose the options of an AudioSocket call that is about to begin."""
    state = State.of(request)
    given = query_options(request.scope["query_string"])
    await state.scheduler.compute(
        find_prompt, state.recognizer, state.store, KeptCallOptions.parse(given)
    )
    keep_seconds = state.settings.keep_results_seconds
    await state.scheduler.query(state.store.call_notes.add, call_id, "options", given, keep_seconds)


@router.delete("/{call_id}", status_code=204)
async def forget_call(call_id: str, request: Request) -> None:
    """Erase a call's results now."""
    state = State.of(request)
    await state.scheduler.query(state.store.call_notes.delete, call_id)


def _plain(value: str) -> Response:
    return PlainTextResponse(value, headers={"X-Content-Type-Options": "nosniff"})
