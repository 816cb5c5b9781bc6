"""Hearing rows again with the large model, and mixing its distances with the network's."""

from collections.abc import Mapping, MutableMapping
from dataclasses import replace

import numpy as np

from engine.basics.arrays import Floats, as_floats
from engine.frontend.rows import Rows
from engine.frontend.timing import FRAMES_PER_ROW
from engine.large.encoder import Encoder
from engine.large.head import Head
from engine.large.kernels import normalised
from engine.large.mel import frame_centres, log_mel
from engine.large.pieces import Piece, pieces_of
from engine.large.shape import layers_read
from engine.large.writer import Writer
from engine.model.model import Model
from engine.model.network.integer_product import WideLayer
from engine.model.network.network import Outputs


class LargeModel:
    """Never changes, so any number of threads may share one."""

    def __init__(
        self, head: Head, whisper: Mapping[str, Floats], model: Model, writer: Writer | None = None
    ) -> None:
        if not head.fits(model):
            raise ValueError("the head was made for other prototypes")
        self.head, self.model, arrays = head, model, head.arrays
        self.writer = writer
        self._encoder = Encoder(whisper, arrays)

        def layer(name: str) -> WideLayer:
            return WideLayer(arrays[f"{name}.weight"], arrays[f"{name}.bias"])

        self._input, self._embed = layer("input"), layer("embed")
        names = (f"blocks.{n}" for n in range(sum(name.endswith(".filter") for name in arrays)))
        self._blocks = [
            (arrays[f"{n}.filter"].T.copy(), layer(f"{n}.expand"), layer(f"{n}.contract"))
            for n in names
        ]
        self.outputs = Outputs(arrays, model.tuning.prior_weight, model.tuning.filler_cost)
        # The model as it judges mixed distances. Where the head has no judge, it keeps its own.
        self.judging = replace(
            model,
            calibrations={**model.calibrations, **head.calibrations},
            judges={**model.judges, **head.judges},
        )

    def embed(self, mel: Floats) -> Floats:
        """An embedding for each row of one clip."""
        layers = self._encoder.encode(mel)
        values = self._input(np.hstack([normalised(layers[n]) for n in layers_read(len(layers))]))
        for taps, expand, contract in self._blocks:
            padded = np.pad(values, ((len(taps) // 2,) * 2, (0, 0)))
            filtered = sum(tap * padded[at : at + len(values)] for at, tap in enumerate(taps))
            hidden = expand(normalised(as_floats(filtered, None, None)))
            values = values + contract(hidden, rectify=True)
        return self._embed(normalised(values))

    def mixed(self, rows: Rows, known: MutableMapping[Piece, Floats] | None = None) -> Rows:
        """`known` keeps the embeddings of a turn's pieces, for when more of it has come."""
        known = {} if known is None else known
        distances, share = rows.learned_distances.copy(), np.float32(self.head.share)
        pieces = list(pieces_of(rows.speech, rows.frames.values[:, 0]))
        for outgrown in known.keys() - pieces:
            del known[outgrown]
        for piece in pieces:
            if piece not in known:
                samples = rows.samples[piece.clip_first : piece.clip_end]
                mel = log_mel(samples.ravel(), frame_centres(FRAMES_PER_ROW * len(samples)))
                known[piece] = self.embed(mel)[piece.first - piece.clip_first :]
            own = distances[piece.first : piece.end]
            own += share * (self.outputs.distances(known[piece][: len(own)]) - own)
            for head in np.split(own, [self.outputs.word_head_size], axis=1):
                head -= head.min(axis=1, keepdims=True)
        return replace(rows, learned_distances=distances)
