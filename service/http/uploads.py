"""Reading a request's body, as itself or as the multipart field `file`, within the limits."""

import asyncio
import io
import re
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import dataclass, field

from python_multipart import FormParser
from python_multipart.multipart import Field, File, parse_options_header
from starlette.requests import Request
from starlette.types import Message

from engine.basics.arrays import Floats
from engine.errors import LimitError, SaydialError
from engine.limits import Limits
from service.core.errors import BusyError, IdleError
from service.core.options import AudioOptions, merged_options, query_options
from service.core.state import State

_FILE_NAME = re.compile(
    rb"[^\s,;]{1,200}\.(wav|mp3|flac|ogg|ulaw|alaw|gsm|csv|tsv|txt|json|jsgf|gram|grxml|xml|zip|xlsx|vcf|ldif|conf|g722|vox)",
    re.IGNORECASE,
)
_MOST_FORM_PARTS = 50
_MOST_FIELD_BYTES = 2**14


@dataclass(frozen=True, slots=True)
class Upload:
    content: bytes
    media_type: str
    file_name: str = ""
    options: dict[str, str] = field(default_factory=dict)  # from the query and the form

    @property
    def charset(self) -> str | None:
        stated = parse_options_header(self.media_type)[1].get(b"charset")
        return stated.decode("latin-1") if stated else None

    def samples(self, options: AudioOptions, limits: Limits) -> Floats:
        return options.read(self.content, limits, self.file_name, self.media_type)

    def sides(self, options: AudioOptions, limits: Limits) -> list[Floats]:
        return options.read_sides(self.content, limits, self.file_name, self.media_type)


@asynccontextmanager
async def receive_upload(request: Request, most_bytes: int | None = None) -> AsyncIterator[Upload]:
    """The body stays in memory, never on disk, and counts against the server's total until done."""
    state = State.of(request)
    settings = state.settings
    most_bytes = min(most_bytes or settings.max_body_bytes, settings.max_body_bytes)
    too_large = LimitError(f"the body is over the limit of {most_bytes} bytes: send a smaller one")
    if int(request.headers.get("content-length", 0)) > most_bytes:
        raise too_large
    options = query_options(request.scope["query_string"])
    body, size = io.BytesIO(), 0
    with state.admit_request():
        try:
            async for chunk in _chunks(request, settings.slow_client_seconds):
                size += body.write(chunk)
                state.buffered_bytes += len(chunk)
                if size > most_bytes:
                    raise too_large
                if state.buffered_bytes > settings.max_buffered_bytes:
                    raise BusyError("this server has too many uploads in hand: try again shortly")
            upload = Upload(body.getvalue(), request.headers.get("content-type", ""), "", options)
            if upload.media_type.lower().startswith("multipart/form-data"):
                upload = await state.scheduler.compute(_from_form, upload)
            if _FILE_NAME.fullmatch(upload.content):
                raise SaydialError(
                    "the body is a file's name, not its content: curl needs --data-binary @FILE"
                )
            yield upload
        finally:
            state.buffered_bytes -= size


async def _chunks(request: Request, patience_seconds: float) -> AsyncIterator[bytes]:
    message: Message = {"more_body": True}
    while message.get("more_body"):
        try:
            async with asyncio.timeout(patience_seconds):
                message = await request.receive()
        except TimeoutError:
            message = {}
        if message.get("type") != "http.request":
            raise IdleError("the body stopped arriving: send it again")
        yield message.get("body", b"")


def _from_form(form: Upload) -> Upload:
    files: list[Upload] = []
    options = list(form.options.items())

    def check_count() -> None:
        if len(files) + len(options) > _MOST_FORM_PARTS:
            raise LimitError(f"the form has over {_MOST_FORM_PARTS} parts: send one file")

    def on_field(part: Field) -> None:
        if part.field_name == b"file":
            files.append(Upload(part.value or b"", ""))
        else:
            if len(part.value or b"") > _MOST_FIELD_BYTES:
                raise LimitError(f"a form's field is over {_MOST_FIELD_BYTES} bytes: is it `file`?")
            options.append(((part.field_name or b"").decode(), (part.value or b"").decode()))
        check_count()

    def on_file(part: File) -> None:
        if part.field_name != b"file":
            raise ValueError("a file in another field")
        part.file_object.seek(0)
        name = (part.file_name or b"").decode(errors="replace")
        files.append(Upload(part.file_object.read(), part.content_type or "", name))
        check_count()

    try:
        boundary = parse_options_header(form.media_type)[1].get(b"boundary")
        in_memory = {"MAX_MEMORY_FILE_SIZE": len(form.content) + 1}
        parser = FormParser(
            "multipart/form-data", on_field, on_file, None, boundary, config=in_memory
        )
        parser.write(form.content)
        parser.finalize()
        (file,) = files
    except ValueError:
        raise SaydialError(
            "the form must be whole, and hold exactly one file, in the field `file`",
            code="invalid_form",
        ) from None
    return Upload(file.content, file.media_type, file.file_name, merged_options(options))
