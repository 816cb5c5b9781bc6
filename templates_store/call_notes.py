"""Short-lived notes on a call, for protocols that cannot carry options in or results out."""

import json
import time
from typing import Any, Literal

import sqlalchemy as sa

from templates_store.database import Database
from templates_store.names import clean_name
from templates_store.schema import call_notes, new_token

Kind = Literal["options", "result"]


class CallNotes:
    def __init__(self, database: Database) -> None:
        self._database = database

    def add(self, call_id: str, kind: Kind, note: dict[str, Any], keep_seconds: float) -> None:
        now = time.time()
        row = {"call": _key(call_id), "kind": kind, "json": json.dumps(note)}
        with self._database.writing() as connection:
            connection.execute(
                call_notes.insert().values(
                    id=new_token(), written_at=now, expires_at=now + keep_seconds, **row
                )
            )

    def read(self, call_id: str, kind: Kind) -> list[dict[str, Any]]:
        """Oldest first."""
        query = (
            sa.select(call_notes.c.json)
            .where(call_notes.c.call == _key(call_id), call_notes.c.kind == kind)
            .where(call_notes.c.expires_at > time.time())
            .order_by(call_notes.c.written_at)
        )
        with self._database.reading() as connection:
            return [json.loads(note) for note in connection.scalars(query)]

    def delete(self, call_id: str) -> None:
        self._erase(call_notes.c.call == _key(call_id))

    def erase_expired(self) -> None:
        self._erase(call_notes.c.expires_at <= time.time())
        self._database.clear_log(only_if_owed=True)

    def _erase(self, condition: sa.ColumnElement[bool]) -> None:
        with self._database.reading() as connection:
            any_there = connection.scalar(sa.select(sa.exists().where(condition)))
        if any_there:
            with self._database.writing(erasing=True) as connection:
                connection.execute(call_notes.delete().where(condition))


def _key(call_id: str) -> str:
    """A UUID is the same in capitals or not."""
    return clean_name(call_id, "a call's id").lower()
