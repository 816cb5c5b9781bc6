"""Logs: one JSON object a line, which never holds audio, a recognised value or a key."""

import json
import logging
import sys
import traceback
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

_log = logging.getLogger("saydial")


def log(event: str, level: int = logging.INFO, **fields: Any) -> None:
    """Pass only ids, counts and codes."""
    if _log.isEnabledFor(level):
        # A line for every upload is written directly, at a fifth of what a log record costs.
        sys.stderr.write(_line(level, event, fields) + "\n")


def log_failure(event: str, **fields: Any) -> None:
    _log.exception(event, extra={"fields": fields})


def _line(level: int, event: str, fields: dict[str, Any]) -> str:
    time = datetime.now(UTC).isoformat(timespec="milliseconds")
    return json.dumps(
        {"time": time, "level": logging.getLevelName(level).lower(), "event": event, **fields}
    )


class _JsonLines(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        entry: dict[str, Any] = dict(getattr(record, "fields", {}))
        if record.exc_info and record.exc_info[1]:
            # An exception's message may quote what was said, so only its type and place are kept.
            entry["exception"] = type(record.exc_info[1]).__name__
            entry["stack"] = [
                f"{'/'.join(Path(frame.filename).parts[-2:])}:{frame.lineno} {frame.name}"
                for frame in traceback.extract_tb(record.exc_info[2])
            ]
        # Other libraries' arguments may be URLs or frames, so only their wording is kept.
        return _line(record.levelno, str(record.msg).strip().partition("\n")[0], entry)


def set_up_logging(level: str) -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(_JsonLines())
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    _log.setLevel(level.upper())
