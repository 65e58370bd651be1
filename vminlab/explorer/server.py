"""The server of the live page, which answers only a browser on the same machine."""

from collections.abc import Callable
from functools import partial
from secrets import token_hex
from typing import Any

import panel
from bokeh.models import CustomJS
from bokeh.server.util import bind_sockets
from panel.io.server import get_server
from tornado.routing import Matcher, Rule
from tornado.web import ErrorHandler

from vminlab.case.model import Case
from vminlab.errors import Code, InputError
from vminlab.explorer.page import STOPPING, Explorer
from vminlab.explorer.state import State

LOOPBACK = "127.0.0.1"
_NAME_THE_STATE = 'history.replaceState(null, "", `?page=${name}`)'
_STOPPED = """
if (document.getElementById("stopped")) return;
for (const each of document.body.children) Object.assign(each, { inert: true }).style.opacity = 0.3;
const note = Object.assign(document.createElement("p"), { id: "stopped", role: "alert" });
note.textContent = "vminlab explore has stopped, so this page is out of date. Start it again.";
note.style = "position: fixed; inset: 0 0 auto; margin: 0; padding: 1em; background: #fff7e6;"
  + "font: bold 16px sans-serif";
document.body.append(note);
"""


class _Foreign(Matcher):  # type: ignore[misc]
    """Matches a request for another host name, or a request that another web site makes."""

    def __init__(self, hosts: list[str]) -> None:
        self.hosts = hosts
        self.origins = [None, *(f"http://{host}" for host in hosts)]

    def match(self, request: Any) -> dict[str, Any] | None:
        get = request.headers.get
        is_own = get("Sec-Fetch-Site") in (None, "none", "same-origin")
        is_a_visit = get("Sec-Fetch-Dest") == "document"
        is_local = get("Host") in self.hosts and get("Origin") in self.origins
        return None if is_local and (is_own or is_a_visit) else {}


def _page(first: State, states: dict[str, State]) -> Any:
    """Build the page for one visit, starting from the state that its address names.

    Every visit gets a new name in its address. A reload therefore finds the latest state, and a
    second browser tab with the same address cannot overwrite the first tab's state.
    """
    asked = b"".join(panel.state.session_args.get("page", ())).decode(errors="replace")
    name = token_hex(4)
    states[name] = states.get(asked, first)
    document = panel.state.curdoc
    document.js_on_event("document_ready", CustomJS(args={"name": name}, code=_NAME_THE_STATE))
    document.js_on_event("connection_lost", CustomJS(code=_STOPPED))
    return Explorer(states[name], partial(states.__setitem__, name)).layout


def serve(case: Case, port: int, announce: Callable[[str], object]) -> None:
    """Serve the live page until the user interrupts. Port 0 means any free port.

    `announce` is called with the page's address when the server is ready.
    """
    first = State.of(case)
    states: dict[str, State] = {}
    try:
        sockets, port = bind_sockets(LOOPBACK, port)
        for each in sockets:
            each.close()
        hosts = [f"{name}:{port}" for name in (LOOPBACK, "localhost")]
        server = get_server(
            lambda: _page(first, states),
            port=port,
            address=LOOPBACK,
            websocket_origin=hosts,
            title="vminlab",
            start=False,
            show=False,
            verbose=False,
        )
    except OSError as error:
        raise InputError(
            f"Cannot listen on port {port}: {error.strerror}. Choose another, or omit --port.",
            Code.CONFLICT,
        ) from None
    refusal = Rule(_Foreign(hosts), ErrorHandler, {"status_code": 403})
    server._tornado.default_router.rules.insert(0, refusal)
    server.start()
    server.io_loop.add_callback(announce, f"http://{hosts[0]}/")
    try:
        server.io_loop.start()
    finally:
        STOPPING.set()
