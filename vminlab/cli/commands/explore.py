"""`vminlab explore`."""

import threading
import webbrowser
from typing import Annotated

from vminlab.case import Case
from vminlab.cli.case_flags import takes_case
from vminlab.cli.parser import Option
from vminlab.errors import InputError

_LAST_PORT = 65535


@takes_case
def run(
    case: Case,
    port: Annotated[int, Option(metavar="N", help="Default: any free port.")] = 0,
    no_browser: Annotated[bool, Option("--no-browser", help="Only print the address.")] = False,
) -> None:
    """Open a page in the browser that solves the case again whenever you change it.

    Only this machine can reach the page. Press Ctrl-C to stop.
    """
    from vminlab.explorer import require_extra

    if not 0 <= port <= _LAST_PORT:
        raise InputError(f"--port cannot be {port}. Give 1 to {_LAST_PORT}, or leave it out.")
    require_extra()
    from vminlab.explorer.server import serve

    def announce(address: str) -> None:
        print(address, flush=True)
        if not no_browser:  # in a thread, because a text browser would block the server
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()

    serve(case, port, announce)
