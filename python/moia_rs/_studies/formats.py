"""A study's table, for the terminal, CSV, Markdown and LaTeX."""

import math
import re
from dataclasses import dataclass, field

from .._core import Displayed, Sheet, printable
from .._text import csv_text

_LATEX = {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "*": "{*}",
} | {character: f"\\{character}" for character in "&%$#_{}"}


@dataclass
class Cell:
    value: float
    dispersion: float
    mark: str = ""
    published: float | None = None

    def __str__(self) -> str:
        return f"{self.value:.3e} ({self.dispersion:.1e}) {self.mark}".strip()


@dataclass(repr=False)
class Table(Displayed):
    """A row per problem and a column per algorithm. Print it, or convert it.

    Args:
        indicator: What was measured.
        title: The line above the table.
        algorithms: The label of each column.
        rows: A cell for each problem and algorithm.
        ranks: Each algorithm's mean Friedman rank, of which 1 is the best.
        notes: The lines below the table.

    Examples:
        >>> table = moia.study(["heia", "nnia"], ["zdt1"], seeds=3, evaluations=500).table()
        >>> table.rows["zdt1"]["heia"].value > 0
        True
    """

    indicator: str
    title: str
    algorithms: list[str]
    rows: dict[str, dict[str, Cell]] = field(default_factory=dict)
    ranks: dict[str, float] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def _column(self, algorithm: str) -> list[Cell]:
        return [row[algorithm] for row in self.rows.values() if algorithm in row]

    def ratio_to_published(self, algorithm: str) -> float | None:
        """The geometric mean of our figure over the published one, where both are above 0.

        Args:
            algorithm: The label of a column.

        Examples:
            >>> study = moia.reproduce("heia", 3, algorithms=["heia"], problems=["zdt1"])
            >>> study.table().ratio_to_published("heia") < 1.5
            True
        """
        cells = self._column(algorithm)
        logs = [math.log(c.value / c.published) for c in cells if c.published and c.value > 0]
        return math.exp(sum(logs) / len(logs)) if logs else None

    def _grid(self) -> list[list[str]]:
        footers = ["+/=/-"] * (len(self.algorithms) > 1) + ["Friedman rank"] * bool(self.ranks)
        columns = [["problem", *self.rows, *footers, "ours / published"]]
        for name in self.algorithms:
            cells = [row.get(name) for row in self.rows.values()]
            marks, ratio = [cell.mark for cell in self._column(name)], self.ratio_to_published(name)
            tally = "/".join(str(marks.count(mark)) for mark in "+=-") if any(marks) else ""
            feet = [tally, f"{self.ranks.get(name, 0):.2f}"][: len(footers)]
            columns.append(
                [name, *(str(c or "") for c in cells), *feet, f"{ratio:.3f}" if ratio else ""]
            )
            if ratio:
                figures = (
                    "" if not c or c.published is None else f"{c.published:.3e}" for c in cells
                )
                columns.append(["published", *figures, *[""] * (len(footers) + 1)])
        grid = [list(row) for row in zip(*columns, strict=True)]
        return grid if any(grid[-1][1:]) else grid[:-1]

    def _sheet(self) -> Sheet:
        header, *rows = self._grid()
        return Sheet(self.title, header, rows, self.notes)

    def to_csv(self) -> str:
        """A row per cell, with numbers in full.

        Examples:
            >>> table = moia.study(["heia", "nnia"], ["zdt1"], seeds=3, evaluations=500).table()
            >>> len(table.to_csv().splitlines())
            3
        """
        return csv_text(self._columns())

    def _columns(self) -> dict[str, list[object]]:
        words = {"+": "better", "-": "worse", "=": "equal", "": ""}
        rows = [
            {
                "indicator": self.indicator,
                "problem": problem,
                "algorithm": name,
                "value": cell.value,
                "dispersion": cell.dispersion,
                "against_first": words[cell.mark],
                "published": cell.published,
                "friedman_rank": self.ranks.get(name),
            }
            for problem, row in self.rows.items()
            for name, cell in row.items()
        ]
        return {name: [row[name] for row in rows] for name in rows[0]}

    def to_markdown(self) -> str:
        """The table with its title and notes, as Markdown.

        Examples:
            >>> table = moia.study(["heia", "nnia"], ["zdt1"], seeds=3, evaluations=500).table()
            >>> table.to_markdown().splitlines()[2]
            '| problem | heia | nnia |'
        """

        def escaped(text: str) -> str:
            return re.sub(r"([\\`*_\[\]<>|&$~])", r"\\\1", printable(text))

        grid = self._grid()
        header, *rows = (map(escaped, row) for row in grid)
        lines = (f"| {' | '.join(row)} |" for row in (header, ["---"] * len(grid[0]), *rows))
        return (
            "\n\n".join([escaped(self.title), "\n".join(lines), *map(escaped, self.notes)]) + "\n"
        )

    def to_latex(self) -> str:
        """A LaTeX table that needs no package, with the title and notes as its caption.

        Examples:
            >>> table = moia.study(["heia", "nnia"], ["zdt1"], seeds=3, evaluations=500).table()
            >>> "tabular" in table.to_latex()
            True
        """

        def escaped(text: str) -> str:
            return "".join(_LATEX.get(character, character) for character in printable(text))

        grid = self._grid()
        header, *rows = (" & ".join(map(escaped, row)) + r" \\" for row in grid)
        caption = escaped(" ".join([f"{self.title}.", *self.notes]))
        lines = [
            r"\begin{table}",
            rf"\caption{{{caption}}}",
            rf"\begin{{tabular}}{{{'l' * len(grid[0])}}}",
        ]
        lines += [r"\hline", header, r"\hline", *rows, r"\hline", r"\end{tabular}", r"\end{table}"]
        return "\n".join(lines) + "\n"
