"""`moia explain` and `moia report`."""

import json
from pathlib import Path

import click

from .. import _views
from .options import EXISTING_FILE, output_option


@click.command()
@click.argument("store", type=EXISTING_FILE)
@click.option("--json", "as_json", is_flag=True, help="Give all the figures, as JSON.")
def explain(store: Path, as_json: bool) -> None:
    """Say what matters, what holds the front back, and whether more would be gained."""
    why = _views.explain(store)
    click.echo(json.dumps(why.to_dict(), indent=2, allow_nan=False) if as_json else why)


@click.command()
@click.argument("store", type=EXISTING_FILE)
@output_option("--out", "The HTML file.  [default: STORE, ending in .html]")
@click.option("--watch", is_flag=True, help="Serve the page to this machine, and keep it current.")
@click.option("--port", type=click.IntRange(0, 65535), help="For --watch.  [default: a free one]")
@click.option("--no-pictures", is_flag=True, help="Leave out the evaluations' pictures.")
def report(store: Path, out: Path | None, watch: bool, port: int | None, no_pictures: bool) -> None:
    """Write an interactive page that works offline."""
    out = out or store.with_suffix(".html")
    if watch:
        about = f"and keeping {out} current too. Press Ctrl-C to stop."
        _views.watch_report(
            store, out, port or 0, lambda url: click.echo(f"Serving {url} {about}"), not no_pictures
        )
    if port is not None:
        raise click.UsageError("--port is for --watch")
    _views.write_report(store, out, pictures=not no_pictures)
    click.echo(f"Wrote {out}.")
