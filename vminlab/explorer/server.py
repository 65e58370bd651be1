"""Serving the page to this machine's own browser, and to nothing else."""

from collections.abc import Callable
from typing import Any

from bokeh.server.util import bind_sockets
from panel.io.server import get_server
from tornado.routing import Matcher, Rule
from tornado.web import ErrorHandler

from vminlab.case.model import Case
from vminlab.errors import InputError
from vminlab.explorer.page import Explorer

LOOPBACK = "127.0.0.1"


class _Foreign(Matcher):  # type: ignore[misc]
    """A request for another host's name, or one that another site's page makes."""

    def __init__(self, hosts: list[str]) -> None:
        self.hosts, self.origins = hosts, [None, *(f"http://{host}" for host in hosts)]

    def match(self, request: Any) -> dict[str, Any] | None:
        get = request.headers.get
        is_own = get("Sec-Fetch-Site") in (None, "none", "same-origin")
        is_a_visit = get("Sec-Fetch-Dest") == "document"
        is_sound = get("Host") in self.hosts and get("Origin") in self.origins
        return None if is_sound and (is_own or is_a_visit) else {}


def serve(case: Case, port: int, announce: Callable[[str], object]) -> None:
    """Serve until interrupted. Port 0 takes a free one. `announce` is given the address."""
    try:
        sockets, port = bind_sockets(LOOPBACK, port)
        for each in sockets:
            each.close()
        hosts = [f"{name}:{port}" for name in (LOOPBACK, "localhost")]
        server = get_server(
            lambda: Explorer(case).layout, port=port, address=LOOPBACK, websocket_origin=hosts,
            title="vminlab", start=False, show=False, verbose=False,
        )  # fmt: skip
    except OSError as error:
        raise InputError(
            f"Cannot listen on port {port}: {error.strerror}. Choose another, or leave --port out."
        ) from None
    refusal = Rule(_Foreign(hosts), ErrorHandler, {"status_code": 403})
    server._tornado.default_router.rules.insert(0, refusal)
    server.start()
    server.io_loop.add_callback(announce, f"http://{hosts[0]}/")
    try:
        server.io_loop.start()
    finally:
        Explorer.stop_all()
