"""`moia check`."""

import itertools
import shlex
from pathlib import Path

import click
import numpy as np

from .. import _programs, _run, _text
from .._core import Array, Sheet, one_of, printable
from .._optimizer import Optimizer
from .._problem import Choice, Integer, Problem, Real, RuleCallbacks
from .options import EXISTING_FILE, assignment

_LINES_SHOWN = 40


def _point(problem: Problem, assignments: tuple[str, ...]) -> Array:
    """The middle of the bounds if the rules allow it, and else a point that they do."""
    space, screen = problem.space, RuleCallbacks(problem)
    [drawn] = Optimizer(problem, "nsga2", evaluations=2, population=2, seed=0).ask(1).X
    point = drawn.copy()
    for column, (name, kind) in enumerate(space.flat.items()):
        if name in space.variables:
            point[column] = _middle(kind)
    point = point if screen.inside(point[None])[0] else drawn
    for name, text in map(assignment, assignments):
        kind = space.flat[one_of("variable", name, space.flat)]
        if isinstance(kind, Choice):
            labels = list(map(str, kind.labels))
            value = float(labels.index(one_of(f"option of {name}", text, labels)))
        else:
            value = _text.numbers.parse_number(text, {"."})
        point[list(space.flat).index(name)] = value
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
def check(problem: Path, values: tuple[str, ...]) -> None:
    """Run one evaluation of PROBLEM, a TOML file, on this machine, and show every step of it.

    It ends with an error if anything is wrong. The evaluation's folder stays, to be looked into.
    """
    described = _run.read_problem(problem)
    if not isinstance(command := described.function, _programs.Command):
        raise ValueError(f"{problem} has no [command] to check")
    columns = described.columns(_point(described, values))
    trial = _programs.Trial(described, command, {name: cell for name, [cell] in columns.items()})
    rows = [[name, str(cell)] for name, [cell] in described.space.readable(columns).items()]
    click.echo(Sheet("The point", ["variable", "value"], rows).text())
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
    if found:
        rows = [[n, str(x.value), _role(described, n, x.value), x.place] for n, x in found.items()]
        click.echo(Sheet("The results", ["name", "value", "role", "found in"], rows).text())
    if trial.faults:
        raise click.ClickException("\n       ".join(map(printable, trial.faults)))
    _say("All is well.")


def _role(problem: Problem, name: str, value: float) -> str:
    roles = [problem.objectives[name]] if name in problem.objectives else []
    if limit := problem.constraints.get(name):
        roles.append(f"{limit} ({'met' if limit.excess(np.array(value)) <= 0 else 'not met'})")
    return ", ".join(roles) or "extra"
