"""A sheet of an Excel workbook, as the CSV that it would be saved as."""

import csv
import io
import warnings
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import datetime, time
from typing import Any

from engine.basics.courtesy import give_way
from engine.basics.text import clean_text
from engine.errors import GrammarError, LimitError, SaydialError
from engine.grammar.directories.name_table import too_many_entries
from engine.grammar.directories.number_formats import shown_number
from engine.limits import Limits

SEPARATOR = "\t"
_ZIP = b"PK\x03\x04"
_MOST_PARTS = 2000
_MOST_GROWTH = 4  # of a sheet's XML, over the limit on a directory's text
_SPARE_ROWS = 100  # for titles and the header
_LAST_ROW, _MOST_CELLS = 2**20, 2**25


def is_zip(data: bytes) -> bool:
    return data.startswith(_ZIP)


def sheets_as_text(
    data: bytes, limits: Limits, is_wanted: Callable[[str], bool]
) -> Iterator[tuple[str, str]]:
    """The name and the text of each visible sheet. After the wanted one, only their first rows."""
    import openpyxl  # slow to import

    size, is_found = 0, False
    try:
        _check_size(data, limits)
        with warnings.catch_warnings(action="ignore"):  # of styles and features that it lacks
            book = openpyxl.load_workbook(
                io.BytesIO(data), read_only=True, data_only=True, keep_links=False
            )
        for sheet in book.worksheets:
            if sheet.sheet_state == "visible":
                left = replace(limits, max_directory_bytes=limits.max_directory_bytes - size)
                text = _as_text(sheet, left, only_first_row=is_found)
                size, is_found = size + len(text), is_found or is_wanted(text)
                yield sheet.title, text
    except SaydialError:
        raise
    except Exception:  # the library raises many kinds for a file that is damaged
        raise GrammarError(
            "this is a zip file but no Excel workbook, or it is damaged: save it as .xlsx or CSV"
        ) from None


def _check_size(data: bytes, limits: Limits) -> None:
    """A member never gives more bytes than the zip says that it has."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = archive.infolist()
    most_bytes = _MOST_GROWTH * limits.max_directory_bytes
    if len(parts) > _MOST_PARTS or sum(part.file_size for part in parts) > most_bytes:
        raise LimitError(
            f"the workbook is past the limit of {_MOST_PARTS} parts and {most_bytes:,} bytes once"
            " unpacked: save the one sheet as CSV"
        )
    if any(part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for part in parts):
        raise ValueError("the other methods unpack without bound")


def _as_text(sheet: Any, limits: Limits, only_first_row: bool) -> str:
    sheet.reset_dimensions()  # some programs state them wrongly
    text, filled, scanned = io.StringIO(), 0, 0
    writer = csv.writer(text, delimiter=SEPARATOR, lineterminator="\n")
    for number, row in enumerate(sheet.iter_rows()):
        give_way()
        scanned += len(row)
        if number > _LAST_ROW or scanned > _MOST_CELLS:
            raise LimitError(
                f"a sheet may have {_LAST_ROW:,} rows, and reach over {_MOST_CELLS:,} cells:"
                " save it as CSV"
            )
        # A cell that has only a colour is in the file too, however far away it is.
        cells = ["" if cell.value is None else _shown(cell) for cell in row]
        while cells and not cells[-1]:
            cells.pop()
        writer.writerow(cells if any(cells) else [])
        filled += any(cells)
        if only_first_row and (filled or number > _SPARE_ROWS):
            break
        if filled > limits.max_directory_entries + _SPARE_ROWS:
            raise too_many_entries(limits)
        # Many cells may share one long string.
        if text.tell() > limits.max_directory_bytes:
            raise LimitError(
                "as text, the workbook is past the limit max_directory_bytes: split it"
            )
    return clean_text(text.getvalue())


def _shown(cell: Any) -> str:
    """An extension that the sheet shows as 0101 is kept as the number 101."""
    value = cell.value
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float) and float(value).is_integer():
        return shown_number(int(value), cell.number_format or "")
    if isinstance(value, datetime) and value.time() == time():
        return value.date().isoformat()
    return " ".join(str(value).split())
