"""Fitting the model of sense to talk whose meaning is known."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

import torch
from torch import Tensor
from torch.nn import functional

from engine.model.sense import Context, Sense
from engine.training.learning.arithmetic import training_arithmetic

_LONGEST_PHRASE, _MOST_PHRASES, _FEWEST_SOURCES = 4, 1500, 2
_FEWEST_EXAMPLES, _WEIGHT_DECAY, _LEAST_WEIGHT = 4, 8.0, 0.01


def usual_phrases(talk: Iterable[tuple[Sequence[str], float]]) -> dict[str, float]:
    """From stretches of talk with their weights: the chances of all words and the usual phrases."""
    counts, total = Counter[str](), 0.0
    weights: dict[str, float] = {}
    for words, weight in talk:
        total += weight * len(words)
        for length in range(1, _LONGEST_PHRASE + 1):
            for at in range(len(words) + 1 - length):
                text = " ".join(words[at : at + length])
                weights[text] = weights.get(text, 0.0) + weight
                counts[text] += 1
    often = sorted((t for t in weights if counts[t] >= _FEWEST_SOURCES), key=lambda t: -weights[t])
    kept = [t for t in often if " " not in t] + [t for t in often if " " in t][:_MOST_PHRASES]
    return {text: float(f"{weights[text] / total:.3g}") for text in kept}


class SenseFitter:
    def __init__(self, phrases: Mapping[str, float], examples: Sequence[tuple[Context, bool]]):
        self._phrases, blank = phrases, Sense({}, phrases)
        features = [blank.features(context) for context, _ in examples]
        counts = Counter(feature for own in features for feature in own)
        self._names = sorted(name for name, count in counts.items() if count >= _FEWEST_EXAMPLES)
        numbers = {name: number for number, name in enumerate(self._names)}
        listed = [sorted(numbers[name] for name in own if name in numbers) for own in features]
        self._features = torch.tensor([number for own in listed for number in own])
        self._owners = torch.arange(len(listed)).repeat_interleave(
            torch.tensor([*map(len, listed)])
        )
        self._is_meant = torch.tensor([float(is_meant) for _, is_meant in examples])

    def fitted(self, example_weights: Sequence[float]) -> Sense:
        weights, counted = (
            torch.zeros(len(self._names), requires_grad=True),
            torch.tensor(example_weights),
        )
        optimiser = torch.optim.LBFGS([weights], max_iter=60, line_search_fn="strong_wolfe")

        def loss() -> Tensor:
            own = weights.index_select(0, self._features)
            log_odds = torch.zeros(len(counted)).index_add(0, self._owners, own)
            total = functional.binary_cross_entropy_with_logits(
                log_odds, self._is_meant, counted, reduction="sum"
            )
            total = (total + _WEIGHT_DECAY / 2 * weights.square().sum()) / len(counted)
            optimiser.zero_grad()
            torch.autograd.backward(total)
            return total

        with training_arithmetic():
            optimiser.step(loss)  # type: ignore[no-untyped-call]
        named = zip(self._names, weights.tolist(), strict=True)
        return Sense({n: round(w, 3) for n, w in named if abs(w) >= _LEAST_WEIGHT}, self._phrases)
