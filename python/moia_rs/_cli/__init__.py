"""The `moia` command."""

import codecs
import io
import sys
import unicodedata
import warnings

import click

from .._core import BackendError, EvaluationError, _native, printable
from . import (
    amending,
    campaign,
    checking,
    choosing,
    explaining,
    inspecting,
    optimising,
    queue,
    studying,
    verifying,
)

_NEAREST = "moia_rs.nearest"


def _nearest(error: UnicodeError) -> tuple[str, int]:
    """For what a code page lacks: a plain form, as 2 is of a raised 2, or else an escape."""
    assert isinstance(error, UnicodeEncodeError)
    plain = unicodedata.normalize("NFKC", error.object[error.start : error.end])
    return plain.encode("ascii", "backslashreplace").decode(), error.end


codecs.register_error(_NEAREST, _nearest)


class _Commands(click.Group):
    """Shows our errors and warnings as one line each."""

    def invoke(self, ctx: click.Context) -> object:
        def warn(message: object, *_: object, **__: object) -> None:
            click.echo(f"Warning: {printable(str(message))}", err=True)

        for stream in sys.stdout, sys.stderr:
            if isinstance(stream, io.TextIOWrapper) and stream.encoding.lower() != "utf-8":
                stream.reconfigure(errors=_NEAREST)
        try:
            with warnings.catch_warnings():
                warnings.showwarning = warn
                return super().invoke(ctx)
        except KeyboardInterrupt:
            click.echo("Interrupted.", err=True)
            sys.exit(130)
        except BrokenPipeError:
            raise
        except (ValueError, OSError, ImportError, EvaluationError, BackendError) as error:
            raise click.ClickException(printable(str(error))) from None


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(_native.__version__, prog_name="moia")
def main() -> None:
    """Multi-objective optimisation with immune algorithms."""


for _command in (
    checking.check,
    optimising.run,
    queue.ask,
    queue.tell,
    queue.cancel,
    campaign.add,
    amending.amend,
    campaign.revise,
    choosing.choose,
    verifying.verify,
    inspecting.status,
    inspecting.export,
    explaining.explain,
    explaining.report,
    inspecting.list_names,
    studying.study,
):
    main.add_command(_command)
