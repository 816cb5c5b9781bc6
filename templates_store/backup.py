"""Backups: a zip of the store's records that either database can write or read.

Patterns are left out, since they are made again, and so are call results, which may be PINs.
"""

import base64
import json
import os
import zipfile
from pathlib import Path
from typing import Any

import sqlalchemy as sa

from engine.errors import SaydialError
from templates_store.archives import check_format, opened_archive
from templates_store.database import Database
from templates_store.schema import documents, new_token, speakers, spoken_words, takes

FORMAT_VERSION = 2  # 1 had no kept_columns, which an older release would silently show
_INDEX = "backup.json"
_TABLES = (speakers, takes, spoken_words, documents)


def back_up(database: Database, path: Path) -> dict[str, int]:
    """One moment of a store that may be in use. Returns the number of rows of each table."""
    if not database.exists:
        raise SaydialError(
            "there is no store there to back up: check --data-dir or SAYDIAL_DATABASE_URL",
            code="no_store",
        )
    counts = dict.fromkeys((table.name for table in _TABLES), 0)
    unfinished = path.with_name(path.name + ".part")
    try:
        with open(unfinished, "wb", opener=lambda name, flags: os.open(name, flags, 0o600)) as file:
            with (
                zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
                database.reading() as connection,
            ):
                for table in _TABLES:
                    with archive.open(f"{table.name}.jsonl", "w", force_zip64=True) as member:
                        query = sa.select(table).execution_options(yield_per=16)
                        for row in connection.execute(query).mappings():
                            member.write(json.dumps(dict(row), default=_as_text).encode() + b"\n")
                            counts[table.name] += 1
                archive.writestr(_INDEX, json.dumps({"format": FORMAT_VERSION, "rows": counts}))
            file.flush()
            os.fsync(file.fileno())
        unfinished.replace(path)
    finally:
        unfinished.unlink(missing_ok=True)
    database.clear_log()  # of whatever was deleted meanwhile
    return counts


def restore(database: Database, path: Path, *, replace: bool = False) -> dict[str, int]:
    """All of a backup, or nothing. Running servers see it at their next request."""
    with (
        path.open("rb") as file,
        opened_archive(file, "a saydial backup") as archive,
        database.writing(erasing=replace) as connection,
    ):
        index = json.loads(archive.read(_INDEX))
        check_format(index["format"], FORMAT_VERSION)
        for table in (speakers, documents):
            if connection.execute(table.delete()).rowcount and not replace:
                raise SaydialError(
                    "the store is not empty: pass --replace to put the backup in its place",
                    code="store_not_empty",
                )
        counts = {table.name: _insert_rows(connection, table, archive) for table in _TABLES}
        if counts != index["rows"]:
            raise ValueError("rows are missing")
    return counts


def _insert_rows(connection: sa.Connection, table: sa.Table, archive: zipfile.ZipFile) -> int:
    binary = [column.name for column in table.c if isinstance(column.type, sa.LargeBinary)]
    count = 0
    with archive.open(f"{table.name}.jsonl") as member:
        for line in member:
            row: dict[str, Any] = json.loads(line)
            row |= {name: base64.b64decode(row[name]) for name in binary}
            if "revision" in row:
                row["revision"] = new_token()
            try:
                connection.execute(table.insert(), row)
            except sa.exc.IntegrityError as error:
                raise ValueError("the rows contradict each other") from error
            count += 1
    return count


def _as_text(data: bytes) -> str:
    return base64.b64encode(data).decode()
