"""`saydial train`."""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

from rich.console import Console
from rich.progress import Progress, TaskID
from typer import Argument, Option

from engine.errors import OptionError
from engine.model.model_file import BUNDLED_PATH, load_model, save_model
from engine.training.examples.syllabus import Syllabus
from engine.training.progress import Report, Steps

_MINUTES, _MINUTES_WHEN_ADAPTING = 20.0, 3.0


def train(
    manifests: Annotated[list[Path], Argument(help="JSON lines with audio_filepath and text.")],
    out: Annotated[Path, Option(help="The model file to write, for --model.")],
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
) -> None:
    """Make a model from labelled recordings. After an interruption, run it again to go on."""
    if metric not in ("learned", "itakura") or (metric == "itakura" and start_from):
        raise OptionError("--metric is learned or itakura, and --from needs learned")
    if further and finish:
        raise OptionError("give --further or --finish, not both")
    if (further or finish) and not start_from:
        flag = "--further" if further else "--finish"
        raise OptionError(f"{flag} needs --from, to name the model that it goes on from")
    if minutes and steps:
        raise OptionError("give --minutes or --steps, not both")
    if metric == "learned" and not find_spec("torch"):
        raise OptionError("training the learned metric needs PyTorch: install saydial[train]")
    if not out.absolute().parent.is_dir() or out.is_dir():
        raise OptionError(f"cannot write {out}: name a file in a folder that exists")
    checkpoint = out.with_name(out.name + ".checkpoint")
    is_adapting = start_from and not (further or finish)
    usual_minutes = _MINUTES_WHEN_ADAPTING if is_adapting else _MINUTES
    length = Steps(steps) if steps else minutes or usual_minutes
    with _progress_bars() as report:
        if metric == "itakura":
            from engine.training.itakura.clustering import train_itakura_model

            model = train_itakura_model(manifests, report)
        elif start_from:
            from engine.training.recipe import adapt_model, train_further

            original = load_model(BUNDLED_PATH if start_from == "bundled" else start_from)
            if is_adapting:
                model = adapt_model(original, manifests, length, checkpoint, report)
            else:
                syllabus = Syllabus.FINISH if finish else Syllabus.TALK
                model = train_further(original, manifests, length, checkpoint, report, syllabus)
        else:
            from engine.training.recipe import train_model

            model = train_model(manifests, length, checkpoint, report)
    save_model(model, out)
    checkpoint.unlink(missing_ok=True)
    print(f"wrote {out}: use it with --model")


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
