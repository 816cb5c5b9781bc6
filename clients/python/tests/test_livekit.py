import asyncio

import pytest
from livekit import rtc
from livekit.agents import Agent, AgentSession, APIStatusError
from livekit.agents.stt import SpeechEventType as Type
from livekit.agents.voice.io import AudioInput

from saydial_client.livekit import STT


def frames_of(audio):
    """At 48 kHz, as a room gives them."""
    wide = rtc.AudioResampler(16_000, 48_000)
    parts = (audio[at : at + 320] for at in range(0, len(audio), 320))
    return [f for part in parts for f in wide.push(rtc.AudioFrame(part, 16_000, 1, len(part) // 2))]


def test_a_stream_with_a_change_of_grammar_keys_no_match_and_silence(server, said):
    async def main():
        stt, room, results = STT(**server, length=4), rtc.Room(), []
        stt.on("result", results.append)
        stt.take_keys_from(room)
        async with stt, stt.stream() as stream:
            for options, audio in (
                (None, said("four one five two")),
                ({"grammar": "boolean"}, said("the weather is lovely in Spain")),
                ({"no_input_timeout": 1}, bytes(64_000)),
            ):
                if options:
                    stt.update_options(**options)
                for frame in frames_of(audio):
                    stream.push_frame(frame)
            for key in "70#":
                room.emit("sip_dtmf_received", rtc.SipDTMF(code=0, digit=key))
            stream.end_input()
            return [event async for event in stream], results

    events, results = asyncio.run(main())
    assert [result.status for result in results] == ["match", "no_match", "no_input", "match"]
    finals = [event.alternatives[0] for event in events if event.type == Type.FINAL_TRANSCRIPT]
    assert [(final.text, final.metadata["status"]) for final in finals] == [
        ("4152", "match"),
        ("", "no_match"),
        ("70", "match"),
    ]
    assert finals[0].confidence > 0.9 and 0 <= finals[0].start_time < finals[0].end_time < 3
    interim = next(event for event in events if event.type == Type.INTERIM_TRANSCRIPT)
    assert 0.5 < interim.alternatives[0].confidence < 1
    assert list(dict.fromkeys(event.type for event in events))[:4] == [
        Type.START_OF_SPEECH,
        Type.INTERIM_TRANSCRIPT,
        Type.FINAL_TRANSCRIPT,
        Type.END_OF_SPEECH,
    ]


def test_a_whole_recording(server, said):
    async def main():
        async with STT(**server, grammar="boolean") as stt:
            return await stt.recognize(frames_of(said("yes")))

    assert asyncio.run(main()).alternatives[0].text == "true"


def test_a_bad_prompt_is_not_tried_again(server):
    async def main():
        async with STT(**server, grammar="nope") as stt, stt.stream() as stream:
            await anext(stream)

    with pytest.raises(APIStatusError) as raised:
        asyncio.run(main())
    assert (raised.value.body, raised.value.retryable) == ({"code": "unknown_grammar"}, False)


class Microphone(AudioInput):
    def __init__(self):
        super().__init__(label="test")
        self._frames = asyncio.Queue()

    def say(self, audio):
        for frame in frames_of(audio):
            self._frames.put_nowait(frame)

    async def __anext__(self):
        return await self._frames.get()


def in_a_session(server, script, **options):
    """`script` gets the session, the plugin, and a function from audio to its result."""

    async def main():
        microphone, results = Microphone(), asyncio.Queue()
        async with STT(**server, **options) as stt:
            stt.on("result", results.put_nowait)
            session = AgentSession(stt=stt, vad=None, turn_handling={"turn_detection": "manual"})
            session.input.audio = microphone
            await session.start(Agent(instructions=""))

            async def hear(audio):
                microphone.say(audio)
                return await asyncio.wait_for(results.get(), 30)

            try:
                await script(session, stt, hear)
            finally:
                await session.aclose()

    asyncio.run(main())


def test_a_commit_after_a_refusal_hands_the_agent_nothing(server, said):
    async def script(session, _, hear):
        assert (await hear(said("four one five"))).status == "no_match"
        assert await session.commit_user_turn(transcript_timeout=0.5) == ""

    in_a_session(server, script, length=4, min_confidence=1)


def test_a_bad_prompt_leaves_the_session_open_for_the_next(server, said):
    async def script(session, stt, hear):
        errors = asyncio.Queue()
        session.on("error", errors.put_nowait)
        assert (await hear(said("four one"))).value == "41"
        stt.update_options(grammar="nope")
        assert (await asyncio.wait_for(errors.get(), 30)).error.recoverable
        stt.update_options(grammar="boolean")
        assert (await hear(said("yes"))).value == "true"

    in_a_session(server, script)
