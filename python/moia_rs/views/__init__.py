"""Ways to look at a run: plots and the report. Both load on first use."""

from typing import TYPE_CHECKING

from .._core import on_first_use

if TYPE_CHECKING:
    from .plots import plot_boxes, plot_convergence, plot_front
    from .report import write_report
else:
    __getattr__ = on_first_use(
        __name__,
        dict.fromkeys(["plot_boxes", "plot_convergence", "plot_front"], "plots")
        | {"write_report": "report"},
    )

__all__ = ["plot_boxes", "plot_convergence", "plot_front", "write_report"]
