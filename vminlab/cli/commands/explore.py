"""`vminlab explore`."""

import threading
import webbrowser
from typing import Annotated

from typer import Option

from vminlab.case import Case
from vminlab.cli.case_flags import takes_case


@takes_case
def run(
    case: Case,
    port: Annotated[
        int, Option(min=0, max=65535, metavar="N", help="Default: a free one.", show_default=False)
    ] = 0,
    no_browser: Annotated[bool, Option("--no-browser", help="Only print the address.")] = False,
) -> None:
    """Open a live, rigorous diagram in the browser. It serves this machine alone, until Ctrl-C."""
    from vminlab.explorer import require_page

    require_page(case)
    from vminlab.explorer.server import serve

    def announce(address: str) -> None:
        print(address, flush=True)
        if not no_browser:  # a text browser would hold the server up
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()

    serve(case, port, announce)
