"""The training loop of the learned metric: train, align again, and keep a checkpoint."""

import copy
import logging
from collections.abc import Mapping, Sequence
from pathlib import Path
from time import monotonic

import numpy as np
import torch
from torch.nn import functional

from engine.arrays import Floats
from engine.errors import ModelError
from engine.inventory import OTHER_SPEECH, Inventory
from engine.training.alignment import align_with
from engine.training.channel import is_eventful
from engine.training.corpus import Recording
from engine.training.examples import make_example
from engine.training.export import bare_model
from engine.training.labels import UNLABELLED
from engine.training.optimiser import Optimiser
from engine.training.progress import Report
from engine.training.scenes import SceneMaker
from engine.training.sequence_loss import sequence_gradient
from engine.training.torch_network import TorchNetwork

_log = logging.getLogger(__name__)

_BATCH_EXAMPLES = 40
_WARM_UP_STEPS = 60
# These are shares of the training time.
_DECAY_FROM = 0.35
_SEQUENCE_LOSS_FROM = 0.12
_GENTLE_FROM = 0.92  # most calls are clear, so training ends on mostly clear ones
_REALIGN_AT = (0.04, 0.12, 0.35)
_STEPS_FOR_ONE_SET_OF_GRAFTS = 2000  # after which the network would know them by heart
_CHECKPOINT_SECONDS = 120
_SEQUENCE_SCALE = 0.5
_PRIOR_WEIGHT = 0.5
_OTHER_SPEECH_WEIGHT = 0.3
_AVERAGING_STEPS = 200
_ROWS_BEHIND_A_MODEL = 5e7
_TEACHER_WEIGHT = 0.5


