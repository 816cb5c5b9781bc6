"""Address books as other programs export them: vCard, LDIF and Asterisk's voicemail.conf."""

import io
import logging
import quopri
import re
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import NamedTuple

from engine.basics.courtesy import give_way
from engine.basics.text import decode_text
from engine.errors import GrammarError, LimitError, SaydialError
from engine.grammar.directories.name_table import (
    MOST_NAME_CHARACTERS,
    NameTable,
    has_header,
    too_many_entries,
)
from engine.grammar.directories.names import Name, bare_name, split_name
from engine.limits import Limits

_VCARD = re.compile(r"^BEGIN:VCARD[ \t]*$", re.IGNORECASE | re.MULTILINE)
_LDIF = re.compile(
    r"^dn::? ?\S.*\n(?: .*\n)*(?:#.*\n)*[A-Za-z][\w;-]*:", re.IGNORECASE | re.MULTILINE
)
_MAILBOX = re.compile(r"^[ \t]*(\w*\d[\w-]*|[\w-]+(?=[ \t]*=>))[ \t]*=>?(.*,.*)$", re.MULTILINE)
# Within a context, Asterisk takes any such line for a mailbox.
_ANY_MAILBOX = re.compile(r"[ \t]*([\w.+@-]+)[ \t]*=>?(.*,.*)$")
_STATEMENT = re.compile(r"\[[^\],]+\][ \t]*(\(.*\))?[ \t]*(;.*)?$|(?!sep=)[\w.+@-]+[ \t]*=")
_BLOCK_COMMENT = re.compile(r";--(?!-).*?(--;|\Z)", re.DOTALL)
_LDAP_RESULT = re.compile(r"^result: *([1-9][0-9]*)(.*)", re.IGNORECASE | re.MULTILINE)
_TOP_CHARACTERS = 200_000
_SPARE_SETTINGS = 100  # lines of [general] that look like mailboxes
_MOST_LINE_CHARACTERS = 4000  # beyond which a line is a picture or a key, and is passed over
_VCARD_COLUMNS = {
    "FN": "name",
    "ORG": "organization",
    "TITLE": "title",
    "TEL": "phone",
    "EMAIL": "email",
}
_LDIF_COLUMNS = (
    "cn sn givenName displayName uid title ou department o telephoneNumber ipPhone mobile mail"
).split()
_NOT_MAILBOXES = ("general", "zonemessages")
_HIDDEN = re.compile(r"(?i)hidefromdir\s*=\s*(yes|true|on|1)")

# These libraries would log the lines that they cannot read, which hold people's details.
for _library in ("ldif", "vobject.base"):
    logging.getLogger(_library).disabled = True


class _Card(NamedTuple):
    line: int
    name: Name
    fields: dict[str, str]


def read_address_book(text: str, limits: Limits) -> NameTable | None:
    """None unless the text is in one of the three formats."""
    top = text[:_TOP_CHARACTERS]
    if _VCARD.search(top):
        return _table(_vcards(text, limits), limits)
    if _LDIF.search(top):
        table = _table(_ldif_entries(text, limits), limits)
        if fault := _LDAP_RESULT.search(text):
            table.warnings.append(
                f"the search that made this file ended in {fault[0][:80]!r}, so people may be"
                " missing: export it again in pages"
            )
        return table
    if _is_voicemail(top):
        return _table(_mailboxes(text, limits), limits)
    return None


def _is_voicemail(top: str) -> bool:
    """A table's cell may hold a line like a mailbox, but no table begins as this format does."""
    lines = (line.strip() for line in _BLOCK_COMMENT.sub("", top).split("\n"))
    statements = [line[:400] for line in lines if line and line[0] not in ";#"]
    if not any(map(_MAILBOX.match, statements)):
        return False
    return bool(_STATEMENT.match(statements[0])) or not has_header(top)


