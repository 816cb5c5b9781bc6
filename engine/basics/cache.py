"""A bounded cache for things that are slow to build."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from itertools import islice
from typing import Generic, TypeVar

_Key = TypeVar("_Key", bound=Hashable)
_Value = TypeVar("_Value")


class _Slot(Generic[_Value]):
    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.value: _Value | None = None
        self.version: object = None


class Cache(Generic[_Key, _Value]):
    """Drops the least recently used. Threads that want the same thing wait for one build."""

    def __init__(self, most: int, on_drop: Callable[[_Value], None] = lambda _: None) -> None:
        """`on_drop` is given each value that leaves, so that what was made from it can go too."""
        self._most, self._on_drop = most, on_drop
        self._slots: OrderedDict[_Key, _Slot[_Value]] = OrderedDict()
        self._lock = threading.Lock()

    def __len__(self) -> int:
        return len(self._slots)

    def __contains__(self, key: _Key) -> bool:
        return key in self._slots

    def get(
        self, key: _Key, build: Callable[[_Value | None], _Value], version: object = None
    ) -> _Value:
        """`build` runs if the value is missing or of another version. It is given the old one."""
        with self._lock:
            slot = self._slots.setdefault(key, _Slot())
            self._slots.move_to_end(key)
        try:
            with slot.lock:
                if slot.value is None or slot.version != version:
                    old, slot.value, slot.version = slot.value, build(slot.value), version
                    if old is not None and old is not slot.value:
                        self._on_drop(old)
                return slot.value
        finally:
            # Trimming comes last, so that requests which fail push nothing out.
            with self._lock:
                if slot.value is None:
                    self._slots.pop(key, None)
                spare = list(islice(self._slots, max(len(self._slots) - self._most, 0)))
            for oldest in spare:
                self.discard(oldest)

    def discard(self, key: _Key) -> None:
        with self._lock:
            slot = self._slots.pop(key, None)
        if slot and slot.value is not None:
            self._on_drop(slot.value)

    def discard_where(self, is_unwanted: Callable[[_Key], bool]) -> None:
        with self._lock:
            keys = list(self._slots)
        for key in filter(is_unwanted, keys):
            self.discard(key)

    def clear(self) -> None:
        self.discard_where(lambda _: True)
