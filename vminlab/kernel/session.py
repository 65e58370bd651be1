"""One call from Python into the kernel: its memory, its floating-point mode, and Ctrl-C."""

from typing import Any

from vminlab.kernel.language import (
    Memory,
    check_signals,
    compiled,
    fast_floats,
    with_gil,
)

WORK_BETWEEN_POLLS = 5e7  # floating-point operations: some tens of milliseconds


class Session(Memory):
    """The memory of one call into the kernel. Do the calculation inside `with session:`."""

    work: float  # since the last look for Ctrl-C

    def __init__(self) -> None:
        Memory.__init__(self, True)
        self.work = 0.0

    def __enter__(self) -> None:
        fast_floats(True)

    def __exit__(self, kind: Any, error: Any, traceback: Any) -> None:
        fast_floats(False)


@compiled
def book(session: Session, work: float) -> None:
    """Count some floating-point operations, and at intervals let Python react to Ctrl-C."""
    session.work += work
    if session.work > WORK_BETWEEN_POLLS:
        session.work = 0.0
        _poll()


@with_gil
def _poll() -> None:
    check_signals()
