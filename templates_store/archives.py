"""Reading zip files that users bring."""

import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO

from engine.errors import LimitError, SaydialError

_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    OSError,
    RuntimeError,  # encryption, unknown methods, deep JSON
    ValueError,
    LookupError,
    TypeError,
    OverflowError,
)


@contextmanager
def opened_archive(file: IO[bytes], what: str) -> Iterator[zipfile.ZipFile]:
    """Whatever is wrong with the zip, or with what the caller reads from it, is one clear error."""
    try:
        with zipfile.ZipFile(file) as archive:
            yield archive
    except _DAMAGE as error:
        raise SaydialError(
            f"this is not {what}, or it is damaged: make it again", code="invalid_archive"
        ) from error


def read_member(archive: zipfile.ZipFile, name: str, most_bytes: float) -> bytes:
    member = archive.getinfo(name)
    if member.file_size > most_bytes:
        raise LimitError(f"a file in the archive is over the limit of {most_bytes:.0f} bytes")
    # The other methods unpack without bound before their size can be checked.
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise ValueError("unknown compression")
    with archive.open(member) as file:
        return file.read(member.file_size + 1)


def check_format(stated: int, newest: int) -> None:
    if stated > newest:
        raise SaydialError(
            "the archive was made by a newer saydial: upgrade to read it", code="archive_too_new"
        )
