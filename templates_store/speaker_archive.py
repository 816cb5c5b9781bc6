"""A speaker's export: a zip of `speaker.json` and one WAV file for each take."""

import io
import json
import wave
import zipfile
from collections.abc import Iterable
from typing import Any

from engine.basics.text import decode_text
from engine.enrolment.takes import LONGEST_WORD_SECONDS
from engine.errors import LimitError
from engine.frontend.formats.audio_files import read_audio
from engine.frontend.timing import SAMPLE_RATE_HZ
from engine.limits import Limits
from templates_store.archives import check_format, opened_archive, read_member
from templates_store.names import MOST_STRING_CHARACTERS, clean_text
from templates_store.take_records import SpokenWord, Take, to_pcm

FORMAT_VERSION = 1
_INDEX = "speaker.json"
_MOST_INDEX_BYTES = 32 * 2**20
_MOST_WORDS_IN_A_TAKE = 100
# Speech shrinks by half at best and digital silence to nothing, so this is generous.
_MOST_UNPACKED_BYTES_FOR_EACH_PACKED = 50


def write_archive(takes: Iterable[Take]) -> bytes:
    file, listed = io.BytesIO(), []
    with zipfile.ZipFile(file, "w", zipfile.ZIP_STORED) as archive:
        for number, take in enumerate(takes, start=1):
            # Texts may be in any script and hold slashes, so they are never file names.
            entry: dict[str, Any] = {"file": f"takes/{number:05}.wav", "text": take.text}
            if take.is_embedded:
                entry["words"] = [{"text": word.text, "span": word.span} for word in take.words]
            listed.append(entry)
            archive.writestr(entry["file"], _wav(take.pcm))
        index = {"format": FORMAT_VERSION, "takes": listed}
        archive.writestr(_INDEX, json.dumps(index, ensure_ascii=False, indent=1))
    return file.getvalue()


def read_archive(data: bytes, limits: Limits) -> list[Take]:
    with opened_archive(io.BytesIO(data), "a speaker's export") as archive:
        # Zipped again by hand, the files may have gained a folder.
        index_name = min((n for n in archive.namelist() if n.split("/")[-1] == _INDEX), key=len)
        index = json.loads(decode_text(read_member(archive, index_name, _MOST_INDEX_BYTES)))
        check_format(index["format"], FORMAT_VERSION)
        if len(index["takes"]) > limits.max_takes:
            raise LimitError(f"a speaker may have up to {limits.max_takes} takes")
        one_take = Limits(max_audio_seconds=limits.max_take_seconds)
        allowance = _MOST_UNPACKED_BYTES_FOR_EACH_PACKED * len(data) + 2**22
        takes = []
        for entry in index["takes"]:
            name = index_name.removesuffix(_INDEX) + entry["file"]
            wav = read_member(archive, name, max(allowance, 0))
            pcm = to_pcm(read_audio(wav, limits=one_take))
            allowance -= max(len(wav), len(pcm))
            takes.append(_take(entry, pcm))
        return takes


def _take(entry: dict[str, Any], pcm: bytes) -> Take:
    if not isinstance(entry["text"], str):
        raise TypeError
    if "words" not in entry:
        text = clean_text(entry["text"], "text")
        return Take(text, pcm, (SpokenWord(text, None),))
    words = []
    for word in entry["words"]:
        start, end = map(float, word["span"])
        if not isinstance(word["text"], str) or not 0 <= start <= end <= len(pcm) / SAMPLE_RATE_HZ:
            raise ValueError
        span = start, min(end, start + LONGEST_WORD_SECONDS)
        words.append(SpokenWord(clean_text(word["text"], "text"), span))
    if not 0 < len(words) <= _MOST_WORDS_IN_A_TAKE:
        raise ValueError
    return Take(clean_text(entry["text"], "text", MOST_STRING_CHARACTERS), pcm, tuple(words))


def _wav(pcm: bytes) -> bytes:
    file = io.BytesIO()
    with wave.open(file, "wb") as writer:
        writer.setparams((1, 2, SAMPLE_RATE_HZ, 0, "NONE", ""))
        writer.writeframes(pcm)
    return file.getvalue()
