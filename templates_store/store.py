"""The store as a whole."""

from pathlib import Path
from typing import Self

from platformdirs import user_data_path

from engine.grammar.directories.directory import Directory, read_directory
from engine.grammar.notations.documents import CompiledGrammar, compile_grammar
from engine.recognizer import Recognizer
from templates_store import backup
from templates_store.call_notes import CallNotes
from templates_store.database import Database
from templates_store.documents import Documents, Source
from templates_store.speakers import Speakers

_FILE_NAME = "saydial.db"
_CACHED_GRAMMARS = 64
_CACHED_DIRECTORIES = 8


class Store:
    """Speakers, grammars and directories. Any number of threads and processes may share one."""

    def __init__(
        self,
        location: Path | str | None = None,
        recognizer: Recognizer | None = None,
        *,
        cached_speakers: int = 100,
    ) -> None:
        """`location` is a folder or a database URL. The default is the user's data folder."""
        if location is None or "://" not in str(location):
            location = Path(location or user_data_path("saydial", appauthor=False)) / _FILE_NAME
        self._database = database = Database(location)
        self._recognizer = recognizer = recognizer or Recognizer()
        self.speakers = Speakers(database, recognizer, cached_speakers, self._forget_speaker)
        self.grammars = Documents(
            database, "grammar", self._grammar, _CACHED_GRAMMARS, self._forget
        )
        self.directories = Documents(
            database, "directory", self._directory, _CACHED_DIRECTORIES, self._forget
        )
        self.call_notes = CallNotes(database)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._database.close()

    def migrate(self) -> None:
        """Create or upgrade the tables now, rather than at first use."""
        self._database.migrate()

    def backup(self, path: Path) -> dict[str, int]:
        return backup.back_up(self._database, path)

    def restore(self, path: Path, *, replace: bool = False) -> dict[str, int]:
        return backup.restore(self._database, path, replace=replace)

    def _grammar(self, source: Source) -> CompiledGrammar:
        return compile_grammar(
            source.document.content,
            enrolled=None if source.enrolled is None else dict(source.enrolled),
            charset=source.document.charset,
            others=source.find_other,
            is_strict=source.is_new,
            limits=self._recognizer.limits,
        )

    def _directory(self, source: Source) -> Directory:
        (content, charset), limits = source.document, self._recognizer.limits
        return read_directory(content, charset=charset, columns=source.columns, limits=limits)

    def _forget(self, compiled: CompiledGrammar | Directory) -> None:
        self._recognizer.forget(compiled.grammar)

    def _forget_speaker(self) -> None:
        self._recognizer.forget()
        self.grammars.forget_compiled()
