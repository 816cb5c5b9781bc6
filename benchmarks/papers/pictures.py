"""The page's two pictures."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, LogLocator

from benchmarks.figures import DOCS
from engine.papers.level_traceback import published_level_building
from engine.search.isolated import warping_path

_COLOURS = {"two-level": "#c0504d", "sampling": "#d99a1c", "levels": "#2f6db3", "frame": "#2e8b57"}
_MARKERS = "osD^dv<>PhH*Xp"


def draw_error_against_work(results):
    figure = Figure(figsize=(11, 4.6), layout="constrained")
    for axes, (name, methods) in zip(
        figure.subplots(1, len(results)), results.items(), strict=True
    ):
        for marker, (method, outcome) in zip(_MARKERS, methods.items(), strict=True):
            colour = next(c for family, c in _COLOURS.items() if method.startswith(family))
            error = 100 * sum(outcome.errors) / outcome.words
            axes.plot(outcome.mean_work, error, marker, color=colour, label=method, alpha=0.8)
        axes.set(title=name, xscale="log", xlabel="local distances a string", ylim=(0, None))
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axes.xaxis.set_major_formatter(EngFormatter(sep=""))
        axes.minorticks_off()
        axes.grid(alpha=0.3)
    figure.axes[0].set_ylabel("word error, %")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=4)
    _save(figure, "error-against-work.png")


def draw_path(strings):
    """A string that is heard rightly: its templates, level above level, and the path."""
    for words, graph, distances in sorted(strings, key=lambda string: abs(len(string[0]) - 4)):
        (match,) = published_level_building(graph, distances, 1).matches
        if [word.word for word in match.words] == words:
            break
    figure = Figure(figsize=(7, 5), layout="constrained")
    axes, steps, middles = figure.subplots(), [], []
    for word in match.words:
        rows = distances[word.start_row : word.end_row]
        fits = [(warping_path(rows, t.steps), t.steps) for t in graph.templates[word.word]]
        path, own = min((fit for fit in fits if fit[0]), key=lambda fit: fit[0].mean)
        axes.plot(word.start_row + np.arange(len(rows)), len(steps) + path.positions, "#d62728")
        middles.append(len(steps) + len(own) / 2)
        steps += own
        axes.axhline(len(steps) - 0.5, color="#2f6db3", linewidth=0.8)
    shades = axes.imshow(distances[:, steps].T, "gray", origin="lower", aspect="auto", vmax=10)
    axes.set_yticks(middles, [f"level {n}: {w.word}" for n, w in enumerate(match.words, 1)])
    axes.set(xlabel="test row, 20 ms each", title=f"Said: {' '.join(words)}")
    figure.colorbar(shades, label="local distance")
    _save(figure, "level-building-path.png")


def _save(figure, name):
    (DOCS / "images").mkdir(parents=True, exist_ok=True)
    figure.savefig(DOCS / "images" / name, dpi=90, metadata={"Software": None})
