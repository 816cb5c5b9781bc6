"""The large model's training examples. It hears a clip whole, so they are of many lengths."""

import numpy as np

from engine.basics.arrays import Floats, Ints
from engine.frontend.timing import FRAMES_PER_ROW
from engine.large.mel import SILENT_LEVEL
from engine.model.inventory import SILENCE
from engine.training.corpus.labels import TICKS_PER_ROW, UNLABELLED
from engine.training.examples.lines import deliver, formant_shifts
from engine.training.examples.scenes import SceneMaker
from engine.training.sounds.backgrounds import Backgrounds

# Most answers are short, and a long clip costs more for each row.
_CLIP_ROWS = 60, 60, 80, 80, 100, 120, 120, 150, 150, 200, 200, 300
_GATED_SHARE = 0.35
_SHARE_AFTER_SILENCE, _MOST_SILENT_ROWS = 0.6, 14
_CUT_ROWS = 3  # a scene's end may cut a word


def make_clips(
    scenes: SceneMaker, backgrounds: Backgrounds, total_rows: int, chance: np.random.Generator
) -> tuple[Floats, Ints]:
    """Some clips of one length: their mel (clips, frames, bands) and labels (clips, ticks, 2)."""
    rows = min(int(chance.choice(_CLIP_ROWS)), total_rows)
    made = [_clip(scenes, backgrounds, rows, chance) for _ in range(round(total_rows / rows))]
    return np.stack([mel for mel, _ in made]), np.stack([labels for _, labels in made])


def _clip(
    scenes: SceneMaker, backgrounds: Backgrounds, rows: int, chance: np.random.Generator
) -> tuple[Floats, Ints]:
    """An upload begins in digital silence, and a turn of a call does not."""
    lead = int(chance.integers(_MOST_SILENT_ROWS)) * (chance.random() < _SHARE_AFTER_SILENCE)
    heard = deliver(scenes, backgrounds, rows - lead, _GATED_SHARE, chance)
    mel = heard.log_mel(formant_shifts(chance))
    if heard.labels[-1, 1] != SILENCE:
        heard.labels[-_CUT_ROWS * TICKS_PER_ROW :] = UNLABELLED
    return (
        np.pad(mel, ((lead * FRAMES_PER_ROW, 0), (0, 0)), constant_values=SILENT_LEVEL),
        np.pad(heard.labels, ((lead * TICKS_PER_ROW, 0), (0, 0)), constant_values=SILENCE),
    )
