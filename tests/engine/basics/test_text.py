import pytest

from engine.basics.text import decode_text, fold, without_accents
from engine.errors import SaydialError
from engine.evaluation.manifest import read_manifest
from engine.evaluation.transcripts import transcript_words

NAMES = "Müller\nPeña\nO’Brien\nFrançois Lefèvre\nSøren Ångström\nGarcía\n"


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "codec", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_usual_encodings_and_line_ends_need_no_option(codec, line_end):
    assert decode_text(NAMES.replace("\n", line_end).encode(codec)) == NAMES


@pytest.mark.parametrize(
    ("text", "codec"),
    [
        ("Dvořák", "cp1250"),
        ("Wałęsa", "cp1250"),
        ("Kamiński", "cp1250"),
        ("Petrović", "cp1250"),
        ("Иванов", "cp1251"),
        ("Yılmaz", "cp1254"),
        ("Müller", "cp850"),
        ("Björn", "cp850"),
        ("Müller", "macintosh"),
        ("Peña", "macintosh"),
        ("García", "macintosh"),
        ("田中", "shift_jis"),
    ],
)
def test_another_code_page_is_refused_until_named(text, codec):
    data = f"Smith\n{text}\n".encode(codec)
    with pytest.raises(SaydialError, match=r"line 2.*`charset`"):
        decode_text(data)
    assert decode_text(data, codec) == f"Smith\n{text}\n"


@pytest.mark.parametrize(
    ("data", "charset", "cause"),
    [
        (b"PK\x03\x04rest", None, "workbook"),
        ("Müller\n".encode() + "Peña".encode("cp1252"), None, "code page"),
        (b"abc", "klingon", "unknown charset"),
        (b"abc", "zlib", "unknown charset"),
        (b"abc", "unicode_escape", "unknown charset"),
        (b"a\n\xff", "utf-8", "line 2"),
        (b"a\nb\x01c", None, "control character"),
    ],
)
def test_what_is_not_text_is_refused(data, charset, cause):
    with pytest.raises(SaydialError, match=cause):
        decode_text(data, charset)


def test_a_byte_order_mark_overrules_the_charset():
    assert decode_text("é".encode("utf-16"), "utf-8") == "é"


def test_fold_ignores_case_spacing_and_unicode_form():
    assert fold("  CAFE\u0301\u00a0 Straße ") == "café strasse"


def test_only_latin_letters_lose_their_accents():
    assert without_accents("Łódź Æsir O´Neil й") == "Lodz AEsir O'Neil й"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("It’s 0412, Café!", "it's zero four one two cafe"),
        ("Forty-two -- L-E-E", "forty two l e e"),
        ("say 'yes' now", "say yes now"),
        ("the boys' x-ray 'em", "the boys' x-ray 'em"),
        ("हिन्दी ٤", "हिन्दी four"),
        (" ... ", ""),
    ],
)
def test_transcript_words(text, words):
    assert transcript_words(text) == words.split()


@pytest.mark.parametrize("take", ["2", "2.0", '"2"'])
def test_a_manifest_as_windows_saves_it(take, tmp_path):
    line = f'{{"Audio_Filepath": "a\\\\b.wav", "text": " café ", "take": {take}}}\r\n\r\n'
    (tmp_path / "set.jsonl").write_bytes(line.encode("utf-16"))
    (entry,) = read_manifest(tmp_path / "set.jsonl")
    assert (entry.path, entry.text, entry.take) == (tmp_path / "a" / "b.wav", "café", 2)
