"""Pictures, with matplotlib. Each function takes axes, or makes them, and returns them."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from .._core import Array, _native, need
from .._problem import Problem
from .._results import Points

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from mpl_toolkits.mplot3d import Axes3D

_FOUND, _CHOSEN, _TRUE = "#1f6fb2", "#d9480f", "#b8bcc2"


def relative_hypervolumes(problem: Problem, history: Sequence[tuple[int, Array]]) -> list[float]:
    """Each front's hypervolume as a share of the last one's."""
    return _native.growth([front * problem.signs for _, front in history])


def _literal(text: str) -> str:
    """Keeps matplotlib from reading a name as mathematics."""
    return text.replace("$", r"\$")


def _axes(ax: "Axes | None", width: float = 6.4, projection: str | None = None) -> "Axes":
    if ax is None:
        figure: Figure = need("matplotlib.pyplot", "plot").figure(
            figsize=(width, 4.8), layout="constrained"
        )
        return figure.add_subplot(projection=projection)
    return ax


def plot_front(
    points: Points, chosen: int | None, ax: "Axes | None", baseline: Array | None = None
) -> "Axes":
    problem, F = points.problem, points.F
    labels = [
        _literal(problem.units.label(name, goal)) for name, goal in problem.objectives.items()
    ]
    is_spatial = problem.n_obj == 3 and (ax is None or ax.name == "3d")
    ax = _axes(ax, max(6.4, 1.1 * problem.n_obj), "3d" if is_spatial else None)
    if problem.n_obj == 2 or is_spatial:
        _scatter(ax, F, chosen, problem.true_front(), labels, baseline)
    elif len(F):
        _parallel_coordinates(ax, F, chosen, problem.signs, labels)
    found = f"{len(F)} trade-offs" if len(F) else "no feasible point"
    ax.set_title(_literal(f"{problem.name}: {found}"))
    return ax


def _scatter(
    ax: "Axes3D",
    F: Array,
    chosen: int | None,
    true: Array | None,
    labels: list[str],
    baseline: Array | None,
) -> None:
    """With two labels, plain axes serve."""
    flat = {"depthshade": False} if len(labels) == 3 else {}
    if true is not None:
        ax.scatter(*true.T, s=3, color=_TRUE, linewidths=0, label="true front", **flat)
    ax.scatter(*F.T, s=18, color=_FOUND, linewidths=0, label="found", **flat)
    if baseline is not None:
        ax.scatter(*baseline[:, None], s=70, marker="X", color="black", label="baseline", **flat)
    if chosen is not None:
        style = {"s": 200, "marker": "*", "color": _CHOSEN, "edgecolors": "white"}
        ax.scatter(*F[chosen, :, None], label="chosen", zorder=5, **style, **flat)
    ax.set(**dict(zip(["xlabel", "ylabel", "zlabel"], labels, strict=False)))
    if len(labels) == 3:
        ax.computed_zorder = False
        ax.view_init(25, 40)
        ax.set_box_aspect(None, zoom=0.88)
    ax.legend(frameon=False)


def _parallel_coordinates(
    ax: "Axes", F: Array, chosen: int | None, signs: Array, labels: list[str]
) -> None:
    costs, places = F * signs, np.arange(F.shape[1])
    best, worst = costs.min(axis=0), costs.max(axis=0)
    heights = np.where(worst > best, (worst - costs) / np.maximum(worst - best, 1e-300), 0.5)
    ax.vlines(places, 0, 1, color="black", linewidth=0.8)
    ax.plot(places, heights.T, color=_FOUND, linewidth=0.8, alpha=min(0.8, 0.1 + 15 / len(F)))
    if chosen is not None:
        ax.plot(places, heights[chosen], "o-", color=_CHOSEN, linewidth=2.5, label="chosen")
        ax.legend(frameon=False, loc="lower right", bbox_to_anchor=(1, 1), borderaxespad=0)
    for j in places.tolist():
        ax.text(j, 1.02, f"{best[j] * signs[j]:.4g}", ha="center", va="bottom")
        ax.text(j, -0.02, f"{worst[j] * signs[j]:.4g}", ha="center", va="top")
    ax.set_xticks(places, [label[::-1].replace(" ", "\n", 1)[::-1] for label in labels])
    ax.set_yticks([0, 1], ["worst", "best"])
    ax.set(xlim=(-0.4, len(places) - 0.6), ylim=(-0.08, 1.08))
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)


def plot_convergence(
    problem: Problem, history: Sequence[tuple[int, Array]], ax: "Axes | None"
) -> "Axes":
    ax = _axes(ax)
    ax.plot([count for count, _ in history], relative_hypervolumes(problem, history))
    ax.set(xlabel="evaluations", ylabel="hypervolume, as a share of the final one")
    ax.set_title(_literal(f"{problem.name}: convergence"))
    ax.grid(alpha=0.3)
    return ax


def plot_boxes(samples: Mapping[str, Array], title: str, measure: str, ax: "Axes | None") -> "Axes":
    ax = _axes(ax, max(6.4, 0.9 * len(samples)))
    finite = [values[np.isfinite(values)] for values in samples.values()]
    ax.boxplot(finite, tick_labels=list(map(_literal, samples)), medianprops={"color": _CHOSEN})
    pooled = np.concatenate(finite)
    if len(pooled) and 0 < 10 * pooled.min() < pooled.max():
        ax.set_yscale("log")
    ax.set(title=_literal(title), ylabel=measure)
    ax.grid(axis="y", alpha=0.3)
    return ax
