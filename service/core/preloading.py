"""Compiling large grammars and directories before a caller needs them."""

import logging
from typing import Any

from engine.errors import SaydialError
from engine.recognizer import Recognizer
from service.core.logs import log, log_failure
from service.core.options import RecognitionOptions
from service.core.prompts import find_prompt
from templates_store import Store
from templates_store.documents import Documents
from templates_store.errors import StoreError

# Anything smaller compiles in about the time that a caller takes to begin.
_LEAST_BYTES = {"grammar": 5_000, "directory": 50_000}


class Preloader:
    """Each revision is compiled once, whichever server it was stored through."""

    def __init__(self, recognizer: Recognizer, store: Store) -> None:
        self._recognizer, self._store = recognizer, store
        self._revisions: dict[tuple[str, str], str] = {}

    def catch_up(self) -> None:
        stored: dict[str, Documents[Any]] = {
            "grammar": self._store.grammars,
            "directory": self._store.directories,
        }
        wanted = {
            (kind, name): revision
            for kind, documents in stored.items()
            for name, revision in documents.largest(_LEAST_BYTES[kind]).items()
        }
        for (kind, name), revision in wanted.items():
            if self._revisions.get((kind, name)) != revision:
                self._compile(kind, name)
        self._revisions = wanted

    def _compile(self, kind: str, name: str) -> None:
        try:
            find_prompt(self._recognizer, self._store, RecognitionOptions.parse({kind: name}))
        except StoreError:
            raise
        except SaydialError as error:  # it may need a speaker, for one
            log("not_preloaded", logging.INFO, kind=kind, error=error.code)
        except Exception:
            log_failure("preloading_failed", kind=kind)
        else:
            log("preloaded", kind=kind)
