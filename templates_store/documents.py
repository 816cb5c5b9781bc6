"""Stored grammars and directories. The upload is the record; what it compiles to is cached."""

from collections.abc import Callable, Hashable
from typing import Any, Generic, NamedTuple, TypeVar

import sqlalchemy as sa

from engine.basics.cache import Cache
from engine.basics.text import decode_text
from templates_store.database import Database
from templates_store.errors import NotFoundError
from templates_store.names import clean_name, is_clean_name
from templates_store.schema import documents, new_token

_Compiled = TypeVar("_Compiled")


class Document(NamedTuple):
    content: bytes
    charset: str | None = None

    @property
    def text(self) -> str:
        return decode_text(self.content, self.charset)


# The words of the speaker in use, as pairs of matching key and text; None without a speaker.
Enrolled = tuple[tuple[str, str], ...] | None


class Documents(Generic[_Compiled]):
    def __init__(
        self,
        database: Database,
        kind: str,
        compile_document: Callable[[Document, Enrolled], _Compiled],
        most_cached: int,
    ) -> None:
        self._database, self._kind, self._compile = database, kind, compile_document
        self._cache: Cache[Hashable, _Compiled] = Cache(most_cached)

    def put(self, name: str, content: bytes, charset: str | None = None) -> _Compiled:
        """Store it only if it compiles, so a bad upload leaves the old one in place."""
        name, revision = clean_name(name, f"a {self._kind}'s name"), new_token()
        compiled = self._compile(Document(content, charset), None)
        row = {"name": name, "revision": revision, "content": content, "charset": charset}
        with self._database.writing() as connection:
            self._database.upsert(connection, documents, kind=self._kind, **row)
        return self._cache.get((name, None), lambda _: compiled, revision)

    def get(self, name: str) -> Document:
        with self._database.reading() as connection:
            return Document(*self._row(connection, name, "content", "charset"))

    def compiled(self, name: str, enrolled: Enrolled = None) -> _Compiled:
        with self._database.reading() as connection:
            name, revision = self._row(connection, name, "name", "revision")
        return self._cache.get(
            (name, enrolled), lambda _: self._compile(self.get(name), enrolled), revision
        )

    def has(self, name: str) -> bool:
        """Asking does not create a store."""
        if not self._database.exists or not is_clean_name(name):
            return False
        query = sa.select(documents.c.name).where(self._named(name))
        with self._database.reading() as connection:
            return connection.execute(query).first() is not None

    def was_used(self, name: str) -> bool:
        return (name, None) in self._cache

    def names(self) -> list[str]:
        query = sa.select(documents.c.name).where(documents.c.kind == self._kind)
        with self._database.reading() as connection:
            return sorted(connection.scalars(query))

    def delete(self, name: str) -> None:
        with self._database.writing(erasing=True) as connection:
            self._row(connection, name, "name")
            connection.execute(documents.delete().where(self._named(name)))
        self._cache.clear()

    def forget_compiled(self) -> None:
        self._cache.clear()

    def _named(self, name: str) -> sa.ColumnElement[bool]:
        name = clean_name(name, f"a {self._kind}'s name")
        return (documents.c.kind == self._kind) & (documents.c.name == name)

    def _row(self, connection: sa.Connection, name: str, *columns: str) -> tuple[Any, ...]:
        query = sa.select(*(documents.c[column] for column in columns)).where(self._named(name))
        if row := connection.execute(query).first():
            return tuple(row)
        raise NotFoundError(
            f"there is no {self._kind} named {name!r}: check the spelling, or store it first",
            code=f"unknown_{self._kind}",
        )
