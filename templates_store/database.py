"""Connections, transactions and migrations, alike for SQLite and PostgreSQL."""

import sqlite3
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import sqlalchemy as sa
from sqlalchemy import exc
from sqlalchemy.dialects import postgresql, sqlite

from templates_store.errors import StoreError, StoreFullError, StoreVersionError

_MIGRATIONS = Path(__file__).parent / "migrations"
_REVISIONS = sorted(path.name[:4] for path in (_MIGRATIONS / "versions").glob("[0-9]*.py"))
_MIGRATION_LOCK = 0x5A1D1A1
_BUSY_SECONDS = 30
_CHECKPOINT_TRIES = 30


class Database:
    """Connects on first use, so a server can start while its database is down."""

    def __init__(self, location: str | Path) -> None:
        """`location` is a URL, or the path of an SQLite file."""
        self._url = _url_of(location)
        self._is_sqlite = self._url.get_backend_name() == "sqlite"
        self._migrating, self._is_current = threading.Lock(), False
        self._log_has_erased_data = False
        # PgBouncer may give each transaction another connection, which lacks a prepared statement.
        for_postgres = {"connect_timeout": 3, "prepare_threshold": None}
        try:
            self._engine = sa.create_engine(
                self._url,
                connect_args={"timeout": _BUSY_SECONDS} if self._is_sqlite else for_postgres,
                pool_pre_ping=not self._is_sqlite,
                hide_parameters=True,  # they may be PINs, and errors get logged
            )
        except ImportError:
            raise StoreError("PostgreSQL needs an extra: install saydial[postgres]") from None
        if self._is_sqlite:
            sa.event.listen(self._engine, "connect", _set_up_sqlite)

    @property
    def exists(self) -> bool:
        """False for an SQLite file that nothing has yet created."""
        return not self._is_sqlite or Path(self._url.database or "").exists()

    def close(self) -> None:
        self._engine.dispose()

    @contextmanager
    def reading(self) -> Iterator[sa.Connection]:
        """A transaction that sees one moment of the store."""
        self.migrate()
        with self._transaction("BEGIN", "REPEATABLE READ") as connection:
            yield connection

    @contextmanager
    def writing(self, *, erasing: bool = False) -> Iterator[sa.Connection]:
        """A transaction that is on disk when it ends. `erasing` also clears SQLite's log."""
        self.migrate()
        with self._transaction("BEGIN IMMEDIATE", "READ COMMITTED") as connection:
            yield connection
        if erasing:
            self.clear_log()

    def clear_log(self, only_if_owed: bool = False) -> None:
        """SQLite's log keeps what was deleted until this is done.

        Clearing it stops all writes while it waits for readers. So with a long one at work, such
        as a backup, it is left owing.
        """
        if not self._is_sqlite or (only_if_owed and not self._log_has_erased_data):
            return
        self._log_has_erased_data = True
        with self._transaction("PRAGMA busy_timeout=0", "") as connection:
            try:
                for _ in range(_CHECKPOINT_TRIES):
                    if not connection.exec_driver_sql("PRAGMA wal_checkpoint(TRUNCATE)").one()[0]:
                        self._log_has_erased_data = False
                        return
                    time.sleep(0.01)
            finally:
                connection.exec_driver_sql(f"PRAGMA busy_timeout={1000 * _BUSY_SECONDS}").close()

    def upsert(self, connection: sa.Connection, table: sa.Table, **row: Any) -> None:
        """Insert or replace. In PostgreSQL this also locks the row until the transaction ends."""
        insert = (sqlite if self._is_sqlite else postgresql).insert(table).values(row)
        keys = [column.name for column in table.primary_key]
        changed = {name: insert.excluded[name] for name in row if name not in keys}
        connection.execute(insert.on_conflict_do_update(index_elements=keys, set_=changed))

    def migrate(self) -> None:
        """Bring the tables up to date, unless a newer release made them."""
        if self._is_current:
            return
        if self._is_sqlite:
            self._create_file()
        # The first look takes no lock and writes nothing.
        with self._transaction("BEGIN", "READ COMMITTED") as connection:
            is_current = _check_revision(connection)
        if not is_current:
            with self._migrating:
                self._upgrade()
        self._is_current = True

    def _upgrade(self) -> None:
        from alembic import command, config  # slow to import, and seldom needed

        if self._is_sqlite:
            self._use_write_ahead_log()
        with self._transaction("BEGIN IMMEDIATE", "READ COMMITTED") as connection:
            if not self._is_sqlite:
                connection.execute(sa.select(sa.func.pg_advisory_xact_lock(_MIGRATION_LOCK)))
            if not _check_revision(connection):
                settings = config.Config(attributes={"connection": connection})
                settings.set_main_option("script_location", str(_MIGRATIONS).replace("%", "%%"))
                command.upgrade(settings, "head")

    def _use_write_ahead_log(self) -> None:
        """SQLite does not wait for the lock that this takes, so two new servers must take turns."""
        for tries_left in reversed(range(50)):
            try:
                with self._transaction("PRAGMA journal_mode=WAL", ""):
                    return
            except StoreError as error:
                if not tries_left or "locked" not in str(error):
                    raise
                time.sleep(0.1)

    def _create_file(self) -> None:
        path = Path(self._url.database or "")
        try:
            path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            if not path.exists():
                path.touch(mode=0o600)  # it will hold voices
        except OSError as error:
            raise StoreError(
                f"cannot create the store in {path.parent} ({error.strerror}): set --data-dir"
            ) from error

    @contextmanager
    def _transaction(self, sqlite_begin: str, isolation: str) -> Iterator[sa.Connection]:
        try:
            with self._engine.connect() as connection:
                if self._is_sqlite:
                    connection.exec_driver_sql(sqlite_begin).close()
                else:
                    connection.execution_options(isolation_level=isolation)
                yield connection
                connection.commit()
        except (exc.IntegrityError, exc.ProgrammingError):
            raise
        except (exc.DBAPIError, exc.TimeoutError) as error:
            raise _store_error(getattr(error, "orig", error)) from error


