"""Writing measured figures into the docs, so that none is ever typed in."""

import platform
import re
from pathlib import Path

from engine.basics.kernels import processor_features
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


def kind_of_processor():
    has_vnni = {"+avx512vnni", "+avxvnni"}.intersection(processor_features())
    return "with VNNI" if has_vnni else "without VNNI"


def processor():
    info = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    return f"{named[1] if named else platform.machine()} {kind_of_processor()}"


def publish(name, text):
    """Print a section, and put it between its two markers on the page."""
    print(f"\n## {name}\n\n{text}", flush=True)
    before, _, after = _split_page(name)
    PAGE.write_text(f"{before}\n{text}\n{after}", encoding="utf-8")


def publish_timed(name, titles, rows):
    """Rewrite the columns for this kind of processor, and keep those for the other kind."""
    lines = _split_page(name)[1].strip().splitlines()
    header, _, *old = ([cell.strip() for cell in line.split("|")[1:-1]] for line in lines)
    cells = {(row[0], title): cell for row in old for title, cell in zip(header, row, strict=True)}
    own = [f"{title} {kind_of_processor()}" for title in titles]
    for label, *measured in rows:
        cells |= {(label, title): cell for title, cell in zip(own, measured, strict=True)}
    header += [title for title in own if title not in header]
    merged = [
        [label, *(cells.get((label, title), "") for title in header[1:])] for label, *_ in rows
    ]
    publish(name, table(header, merged))


def _split_page(name):
    """All up to the end of a section's first marker, the section, and the rest."""
    opening, closing = f"<!-- {name} -->", f"<!-- end of {name} -->"
    before, found, rest = PAGE.read_text(encoding="utf-8").partition(opening)
    if not found:
        raise LookupError(f"{PAGE.name} has no marker {opening}")
    section, _, after = rest.partition(closing)
    return before + opening, section, closing + after
