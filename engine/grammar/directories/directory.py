"""A directory of names, as a grammar in which callers spell them.

Rabiner, Wilpon and Terrace search by letter classes and then score the names in each class. With a
prefix tree, level building scores the names themselves in one pass.
"""

from collections.abc import Iterator, Sequence
from functools import cache

import numpy as np

from engine.basics.arrays import as_ints
from engine.basics.courtesy import give_way
from engine.basics.text import abridged, charset_warnings, decode_text
from engine.errors import GrammarError, LimitError
from engine.grammar.directories.address_books import read_address_book
from engine.grammar.directories.columns import choose_columns
from engine.grammar.directories.letter_tree import MARK_WORDS, LetterTree, letters_in
from engine.grammar.directories.name_table import NameTable, has_header, read_table
from engine.grammar.directories.names import given_forms, spellings, without_particles
from engine.grammar.directories.spoken_names import SpokenNames
from engine.grammar.directories.workbooks import is_zip, sheets_as_text
from engine.grammar.grammar import Grammar, Kind
from engine.grammar.phones import Pronunciation
from engine.grammar.pronunciations.spelling import LETTER_NAMES
from engine.limits import DEFAULT_LIMITS, Limits

_WITHOUT_MARKS = str.maketrans("", "", "".join(MARK_WORDS))
# Over all the ways to spell an entry. A usual one, with first and middle names, has about 40.
_MEAN_LETTERS_ALLOWED = 80


class Directory(Grammar):
    def __init__(self, table: NameTable, limits: Limits = DEFAULT_LIMITS) -> None:
        self.columns = table.columns
        self._rows, self._names = table.rows, table.names
        spelled = _Spellings(table, limits)
        if not spelled.strings:
            raise GrammarError(
                "the directory has no name that can be spelled in Latin letters: send one name a"
                " line, or CSV with a header"
            )
        self.warnings = abridged(table.warnings + spelled.warnings)
        self._count = len(table.rows) - len(spelled.warnings)
        self._tree = LetterTree(spelled.strings)
        # By node, and within one, whole last names before those that needed a first name.
        order = np.lexsort((np.array([bool(given) for given in spelled.given]), self._tree.ends))
        self._nodes = self._tree.ends[order]
        self._row_numbers = as_ints(spelled.rows, None)[order]
        self._given = np.array(spelled.given, object)[order]
        other_names: dict[str, list[Pronunciation]] = {}
        for name, phones in LETTER_NAMES.items():
            other_names.setdefault(name[0], []).append(phones)
        super().__init__(self._tree.network(spelled.marked), Kind.DIRECTORY, {}, other_names)

    @property
    def grammar(self) -> Grammar:
        """Itself, so that it is used in the same way as a compiled grammar."""
        return self

    def spoken(self) -> Grammar:
        return SpokenNames(self, self._names)

    def __len__(self) -> int:
        """The entries that a caller can reach. A warning names each of the others."""
        return self._count

    def value_of(self, words: Sequence[str]) -> str | None:
        for at in self._places(words):
            return f"{self._names[self._row_numbers[at]].last} {self._given[at]}".strip()
        return None

    def value_so_far(self, words: Sequence[str]) -> str:
        return "".join(words).upper()

    def entries_of(self, words: Sequence[str]) -> list[dict[str, str]]:
        numbers = dict.fromkeys(self._row_numbers[self._places(words)].tolist())
        blank = dict.fromkeys(self.columns, "")
        return [blank | dict(zip(self.columns, self._rows[n], strict=False)) for n in numbers]

    def _places(self, words: Sequence[str]) -> range:
        node = self._tree.node_of(letters_in(words))
        if node is None:
            return range(0)
        return range(*self._nodes.searchsorted(as_ints([node, node + 1], None)))


def read_directory(
    data: bytes,
    *,
    charset: str | None = None,
    columns: str | Sequence[str] | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> Directory:
    """The content shows the format. `columns` are the only ones that entries will have."""
    if len(data) > limits.max_directory_bytes:
        raise LimitError(
            f"the directory is past the limit of {limits.max_directory_bytes:,} bytes"
            " (max_directory_bytes): split it, or leave out columns"
        )
    if is_zip(data):
        table = _workbook_table(data, limits)
    else:
        text = decode_text(data, charset)
        table = read_address_book(text, limits) or read_table(text, limits)
        table.warnings[:0] = charset_warnings(data, charset)
    choose_columns(table, columns)
    return Directory(table, limits)


def _workbook_table(data: bytes, limits: Limits) -> NameTable:
    """The first sheet that has a header with names or, if none has, the first with anything."""
    sheets = [sheet for sheet in sheets_as_text(data, limits, has_header) if sheet[1].strip()]
    title, text = next((s for s in sheets if has_header(s[1])), sheets[0] if sheets else ("", ""))
    table = read_table(text, limits)
    if len(sheets) > 1:
        table.warnings.insert(0, f"only the sheet {title[:60]!r} was read, of {len(sheets)}")
    return table


class _Spellings:
    """Every string of letters that names an entry, with its row and the given name in it."""

    def __init__(self, table: NameTable, limits: Limits) -> None:
        self.strings: list[str] = []
        self.rows: list[int] = []
        self.given: list[str] = []
        self.marked: dict[str, list[str]] = {mark: [] for mark in MARK_WORDS}
        self.warnings: list[str] = []
        letters_left = _MEAN_LETTERS_ALLOWED * max(limits.max_directory_entries, 1000)
        forms_of = cache(lambda given: [("", ""), *_bare(given_forms(given))])
        for row, (last, given) in enumerate(table.names):
            give_way()
            ways = spellings(last)
            if not ways:
                cause = f"{last!r} is not all Latin letters" if last else "it has no last name"
                self.warnings.append(f"line {table.lines[row]} is left out: {cause}")
                continue
            if " " in last:
                ways = list(dict.fromkeys(ways + spellings(without_particles(last))))
            for way in ways:
                letters = way if way.isalpha() else self._note_marks(way)
                for written, more in forms_of(given):
                    self.strings.append(letters + more)
                    self.rows.append(row)
                    self.given.append(written)
                    letters_left -= len(letters) + len(more)
            if letters_left < 0:
                raise LimitError("the directory's names are too long in all: split it")

    def _note_marks(self, spelling: str) -> str:
        letters = ""
        for before, character in zip("a" + spelling, spelling, strict=False):
            if character not in MARK_WORDS:
                letters += character
                if before in MARK_WORDS:
                    self.marked[before].append(letters)
        return letters


def _bare(forms: list[tuple[str, str]]) -> Iterator[tuple[str, str]]:
    return ((written, letters.translate(_WITHOUT_MARKS)) for written, letters in forms)
