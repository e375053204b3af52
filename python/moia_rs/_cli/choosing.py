"""`moia choose`."""

import re
from pathlib import Path

import click

from .. import _text
from .._core import Sheet, brief
from .._optimizer import RunState, optimizer_on
from .._problem import GOVERNING, Choice, Problem
from .._results import NoneWithinError, Points, is_detail
from .._storage import attach
from .options import EXISTING_FILE, assignment, output_option, write_columns

_LIMIT = re.compile(r"([^<>=≤≥]+?)\s*(?:(?=[<>=]=|[≤≥])|=)(.+)", re.DOTALL)


def _limit(problem: Problem, text: str) -> tuple[str, str | float]:
    if not (found := _LIMIT.fullmatch(text.strip())):
        raise click.BadParameter(f'{brief(text)} is not like "mass <= 3"', param_hint="--limit")
    is_relation = found[2].lstrip()[:1] in "<>=≤≥" or ".." in found[2]
    is_text = is_relation or isinstance(problem.space.flat.get(found[1]), Choice)
    return found[1], found[2] if is_text else _text.numbers.parse_number(found[2], {"."})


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
    help="Rule out the points beyond a limit on an objective, a constraint or a variable.",
)
@output_option("--out", "Write the design to a .csv or .xlsx file too.")
def choose(
    store: Path, weights: tuple[str, ...], limits: tuple[str, ...], out: Path | None
) -> None:
    """Show the best compromise on the front, with all its values."""
    weighted = [
        (name, _text.numbers.parse_number(text, {"."})) for name, text in map(assignment, weights)
    ]
    state = RunState(attach(store))
    limited = [_limit(state.problem, text) for text in limits]
    for pairs in weighted, limited:
        if len({name for name, _ in pairs}) < len(pairs):
            raise click.UsageError('give each name once; a range is written "mass = 2 .. 3"')
    result = optimizer_on(state.storage)._result()
    if not len(result):
        raise ValueError(f"{store} has no feasible point, so there is nothing to choose")
    try:
        chosen = result.choose(dict(weighted) or None, dict(limited))
    except NoneWithinError:
        if result.archive is not None or state.is_partial():
            raise
        # The front is only some of the points that none dominates.
        (state := state.in_memory()).set_archive(True)
        result = optimizer_on(state.storage)._result()
        chosen = result.choose(dict(weighted) or None, dict(limited))
    among = result if result.archive is None or chosen.id in result.ids else result.archive
    problem, rows = result.problem, [chosen.index]
    parts = among.ids[rows], among.X[rows], among.F[rows], among.G[rows]
    replicates = None if among.replicates is None else among.replicates[rows]
    point = Points(problem, *parts, [among.extras[chosen.index]], replicates=replicates)
    roles = dict.fromkeys(problem.variables, "variable")
    roles |= {name: f"constraint {limit}" for name, limit in problem.constraints.items()}
    roles |= {name: f"objective, {goal}" for name, goal in problem.objectives.items()}
    if result._smoothed is not None and among is result:
        estimates = result.expected[chosen.index], result.deviation[chosen.index]
        for name, mean, deviation in zip(problem.objectives, *estimates, strict=True):
            roles[name] += f"; expected {mean:.4g} +- {deviation:.2g}"
    for name in problem.outputs:
        roles[name + GOVERNING] = f"the scenario that governs {name}"
    if replicates is not None:
        roles[list(point.columns())[-1]] = "count of evaluations"
    governing = {chosen.get(name + GOVERNING) for name in problem.outputs} - {None}
    folders = {f"folder.{name}" for name in governing or list(problem.scenarios)[:1]}
    passed = {"id", *problem.space.conditions.idle_in(point.X)[0]}
    # Every digit is shown, since these numbers go on to a drawing or a deck.
    cells = [
        [problem.units.label(name), str(value), roles.get(name, "extra")]
        for name, [value] in problem.space.readable(point.columns()).items()
        if name in folders or (name not in passed and not is_detail(problem, name, [value]))
    ]
    where = "on the front" if among is result else "that no other dominates"
    title = f"id {chosen.id}, of {len(among)} {where}"
    click.echo(Sheet(title, ["name", "value", "role"], cells).text())
    if out is not None:
        write_columns(out, problem, _text.spared_columns(point))
