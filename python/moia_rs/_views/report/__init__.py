"""A stored run as one HTML file that works offline, or as a page that follows the run."""

from pathlib import Path

from ..._core import PathLike
from ..._optimizer import result_of
from ..._storage import Follower
from ..._text import write_file
from ..explanation import Explanation
from .contents import contents
from .page import Page


def write_report(store: PathLike, path: PathLike, *, pictures: bool = True) -> None:
    """Writes the explanation, front, progress and failures of a stored run, as one HTML page.

    Args:
        store: The run's store.
        path: The file to write.
        pictures: Whether the pictures that the evaluations made become part of it.

    Examples:
        >>> from moia_rs.views import write_report
        >>> _ = moia.run("zdt1", evaluations=200, store="run.db")
        >>> write_report("run.db", "run.html")
    """
    page, storage = Page(), Follower(store).storage()
    why = Explanation(result_of(storage))
    data = contents(why, storage, Path(store).absolute() if pictures else None)
    write_file(path, page.filled(why.result.problem.name, data))
