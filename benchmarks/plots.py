"""One look for the plots."""

import matplotlib

matplotlib.use("Agg")
from matplotlib import pyplot

from benchmarks.figures import DOCS

OURS, OTHER = "#0b6e69", "#9aa7a4"


def new_plot(width, height, columns=1):
    pyplot.rcParams.update({"axes.spines.top": False, "axes.spines.right": False})
    return pyplot.subplots(1, columns, figsize=(width, height), layout="constrained")[1]


def save_plot(name):
    pyplot.savefig(DOCS / "images" / f"{name}.png", dpi=110)
    pyplot.close()
