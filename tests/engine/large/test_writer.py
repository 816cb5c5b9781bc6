"""Whisper's decoder, and the option `transcript`."""

from dataclasses import replace
from importlib.util import find_spec

import pytest

from engine import Call, Options, Result, SaydialError
from engine.evaluation.transcripts import transcript_words
from tests.support.needs import need
from tests.support.sounds import dial, join, quiet
from tests.support.voices import spoken

SENTENCES = [
    "I would like to speak to somebody about my electricity bill",
    "the letters kept going to the wrong street for weeks",
]


@pytest.mark.parametrize("text", SENTENCES)
def test_it_writes_what_the_librarys_decoder_does(with_large, model, hub_copy, text):
    need(find_spec("transformers"), "needs transformers")
    import soxr
    import torch
    from tokenizers import Tokenizer
    from transformers import WhisperFeatureExtractor, WhisperForConditionalGeneration

    samples = spoken(text, "rms")
    library = WhisperForConditionalGeneration.from_pretrained(hub_copy).eval()
    tokenizer = Tokenizer.from_file(str(hub_copy / "tokenizer.json"))
    wide = soxr.resample(samples, 8000, 16_000)
    mel = WhisperFeatureExtractor()(wide, sampling_rate=16_000, return_tensors="pt").input_features
    written = with_large.large_model.require().writer.text_of(model.analyse(samples))
    start = "<|startoftranscript|><|en|><|transcribe|><|notimestamps|>"
    tokens = tokenizer.encode(f"{start} {written}<|endoftext|>", add_special_tokens=False).ids
    with torch.no_grad():
        logits = library(mel, decoder_input_ids=torch.tensor([tokens[:-1]])).logits[0, 3:]
    assert transcript_words(written) == transcript_words(text)
    # It hears 30 s and we 10, so a full stop or a capital may differ.
    assert (logits.argmax(dim=1) != torch.tensor(tokens[4:])).sum() <= 2


@pytest.mark.parametrize("effort", ["quick", "auto"])
def test_a_transcript_changes_nothing_else(with_large, effort):
    audio = spoken(SENTENCES[0], "slt")
    plain, written = (
        with_large.recognize(audio, effort=effort, transcript=t) for t in (False, True)
    )
    assert transcript_words(written.as_json()["transcript"]) == transcript_words(SENTENCES[0])
    assert replace(written, transcript=None) == plain and "transcript" not in plain.as_json()


def test_a_long_turn_is_written_whole(with_large):
    parts = [part for text in SENTENCES * 5 for part in (spoken(text, "rms"), quiet(0.5))]
    words = transcript_words(with_large.recognize(join(*parts), transcript=True).transcript)
    assert (words[:3], words[-2:]) == (["i", "would", "like"], ["for", "weeks"])


def test_a_call_writes_each_turn_off_the_shared_thread(with_large):
    call = Call(with_large.prompt("boolean", Options(transcript=True, effort="quick")), defers=True)
    events = call.feed(join(spoken("yes please", "rms"), quiet(3), dial("1"), quiet(0.3)))
    assert not any(isinstance(event, Result) for event in events)
    spoken_one, keyed = (event for event in call.catch_up() if isinstance(event, Result))
    assert (transcript_words(spoken_one.transcript), keyed.transcript) == (["yes", "please"], None)


def test_without_the_large_model_it_is_an_error(recognizer):
    with pytest.raises(SaydialError, match=r"transcript needs the large model.*saydial fetch"):
        recognizer.prompt("digits", Options(transcript=True))
