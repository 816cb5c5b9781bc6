"""Directories in the forms that other programs export."""

import io
import random
import zipfile

import openpyxl
import pytest
from openpyxl.styles import PatternFill

from engine import SaydialError, read_directory
from engine.errors import GrammarError, LimitError, OptionError
from engine.grammar.directories import address_books
from engine.limits import Limits
from tests.support.grammar_paths import value
from tests.support.grammar_samples import LDIF, VCARDS, VOICEMAIL

PEOPLE = {"mullerjorg": "101", "vanderbergann": "102", "smithjohn": "103"}
ROWS = [["Last name", "First name", "Ext"], ["Müller", "Jörg", 101], ["van der Berg", "Ann", 102]]
ROWS.append(["Smith", "John", 103.0])
FREEPBX = b"extension,password,name,voicemail_vmpwd,Shipping\n101,s3cret,John Smith,9999,x\n"


def workbook(*sheets):
    book, file = openpyxl.Workbook(write_only=True), io.BytesIO()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


def check(directory):
    assert len(directory) == len(PEOPLE)
    assert value(directory, list("muller")) == "Müller"
    for spelled, number in PEOPLE.items():
        (entry,) = directory.entries_of(list(spelled))
        assert number in entry.values() and "9999" not in str(entry)


@pytest.mark.parametrize("codec", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", " \n"])
@pytest.mark.parametrize("text", [VCARDS, LDIF, VOICEMAIL], ids=["vcard", "ldif", "voicemail"])
def test_address_books(text, ending, codec):
    check(read_directory(text.replace("\n", ending).encode(codec)))


def test_a_mailbox_may_be_in_quotes():
    check(read_directory(VOICEMAIL.replace("9999,John Smith", '"9999,John Smith"').encode()))


def test_a_workbook_with_a_cover_a_title_and_a_total():
    check(
        read_directory(workbook([["Made on Monday"]], [["Staff"], [], *ROWS, ["Total", None, 306]]))
    )


def test_a_last_row_of_totals_is_not_a_person():
    directory = read_directory(b"Last name,First name,Hours\nSmith,Jo,515\nTotal,,515\n")
    assert (len(directory), "total" in directory.warnings[0]) == (1, True)


def test_secret_columns_are_named_and_can_be_left_out():
    assert "'password', 'voicemail_vmpwd', which" in read_directory(FREEPBX).warnings[0]
    directory = read_directory(FREEPBX, columns="Extension")
    assert directory.entries_of(list("smith")) == [{"extension": "101"}]
    assert not any("secret" in warning for warning in directory.warnings)
    with pytest.raises(OptionError, match="no column 'phone'"):
        read_directory(FREEPBX, columns="phone")


def test_a_file_of_cards_that_is_cut_off_is_refused():
    with pytest.raises(GrammarError, match="cut off"):
        read_directory(VCARDS.removesuffix("END:VCARD\n").encode())


@pytest.mark.parametrize(
    "data", [*map(str.encode, (VCARDS, LDIF, VOICEMAIL)), workbook(ROWS)], ids=lambda data: data[:2]
)
def test_too_many_entries(data):
    with pytest.raises(LimitError, match="max_directory_entries"):
        read_directory(data, limits=Limits(max_directory_entries=2))


def test_a_workbook_that_unpacks_to_too_much_is_refused():
    file = io.BytesIO(workbook(ROWS))
    with zipfile.ZipFile(file, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", bytes(10**6))
    with pytest.raises(LimitError, match="unpacked"):
        read_directory(file.getvalue(), limits=Limits(max_directory_bytes=10**5))


def test_damaged_workbooks_raise_only_our_errors():
    chance, seen = random.Random(0), set()
    with zipfile.ZipFile(io.BytesIO(workbook(ROWS))) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    for _ in range(120):
        file, victim = io.BytesIO(), chance.choice(sorted(parts))
        with zipfile.ZipFile(file, "w") as archive:
            for name, content in parts.items():
                damaged = bytearray(content)
                if name == victim:
                    damaged[chance.randrange(len(content))] = chance.choice(b'<>"09Az&\0')
                archive.writestr(name, bytes(damaged))
        try:
            seen.add(len(read_directory(file.getvalue())) > 0)
        except SaydialError:
            seen.add(False)
    assert seen == {True, False}


def test_a_cell_with_a_line_like_a_mailbox_is_still_a_cell():
    text = 'Last name,Notes\nSmith,"desk\nline2=555 0100, after hours"\nJones,\n'
    directory = read_directory(text.encode())
    assert [value(directory, list(name)) for name in ("smith", "jones")] == ["Smith", "Jones"]


def test_a_mailbox_may_have_a_name():
    directory = read_directory(b"[default]\n101 = 1,John Smith\nsales = 2,Ann Berg\n")
    assert directory.entries_of(list("berg"))[0]["mailbox"] == "sales"


def test_far_too_many_mailboxes_are_refused_before_any_is_read(monkeypatch):
    monkeypatch.setattr(address_books, "_name", pytest.fail)
    with pytest.raises(LimitError, match="max_directory_entries"):
        read_directory(b"1 => 2,Jo Smith\n" * 1200, limits=Limits(max_directory_entries=1000))


def test_an_ldif_that_was_cut_short_by_its_server_gets_a_warning():
    def warnings(result):
        return read_directory(f"{LDIF}\n\nsearch: 2\nresult: {result}\n".encode()).warnings

    assert "people may be missing" in warnings("4 Size limit exceeded")[0]
    assert not warnings("0 Success")


@pytest.mark.parametrize(
    "line",
    [
        "TEL;X-CUSTOM(CHARSET=UTF-8,ENCODING=QUOTED-PRINTABLE,=42=C3=BC=72=6F):5551234",
        "TEL;X-Front desk:5551234",
        'TEL;TYPE="work,voice";X-LABEL="a:b";VALUE=uri:tel:5551234',
        "TEL;X-Desk (9:30):5551234",
        "item1.TEL;;X-Büro/2:5551234",
    ],
)
def test_a_phones_own_labels_in_a_vcard(line):
    card = f"BEGIN:VCARD\nVERSION:2.1\nN:Smith;Jo\n{line}\nEMAIL:jo@x.org\nEND:VCARD\n"
    (entry,) = read_directory(card.encode()).entries_of(list("smith"))
    assert (entry["phone"], entry["email"]) == ("5551234", "jo@x.org")


def styled_workbook(style):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in ROWS:
        book.active.append(row)
    style(book)
    book.save(file)
    return file.getvalue()


@pytest.mark.parametrize(
    ("number", "number_format", "shown"),
    [
        (2079460101, "0#### ######", "02079 460101"),
        (101, "000#", "0101"),
        (101, "0000", "0101"),
        (442079460101, r"\+0", "+442079460101"),
        (2079460101, '"0"0', "02079460101"),
        (612345678, r'0#" "##" "##" "##" "##', "06 12 34 56 78"),
        (612345678, "00.00.00.00.00", "06.12.34.56.78"),
        (5550101, r"[<=9999]0000;\0###\-####", "0555-0101"),
        (1234, "#,##0.00", "1234"),
        (1234, "0.00", "1234"),
        (1234, "0.00E+00", "1234"),
        (1234, "General", "1234"),
    ],
)
def test_a_number_keeps_the_digits_that_its_format_adds(number, number_format, shown):
    def style(book):
        book.active["C4"].value, book.active["C4"].number_format = number, number_format

    assert read_directory(styled_workbook(style)).entries_of(list("smith"))[0]["Ext"] == shown


def test_what_lies_beside_the_table_in_a_workbook_does_no_harm():
    def style(book):
        book.active.insert_rows(1)
        book.active["A1"] = "[Internal] Staff list"
        book.active["XFD3"].fill = PatternFill("solid", fgColor="FFFF00")
        book.create_sheet().append(["Name", *range(900)])

    check(read_directory(styled_workbook(style)))
