"""Recognising a whole recording."""

from functools import lru_cache

from fastapi import APIRouter, Request, Response
from fastapi.responses import JSONResponse
from pydantic import Field
from pydantic_core import to_json

from engine.frontend.picture import describe_audio
from engine.results import Result
from service.core.logs import log
from service.core.metrics import AUDIO_SECONDS, count_result, labelled
from service.core.options import AudioOptions, RecognitionOptions
from service.core.prompts import find_prompt
from service.core.state import State
from service.http.description import ResultBody, described
from service.http.uploads import receive_upload
from templates_store.schema import new_token

router = APIRouter(tags=["recognition"])


class AnalysisOptions(AudioOptions):
    samples: bool = Field(False, description="Also give the audio, as base 64 of 16 bits at 8 kHz")


@lru_cache(maxsize=256)  # a phone menu asks the same few questions all day
def _parsed(options: tuple[tuple[str, str], ...]) -> RecognitionOptions:
    return RecognitionOptions.parse(dict(options))


@router.post(
    "/v1/recognize",
    response_model=ResultBody,
    openapi_extra=described(RecognitionOptions, "application/octet-stream"),
)
async def recognize(request: Request) -> Response:
    """One ranked answer for a whole recording. No pause cuts it."""
    state = State.of(request)
    async with receive_upload(request) as upload:
        options = _parsed(tuple(upload.options.items()))

        def work() -> tuple[Result, Response]:
            prompt = find_prompt(state.recognizer, state.store, options)
            result = prompt.recognize_sides(upload.sides(options, state.recognizer.limits))
            return result, Response(to_json(result.as_json()), media_type="application/json")

        result, response = await state.scheduler.compute(work)
    count_result("upload", result)
    labelled(AUDIO_SECONDS, "upload").inc(result.duration)
    call_id = new_token()
    response.raw_headers.append((b"x-call-id", call_id.encode()))
    log("result", call_id=call_id, protocol="upload", status=result.status, seconds=result.duration)
    return response


@router.get("/v1/about")
async def about(request: Request) -> dict[str, str | bool]:
    """The release, whether the large model is there, and the default for `effort`."""
    state = State.of(request)
    large = await state.scheduler.compute(state.recognizer.large_model.find)
    effort = state.recognizer.effort
    return {"version": request.app.version, "large_model": large is not None, "effort": effort}


@router.post("/v1/analyze", openapi_extra=described(AnalysisOptions, "application/octet-stream"))
async def analyze(request: Request) -> JSONResponse:
    """The waveform and LPC spectrogram of a recording, as the engine hears it, for drawing."""
    state = State.of(request)
    async with receive_upload(request) as upload:
        options = AnalysisOptions.parse(upload.options)
        return await state.scheduler.compute(
            lambda: JSONResponse(
                describe_audio(upload.samples(options, state.recognizer.limits), options.samples)
            )
        )
