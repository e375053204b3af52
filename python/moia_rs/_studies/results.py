"""The runs of a study, and their scores."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np

from .._core import Array, need, one_of
from .._results import nondominated
from .cases import INDICATORS, Case
from .comparison import compare
from .formats import Table

if TYPE_CHECKING:
    import pandas
    from matplotlib.axes import Axes

Statistic = Literal["mean", "median"]


class Run(NamedTuple):
    problem: str
    algorithm: str
    seed: int
    F: Array
    seconds: float


class Study:
    """The runs of a comparison, as `study` and `reproduce` return them.

    `runs` holds each one's problem, algorithm, seed, front `F` and seconds. Its indicators are
    "igd", "igd_plus", "gd", "spread" (for two objectives), "spacing" and "hv", the hypervolume.

    Args:
        cases: Each problem, with its algorithms and budget.
        runs: The finished runs.
        references: The reference fronts that were read from files, by problem.
        statistic: What tables show by default.
        source: The paper that the published figures come from.

    Examples:
        >>> study = moia.study(["heia", "nnia"], ["zdt1"], seeds=3, evaluations=500)
        >>> len(study.runs)
        6
    """

    def __init__(
        self,
        cases: Sequence[Case],
        runs: Sequence[Run],
        references: Mapping[str, Array],
        statistic: Statistic = "mean",
        source: str | None = None,
    ) -> None:
        self.runs = runs
        self._cases = {case.label: case for case in cases}
        self._has_files = bool(references)
        self._references = dict(references)
        self._statistic = statistic
        self._source = source
        self._scores: dict[str, dict[tuple[str, str], Array]] = {}

    def reference(self, problem: str) -> Array:
        """The front that a problem's runs are measured against, in the problem's signs.

        Args:
            problem: The label of a problem.

        Examples:
            >>> study = moia.study(["heia", "nnia"], ["zdt1"], seeds=3, evaluations=500)
            >>> study.reference("zdt1").shape
            (1000, 2)
        """
        if problem not in self._references:
            case = self._cases[one_of("problem", problem, self._cases)]
            front = case.problem.true_front()
            if front is None:
                pooled = np.unique(
                    np.vstack([r.F for r in self.runs if r.problem == problem]), axis=0
                )
                front = pooled[nondominated(pooled * case.problem.signs)]
            self._references[problem] = front
        return self._references[problem]

    def scores(self, indicator: str = "igd") -> dict[tuple[str, str], Array]:
        """For each problem and algorithm, a score for each seed.

        Args:
            indicator: What to measure.

        Examples:
            >>> study = moia.study(["heia", "nnia"], ["zdt1"], seeds=3, evaluations=500)
            >>> study.scores("hv")["zdt1", "heia"].shape
            (3,)
        """
        if one_of("indicator", indicator, INDICATORS) not in self._scores:
            scores: dict[tuple[str, str], list[float]] = {}
            for run in self.runs:
                case = self._cases[run.problem]
                if indicator == "spread" and case.problem.n_obj != 2:
                    continue
                fronts = (F * case.problem.signs for F in (run.F, self.reference(run.problem)))
                scores.setdefault(run[:2], []).append(case.score(indicator, *fronts))
            if not scores:
                raise ValueError("spread is defined for 2 objectives only; use spacing")
            self._scores[indicator] = {key: np.array(values) for key, values in scores.items()}
        return self._scores[indicator]

    def table(self, indicator: str = "igd", statistic: Statistic | None = None) -> Table:
        """A row for each problem, with rank-sum marks and Friedman ranks. It needs SciPy.

        Print it, or call its `to_csv`, `to_markdown` or `to_latex`.

        Args:
            indicator: What to measure.
            statistic: "mean", with the standard deviation, or "median", with the quartiles' range.

        Examples:
            >>> study = moia.study(["heia", "nnia"], ["zdt1"], seeds=3, evaluations=500)
            >>> latex = study.table("igd", "median").to_latex()
        """
        chosen = one_of("statistic", statistic or self._statistic, ["mean", "median"])
        scores = self.scores(indicator)
        cases = [self._cases[label] for label in dict.fromkeys(label for label, _ in scores)]
        table = compare(cases, scores, indicator, chosen)
        if indicator != "spacing":
            kinds = "computed fronts, or the best of all runs where none is known"
            table.notes.append(f"Reference: {'files of fronts' if self._has_files else kinds}.")
        if self._source:
            table.notes.append(f"Published figures: {self._source}.")
        return table

    def to_pandas(self, indicators: Sequence[str] = ("igd",)) -> "pandas.DataFrame":
        """A DataFrame with a row for each run. It needs pandas.

        Args:
            indicators: The scores to add as columns.

        Examples:
            >>> study = moia.study(["heia", "nnia"], ["zdt1"], seeds=3, evaluations=500)
            >>> list(study.to_pandas(["hv"]))
            ['problem', 'algorithm', 'seed', 'seconds', 'hv']
        """
        frame = need("pandas", "pandas").DataFrame(self.runs).drop(columns="F")
        for indicator in indicators:
            scores = {key: iter(values) for key, values in self.scores(indicator).items()}
            frame[indicator] = [next(scores.get(run[:2], iter([np.nan]))) for run in self.runs]
        return frame

    def plot(
        self, problem: str | None = None, indicator: str = "igd", ax: "Axes | None" = None
    ) -> "Axes":
        """Draws a box of scores for each algorithm.

        Args:
            problem: The label of a problem; the first by default.
            indicator: What to measure.
            ax: The matplotlib axes to draw on. New ones are made by default.

        Examples:
            >>> study = moia.study(["heia", "nnia"], ["zdt1"], seeds=3, evaluations=500)
            >>> study.plot("zdt1").figure.savefig("boxes.png")
        """
        from .._views import plot_boxes

        problem = one_of("problem", problem or next(iter(self._cases)), self._cases)
        samples = {a: values for (p, a), values in self.scores(indicator).items() if p == problem}
        better = "larger" if indicator == "hv" else "smaller"
        return plot_boxes(samples, problem, f"{indicator} ({better} is better)", ax)

    def __repr__(self) -> str:
        return f"Study of {len(self.runs):,} runs on {len(self._cases)} problems; see table()"
