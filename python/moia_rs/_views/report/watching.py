"""Keeping a report up to date while a run goes on, and serving it to this machine alone."""

import contextlib
import json
import re
import socketserver
import threading
import time
from collections.abc import Callable
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from pathlib import Path
from typing import NamedTuple, NoReturn

from ..._core import PathLike, StoreError
from ..._optimizer import result_of
from ..._platform import system
from ..._storage import Follower
from ..._text import write_file
from ..explanation import Explanation
from .contents import contents
from .page import Page

_LOOPBACK = "127.0.0.1"
# Every port will do, as a tunnel may have another. A name that an outside page owns will not.
_OWN_HOST = re.compile(r"(?:127\.0\.0\.1|localhost)(?::\d{1,5})?", re.IGNORECASE | re.ASCII)
_LOOK_SECONDS = 0.5
#: It rests this many times as long as it has worked, to leave the processors to the run.
_REST = 4
_LONGEST_REST_SECONDS = 30


class _Edition(NamedTuple):
    version: str
    title: str
    contents: str
    #: Why it may be out of date.
    trouble: str = ""


class _Server(socketserver.ThreadingTCPServer):
    daemon_threads = True
    # On Windows this would let another program take the port over.
    allow_reuse_address = system.REUSES_PORTS
    page: Page
    edition: _Edition


class _Handler(BaseHTTPRequestHandler):
    server: _Server
    timeout = 30

    def handle(self) -> None:
        with contextlib.suppress(ConnectionError):
            super().handle()

    def do_GET(self) -> None:
        edition, (path, _, known) = self.server.edition, self.path.partition("?")
        hosts = self.headers.get_all("Host", [])
        if len(hosts) != 1 or not _OWN_HOST.fullmatch(hosts[0]):
            self.send_error(HTTPStatus.FORBIDDEN)
        elif path == "/":
            page = self.server.page.filled(edition.title, edition.contents, edition.version)
            self._send("text/html", page)
        elif path == "/news":
            head = json.dumps({"version": edition.version, "trouble": edition.trouble})
            data = "null" if known == edition.version else edition.contents
            self._send("application/json", f'{head[:-1]}, "data": {data}}}')
        else:
            self.send_error(HTTPStatus.NOT_FOUND)

    def _send(self, kind: str, text: str) -> None:
        body = text.encode(errors="backslashreplace")
        self.send_response(HTTPStatus.OK)
        self.send_header("Content-Type", f"{kind}; charset=utf-8")
        self.send_header("Content-Length", str(len(body)))
        self.send_header("Cache-Control", "no-store")
        self.send_header("X-Content-Type-Options", "nosniff")
        self.send_header("Content-Security-Policy", "frame-ancestors 'none'")
        self.send_header("Cross-Origin-Resource-Policy", "same-origin")
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, format: str, *args: object) -> None:
        pass


def watch_report(
    store: PathLike,
    path: PathLike,
    port: int,
    announce: Callable[[str], object],
    pictures: bool = True,
) -> NoReturn:
    """Serves a report, and rewrites its file, until it is interrupted."""
    page, follower = Page(), Follower(store)

    def next_edition() -> _Edition:
        why = Explanation(result_of(storage := follower.storage()), threads=1)
        data = contents(why, storage, Path(store).absolute() if pictures else None)
        return _Edition(str(time.time_ns()), why.result.problem.name, data)

    def save() -> None:
        write_file(path, page.filled(server.edition.title, server.edition.contents), at_once=True)

    try:
        server = _Server((_LOOPBACK, port), _Handler)
    except OSError as error:
        raise OSError(f"port {port} cannot be used ({error.strerror}); give another") from None
    with server:
        server.page, server.edition = page, next_edition()
        save()
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            announce(f"http://{_LOOPBACK}:{server.server_address[1]}/")
            while True:
                start = time.process_time()
                try:
                    if follower.has_news() or server.edition.trouble:
                        server.edition = next_edition()
                        save()
                except (StoreError, OSError) as error:
                    server.edition = server.edition._replace(trouble=str(error))
                rest = _REST * (time.process_time() - start)
                time.sleep(min(max(rest, _LOOK_SECONDS), _LONGEST_REST_SECONDS))
        finally:
            server.shutdown()
