"""Ask for an account number, read it back if it is doubtful, and take a yes or no.

    python livekit_account_number.py number.wav yes.wav

The caller's answers are 16-bit mono WAV files, and the prompts are printed. A real agent starts
AgentSession(stt=stt, tts=...), and then awaits account_number(stt, session.say).
"""

import argparse
import asyncio
import wave
from collections.abc import Awaitable, Callable
from typing import Unpack

from livekit import rtc

from saydial_client import Options, Result
from saydial_client.livekit import STT


async def account_number(
    stt: STT, say: Callable[[str], Awaitable[object]], sure: float = 0.9
) -> str | None:
    async def ask(question: str, **options: Unpack[Options]) -> Result:
        answer = asyncio.Future[Result]()
        stt.once("result", answer.set_result)
        stt.update_options(**(options | {"playing": True}))
        await say(question)
        stt.start_timers()
        return await answer

    prompt = "What is your account number?"
    for _ in range(3):
        heard = await ask(prompt, grammar="digits", length=7)
        if heard.status == "no_input":
            break
        if heard.value and (
            heard.confidence >= sure
            or (await ask(f"Was that {' '.join(heard.value)}?", grammar="boolean")).value == "true"
        ):
            return heard.value
        prompt = "Sorry, what is the number again?"
    return None


async def main(paths: list[str], sure: float) -> None:
    stt = STT()
    async with stt, stt.stream() as stream:

        async def say(prompt: str) -> None:
            """Stands in for speech synthesis and a room: it answers each question with a file."""
            print(prompt)
            stt.start_timers()
            with wave.open(paths.pop(0) if len(paths) > 1 else paths[0]) as file:
                rate = file.getframerate()
                audio = file.readframes(file.getnframes()) + bytes(6 * rate)
            stream.push_frame(rtc.AudioFrame(audio, rate, 1, len(audio) // 2))

        number = await account_number(stt, say, sure)
        print(f"Thank you. Opening account {number}." if number else "Goodbye.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("answers", nargs="+", help="WAV files, all at one rate")
    parser.add_argument("--sure", type=float, default=0.9, help="below this, read it back")
    arguments = parser.parse_args()
    asyncio.run(main(arguments.answers, arguments.sure))
