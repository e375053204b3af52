"""Putting the report's parts together."""

import html
import re
from importlib import resources

from ..._core import need

# They share one scope. The others only define things, and `main` starts the page.
_SCRIPTS: tuple[str, ...] = "basics", "view", "scatter", "parallel", "limits", "table", "designs"
_SCRIPTS += "responses", "panels", "main"


class Page:
    def __init__(self) -> None:
        files = resources.files(__package__)
        script = "\n".join((files / f"scripts/{name}.js").read_text("utf-8") for name in _SCRIPTS)
        self._template = (files / "report.html").read_text("utf-8")
        self._parts = {
            "library": need("plotly.offline", "plot").get_plotlyjs(),
            "style": (files / "report.css").read_text("utf-8"),
            "script": f'(() => {{\n"use strict";\n{script}}})();',
        }

    def filled(self, title: str, contents: str, version: str = "") -> str:
        """A page that has a `version` asks its server for later ones."""
        parts = self._parts | {
            "title": html.escape(title),
            # With no "<" in it, the data cannot end its script element.
            "data": contents.replace("<", "\\u003c"),
            "version": version,
            "server": "'self'" if version else "'none'",
        }
        return re.sub(r"\{\{(\w+)\}\}", lambda match: parts[match[1]], self._template)
