"""Stored grammars and directories. The upload is the record; what it compiles to is cached."""

from collections.abc import Callable, Collection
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


class Source(NamedTuple):
    """All that goes into compiling one document."""

    document: Document
    columns: str | None
    enrolled: Enrolled
    find_other: Callable[[str], Document | None]
    is_new: bool


class _Kept(NamedTuple, Generic[_Compiled]):
    compiled: _Compiled
    others: dict[str, str | None]  # the revision of each name that compiling it looked for


class Documents(Generic[_Compiled]):
    def __init__(
        self,
        database: Database,
        kind: str,
        compile_source: Callable[[Source], _Compiled],
        most_cached: int,
        on_drop: Callable[[_Compiled], None],
    ) -> None:
        self._database, self._kind, self._compile = database, kind, compile_source
        self._most_cached = most_cached
        self._cache: Cache[tuple[str, Enrolled], _Kept[_Compiled]] = Cache(
            most_cached, lambda kept: on_drop(kept.compiled)
        )

    def put(
        self, name: str, content: bytes, charset: str | None = None, columns: str | None = None
    ) -> _Compiled:
        """Store it only if it compiles, so a bad upload leaves the old one in place."""
        name, revision = clean_name(name, f"a {self._kind}'s name"), new_token()
        kept = self._build(name, Document(content, charset), columns, None, is_new=True)
        row = {"name": name, "revision": revision, "content": content, "charset": charset}
        with self._database.writing() as connection:
            self._database.upsert(
                connection, documents, kind=self._kind, kept_columns=columns, **row
            )
        self._cache.discard_where(lambda key: key[0] == name and key[1] is not None)
        return self._cache.get((name, None), lambda _: kept, revision).compiled

    def get(self, name: str) -> Document:
        with self._database.reading() as connection:
            return Document(*self._row(connection, name, "content", "charset"))

    def compiled(self, name: str, enrolled: Enrolled = None) -> _Compiled:
        with self._database.reading() as connection:
            name, revision = self._row(connection, name, "name", "revision")

        def build(_: object) -> _Kept[_Compiled]:
            with self._database.reading() as connection:
                *document, columns = self._row(
                    connection, name, "content", "charset", "kept_columns"
                )
            return self._build(name, Document(*document), columns, enrolled, is_new=False)

        kept = self._cache.get((name, enrolled), build, revision)
        if kept.others and self._revisions(kept.others) != kept.others:
            self._cache.discard((name, enrolled))
            kept = self._cache.get((name, enrolled), build, revision)
        return kept.compiled

    def largest(self, least_bytes: int) -> dict[str, str]:
        """The revisions of those worth compiling ahead, by name. Deleted ones leave the cache."""
        size = sa.func.length(documents.c.content)
        query = sa.select(documents.c.name, documents.c.revision, size)
        with self._database.reading() as connection:
            rows = connection.execute(
                query.where(documents.c.kind == self._kind).order_by(size.desc())
            ).all()
        names = {name for name, _, _ in rows}
        self._cache.discard_where(lambda key: key[0] not in names)
        return {
            name: revision for name, revision, n in rows[: self._most_cached] if n >= least_bytes
        }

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
            (name,) = self._row(connection, name, "name")
            connection.execute(documents.delete().where(self._named(name)))
        self._cache.discard_where(lambda key: key[0] == name)

    def forget_compiled(self) -> None:
        """Those that were compiled with a speaker's words."""
        self._cache.discard_where(lambda key: key[1] is not None)

    def _build(
        self, name: str, document: Document, columns: str | None, enrolled: Enrolled, is_new: bool
    ) -> _Kept[_Compiled]:
        others: dict[str, str | None] = {}

        def find_other(other: str) -> Document | None:
            if other == name:
                return document
            if not is_clean_name(other):
                return None
            others.update(self._revisions([other]))
            return self.get(other) if others[other] else None

        return _Kept(self._compile(Source(document, columns, enrolled, find_other, is_new)), others)

    def _revisions(self, names: Collection[str]) -> dict[str, str | None]:
        query = sa.select(documents.c.name, documents.c.revision).where(
            documents.c.kind == self._kind, documents.c.name.in_(list(names))
        )
        with self._database.reading() as connection:
            return dict.fromkeys(names) | {
                row.name: row.revision for row in connection.execute(query)
            }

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
