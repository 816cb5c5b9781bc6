"""`saydial train`."""

import ctypes
import platform
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

from rich.console import Console
from rich.progress import Progress, TaskID
from typer import Argument, Option

from engine.errors import OptionError
from engine.large.catalogue import DEFAULT_WHISPER, whisper_named
from engine.large.head import SUFFIX, save_head
from engine.large.source import LargeModelSource
from engine.model.model_file import load_model, save_model
from engine.training.examples.syllabus import Syllabus
from engine.training.progress import Report, Steps
from service.settings import load_settings

_MINUTES, _MINUTES_WHEN_ADAPTING = 20.0, 3.0
_SYLLABI = {"--further": Syllabus.TALK, "--finish": Syllabus.FINISH, "--taught": Syllabus.CALLS}
_MALLOC_BYTES = {-1: 2**30, -2: 2**26, -3: 2**25}  # M_TRIM_THRESHOLD, M_TOP_PAD, M_MMAP_THRESHOLD


def train(
    manifests: Annotated[list[Path], Argument(help="JSON lines with audio_filepath and text.")],
    out: Annotated[Path, Option(help="The model file to write, for --model; or the head's.")],
    start_from: Annotated[
        str | None, Option("--from", help="Adapt this model file, or `bundled`.")
    ] = None,
    minutes: Annotated[
        float | None, Option(min=0.01, help="Time for the network. [default: 20; 3 with --from]")
    ] = None,
    metric: Annotated[str, Option(help="learned, or itakura for the papers' system.")] = "learned",
    steps: Annotated[
        int | None, Option(min=1, help="In place of --minutes, for a run that can be repeated.")
    ] = None,
    further: Annotated[
        bool, Option("--further", help="With --from: train all of it again, on a large corpus.")
    ] = False,
    finish: Annotated[
        bool, Option("--finish", help="With --from: as --further, but gently, for a last round.")
    ] = False,
    taught: Annotated[
        bool, Option("--taught", help="With --from: as --finish, with the large model as teacher.")
    ] = False,
    head: Annotated[
        bool, Option("--head", help="Make the large model's head for the model --from.")
    ] = False,
    encoder: Annotated[str, Option(help="With --head: which Whisper.")] = DEFAULT_WHISPER,
) -> None:
    """Make a model from labelled recordings. After an interruption, run it again to go on."""
    if metric not in ("learned", "itakura") or (metric == "itakura" and start_from):
        raise OptionError("--metric is learned or itakura, and --from needs learned")
    ways = {"--further": further, "--finish": finish, "--taught": taught, "--head": head}
    flags = [flag for flag, is_given in ways.items() if is_given]
    if len(flags) > 1:
        raise OptionError(f"give {flags[0]} or {flags[1]}, not both")
    if flags and not start_from:
        raise OptionError(f"{flags[0]} needs --from, to name the model that it goes on from")
    if head and out.suffix != SUFFIX:
        raise OptionError(f"a head is found by its name: for NAME.model, give --out NAME{SUFFIX}")
    if encoder != DEFAULT_WHISPER and not head:
        raise OptionError("--encoder is for --head only")
    if minutes and steps:
        raise OptionError("give --minutes or --steps, not both")
    if metric == "learned" and not find_spec("torch"):
        raise OptionError("training the learned metric needs PyTorch: install saydial[train]")
    if not out.absolute().parent.is_dir() or out.is_dir():
        raise OptionError(f"cannot write {out}: name a file in a folder that exists")
    checkpoint = out.with_name(out.name + ".checkpoint")
    is_adapting = start_from and not flags
    usual_minutes = _MINUTES_WHEN_ADAPTING if is_adapting else _MINUTES
    length = Steps(steps) if steps else minutes or usual_minutes
    original = load_model(None if start_from == "bundled" else start_from) if start_from else None
    _keep_freed_memory()
    with _progress_bars() as report:
        if metric == "itakura":
            from engine.training.itakura.clustering import train_itakura_model

            save_model(train_itakura_model(manifests, report), out)
        else:
            from engine.training import recipe

            job, within = (manifests, length, checkpoint, report), load_settings().large_model_dir
            if original is None:
                save_model(recipe.train_model(*job), out)
            elif is_adapting:
                save_model(recipe.adapt_model(original, *job), out)
            elif head:
                whisper = whisper_named(encoder)
                save_head(recipe.train_head(original, whisper, whisper.folder(within), *job), out)
            else:
                teacher = LargeModelSource(original, within).require(flags[0]) if taught else None
                save_model(recipe.train_further(original, *job, _SYLLABI[flags[0]], teacher), out)
    checkpoint.unlink(missing_ok=True)
    use = f"keep it beside {out.with_suffix('.model').name}" if head else "use it with --model"
    print(f"wrote {out}: {use}")


def _keep_freed_memory() -> None:
    """By default glibc gives large arrays back at once, and a step is a quarter slower for it."""
    if platform.libc_ver()[0] == "glibc":
        for setting, size in _MALLOC_BYTES.items():
            ctypes.CDLL(None).mallopt(setting, size)


@contextmanager
def _progress_bars() -> Iterator[Report]:
    bars: dict[str, TaskID] = {}
    with Progress(console=Console(stderr=True), refresh_per_second=2) as progress:

        def report(stage: str, done: float) -> None:
            if stage not in bars:
                for earlier in bars.values():
                    progress.update(earlier, completed=1)
                bars[stage] = progress.add_task(stage, total=1)
            progress.update(bars[stage], completed=done)

        yield report
        for bar in bars.values():
            progress.update(bar, completed=1)
