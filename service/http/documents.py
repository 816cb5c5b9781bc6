"""Stored grammars and directories."""

from typing import Any

from fastapi import APIRouter, Request, Response
from pydantic import Field

from engine.errors import OptionError
from engine.grammar.directories.directory import Directory
from engine.grammar.notations.documents import CompiledGrammar
from engine.options import Parameters
from service.core.prompts import is_reserved
from service.core.state import State
from service.http.description import described
from service.http.uploads import receive_upload

router = APIRouter(prefix="/v1")
_TEXT_TYPES = ("text/plain", "application/json")


class TextOptions(Parameters):
    charset: str | None = Field(None, description="The encoding, if it is an old code page")


class DirectoryOptions(TextOptions):
    columns: str | None = Field(
        None, max_length=4000, description="The only columns that entries will have, with commas"
    )


@router.get("/grammars", tags=["grammars"])
async def list_grammars(request: Request) -> dict[str, list[str]]:
    state = State.of(request)
    return {"grammars": await state.scheduler.query(state.store.grammars.names)}


@router.put(
    "/grammars/{name}", tags=["grammars"], openapi_extra=described(TextOptions, *_TEXT_TYPES)
)
async def put_grammar(name: str, request: Request) -> dict[str, Any]:
    """Store a phrase list, JSGF or SRGS. The reply lists pronunciations that were guessed."""
    state = State.of(request)
    if is_reserved(name.strip()):
        raise OptionError(f"{name!r} is the name of a built-in grammar: choose another")
    async with receive_upload(request, state.settings.max_grammar_bytes) as upload:
        charset = TextOptions.parse(upload.options).charset or upload.charset
        compiled = await state.scheduler.compute(
            state.store.grammars.put, name, upload.content, charset
        )
    return _grammar_summary(name, compiled)


@router.get("/grammars/{name}", tags=["grammars"])
async def get_grammar(name: str, request: Request) -> dict[str, Any]:
    """What storing it replied, and its text under `source`."""
    state = State.of(request)

    def work() -> dict[str, Any]:
        source = state.store.grammars.get(name).text
        return _grammar_summary(name, state.store.grammars.compiled(name)) | {"source": source}

    return await state.scheduler.compute(work)


@router.delete("/grammars/{name}", tags=["grammars"], status_code=204)
async def delete_grammar(name: str, request: Request) -> None:
    state = State.of(request)
    await state.scheduler.query(state.store.grammars.delete, name)


@router.get("/directories", tags=["directories"])
async def list_directories(request: Request) -> dict[str, list[str]]:
    state = State.of(request)
    return {"directories": await state.scheduler.query(state.store.directories.names)}


@router.put(
    "/directories/{name}",
    tags=["directories"],
    openapi_extra=described(DirectoryOptions, "text/csv"),
)
async def put_directory(name: str, request: Request) -> dict[str, Any]:
    """Store a list, table, workbook or address book. A bad one leaves the old one in place."""
    state = State.of(request)
    async with receive_upload(request, state.settings.max_directory_bytes) as upload:
        options = DirectoryOptions.parse(upload.options)
        given = upload.content, options.charset or upload.charset, options.columns
        directory = await state.scheduler.compute(state.store.directories.put, name, *given)
    await state.scheduler.compute(
        state.recognizer.prompt, {name: directory}
    )  # for its first caller
    return _directory_summary(name, directory)


@router.get("/directories/{name}", tags=["directories"])
async def get_directory(name: str, request: Request) -> dict[str, Any]:
    state = State.of(request)
    return _directory_summary(
        name, await state.scheduler.compute(state.store.directories.compiled, name)
    )


@router.get("/directories/{name}/source", tags=["directories"], response_class=Response)
async def get_directory_source(name: str, request: Request) -> Response:
    """The file as it was uploaded."""
    state = State.of(request)
    document = await state.scheduler.query(state.store.directories.get, name)
    headers = {"X-Content-Type-Options": "nosniff"}
    return Response(document.content, media_type="application/octet-stream", headers=headers)


@router.delete("/directories/{name}", tags=["directories"], status_code=204)
async def delete_directory(name: str, request: Request) -> None:
    state = State.of(request)
    await state.scheduler.query(state.store.directories.delete, name)


def _grammar_summary(name: str, compiled: CompiledGrammar) -> dict[str, Any]:
    return {
        "name": name,
        "format": compiled.format,
        "guessed": dict(compiled.guessed),
        "needs_enrollment": list(compiled.needs_enrollment),
        "warnings": list(compiled.warnings),
    }


def _directory_summary(name: str, directory: Directory) -> dict[str, Any]:
    return {
        "name": name,
        "entries": len(directory),
        "columns": list(directory.columns),
        "warnings": list(directory.warnings),
    }
