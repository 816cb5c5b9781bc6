"""Enrolled speakers."""

from dataclasses import asdict
from typing import Any

from fastapi import APIRouter, Request, Response
from pydantic import Field

from engine.options import Parameters
from service.core.options import AudioOptions, query_options
from service.core.state import State
from service.http.description import described
from service.http.uploads import receive_upload

router = APIRouter(prefix="/v1/speakers", tags=["speakers"])


class EnrollmentOptions(AudioOptions):
    text: str = Field(description="What was said, in any script")
    embedded: bool = Field(False, description="The text is a string of words: cut each one out")


class ImportOptions(Parameters):
    replace: bool = Field(False, description="Drop the speaker's present takes, and do not add")


@router.get("")
async def list_speakers(request: Request) -> dict[str, Any]:
    state = State.of(request)
    return {"speakers": await state.scheduler.query(state.store.speakers.summaries)}


@router.post(
    "/{speaker}/enrollments", openapi_extra=described(EnrollmentOptions, "application/octet-stream")
)
async def enroll(speaker: str, request: Request) -> dict[str, Any]:
    """Add one take, and create the speaker if need be. It is on disk before the reply is sent."""
    state = State.of(request)
    async with receive_upload(request) as upload:
        options = EnrollmentOptions.parse(upload.options)

        def work() -> dict[str, Any]:
            samples = upload.samples(options, state.recognizer.limits)
            speakers = state.store.speakers
            return asdict(
                speakers.enroll(speaker, options.text, samples, embedded=options.embedded)
            )

        return await state.scheduler.compute(work)


@router.get("/{speaker}")
async def describe_speaker(speaker: str, request: Request) -> dict[str, Any]:
    """The speaker's words, and the takes of each."""
    state = State.of(request)
    return await state.scheduler.compute(state.store.speakers.describe, speaker)


@router.delete("/{speaker}", status_code=204)
async def delete_speaker(speaker: str, request: Request) -> None:
    """Remove the speaker's audio and all that was made from it."""
    state = State.of(request)
    # An option that was meant to narrow the deletion must not be passed over.
    Parameters.parse(query_options(request.scope["query_string"]))
    await state.scheduler.query(state.store.speakers.delete, speaker)


@router.delete("/{speaker}/words/{text:path}", status_code=204)
async def delete_word(speaker: str, text: str, request: Request) -> None:
    state = State.of(request)
    await state.scheduler.query(state.store.speakers.delete_word, speaker, text)


@router.delete("/{speaker}/enrollments/{take_id}", status_code=204)
async def delete_take(speaker: str, take_id: str, request: Request) -> None:
    state = State.of(request)
    await state.scheduler.query(state.store.speakers.delete_take, speaker, take_id)


@router.get("/{speaker}/export", response_class=Response)
async def export_speaker(speaker: str, request: Request) -> Response:
    """A zip of the speaker's takes as WAV files, with their texts."""
    state = State.of(request)
    archive = await state.scheduler.query(state.store.speakers.export, speaker)
    disposition = {"Content-Disposition": 'attachment; filename="speaker.zip"'}
    return Response(archive, media_type="application/zip", headers=disposition)


@router.post("/{speaker}/import", openapi_extra=described(ImportOptions, "application/zip"))
async def import_speaker(speaker: str, request: Request) -> dict[str, Any]:
    """Add every take of an export, or none if any is faulty."""
    state = State.of(request)
    speakers = state.store.speakers
    async with receive_upload(request) as upload:
        replace = ImportOptions.parse(upload.options).replace
        await state.scheduler.compute(
            lambda: speakers.import_(speaker, upload.content, replace=replace)
        )
    return await state.scheduler.compute(speakers.describe, speaker)
