"""Speakers, grammars and directories in SQLite or PostgreSQL. `Store` is the public interface."""

from templates_store.store import Store

__all__ = ["Store"]