def _url_of(location: str | Path) -> sa.URL:
    if "://" not in str(location):
        return sa.URL.create("sqlite", database=str(Path(location).expanduser().absolute()))
    try:
        url = sa.make_url(str(location))
    except (exc.ArgumentError, ValueError):
        url = sa.URL.create("unknown")
    if url.get_backend_name() in ("postgres", "postgresql"):
        return url.set(drivername="postgresql+psycopg")
    if url.get_backend_name() != "sqlite" or url.database in (None, "", ":memory:"):
        raise StoreError("a database URL is postgresql://USER:PASSWORD@HOST/NAME or sqlite:///FILE")
    return url


def _set_up_sqlite(connection: sqlite3.Connection, _: object) -> None:
    connection.isolation_level = None  # transactions are begun by hand, tables' creation included
    for pragma in ("foreign_keys=ON", "synchronous=FULL", "secure_delete=ON"):
        connection.execute(f"PRAGMA {pragma}")


def _check_revision(connection: sa.Connection) -> bool:
    if not sa.inspect(connection).has_table("alembic_version"):
        return False
    revision = connection.exec_driver_sql("SELECT version_num FROM alembic_version").scalar()
    if revision is not None and revision not in _REVISIONS:
        raise StoreVersionError(
            f"the store was made by a newer saydial (format {revision}; this one reads up to"
            f" {_REVISIONS[-1]}) and has not been touched: upgrade saydial"
        )
    return bool(revision == _REVISIONS[-1])


def _store_error(cause: BaseException) -> StoreError:
    name = getattr(cause, "sqlite_errorname", None)
    if name in ("SQLITE_FULL", "SQLITE_IOERR_WRITE") or getattr(cause, "sqlstate", "") == "53100":
        return StoreFullError("the store's disk is full or failing, and nothing was written")
    # PostgreSQL's messages name hosts and users, which a client has no need to know.
    reason = str(cause) if name else "the database does not answer or refuses the login"
    return StoreError(f"the store is unavailable ({reason}): try again shortly")
