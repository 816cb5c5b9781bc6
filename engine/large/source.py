"""Loading the large model when it is first wanted, or saying why that cannot be done."""

import threading
from pathlib import Path

from engine.errors import LargeModelError, ModelError
from engine.large.head import Head, head_for
from engine.large.large_model import LargeModel
from engine.large.prepared import prepared_at, read_encoder
from engine.large.writer import Writer
from engine.model.model import Model


class LargeModelSource:
    """A failure is remembered until Whisper is fetched anew, so a server needs no restart."""

    def __init__(self, model: Model, within: Path | None = None) -> None:
        self._model, self._within, self._lock = model, within, threading.Lock()
        self._head: Head | None = None
        self._loaded: LargeModel | None = None
        self._tried_version: float | None = None
        self.problem: str | None = None

    @property
    def is_damaged(self) -> bool:
        """It was fetched, and yet could not be loaded."""
        return self.problem is not None and self._tried_version is not None

    def find(self) -> LargeModel | None:
        """None if there is a `problem`."""
        with self._lock:
            if self._loaded is None and (self._head or not self.problem):
                try:
                    self._load()
                except ModelError as error:
                    self.problem = str(error)
            return self._loaded

    def require(self, by: str = "effort=careful") -> LargeModel:
        if large := self.find():
            return large
        raise LargeModelError(f"{by} needs the large model, but {self.problem}")

    def _load(self) -> None:
        head = self._head = self._head or head_for(self._model)
        folder = head.whisper.folder(self._within)
        if (version := prepared_at(folder)) != self._tried_version or not self.problem:
            self._tried_version = version
            weights, writer = read_encoder(head.whisper, folder), Writer(head.whisper, folder)
            self._loaded = LargeModel(head, weights, self._model, writer)
            self.problem = None
