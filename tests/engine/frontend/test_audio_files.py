"""Audio as people really have it gives the same digits as a clean file, or a clear error."""

import io
import struct
import sys
from importlib.util import find_spec

import numpy as np
import pytest
import soundfile
import soxr
from hypothesis import given
from hypothesis import strategies as st

from engine import SaydialError, read_audio
from engine.frontend.formats.audio_stream import AudioStream
from engine.limits import Limits
from tests.support.needs import need
from tests.support.sounds import SAMPLE_VALUE, encode, join, packets, pcm, sample

WAV_SUBTYPES = "PCM_U8 PCM_16 PCM_24 PCM_32 FLOAT DOUBLE ULAW ALAW GSM610".split()
FORMATS = [
    *(("WAV", subtype) for subtype in [*WAV_SUBTYPES, "IMA_ADPCM"]),
    ("WAVEX", "PCM_24"),
    ("FLAC", "PCM_16"),
    ("MP3", "MPEG_LAYER_III"),
    ("OGG", "VORBIS"),
    ("OGG", "OPUS"),
    ("NIST", "PCM_16"),
    ("NIST", "ULAW"),
    ("AIFF", "PCM_16"),
    ("AU", "ULAW"),
]


def heard(recognizer, data, **description):
    result = recognizer.recognize(read_audio(data, **description))
    assert result.status == "match"
    return result.candidates[0].value


def at_rate(rate):
    return soxr.resample(sample(), 8000, rate)


def with_lengths(wav, length):
    return wav[:4] + struct.pack("<I", length) + wav[8:40] + struct.pack("<I", length) + wav[44:]


def through_av(format, codec):
    need(find_spec("av"), "needs the media extra")
    import av

    file = io.BytesIO()
    with av.open(file, "w", format=format) as container:
        stream = container.add_stream(codec, rate=48_000, layout="mono")
        frame = av.AudioFrame.from_ndarray(at_rate(48_000)[None], "flt", "mono")
        frame.sample_rate = 48_000
        container.mux([*stream.encode(frame), *stream.encode(None)])
    return file.getvalue()