def _table(cards: Iterable[_Card], limits: Limits) -> NameTable:
    listed = list(islice(cards, limits.max_directory_entries + 1))
    if len(listed) > limits.max_directory_entries:
        raise too_many_entries(limits)
    table = NameTable(list(dict.fromkeys(key for card in listed for key in card.fields)))
    for line, name, fields in listed:
        give_way()
        if max(map(len, name)) > MOST_NAME_CHARACTERS:
            raise LimitError(f"line {line}: a name may have {MOST_NAME_CHARACTERS} characters")
        table.rows.append(tuple(" ".join(fields.get(key, "").split()) for key in table.columns))
        table.names.append(name)
        table.lines.append(line)
    return table


def _name(last: str, given: str, whole: str) -> Name:
    last, given, whole = (
        " ".join(part[: 2 * MOST_NAME_CHARACTERS].split()) for part in (last, given, whole)
    )
    return Name(bare_name(last), given) if last else split_name(whole or given)


def _vcards(text: str, limits: Limits) -> Iterator[_Card]:
    from vobject.base import getLogicalLines  # slow to import

    if any(islice(_VCARD.finditer(text), limits.max_directory_entries, None)):
        raise too_many_entries(limits)
    depth, began, parts, fields = 0, 0, list[str](), dict[str, str]()
    for line, number in getLogicalLines(io.StringIO(text), allowQP=True):
        give_way()
        if len(line) > _MOST_LINE_CHARACTERS or not _WANTED_PROPERTY.match(line):
            continue
        if not (parsed := _PROPERTY.fullmatch(line)):
            raise GrammarError(f"line {number} is not valid in a vCard: mend it")
        key, parameters, value = parsed.groups()
        key = key.upper()
        if key in ("BEGIN", "END"):
            depth += 1 if key == "BEGIN" else -1
            if key == "BEGIN" and depth == 1:
                began, parts, fields = number, [], {"name": "", "last name": "", "first name": ""}
            elif key == "END" and not depth:
                last, first, middle = [*parts, "", "", ""][:3]
                name = _name(last, f"{first} {middle}", fields["name"])
                yield _Card(
                    began, name, fields | {"last name": name.last, "first name": name.given}
                )
        elif depth == 1:  # deeper cards are somebody's assistant
            pieces = _vcard_pieces(value, parameters, number)
            if key == "N":
                parts = pieces
            else:
                column, joined = _VCARD_COLUMNS[key], ", ".join(filter(None, pieces))
                joined = joined.removeprefix("tel:")
                fields[column] = ", ".join(filter(None, [fields.get(column), joined]))[
                    :_MOST_LINE_CHARACTERS
                ]
    if depth:
        raise GrammarError(f"the vCard at line {began} never ends, so the file may be cut off")


_WANTED_PROPERTY = re.compile(rf"(?i)([\w-]+\.)?(BEGIN|END|N|{'|'.join(_VCARD_COLUMNS)})[;:]")
# Phones write parameters that the standard forbids, such as a label with spaces, so these are only
# passed over. They end at the first colon outside quotes and brackets.
_PROPERTY = re.compile(
    r"""(?:[\w-]+\.)?(\w+)((?:;(?:"[^"]*"|\([^():]*(?::[^():]*)?\)(?=[;:])|[^:])*+)?):(.*)""",
    re.DOTALL,
)
# Inside brackets, Android says how the label is encoded, and not the value.
_LABEL = re.compile(r'"[^"]*"|\([^()]*\)')


def _vcard_pieces(value: str, parameters: str, number: int) -> list[str]:
    """Version 2.1 may give each line an encoding and a charset of its own."""
    stated = _LABEL.sub(lambda label: label[0].strip('"') * label[0].startswith('"'), parameters)
    if re.search(r"(?i)[;=]QUOTED-PRINTABLE\b", stated):
        charset = next(iter(re.findall(r"(?i);CHARSET=([\w-]+)", stated)), None)
        try:
            value = decode_text(quopri.decodestring(value.encode()), charset)
        except SaydialError as error:
            raise GrammarError(f"the vCard at line {number} cannot be read: {error}") from None
    pieces = re.findall(r"((?:\\.|[^;\\])*)(?:;|$)", value)
    return [re.sub(r"\\(.)", lambda m: " " if m[1] in "nN" else m[1], piece) for piece in pieces]


