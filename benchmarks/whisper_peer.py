"""Whisper small, the third peer: from the hub, in `transformers`, on one thread, greedy.

It is slow, so what it wrote is kept in a cache.
"""

import hashlib
import json
import time
from functools import cache

import soxr
import torch
from transformers import WhisperForConditionalGeneration, WhisperProcessor
from transformers.modeling_outputs import BaseModelOutput

from benchmarks.synthesis import CACHE_FOLDER
from engine.large.catalogue import WHISPERS

_WHISPER = WHISPERS["openai/whisper-small"]
# A third of the usual 30 s, and so a third of the time. With much less it repeats itself.
_PADDED_FRAMES = 1000
_START = "<|startoftranscript|>", "<|en|>", "<|transcribe|>", "<|notimestamps|>"
_MOST_TOKENS_PER_SECOND = 8


def transcribed(samples):
    """The text, and the CPU seconds that it took."""
    path = CACHE_FOLDER / f"whisper-{hashlib.sha256(samples.tobytes()).hexdigest()[:24]}.json"
    if not path.exists():
        CACHE_FOLDER.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(transcribed_anew(samples)))
    return json.loads(path.read_text())


@cache
def _loaded():
    torch.set_num_threads(1)
    source = {"pretrained_model_name_or_path": _WHISPER.name, "revision": _WHISPER.revision}
    model = WhisperForConditionalGeneration.from_pretrained(**source).eval()
    return WhisperProcessor.from_pretrained(**source), model


def encoded(encoder, mel):
    """The library's encoder, on fewer frames than it insists on. Gives every layer's output."""
    values = torch.nn.functional.gelu(encoder.conv2(torch.nn.functional.gelu(encoder.conv1(mel))))
    outputs = [values.mT + encoder.embed_positions.weight[: values.shape[2]]]
    for layer in encoder.layers:
        output = layer(outputs[-1], None)
        outputs.append(output[0] if isinstance(output, tuple) else output)
    return outputs[1:]


@torch.no_grad()
def transcribed_anew(samples):
    processor, model = _loaded()
    wide, began = soxr.resample(samples, 8000, 16_000), time.process_time()
    mel = processor(wide, sampling_rate=16_000, return_tensors="pt").input_features
    encoder, frames = model.model.encoder, max(_PADDED_FRAMES, len(samples) // 80 + 200)
    heard = BaseModelOutput(encoder.layer_norm(encoded(encoder, mel[:, :, :frames])[-1]))
    tokens, past = processor.tokenizer.convert_tokens_to_ids(_START), None
    most, settings = 10 + _MOST_TOKENS_PER_SECOND * len(samples) / 8000, model.generation_config
    while tokens[-1] != processor.tokenizer.eos_token_id and len(tokens) < most:
        new = torch.tensor([tokens[-1:] if past else tokens])
        step = model(encoder_outputs=heard, decoder_input_ids=new, past_key_values=past)
        logits = step.logits[0, -1]
        logits[settings.suppress_tokens + ([] if past else settings.begin_suppress_tokens)] = -1e9
        tokens, past = [*tokens, int(logits.argmax())], step.past_key_values
    return processor.decode(tokens, skip_special_tokens=True).strip(), time.process_time() - began
