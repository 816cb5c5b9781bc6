"""A bounded cache for things that are slow to build."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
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

    def __init__(self, most: int) -> None:
        self._most = most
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
                    slot.value, slot.version = build(slot.value), version
                return slot.value
        finally:
            # Trimming comes last, so that requests which fail push nothing out.
            with self._lock:
                if slot.value is None:
                    self._slots.pop(key, None)
                while len(self._slots) > self._most:
                    self._slots.popitem(last=False)

    def discard(self, key: _Key) -> None:
        with self._lock:
            self._slots.pop(key, None)

    def clear(self) -> None:
        with self._lock:
            self._slots.clear()
