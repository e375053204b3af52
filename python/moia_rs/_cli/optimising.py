"""`moia run`."""

import dataclasses
import time
from pathlib import Path
from typing import Any, Literal

import click

from .. import _backends, _programs, _run
from .._core import Sheet, need, one_of
from .._results import Result, indicators
from .options import (
    FILE,
    hypervolume_option,
    output_option,
    problem_from,
    reference_point,
    run_options,
)


def overview(result: Result, ref: list[float] | None) -> str:
    """The range of each objective on the front, and its value at the best compromise."""
    volume = "" if ref is None else f"\nHypervolume: {result.hypervolume(ref):.10g}"
    if not len(result):
        return Sheet(result.summary()).text() + volume
    chosen, label = result.choose(), result.problem.units.label
    rows = [
        [
            label(name),
            goal,
            *sorted([column.min(), column.max()], reverse=goal == "max"),
            chosen[name],
        ]
        for (name, goal), column in zip(result.problem.objectives.items(), result.F.T, strict=True)
    ]
    header = ["objective", "goal", "best", "worst", f"compromise (id {chosen.id})"]
    return Sheet(result.summary(), header, rows).text() + volume


@click.command()
@click.argument("problem")
@run_options
@click.option("--store", type=FILE, help="Keep every evaluation here; run again to resume.")
@click.option("--workers", type=int, help="How many evaluations run at once.")
@click.option(
    "--cluster",
    type=click.Choice(["submitit", "dask", "none"]),
    help="Evaluate on Slurm, or as [cluster] says, through this engine; or on this machine.",
)
@click.option("--asynchronous", is_flag=True, help="Keep workers busy; not repeatable.")
@click.option("--threads", type=int, help="The most threads for models and compiled functions.")
@click.option("--timeout", type=float, help="Start no evaluation after this many seconds.")
@click.option("--evaluation-timeout", type=float, help="End an evaluation after this many seconds.")
@click.option("--retries", default=0, help="How often to try a failed evaluation again.")
@click.option("--give-up-after", type=int, help="Stop if the first N all fail.  [default: 10]")
@click.option(
    "--keep",
    type=click.Choice(["all", "front", "none"]),
    help="Which evaluations' folders stay; front includes the failures.  [default: all]",
)
@hypervolume_option
@output_option("--out", "Write the front, as a .csv or .xlsx file.")
@output_option("--archive", "Write every non-dominated point, in the same way.")
@output_option("--plot", "Draw the front: a .png, .svg or .pdf file.")
def run(
    problem: str,
    cluster: Literal["submitit", "dask", "none"] | None,
    hypervolume: list[float] | None,
    out: Path | None,
    archive: Path | None,
    plot: Path | None,
    **options: Any,
) -> None:
    """Optimise PROBLEM: a benchmark's name or a TOML file."""
    chosen = problem_from(problem)
    if chosen.function is None:
        raise ValueError(
            f"{problem} has no [command] or [compiled]; add one, or use `moia ask` and `moia tell`"
        )
    if plot is not None:
        one_of("picture format", plot.suffix.lower(), [".png", ".svg", ".pdf", ".jpg", ".jpeg"])
        need("matplotlib", "plot").use("Agg")
    ref = reference_point(hypervolume, chosen)
    if cluster is not None:
        described = _backends.Cluster()
        if isinstance(command := chosen.function, _programs.Command):
            described, command.cluster = command.cluster or described, None
        if cluster != "none":
            options["executor"] = dataclasses.replace(described, engine=cluster)
    start = time.perf_counter()
    result = _run.run(chosen, archive=True if archive else None, **options)
    closing = f"Took {time.perf_counter() - start:.3g} s."
    if len(result) and (true := chosen.true_front()) is not None:
        closing += f" IGD against the computed front: {indicators.igd(result.F, true):.3e}."
    click.echo(f"{overview(result, ref)}\n{closing}")
    if out is not None:
        result.to_csv(out)
    if archive is not None and result.archive is not None:
        result.archive.to_csv(archive)
    if plot is not None:
        figure = result.plot().get_figure(root=True)
        assert figure is not None
        figure.savefig(plot, dpi=130)
