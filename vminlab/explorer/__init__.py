"""The live page: a rigorous diagram that follows its sliders, in a browser or in a notebook."""

from importlib.util import find_spec
from typing import Any

from vminlab.bridge.flowsheet.simulate import feed_case
from vminlab.case.model import Case
from vminlab.errors import InputError


def explore(case: Case) -> Any:
    """The live diagram of a case, as a Panel layout. Leave it at the end of a notebook's cell.

    It needs the extra `explore`.
    """
    require_page(case)
    import panel

    from vminlab.explorer.page import Explorer
    from vminlab.explorer.state import State

    panel.extension(inline=True)  # with its scripts in the notebook, so that it needs no network
    return Explorer(State.of(case)).layout


def require_page(case: Case) -> None:
    """Raise unless the case has one feed, and the extra is installed."""
    feed_case(case)
    if not (find_spec("panel") and find_spec("bokeh")):
        raise InputError(
            "The live page needs Panel and Bokeh. Install the extra `explore` as you installed "
            'vminlab: from its folder, that is pip install ".[explore]"'
        )
