"""Recordings as FFmpeg and SoX write them, to a file and to a pipe."""

import random
import shutil
import subprocess

import numpy as np
import pytest

from engine import SaydialError, read_audio
from engine.errors import AudioError
from engine.frontend.formats.audio_stream import AudioStream
from tests.support.needs import need
from tests.support.sounds import SAMPLE_VALUE, encode, join, packets, quiet, sample

FORMATS = {
    "vbr.mp3": "-ar 44100 -q:a 4 -f mp3",
    "low.mp3": "-ar 8000 -q:a 2 -f mp3",
    "stereo.mp3": "-ar 22050 -ac 2 -abr 1 -b:a 48k -f mp3",
    "cbr.mp3": "-ar 16000 -b:a 32k -f mp3",
    "pcm.wav": "-f wav",
    "wide.wav": "-ar 48000 -c:a pcm_s24le -f wav",
    "mulaw.wav": "-c:a pcm_mulaw -f wav",
    "ima.wav": "-c:a adpcm_ima_wav -f wav",
    "ms.wav": "-c:a adpcm_ms -f wav",
    "gsm.wav": "-c:a libgsm_ms -f wav",
    "a.flac": "-f flac",
    "vorbis.ogg": "-c:a libvorbis -f ogg",
    "opus.ogg": "-c:a libopus -f ogg",
    "flac.ogg": "-c:a flac -f ogg",
    "a.webm": "-c:a libopus -f webm",
    "a.m4a": "-c:a aac -movflags frag_keyframe+empty_moov -f ipod",
    "a.aiff": "-f aiff",
    "a.au": "-f au",
    "a.caf": "-f caf",
    "a.gsm": "-c:a libgsm -f gsm",
    "a.g722": "-ar 16000 -f g722",
    "s16.raw": "-f s16le",
    "mulaw.raw": "-f mulaw",
    "alaw.raw": "-f alaw",
}


def run(program, *arguments):
    need(shutil.which(program), f"needs {program}")
    return subprocess.run([program, *arguments], check=True, capture_output=True).stdout


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """It begins with silence, whose first frames would make a poor guess at an MP3's length."""
    path = tmp_path_factory.mktemp("recordings") / "source.wav"
    path.write_bytes(encode(join(np.zeros(2400), sample(), quiet(6))))
    return path


def written(source, name, is_piped):
    path = source.with_name(f"{is_piped}-{name}")
    piped = run("ffmpeg", "-y", "-i", source, *FORMATS[name].split(), "-" if is_piped else path)
    if is_piped:
        path.write_bytes(piped)
    return path


def check(recognizer, path, source):
    samples = read_audio(path)
    # Codecs pad the ends by up to a few frames.
    assert -200 <= len(samples) - len(read_audio(source)) <= 2000
    assert recognizer.recognize(samples).candidates[0].value == SAMPLE_VALUE


@pytest.mark.parametrize("is_piped", [False, True], ids=["file", "pipe"])
@pytest.mark.parametrize("name", FORMATS)
def test_nothing_is_cut_short_or_misread(recognizer, source, name, is_piped):
    check(recognizer, written(source, name, is_piped), source)


@pytest.mark.parametrize(("name", "flags"), [("a.vox", []), ("a.amr-nb", ["-C", "7"])])
def test_what_sox_writes(recognizer, source, name, flags):
    run("sox", "-R", source, *flags, path := source.with_name(name))
    check(recognizer, path, source)


@pytest.mark.parametrize("name", ["vbr.mp3", "vorbis.ogg"])
def test_files_that_were_joined_are_read_whole(source, name):
    data = written(source, name, False).read_bytes()
    assert len(read_audio(data * 2)) == pytest.approx(2 * len(read_audio(data)), rel=0.02)


def test_g722_as_a_stream(source):
    data, stream = written(source, "a.g722", True).read_bytes(), AudioStream("g722")
    streamed = join(*map(stream.feed, packets(data, 161)), stream.finish())
    np.testing.assert_allclose(streamed, read_audio(data, encoding="g722"), atol=1e-4)


def test_g729_has_eighty_samples_in_ten_bytes():
    frames = random.Random(0).randbytes(1000)
    assert len(read_audio(frames, file_name="call.g729")) == 8000


def test_raw_bytes_of_another_kind_ask_for_the_encoding():
    with pytest.raises(AudioError, match="set `encoding`"):
        read_audio(encode(sample(), "RAW", "PCM_U8"), file_name="call.raw")


@pytest.mark.parametrize(
    ("data", "name", "cause"),
    [
        (b"\xd4\xc3\xb2\xa1" + bytes(99), "call.raw", "packet capture"),
        (bytes(99), "a.g726", "G.726"),
    ],
)
def test_what_cannot_be_read_is_named(data, name, cause):
    with pytest.raises(AudioError, match=cause) as refusal:
        read_audio(data, file_name=name)
    assert "encoding" not in str(refusal.value)


@pytest.mark.parametrize("name", ["low.mp3", "flac.ogg", "vorbis.ogg", "mulaw.raw", "a.g722"])
def test_damaged_files_raise_only_our_errors(source, name):
    chance, data = random.Random(0), written(source, name, True).read_bytes()
    for _ in range(25):
        damaged = bytearray(data[: chance.choice([None, 60, 3000])])
        for _ in range(4):
            damaged[int(len(damaged) * chance.random() ** 4)] = chance.randrange(256)
        try:
            assert np.isfinite(read_audio(bytes(damaged), file_name=name)).all()
        except SaydialError as error:
            assert error.code
