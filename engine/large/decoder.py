"""Whisper's decoder, greedy, on our own integer product."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from engine.basics.arrays import Floats
from engine.basics.courtesy import give_way
from engine.large.kernels import gelu, normalised
from engine.large.shape import ATTENTION_WIDTH, Linear
from engine.model.network.integer_product import WideLayer

Read = Callable[[str], Floats]  # from a name in the hub's file, less its prefix

_TOKENS_AT_ONCE = 4096  # so that the table of tokens is never held as floats more than once


class _Layer:
    def __init__(self, read: Read, name: str) -> None:
        def part(own: str, norm: str = "", scale: float = 1.0) -> Linear:
            weights = read(f"{name}.{own}.weight") * np.float32(scale)
            has_bias = not own.endswith("k_proj")
            bias = read(f"{name}.{own}.bias") * np.float32(scale) if has_bias else 0 * weights[:, 0]
            if not norm:
                return weights, bias
            gain, shift = read(f"{name}.{norm}.weight"), read(f"{name}.{norm}.bias")
            return weights * gain, bias + (weights * shift).sum(axis=1)

        def joined(*parts: Linear) -> WideLayer:
            return WideLayer(*map(np.concatenate, zip(*parts, strict=True)))

        scale, own, other = ATTENTION_WIDTH**-0.5, "self_attn_layer_norm", "encoder_attn_layer_norm"
        self.attend = joined(
            part("self_attn.q_proj", own, scale),
            *(part(f"self_attn.{name}_proj", own) for name in "kv"),
        )
        self.merge = joined(part("self_attn.out_proj"))
        self.ask = joined(part("encoder_attn.q_proj", other, scale))
        self.offer = joined(*(part(f"encoder_attn.{name}_proj") for name in "kv"))
        self.take = joined(part("encoder_attn.out_proj"))
        self.expand, self.contract = joined(part("fc1", "final_layer_norm")), joined(part("fc2"))


class Decoder:
    """Never changes, so any number of threads may share one."""

    def __init__(self, read: Read, layers: int, known: Sequence[int]) -> None:
        """It reads and writes only the `known` tokens, and numbers them by their place there."""
        self._layers = [_Layer(read, f"layers.{number}") for number in range(layers)]
        self._positions = read("embed_positions.weight")
        self._gain, self._shift = read("layer_norm.weight"), read("layer_norm.bias")
        table = read("embed_tokens.weight")
        parts = (
            table[known[at : at + _TOKENS_AT_ONCE]] for at in range(0, len(known), _TOKENS_AT_ONCE)
        )
        self._tokens = [WideLayer(part, np.zeros(len(part), np.float32)) for part in parts]

    def logits(
        self, heard: Floats, tokens: list[int], log_counts: Floats | None = None
    ) -> Iterator[Floats]:
        """Those of the next token. Add one to `tokens` before asking for more.

        With `log_counts`, a row that was heard stands for so many.
        """
        offers = [_by_head(layer.offer(heard), 2) for layer in self._layers]
        bias = np.zeros(len(heard), np.float32) if log_counts is None else log_counts
        pasts: list[list[Floats]] = [[] for _ in self._layers]
        done = 0
        while done < len(tokens) <= len(self._positions):
            give_way()
            places = (divmod(token, _TOKENS_AT_ONCE) for token in tokens[done:])
            values = np.stack([self._tokens[part].weights_of(at) for part, at in places])
            values, done = values + self._positions[done : len(tokens)], len(tokens)
            is_earlier = np.tri(len(values), done, done - len(values), np.bool_)
            causal = np.where(is_earlier, np.float32(0), np.float32(-np.inf))
            for layer, offer, past in zip(self._layers, offers, pasts, strict=True):
                past.append(_by_head(layer.attend(normalised(values)), 3))
                _, keys, offered = np.concatenate(past, axis=2)
                values = values + layer.merge(_attended(past[-1][0], keys, offered, causal))
                (queries,) = _by_head(layer.ask(normalised(values)), 1)
                values += layer.take(_attended(queries, offer[0], offer[1], bias))
                values += layer.contract(gelu(layer.expand(normalised(values))))
            last = normalised(values[-1:]) * self._gain + self._shift
            yield np.concatenate([part(last)[0] for part in self._tokens])


def _by_head(values: Floats, parts: int) -> Floats:
    """(parts, heads, rows, width)."""
    split = values.reshape(len(values), parts, -1, ATTENTION_WIDTH)
    return np.ascontiguousarray(split.transpose(1, 2, 0, 3))


def _attended(queries: Floats, keys: Floats, offers: Floats, bias: Floats) -> Floats:
    """For a few rows. `einsum` starts no threads, as BLAS would."""
    scores = np.einsum("hqw,hkw->hqk", queries, keys) + bias
    weights = np.exp(scores - scores.max(axis=2, keepdims=True))
    weights /= weights.sum(axis=2, keepdims=True)
    attended: Floats = np.einsum("hqk,hkw->qhw", weights, offers).reshape(queries.shape[1], -1)
    return attended