class NetworkTrainer:
    """Trains for a given time, since that is what users have."""

    def __init__(self, recordings: Sequence[Recording], inventory: Inventory) -> None:
        torch.manual_seed(0)
        torch.set_flush_denormal(True)
        self._recordings, self._inventory = recordings, inventory
        self._noises = [recording.samples for recording in recordings if not recording.words]
        self._noises += 2 * list(filter(is_eventful, self._noises))
        sizes = inventory.word_head_size, inventory.size - inventory.word_head_size
        self._network, self._averaged = TorchNetwork(*sizes), TorchNetwork(*sizes).eval()
        self._optimiser = Optimiser(self._network)
        self._label_counts = torch.ones(inventory.size, dtype=torch.float64)
        self._teacher: TorchNetwork | None = None
        self._steps = 0
        self._spent_seconds = 0.0

    @property
    def log_priors(self) -> Floats:
        """Of each prototype, within its head."""
        heads = self._label_counts.tensor_split([self._inventory.word_head_size])
        return torch.cat([(counts / counts.sum()).log() for counts in heads]).float().numpy()

    def arrays(self) -> dict[str, Floats]:
        """The averaged weights and the priors, at the precision that a model file keeps."""
        arrays = {name: tensor.numpy() for name, tensor in self._averaged.state_dict().items()}
        arrays["log_priors"] = self.log_priors
        return {name: a.astype(np.float16).astype(np.float32) for name, a in arrays.items()}

    def start_from(self, arrays: Mapping[str, Floats]) -> None:
        """Adapt a model. The original stays as a teacher, so that what the data lack is kept."""
        weights = {name: torch.tensor(arrays[name]) for name in self._network.state_dict()}
        for network in (self._network, self._averaged):
            network.load_state_dict(weights)
        self._teacher = copy.deepcopy(self._averaged)
        self._label_counts = (
            _ROWS_BEHIND_A_MODEL * torch.tensor(arrays["log_priors"]).double().exp()
        )

    def _resume(self, checkpoint: Path) -> None:
        try:
            saved = torch.load(checkpoint, weights_only=True)
            self._network.load_state_dict(saved["network"])
            self._averaged.load_state_dict(saved["averaged"])
        except Exception as error:  # PyTorch raises many kinds for a file that is not its own
            raise ModelError(
                f"{checkpoint} is not a checkpoint of this training: delete it to start afresh"
            ) from error
        self._optimiser.restore(saved["optimiser"])
        self._label_counts = saved["label_counts"]
        self._steps, self._spent_seconds = saved["steps"], saved["spent_seconds"]

    def run(self, seconds: float, peak_rate: float, checkpoint: Path, report: Report) -> None:
        if checkpoint.exists():
            self._resume(checkpoint)
        scenes = SceneMaker(self._recordings, self._inventory)
        saved_at = self._spent_seconds
        began = monotonic() - self._spent_seconds
        realignments = [] if self._teacher else list(_REALIGN_AT)
        while (done := self._spent_seconds / seconds) < 1:
            # A network that has hardly trained aligns worse than what it started from.
            if realignments and done >= realignments[0] and self._steps > 3 * _WARM_UP_STEPS:
                realignments = [share for share in realignments if share > done]
                align_with(bare_model(self.arrays(), self._inventory), self._recordings, report)
                scenes = SceneMaker(self._recordings, self._inventory, self._steps)
            elif self._steps % _STEPS_FOR_ONE_SET_OF_GRAFTS == _STEPS_FOR_ONE_SET_OF_GRAFTS - 1:
                scenes = SceneMaker(self._recordings, self._inventory, self._steps)
            report("training", done)
            warmth = min((self._steps + 1) / _WARM_UP_STEPS, 1)
            self._step(scenes, peak_rate * warmth * min((1.01 - done) / (1 - _DECAY_FROM), 1), done)
            self._spent_seconds = monotonic() - began
            if self._spent_seconds - saved_at > _CHECKPOINT_SECONDS:
                saved_at = self._spent_seconds
                self._save(checkpoint)
        self._save(checkpoint)

    def _step(self, scenes: SceneMaker, rate: float, done: float) -> None:
        chance = np.random.default_rng(self._steps)
        examples = [
            make_example(
                scenes, self._noises, chance, gentle=done >= _GENTLE_FROM and number % 4 > 0
            )
            for number in range(_BATCH_EXAMPLES)
        ]
        features, labels = (
            torch.from_numpy(np.stack(part)) for part in zip(*examples, strict=True)
        )
        word_labels, phone_labels = labels.long().flatten(0, 1).unbind(1)
        head = self._inventory.word_head_size
        self._label_counts[:head] += torch.bincount(word_labels[word_labels >= 0], minlength=head)
        self._label_counts[head:] += torch.bincount(
            phone_labels[phone_labels >= 0], minlength=self._inventory.size - head
        )

        embeddings = self._network(features).flatten(0, 1)
        word_logits = self._network.word_head(embeddings)
        weights = torch.ones(head)
        weights[OTHER_SPEECH] = _OTHER_SPEECH_WEIGHT
        word_loss = functional.cross_entropy(
            word_logits, word_labels, weights, ignore_index=UNLABELLED
        )
        phone_logits = self._network.phone_head(embeddings)
        phone_loss = functional.cross_entropy(phone_logits, phone_labels, ignore_index=UNLABELLED)
        loss = word_loss + 0.7 * phone_loss
        if teacher := self._teacher:
            with torch.no_grad():
                taught = teacher(features).flatten(0, 1)
                targets = [
                    layer(taught).softmax(1) for layer in (teacher.word_head, teacher.phone_head)
                ]
            for logits, target in zip((word_logits, phone_logits), targets, strict=True):
                loss = loss + _TEACHER_WEIGHT * functional.cross_entropy(logits, target)
        if done >= _SEQUENCE_LOSS_FROM:
            scores = word_logits.detach().numpy() - _PRIOR_WEIGHT * self.log_priors[:head]
            gradient = sequence_gradient(
                _SEQUENCE_SCALE * scores.reshape(_BATCH_EXAMPLES, -1, head),
                labels[:, :, 0].numpy(),
                self._inventory,
            )
            pull = torch.from_numpy(gradient).flatten() / len(word_labels)
            loss = loss + torch.dot(word_logits.flatten(), pull)
        self._network.zero_grad()
        torch.autograd.backward(loss)
        torch.nn.utils.clip_grad_norm_(self._network.parameters(), 2.0)
        self._optimiser.step(rate)

        self._steps += 1
        share = max(1 / _AVERAGING_STEPS, min(10 / self._steps, 1))
        with torch.no_grad():
            for mean, now in zip(
                self._averaged.parameters(), self._network.parameters(), strict=True
            ):
                mean.lerp_(now, share)
        _log.debug(
            "step %d: words %.3f, phones %.3f", self._steps, word_loss.item(), phone_loss.item()
        )

    def _save(self, checkpoint: Path) -> None:
        state = {
            "network": self._network.state_dict(),
            "averaged": self._averaged.state_dict(),
            "optimiser": self._optimiser.state(),
            "label_counts": self._label_counts,
            "steps": self._steps,
            "spent_seconds": self._spent_seconds,
        }
        unfinished = checkpoint.with_name(checkpoint.name + ".part")
        torch.save(state, unfinished)
        unfinished.replace(checkpoint)