@pytest.mark.parametrize(("format", "subtype"), FORMATS)
def test_formats(recognizer, format, subtype):
    data = encode(sample(), format, subtype)
    assert heard(recognizer, data) == SAMPLE_VALUE
    assert heard(recognizer, data, file_name="wrong.ulaw" * (format != "MP3")) == SAMPLE_VALUE
    with pytest.raises(SaydialError, match="cut off"):
        read_audio(data[: len(data) * 2 // 3])


@pytest.mark.parametrize(("format", "codec"), [("webm", "libopus"), ("mp4", "aac")])
def test_media_formats_need_the_extra(recognizer, format, codec, monkeypatch):
    data = through_av(format, codec)
    assert heard(recognizer, data) == SAMPLE_VALUE
    with pytest.raises(SaydialError, match="cut off"):
        read_audio(data[: len(data) // 2])
    monkeypatch.setitem(sys.modules, "av", None)
    with pytest.raises(SaydialError, match=r"saydial\[media\]"):
        read_audio(data)


@pytest.mark.parametrize(
    ("subtype", "rate", "description"),
    [
        ("ULAW", 8000, {"file_name": "CALL.ULAW"}),
        ("ULAW", 8000, {"media_type": "audio/basic"}),
        ("ALAW", 8000, {"file_name": "call.alaw"}),
        ("GSM610", 8000, {"file_name": "call.gsm"}),
        ("PCM_16", 8000, {"file_name": "call.sln"}),
        ("PCM_16", 16_000, {"file_name": "call.sln16"}),
        ("PCM_16", 16_000, {"media_type": "audio/L16; rate=16000"}),
        ("PCM_16", 22_050, {"encoding": "pcm16", "sample_rate": 22_050}),
    ],
)
def test_audio_without_a_header(recognizer, subtype, rate, description):
    data = encode(at_rate(rate), "RAW", subtype, rate)
    assert heard(recognizer, data, **description) == SAMPLE_VALUE


def test_l16_may_be_big_endian(recognizer):
    swapped = np.frombuffer(pcm(sample()), "<i2").byteswap().tobytes()
    assert heard(recognizer, swapped, media_type="audio/l16;rate=8000") == SAMPLE_VALUE


@pytest.mark.parametrize("rate", [11_025, 16_000, 44_100, 48_000, 96_000])
def test_sample_rates(recognizer, rate):
    assert heard(recognizer, encode(at_rate(rate), rate=rate)) == SAMPLE_VALUE


@pytest.mark.parametrize(
    "change",
    [
        lambda x: np.column_stack([x, x]),
        lambda x: np.column_stack([0 * x, x]),
        lambda x: x * 10 ** (-30 / 20),
        lambda x: np.clip(8 * x, -1, 1),
        lambda x: x / 2 + 0.3,
        lambda x: join(np.zeros(40_000), x, np.zeros(40_000)),
        lambda x: x[np.flatnonzero(np.abs(x) > 0.003)[0] :],
    ],
    ids=["stereo", "one side", "quiet", "clipped", "offset", "digital silence", "no lead"],
)
def test_conditions(recognizer, change):
    assert heard(recognizer, encode(change(sample()))) == SAMPLE_VALUE


def test_one_channel_of_a_call(recognizer):
    data = encode(np.column_stack([0 * sample(), sample()]))
    assert heard(recognizer, data, channel=1) == SAMPLE_VALUE
    assert recognizer.recognize(read_audio(data, channel=0)).status == "no_input"
    with pytest.raises(SaydialError, match="no channel 2"):
        read_audio(data, channel=2)


def test_odd_wav_and_flac_headers():
    wav, expected = encode(sample()), read_audio(encode(sample()))
    flac = encode(sample(), "FLAC")
    for data in (
        with_lengths(wav, 0),
        with_lengths(wav, 0xFFFFFFFF),
        with_lengths(wav, 0x7FFFFFFF),
        wav[:36] + b"LIST\x03\0\0\0abc\0" + wav[36:] + b"id3 \x04\0\0\0zzzz",
        wav[:36] + b"note\x03\0\0\0abc" + wav[36:],
        flac[:22] + bytes(4) + flac[26:],  # written to a pipe, so of unknown length
    ):
        np.testing.assert_array_equal(read_audio(data), expected)


@pytest.mark.parametrize(
    ("data", "description", "cause"),
    [
        (b"", {}, "empty"),
        (encode(np.zeros(0)), {}, "empty"),
        (b"<html>not found</html>", {}, "an error page"),
        (b"some notes", {}, "not audio"),
        (encode(np.zeros(99))[:30], {}, "cut off"),
        (b"RIFF\0\0\0\0AVI LIST", {}, "not a WAV"),
        (encode(np.array([0, np.nan, 0]), subtype="FLOAT"), {}, "not finite"),
        (encode(np.array([0, np.inf, 0]), subtype="DOUBLE"), {}, "not finite"),
        (bytes(999), {"file_name": "call.pcm"}, "mu-law to Asterisk"),
        (bytes(999), {"encoding": "gsm"}, "not GSM"),
        (encode(np.zeros((99, 9))), {}, "8 channels"),
        (encode(np.zeros(99), rate=384_000), {}, "192000"),
        (encode(np.zeros(24_000), "FLAC"), {"limits": Limits(max_audio_seconds=2)}, "2 seconds"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_audio_names_its_cause(data, description, cause):
    with pytest.raises(SaydialError, match=cause):
        read_audio(data, **description)


def streamed(data, size, *arguments):
    stream = AudioStream(*arguments)
    return join(*map(stream.feed, packets(data, size)), stream.finish())


@pytest.mark.parametrize("size", [7, 321, 10**6])
@pytest.mark.parametrize("subtype", WAV_SUBTYPES)
def test_a_streamed_wav_equals_the_file(subtype, size):
    data = encode(sample()[:9600], subtype=subtype) + b"LIST\x04\0\0\0zzzz"
    expected, _ = soundfile.read(io.BytesIO(data), 9600, dtype="float32")
    np.testing.assert_allclose(streamed(data, size), expected, atol=1e-7)
    np.testing.assert_allclose(read_audio(data), expected, atol=1e-7)


@pytest.mark.parametrize("rate", [16_000, 44_100])
def test_resampling_does_not_depend_on_packets(rate):
    data = encode(np.column_stack([at_rate(rate)] * 2), rate=rate)
    for size in (333, 4001):
        np.testing.assert_array_equal(streamed(data, size), read_audio(data))


def test_streamed_gsm_keeps_its_state():
    data = encode(sample(), "RAW", "GSM610")
    np.testing.assert_array_equal(streamed(data, 20, "gsm"), read_audio(data, encoding="gsm"))


def test_a_compressed_file_cannot_be_streamed():
    with pytest.raises(SaydialError, match="upload it"):
        streamed(encode(sample(), "FLAC"), 2)


@given(
    st.sampled_from(FORMATS),
    st.lists(st.tuples(st.integers(0, 70), st.integers(0, 255)), max_size=4),
)
def test_damaged_headers_raise_only_our_errors(format, changes):
    data = bytearray(encode(sample()[:3200], *format))
    for at, byte in changes:
        data[at] = byte
    for read in (lambda: read_audio(bytes(data)), lambda: streamed(bytes(data), 50)):
        try:
            assert np.isfinite(read()).all()
        except SaydialError as error:
            assert str(error)
