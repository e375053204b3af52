"""`moia study`."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from .. import _studies
from .._core import need
from .._studies import INDICATORS, PAPERS, Statistic, Table, reproduce
from .._text import names_a_workbook, write_file, write_table
from .options import FILE, output_option, problem_from

_FORMATS: dict[str, Callable[[Table], str]] = {
    "text": str,
    "csv": Table.to_csv,
    "markdown": Table.to_markdown,
    "latex": Table.to_latex,
}
_SUFFIXES = {".csv": "csv", ".md": "markdown", ".tex": "latex"}


def _split(_: click.Context, __: click.Parameter, given: tuple[str, ...]) -> list[str]:
    return [name.strip() for names in given for name in names.split(",") if name.strip()]


@click.command()
@click.option("--paper", type=click.Choice(PAPERS, False), help="Use a paper's settings.")
@click.option("--algorithms", multiple=True, callback=_split, help="Names, with commas between.")
@click.option("--problems", multiple=True, callback=_split, help="Benchmarks or TOML files.")
@click.option("--seeds", default=30, show_default=True, help="Runs of each pair.")
@click.option("--evaluations", type=int, help="The budget of a run.  [default: 25000]")
@click.option("--population", type=int, help="[default: 100]")
@click.option("--indicator", "indicators", type=click.Choice(INDICATORS), multiple=True)
@click.option("--statistic", type=click.Choice(["mean", "median"]))
@click.option(
    "--fronts",
    type=click.Path(exists=True, file_okay=False),
    help="A folder of jMetal's reference fronts.  [default: computed fronts]",
)
@click.option("--store", type=FILE, default="moia-study.db", show_default=True, help="Keeps runs.")
@click.option("--threads", type=int, help="[default: one per core]")
@click.option("--format", "form", type=click.Choice(_FORMATS), help="[default: by --out's ending]")
@output_option("--out", "Write the tables here, not to the terminal.")
def study(
    paper: str | None,
    algorithms: list[str],
    problems: list[str],
    evaluations: int | None,
    population: int | None,
    indicators: tuple[str, ...],
    statistic: Statistic | None,
    form: str | None,
    out: Path | None,
    **options: Any,
) -> None:
    """Compare algorithms, or reproduce a paper. Run it again to go on after an interruption."""
    need("scipy", "study")
    given = {"evaluations": evaluations, "population": population}
    sizes: dict[str, Any] = {name: size for name, size in given.items() if size is not None}
    if paper and sizes:
        raise click.UsageError(f"--paper sets the {' and '.join(sizes)}; leave that out")
    if paper:
        result = reproduce(paper, algorithms=algorithms, problems=problems, **options)
    elif algorithms and problems:
        result = _studies.study(algorithms, map(problem_from, problems), **(options | sizes))
    else:
        raise click.UsageError("give --paper, or both --algorithms and --problems")
    indicators = indicators or (PAPERS[paper].indicators if paper else ("igd",))
    form = form or _SUFFIXES.get(out.suffix.lower() if out else "", "text")
    tables = [result.table(name, statistic) for name in indicators]
    if out is not None and names_a_workbook(out):
        parts = [table._columns() for table in tables]
        write_table(
            out, {name: [cell for part in parts for cell in part[name]] for name in parts[0]}
        )
        return
    texts = [_FORMATS[form](table).rstrip() for table in tables]
    if form == "csv":  # One file has one header.
        text = "\r\n".join([texts[0], *(part.partition("\n")[2] for part in texts[1:])])
    else:
        text = "\n\n".join(texts)
    if out is None:
        click.echo(text)
    else:
        write_file(out, text + "\n")
