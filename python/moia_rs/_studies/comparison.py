"""The statistics of a study's table."""

import warnings
from collections.abc import Mapping, Sequence

import numpy as np

from .._core import Array, need
from .cases import Case
from .formats import Cell, Table

_SIGNIFICANCE = 0.05


def _cell(scores: Array, statistic: str) -> Cell:
    if statistic == "median":
        low, high = np.percentile(scores, [25, 75])
        return Cell(float(np.median(scores)), float(high - low))
    return Cell(float(scores.mean()), float(scores.std(ddof=1)) if len(scores) > 1 else 0.0)


def compare(
    cases: Sequence[Case], scores: Mapping[tuple[str, str], Array], indicator: str, statistic: str
) -> Table:
    stats = need("scipy.stats", "study")
    sign = -1 if indicator == "hv" else 1
    algorithms = list(dict.fromkeys(name for case in cases for name in case.algorithms))
    first, seeds = algorithms[0], len(next(iter(scores.values())))
    spread = "mean (deviation)" if statistic == "mean" else "median (IQR)"
    table = Table(indicator, f"{indicator}: {spread} of {seeds} runs", algorithms)
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        for case in cases:
            table.rows[case.label] = row = {}
            for name in case.algorithms:
                ours, base = scores[case.label, name], scores.get((case.label, first))
                row[name] = cell = _cell(ours, statistic)
                cell.published = case.published.get((name, indicator))
                if name != first and base is not None:
                    test = stats.ranksums(sign * ours, sign * base)
                    cell.mark = (
                        "=" if test.pvalue >= _SIGNIFICANCE else "+-"[int(test.statistic > 0)]
                    )
        complete = [row for row in table.rows.values() if len(row) == len(algorithms)]
        if len(algorithms) > 1:
            table.notes.append(
                f"Marks: better (+), worse (-) or not different (=) from {first}, by the Wilcoxon "
                f"rank-sum test at {_SIGNIFICANCE}."
            )
        if len(algorithms) > 1 and complete:
            costs = np.array([[sign * row[name].value for name in algorithms] for row in complete])
            ranks = stats.rankdata(costs, axis=1).mean(axis=0)
            table.ranks = dict(zip(algorithms, ranks.tolist(), strict=True))
            note = f"Friedman ranks are over {len(complete)} problems"
            if len(algorithms) > 2 and len(complete) > 1:
                note += f"; p = {stats.friedmanchisquare(*costs.T).pvalue:.2g}"
            table.notes.append(f"{note}.")
    return table
