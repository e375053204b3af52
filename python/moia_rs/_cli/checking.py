"""`moia check`."""

import itertools
import shlex
from pathlib import Path

import click
import numpy as np

from .. import _programs, _run
from .._core import Array, Extras, Sheet, one_of, printable
from .._optimizer import Optimizer, state_of
from .._problem import GOVERNING, Choice, Integer, Problem, Real, RuleCallbacks
from .._results import Outputs, judging
from .options import EXISTING_FILE, assignment, variable_values

_LINES_SHOWN = 40


def _point(problem: Problem, assignments: tuple[str, ...]) -> Array:
    """The middle of the bounds if the rules allow it, and else a point that they do."""
    space, screen = problem.space, RuleCallbacks(problem)
    [drawn] = state_of(Optimizer(problem, "nsga2", evaluations=2, population=2, seed=0)).ask(1).x
    point = drawn.copy()
    for column, (name, kind) in enumerate(space.flat.items()):
        if name in space.variables:
            point[column] = _middle(kind)
    point = point if screen.inside(point[None])[0] else drawn
    for name, value in variable_values(problem, map(assignment, assignments)).items():
        [point[list(space.flat).index(name)]] = space.encoded(name, value)
    X = space.accepted(point, lambda _: "--set")
    return screen.supplied(X, [0], lambda _: "the point of --set")


def _middle(kind: Real | Integer | Choice) -> float:
    if isinstance(kind, Choice):
        return len(kind.options) // 2 if kind.ordered else 0
    middle = (kind.low**0.5 * kind.high**0.5) if kind.log else kind.low / 2 + kind.high / 2
    if step := kind.step or isinstance(kind, Integer):
        middle = kind.low + step * ((middle - kind.low) // step)
    return float(min(max(middle, kind.low), kind.high))


def _say(*lines: str) -> None:
    click.echo("\n".join(printable(line.expandtabs()) for line in lines))


@click.command()
@click.argument("problem", type=EXISTING_FILE)
@click.option("--set", "values", multiple=True, metavar="NAME=VALUE", help="Choose a variable.")
@click.option("--scenario", help="Run only this scenario, and not all.")
def check(problem: Path, values: tuple[str, ...], scenario: str | None) -> None:
    """Evaluate one design of PROBLEM, a TOML file, on this machine, and show every step of it.

    It ends with an error if anything is wrong. The evaluation's folder stays, to be looked into.
    """
    described = _run.read_problem(problem)
    if not isinstance(command := described.function, _programs.Command):
        raise ValueError(f"{problem} has no [command] to check")
    X, names, own = _point(described, values), list(described.scenarios), described.per_scenario
    if scenario is not None and not names:
        raise ValueError(f"{problem} has no scenarios")
    places = (
        range(len(names) or 1)
        if scenario is None
        else [names.index(one_of("scenario", scenario, names))]
    )
    record: Extras = {}
    for at in places:
        columns = own.space.columns(evaluated := described.expansion.rows(np.array([at]), X))
        trial = _programs.Trial(own, command, {name: cell for name, [cell] in columns.items()})
        if at == places[0]:
            [idle], cells = own.space.conditions.idle_in(evaluated), own.space.readable(columns)
            rows = [
                [own.units.label(name), f"{cell}{' (idle)' * (name in idle)}"]
                for name, [cell] in cells.items()
            ]
            title = f"The point, in the scenario {names[at]}" if names else "The point"
            click.echo(Sheet(title, ["variable", "value"], rows).text())
        found = _run_and_show(described, trial) if at == places[0] else trial.run()
        if trial.faults:
            where = (
                [f"In the scenario {names[at]}, whose folder is {trial.job.folder}:"]
                if names
                else []
            )
            raise click.ClickException("\n       ".join(map(printable, where + trial.faults)))
        if described.is_raw:
            record |= judging.keyed(described.judge, at, {n: x.value for n, x in found.items()})
    if described.is_raw and scenario is None:
        _show_judged(described, X[0], record)
    _say("All is well.")


def _run_and_show(problem: Problem, trial: "_programs.Trial") -> "dict[str, _programs.Finding]":
    _say(f"The folder: {trial.job.folder}")
    for name, lines in trial.filled_files():
        shown = itertools.islice(lines.items(), _LINES_SHOWN)
        _say(f"Filled in {name}", *(f"  {at:>5} | {line[:300]}" for at, line in shown))
        if len(lines) > _LINES_SHOWN:
            _say(f"  and {len(lines) - _LINES_SHOWN:,} more lines")
    env = "".join(f"{name}={shlex.quote(value)} " for name, value in trial.job.env.items())
    _say("The commands", *(f"  {env}{shlex.join(step)}" for step in trial.job.steps))
    found = trial.run()
    _say(f"They took {trial.job.seconds:.3g} s.")
    rows = [
        [problem.units.label(name), _shown(x.value), _role(problem, name, x.value), x.place]
        for name, x in found.items()
    ]
    if rows := rows + [[name, "", "picture", path] for name, path in trial.pictures.items()]:
        click.echo(Sheet("The results", ["name", "value", "role", "found in"], rows).text())
    return found


def _show_judged(problem: Problem, x: Array, record: Extras) -> None:
    found = judging.judge_row(problem, x, record, Outputs.blank(problem, 1), 0)
    values = dict(zip(problem.outputs, found.values, strict=True))
    rows = [[name, str(value), _limits(problem, name, value)] for name, value in values.items()]
    header, title = ["name", "value", "role"], "The design"
    if problem.scenarios:
        rows = [[*row, str(found.extras[row[0] + GOVERNING] or "")] for row in rows]
        header, title = (
            [*header, "governed by"],
            f"{title}, in all {len(problem.scenarios)} scenarios",
        )
    rows = [[problem.units.label(name), *rest] for name, *rest in rows]
    click.echo(Sheet(title, header, rows).text())
    if found.reason:
        raise click.ClickException(printable(found.reason))


def _shown(value: float | list[float]) -> str:
    return (
        f"{len(value):,} from {min(value):.6g} to {max(value):.6g}"
        if isinstance(value, list)
        else str(value)
    )


def _role(problem: Problem, name: str, value: float | list[float]) -> str:
    if problem.is_raw and name in problem.results:
        return "raw result"
    return _limits(problem, name, value) or "extra"


def _limits(problem: Problem, name: str, value: float | list[float]) -> str:
    roles = [problem.objectives[name]] if name in problem.objectives else []
    if limit := problem.constraints.get(name):
        roles.append(
            f"{limit} ({'met' if np.all(limit.excess(np.array(value)) <= 0) else 'not met'})"
        )
    return ", ".join(roles)
