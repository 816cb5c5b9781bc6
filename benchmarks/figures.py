"""Writing measured figures into the docs, so that none is ever typed in."""

import platform
import re
from pathlib import Path

from engine.evaluation.scoring import interval

DOCS = Path(__file__).resolve().parents[1] / "docs"
PAGE = DOCS / "performance.md"


def percent(errors, trials):
    return f"{100 * errors / max(trials, 1):.1f}%"


def with_interval(errors, trials):
    low, high = interval(errors, trials)
    return f"{percent(errors, trials)} ({100 * low:.1f} to {100 * high:.1f})"


def table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def processor():
    info = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    return named[1] if named else platform.machine()


def publish(name, text):
    """Print a section, and put it between its two markers on the page."""
    print(f"\n## {name}\n\n{text}", flush=True)
    opening, closing = f"<!-- {name} -->", f"<!-- end of {name} -->"
    before, found, rest = PAGE.read_text(encoding="utf-8").partition(opening)
    if not found:
        raise LookupError(f"{PAGE.name} has no marker {opening}")
    after = rest.partition(closing)[2]
    PAGE.write_text(f"{before}{opening}\n{text}\n{closing}{after}", encoding="utf-8")
