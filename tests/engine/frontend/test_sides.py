"""Recordings with two channels, and an MP3 that states no length."""

import numpy as np
import pytest

from engine import SaydialError, read_audio
from engine.frontend.formats.mp3_frames import _frames
from tests.support.sounds import SAMPLE_VALUE, encode, join, quiet, sample, say
from tests.support.voices import spoken


def stereo(*sides):
    length = max(map(len, sides))
    return encode(np.stack([np.pad(side, (0, length - len(side))) for side in sides], axis=1))


def answer(result):
    return result.candidates[0].value if result.status == "match" else result.status


@pytest.mark.parametrize("gain", [-1, -0.5, 1, 0])
def test_a_copy_of_a_channel_changes_nothing(recognizer, gain):
    data = stereo(gain * sample(), sample())
    assert answer(recognizer.recognize(data)) == SAMPLE_VALUE
    assert answer(recognizer.recognize(read_audio(data))) == SAMPLE_VALUE


@pytest.mark.parametrize("order", [1, -1])
def test_an_agents_talk_on_the_other_side_is_not_mixed_in(recognizer, order):
    agent = spoken("please tell me your account number when you are ready", "slt")
    result = recognizer.recognize(stereo(*(agent, sample())[::order]))
    assert (answer(result), result.message) == (SAMPLE_VALUE, None)


def test_sides_that_give_different_answers_need_a_channel(server):
    data = stereo(say("415"), join(quiet(2), say("260")))
    reply = server.recognize(data).json()
    assert (reply["status"], "`channel` is needed" in reply["message"]) == ("no_match", True)
    assert server.recognize(data, channel=1).json()["candidates"][0]["value"] == "260"


def test_an_mp3_without_a_count_that_ends_in_mid_frame_is_refused():
    frames = list(_frames(encode(sample(), "MP3", "MPEG_LAYER_III")))[1:]
    assert len(read_audio(b"".join(frames))) >= len(sample())
    with pytest.raises(SaydialError, match="cut off"):
        read_audio(b"".join(frames[: len(frames) * 6 // 10])[:-9])
