"""Ways to look at a run: plots, the explanation and the report. All load on first use."""

from typing import TYPE_CHECKING

from .._core import on_first_use

if TYPE_CHECKING:
    from .explanation import Explanation, explain
    from .plots import plot_boxes, plot_convergence, plot_front
    from .report import write_report
    from .report.watching import watch_report
else:
    __getattr__ = on_first_use(
        __name__,
        explanation="Explanation explain",
        plots="plot_boxes plot_convergence plot_front",
        report="write_report",
        **{"report.watching": "watch_report"},
    )
