"""Reads a directory as people export it: one name a line, or a table with a header."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice

from engine.basics.courtesy import give_way
from engine.errors import GrammarError, LimitError
from engine.grammar.directories.name_columns import name_in, roles_of
from engine.grammar.directories.names import Name
from engine.limits import Limits

_SEPARATORS = ",;\t|"
_WHOLE_LINES = "\x1f"  # as a separator: decoded text never has it
_SEPARATOR_LINE = re.compile(r'\s*"?sep=([^\w"\n ])"?[,;\t]*$', re.IGNORECASE | re.MULTILINE)
_TOP_CHARACTERS = 200_000
_MOST_TITLE_ROWS = 20
_MOST_TITLE_ROWS_IN_LIST = 3  # further down, "Last" or "Person" is somebody's name
MOST_COLUMNS = 500
MOST_NAME_CHARACTERS = 200
_HAS_COLUMNS = re.compile(r'[;\t|]|,.*[\d@]|[\d@].*,|^"[^"]*",')

_MARKUP = re.compile(r"""[{\[]\s*["'{\[]|<[?!]|<(\w+)[^>]*>.*</\1>""", re.DOTALL)
_TOTAL = re.compile(
    r"(?i)((grand |sub-? ?)?totals?|totaal|totale|summe|gesamt(summe)?|count|sum total)\b"
    r"( (count|rows|entries|records|staff|employees|users|extensions|of \w+))?[\s:\d.,]*"
)

_Row = tuple[int, list[str]]  # its line, and its cells


@dataclass(slots=True)
class NameTable:
    columns: list[str]
    rows: list[tuple[str, ...]] = field(default_factory=list)  # without empty last cells
    names: list[Name] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def read_table(text: str, limits: Limits) -> NameTable:
    separators = _SEPARATORS
    if declared := _SEPARATOR_LINE.match(text):
        separators = declared[1]
        text = "\n" * declared[0].count("\n") + text[declared.end() :]
    header_line, header, separator = _find_header(text[:_TOP_CHARACTERS], separators)
    # A title may begin with a bracket too, as in "[Internal] Staff list".
    opening = text[:_TOP_CHARACTERS].lstrip()
    if _MARKUP.match(opening) or (opening[:1] in ("{", "[", "<") and header_line <= 1):
        raise GrammarError("a directory cannot be JSON or XML: send CSV, vCard, LDIF or .xlsx")
    is_list = len(header) <= 1
    _check_count(text, _WHOLE_LINES if is_list else separator, header_line, limits)
    table = NameTable(_distinct(header or ["name"]))
    roles = roles_of(header or ["name"])
    for line, cells in _list_rows(text, header_line) if is_list else _rows(text, separator):
        give_way()
        if line < header_line:
            table.warnings.append(f"line {line} is above the header, and was taken for a title")
        elif line > header_line and cells != header:  # joined files repeat it
            if len(cells) > len(table.columns):
                raise GrammarError(
                    f"line {line} has {len(cells)} cells but the header has {len(header)}: name"
                    f" every column, and put a cell that contains {separator!r} in double quotes"
                )
            if any(len(cells[n]) > MOST_NAME_CHARACTERS for n in roles.values() if n < len(cells)):
                raise LimitError(
                    f"line {line}: a name may have {MOST_NAME_CHARACTERS} characters: shorten it,"
                    " and put each name on a line of its own"
                )
            table.rows.append(tuple(cells))
            table.names.append(name_in(cells, roles))
            table.lines.append(line)
    _drop_totals(table)
    if roles.keys().isdisjoint(("last", "first")):
        _note_name_order(table)
    return table


def too_many_entries(limits: Limits) -> LimitError:
    return LimitError(
        f"the directory is past the limit of {limits.max_directory_entries:,} entries"
        " (max_directory_entries): split it"
    )


def has_header(text: str) -> bool:
    return bool(_find_header(text[:_TOP_CHARACTERS], _SEPARATORS)[1])


def _drop_totals(table: NameTable) -> None:
    while len(table.rows) > 1 and _TOTAL.fullmatch(" ".join(filter(None, table.names[-1][::-1]))):
        table.warnings.append(f"line {table.lines.pop()} was taken for a total, and left out")
        del table.rows[-1], table.names[-1]


def _find_header(top: str, separators: str) -> tuple[int, list[str], str]:
    """The row that names most parts of a name; among those the widest, and then the first."""
    best_score, best = (0, 0, 0), (0, list[str](), _WHOLE_LINES)
    for separator in separators:
        with suppress(GrammarError):  # quotes may be out of place for this separator only
            for above, (line, cells) in enumerate(islice(_rows(top, separator), _MOST_TITLE_ROWS)):
                too_low = len(cells) == 1 and above > _MOST_TITLE_ROWS_IN_LIST
                score = len(roles_of(cells[:MOST_COLUMNS])), len(cells), -line
                if score[0] and not too_low and score > best_score:
                    best_score, best = score, (line, cells, separator)
    if len(best[1]) > MOST_COLUMNS:
        raise LimitError(f"a directory may have {MOST_COLUMNS} columns: remove some")
    return best


def _check_count(text: str, separator: str, header_line: int, limits: Limits) -> None:
    """A pass that only counts, so that too many rows are refused before any is studied."""
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    entries = (True for _ in filter(any, reader) if reader.line_num > header_line)
    with suppress(csv.Error):  # the next pass names its line
        if any(islice(entries, limits.max_directory_entries, None)):
            raise too_many_entries(limits)


def _rows(text: str, separator: str) -> Iterator[_Row]:
    """The rows that have anything in them."""
    source = io.StringIO(text)
    reader = csv.reader(source, delimiter=separator, skipinitialspace=True)
    line = start = 0
    try:
        for row in filter(any, reader):
            end, breaks = source.tell(), "".join(row).count("\n")
            # A quote left open takes in the rows below it. Only a strict reader notices, and
            # that would also refuse harmless spaces after a closing quote.
            if breaks:
                unpadded = io.StringIO(text[start:end].replace(" ", ""))
                list(csv.reader(unpadded, delimiter=separator, strict=True))
            line, start = reader.line_num, end
            cells = [" ".join(cell.split()) for cell in row]
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                yield line - breaks, cells
    except csv.Error:
        raise GrammarError(
            f"the row after line {line} has a double quote that is not closed, or a huge cell:"
            " mend it"
        ) from None


def _list_rows(text: str, header_line: int) -> Iterator[_Row]:
    line, position = 1, 0
    for found in re.finditer(r"[^\s,;|].*", text):
        line, position = line + text.count("\n", position, found.start()), found.start()
        name = found[0].rstrip(_SEPARATORS + " \xa0")
        if name[0] == name[-1] == '"' and '"' not in name[1:-1].replace('""', ""):
            name = name[1:-1].replace('""', '"')
        if line > header_line and _HAS_COLUMNS.search(name[:200]):
            raise GrammarError(
                f"line {line}, {name[:60]!r}, seems to have columns that no header names: begin"
                ' with a row that names each, and call one "name" or "last name"'
            )
        if name.strip():
            yield line, [" ".join(name.split())]


def _distinct(header: list[str]) -> list[str]:
    counts = Counter(header)
    return [
        name if name and counts[name] == 1 else f"{name} (column {number})".strip()
        for number, name in enumerate(header, start=1)
    ]


def _note_name_order(table: NameTable) -> None:
    """A whole name does not say which part is the last name, so show how one was read."""
    for line, name in zip(table.lines, table.names, strict=True):
        if name.given:
            table.warnings.append(
                f"line {line} was read as the last name {name.last[:60]!r} and the first name"
                f' {name.given[:60]!r}: if that is wrong, use columns "last name" and "first name"'
            )
            return