def _ldif_entries(text: str, limits: Limits) -> Iterator[_Card]:
    """Only chosen attributes become columns, so no password or key ever does."""
    from ldif import LDIFParser

    starts = re.compile("^dn:", re.IGNORECASE | re.MULTILINE)
    if any(islice(starts.finditer(text), 2 * limits.max_directory_entries, None)):
        raise too_many_entries(limits)
    line = 1
    for record in re.split(r"(\n[ \t]*\n)", text):
        give_way()
        began, line = line, line + record.count("\n")
        if not (start := starts.search(record)):
            continue
        # The library refuses many real names of entries, and any instruction to change one.
        kept = re.sub(
            r"(?im)^(changetype|control):.*\n?",
            "",
            "dn: cn=x\n" + _after_first(record[start.start() :]),
        )
        try:
            entries = [
                entry for _, entry in LDIFParser(io.BytesIO(kept.encode()), strict=False).parse()
            ]
        except (ValueError, IndexError):
            raise GrammarError(f"the LDIF entry at line {began} cannot be read: mend it") from None
        values = {
            key.lower(): ", ".join(" ".join(v.split()) for v in listed if isinstance(v, str))
            for entry in entries
            for key, listed in entry.items()
        }
        classes = values.get("objectclass", "person").lower()
        if "sn" in values or ("cn" in values and "person" in classes and "computer" not in classes):
            first = {key: values.get(key, "").split(", ")[0] for key in ("sn", "givenname")}
            name = _name(first["sn"], first["givenname"], values.get("cn", ""))
            if not name.given and values.get("cn", "").endswith(f" {first['sn']}"):
                name = _name(first["sn"], values["cn"].removesuffix(first["sn"]), "")
            fields = {key: values[key.lower()] for key in _LDIF_COLUMNS if key.lower() in values}
            yield _Card(began, name, fields)


def _after_first(record: str) -> str:
    """Without the line that names the entry, which may be folded."""
    return re.sub(r"\A.*\n?(?: .*\n?)*", "", record)


def _mailboxes(text: str, limits: Limits) -> Iterator[_Card]:
    """A line is: mailbox => password, name, email, pager, options. The password goes no further."""
    if text.count("\n") >= limits.max_directory_entries:
        _check_mailbox_count(text, limits)
    context, is_in_comment = "default", False
    for number, line in enumerate(text.split("\n"), start=1):
        give_way()
        if is_in_comment:
            is_in_comment, line = "--;" not in line, line.partition("--;")[2]
        is_in_comment |= bool(re.match(r"[^;]*;--(?!-)", line)) and "--;" not in line
        line = re.split(r"(?<!\\);", line[:_MOST_LINE_CHARACTERS])[0].strip()
        if section := re.match(r"\[([^\]]+)\]", line):
            context = section[1].strip()
        elif context.lower() not in _NOT_MAILBOXES and (mailbox := _ANY_MAILBOX.match(line)):
            _, name, email, _, options = [*mailbox[2].strip(' "').split(",", 4), "", "", ""][:5]
            if not _HIDDEN.search(options):
                fields = {"mailbox": mailbox[1], "name": name, "email": email, "context": context}
                yield _Card(number, _name("", "", name), fields)


def _check_mailbox_count(text: str, limits: Limits) -> None:
    """A pass that only counts, so that too many are refused before any is studied."""
    lines = re.finditer(r"(?m)^[ \t]*+[\w.+@-]++[ \t]*+=[^,;\n]*+,.*", _BLOCK_COMMENT.sub("", text))
    listed = (line for line in lines if not _HIDDEN.search(line[0]))
    if any(islice(listed, limits.max_directory_entries + _SPARE_SETTINGS, None)):
        raise too_many_entries(limits)
