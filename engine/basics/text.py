"""Users' text: decoding their files, and the forms in which texts are compared."""

import codecs
import re
import unicodedata

from engine.errors import SaydialError

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_WESTERN = "cp1252"
_MOST_WARNINGS = 20
_NOT_CHARSETS = {"idna", "punycode", "raw-unicode-escape", "undefined", "unicode-escape", "utf-7"}
_OFFICE_FILES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"%PDF-", b"{\\rtf")
_CONTROL = re.compile("[\x00-\x08\x0e-\x1f\x7f-\x9f\ud800-\udfff]")
_LINE_END = re.compile("\r\n?|[\x0b\x0c\x85\u2028\u2029]")
_INVISIBLE = re.compile("[\ufeff\u200b\u2060\xad]")
# What other code pages look like when read as Windows-1252, and Western text does not.
_NOT_WESTERN = re.compile(
    r"""
    [^\x00-\x7f\xa0À-ÖØ-öø-ÿœŒ‘’“”–—…€£°«»®©™·•§] | [ðþýÿÐÞÝ]
    | [À-ÿ]{3} | [Â-ß][\x80-¿‘’“”–—…€œŒ™•] | [a-z][À-ÞŒ] | \b[à-ÿœ][A-Z][a-z]
    | \w[‘“”…€£°«»®©™·•§][^\W\d] | [a-z][–—][a-z] | (?<!\w)[£œ][a-df-tv-z]
    | \w\w’(?!(?:s|t|d|m|ll|re|ve|am)\b)[a-z]
    | (?i: [øè][aiouáí] | \bè\w | [ìù]\w | ñ(?![aeiouáéíóú]) | iæ\b | õ(?!e) )
    """,
    re.VERBOSE,
)
_PLAIN_LETTERS = str.maketrans(
    dict(
        pair.split("=")
        for pair in (
            "ß=ss æ=ae œ=oe ø=o ł=l đ=d ð=d þ=th ı=i ħ=h ŋ=n ə=e ẞ=SS Æ=AE Œ=OE Ø=O Ł=L Đ=D Ð=D"
            " Þ=TH Ħ=H Ŋ=N Ə=E ’=' ‘=' ʼ=' ʻ=' ´=' `='"
        ).split()
    )
)
_LATIN_ACCENTS = re.compile("(?<=[A-Za-z])[\u0300-\u036f]+")


def decode_text(data: bytes, charset: str | None = None) -> str:
    """Decode a text file, with "\\n" for every line end. A byte-order mark overrules `charset`."""
    if data.startswith(_OFFICE_FILES):
        raise _unreadable("this is a workbook, document or archive: save it as CSV or plain text")
    codec = marked_charset(data) or (_codec(charset) if charset else evident_charset(data))
    if not codec and b"\0" in data[:4096]:
        raise _unreadable("this is not a text file: give one of plain text")
    try:
        text = data.decode(codec) if codec else _decode_western(data)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise _unreadable(
            f"line {line} is not valid {codec}: save the file as UTF-8, or pass its `charset`"
        ) from None
    return clean_text(text)


def clean_text(text: str) -> str:
    """Unify line ends and drop invisible marks, in text that is decoded already."""
    text = _LINE_END.sub("\n", _INVISIBLE.sub("", text)).removesuffix("\x1a")
    if control := _CONTROL.search(text):
        raise _unreadable(
            f"line {line_at(text, control.start())} has the control character {control[0]!r}:"
            " save the file as UTF-8 text, or pass its `charset`"
        )
    return text


def marked_charset(data: bytes) -> str | None:
    return next((codec for mark, codec in _MARKS.items() if data.startswith(mark)), None)


def evident_charset(data: bytes) -> str | None:
    """The form of Unicode that the bytes themselves show. None means some code page."""
    if marked := marked_charset(data):
        return marked
    head = data[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if len(data) % 2 == 0 and 50 * abs(even - odd) > len(head):
        return "utf-16-be" if even > odd else "utf-16-le"
    try:
        data.decode()
    except UnicodeDecodeError:
        return None
    return "utf-8"


def charset_warnings(data: bytes, charset: str | None) -> list[str]:
    """Says so when `decode_text` had to judge the code page from the letters."""
    if charset or evident_charset(data):
        return []
    return ["the file is not Unicode and was read as Windows-1252: pass `charset` if it is not"]


def abridged(warnings: list[str]) -> list[str]:
    more = len(warnings) - _MOST_WARNINGS
    return warnings[:_MOST_WARNINGS] + [f"and {more} more warnings"] * (more > 0)


def line_at(text: str, position: int) -> int:
    return text.count("\n", 0, position) + 1


def fold(text: str) -> str:
    """The key by which texts are matched, whatever their case, spacing or Unicode form."""
    folded = unicodedata.normalize("NFD", text).casefold()
    return " ".join(unicodedata.normalize("NFC", folded).split())


def without_accents(text: str) -> str:
    """Latin letters and apostrophes as ASCII, in the same case. Other scripts keep their marks."""
    if text.isascii() and "`" not in text:
        return text
    # Twice, since "´" must not be decomposed, and "ǿ" has to be.
    parts = unicodedata.normalize("NFKD", text.translate(_PLAIN_LETTERS)).translate(_PLAIN_LETTERS)
    return unicodedata.normalize("NFC", _LATIN_ACCENTS.sub("", parts))


def _codec(charset: str) -> str:
    try:
        name = codecs.lookup(charset.strip()).name
        if name not in _NOT_CHARSETS:
            "a".encode(name)  # fails for codecs, such as zlib, that are not for text
            # Files labelled Latin-1 are Windows-1252 in practice, as browsers also assume.
            return _WESTERN if name == "iso8859-1" else name
    except (LookupError, ValueError):
        pass
    raise _unreadable(f"unknown charset {charset[:40]!r}: use a name such as windows-1250")


def _decode_western(data: bytes) -> str:
    text = data.decode(_WESTERN, errors="replace")
    if odd := _NOT_WESTERN.search(text):
        around = text[max(odd.start() - 12, 0) : odd.end() + 12]
        raise _unreadable(
            f"the file is not UTF-8, and its code page is unclear: as Windows-1252, line"
            f" {line_at(text, odd.start())} would read {around!r}. Save it as UTF-8, or pass"
            " `charset`, such as windows-1252, windows-1250, windows-1251, cp850 or macintosh"
        )
    return text


def _unreadable(message: str) -> SaydialError:
    return SaydialError(message, code="invalid_text")
