"""`moia choose`."""

import re
from pathlib import Path

import click

from .. import _text
from .._core import Sheet, brief
from .._optimizer import optimizer_on
from .._results import Points
from .._storage import attach
from .options import EXISTING_FILE, assignment, output_option, write_columns

_LIMIT = re.compile(r"([^<>=≤≥]+?)\s*(?:(?=[<>=]=|[≤≥])|=)(.+)", re.DOTALL)


def _limit(text: str) -> tuple[str, str | float]:
    if not (found := _LIMIT.fullmatch(text.strip())):
        raise click.BadParameter(f'{brief(text)} is not like "mass <= 3"', param_hint="--limit")
    is_relation = found[2].lstrip()[:1] in "<>=≤≥" or ".." in found[2]
    return found[1], found[2] if is_relation else _text.numbers.parse_number(found[2], {"."})


@click.command()
@click.argument("store", type=EXISTING_FILE)
@click.option(
    "--weight",
    "weights",
    multiple=True,
    metavar="NAME=NUMBER",
    help="How much an objective matters. If any has a weight, the others have 0.",
)
@click.option(
    "--limit",
    "limits",
    multiple=True,
    metavar='"NAME <= NUMBER"',
    help="Rule out the points beyond a limit on an objective or a constraint.",
)
@output_option("--out", "Write the design as CSV too.")
def choose(
    store: Path, weights: tuple[str, ...], limits: tuple[str, ...], out: Path | None
) -> None:
    """Show the best compromise on the front, with all its values."""
    weighted = [
        (name, _text.numbers.parse_number(text, {"."})) for name, text in map(assignment, weights)
    ]
    limited = list(map(_limit, limits))
    for pairs in weighted, limited:
        if len({name for name, _ in pairs}) < len(pairs):
            raise click.UsageError('give each name once; a range is written "mass = 2 .. 3"')
    result = optimizer_on(attach(store))._result()
    if not len(result):
        raise ValueError(f"{store} has no feasible point, so there is nothing to choose")
    chosen = result.choose(dict(weighted) or None, dict(limited))
    problem, rows = result.problem, [chosen.index]
    parts = result.ids[rows], result.X[rows], result.F[rows], result.G[rows]
    replicates = None if result.replicates is None else result.replicates[rows]
    point = Points(problem, *parts, [result.extras[chosen.index]], replicates=replicates)
    roles = dict.fromkeys(problem.variables, "variable")
    roles |= {name: f"constraint {limit}" for name, limit in problem.constraints.items()}
    roles |= {name: f"objective, {goal}" for name, goal in problem.objectives.items()}
    if result._smoothed is not None:
        estimates = result.expected[chosen.index], result.deviation[chosen.index]
        for name, mean, deviation in zip(problem.objectives, *estimates, strict=True):
            roles[name] += f"; expected {mean:.4g} +- {deviation:.2g}"
    if replicates is not None:
        roles[list(point.columns())[-1]] = "count of evaluations"
    # Every digit is shown, since these numbers go on to a drawing or a deck.
    cells = [
        [name, str(value), roles.get(name, "extra")]
        for name, [value] in problem.space.readable(point.columns()).items()
        if name != "id"
    ]
    title = f"id {chosen.id}, of {len(result)} on the front"
    click.echo(Sheet(title, ["name", "value", "role"], cells).text())
    if out is not None:
        write_columns(out, _text.spared_columns(point))
