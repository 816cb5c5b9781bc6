"""Modules that have moved since a release showed them, so that programs still find them."""

import importlib
import sys
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

# By the folder that they were in, and the one that they are in now.
_MOVES = {
    ("engine", "engine.decoding"): "network_task",
    ("engine", "engine.live"): "call",
    ("engine", "engine.model"): "model_file metrics",
    ("engine.frontend", "engine.frontend.formats"): "audio_files",
    ("engine.metrics", "engine.model.metrics"): "itakura",
    ("engine.metrics", "engine.papers"): "likelihood_ratio",
    ("engine.search", "engine.papers"): (
        "letter_classes letter_templates level_traceback published_levels vq_recogniser"
    ),
    ("engine.training", "engine.model"): "codebooks",
    ("engine.training", "engine.papers"): "subword_references",
    ("engine.training", "engine.training.itakura"): "template_clusters",
}
NEW_NAMES = {
    f"{old}.{name}": f"{new}.{name}"
    for (old, new), names in _MOVES.items()
    for name in names.split()
}


class _OldNames(MetaPathFinder, Loader):
    """An old name gives the very module that the new one does, so its classes are the same."""

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in NEW_NAMES else None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = importlib.import_module(NEW_NAMES[module.__name__])


def keep_old_names() -> None:
    sys.meta_path.insert(0, _OldNames())
    # `import engine` alone used to bring these with it.
    for name in ("call", "model_file", "network_task", "frontend.audio_files"):
        importlib.import_module(f"engine.{name}")
