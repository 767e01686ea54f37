"""Draw the stress study: which method survives which broken assumption.

causalci study run stress --out stress
python examples/stress_figure.py stress docs/stress.png
"""

import sys

import matplotlib.pyplot as plt
from matplotlib.patches import Patch, Rectangle

from causalci import study

COVERS, WARNS, SILENT = "#d6e9f5", "#fbdca0", "#b8430b"
LEAST_COVERAGE = 0.92  # Under 0.95 by more than two standard errors of 300 replications.
CLUSTER = ", cluster"
HEADINGS = {
    ("as-assumed", "gaussian"): "Equal\nGaussian\nerrors",
    ("unequal-variances", "gaussian"): "Unequal\nvariances",
    ("unequal-variances", "exponential"): "Unequal\nand\nskewed",
    ("heavy-tails", "gaussian"): "Heavy\ntails",
    ("binary-cause", "gaussian"): "Binary\ncause",
    ("binary-confounder", "gaussian"): "Binary\ncontrol",
    ("clustered-rows", "gaussian"): "Clustered\nrows",
    ("named-clusters", "gaussian"): "The same,\nwith\ncluster",
    ("curved-link", "gaussian"): "Curved\ncontrol",
    ("hidden-cause", "exponential"): "Hidden\ncause,\nskewed",
    ("hidden-cause", "gaussian"): "Hidden\ncause,\nGaussian",
}


def draw_cell(ax: plt.Axes, x: int, y: int, row: study.Row) -> None:
    coverage, width = row.metrics["coverage"].value, row.metrics["width"].value
    fill, headline = COVERS, f"{coverage:.0%}"
    details = f"{width:.2f}" if width < 10 else f"{width:.0f}"
    if coverage < LEAST_COVERAGE:
        silent = row.metrics["silent_share"].value
        fill = SILENT if silent > 0.5 else WARNS
        details += f" | {silent:.0%}"
    ink = "white" if fill == SILENT else "#222222"
    ax.add_patch(Rectangle((x - 0.5, y - 0.5), 1, 1, facecolor=fill, edgecolor="white", linewidth=2))
    ax.text(x, y - 0.17, headline, ha="center", va="center", color=ink, size=11, weight="bold")
    ax.text(x, y + 0.25, details, ha="center", va="center", color=ink, size=9)


def draw(summary: study.Summary) -> plt.Figure:
    methods = list(dict.fromkeys(row.method.removesuffix(CLUSTER) for row in summary.rows))
    figure, ax = plt.subplots(figsize=(10.5, 8), layout="constrained")
    for row in summary.rows:
        situation, noise = row.parameters["situation"], row.parameters.get("noise", "gaussian")
        if row.method.endswith(CLUSTER):
            if situation != "clustered-rows":
                continue  # With no clusters to pass, it repeats the plain method.
            situation = "named-clusters"
        draw_cell(ax, list(HEADINGS).index((situation, noise)), methods.index(row.method.removesuffix(CLUSTER)), row)
    named = list(HEADINGS).index(("named-clusters", "gaussian"))
    for y, method in enumerate(methods):
        if not summary.select(method=method + CLUSTER):
            ax.text(named, y, "refuses", ha="center", va="center", color="#666666", size=9)
    ax.set(xlim=(-0.5, len(HEADINGS) - 0.5), ylim=(len(methods) - 0.5, -0.5))
    ax.set_xticks(range(len(HEADINGS)), HEADINGS.values())
    ax.set_yticks(range(len(methods)), [name.replace(", ", ",\n") for name in methods])
    ax.tick_params(length=0, labeltop=True, labelbottom=False, labelsize=10.5)
    ax.spines[:].set_visible(False)
    figure.suptitle("How often a 95% set covers the true effect, which is 0.5", weight="bold")
    keys = {
        COVERS: f"covers {LEAST_COVERAGE:.0%} or more",
        WARNS: "fails, and mostly warns",
        SILENT: "fails, mostly in silence",
    }
    figure.legend(
        handles=[Patch(color=fill, label=label) for fill, label in keys.items()],
        title="Small print: mean width (gaps left out) | share of the misses that came with no warning",
        loc="outside lower center",
        ncols=3,
        frameon=False,
    )
    return figure


if __name__ == "__main__":
    draw(study.summarize(sys.argv[1])).savefig(sys.argv[2], dpi=130)
