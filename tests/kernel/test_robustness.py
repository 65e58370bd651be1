"""Whatever the kernel is handed, Python survives it and stays in control."""

import signal
import subprocess
import sys
import threading
import time

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from vminlab.bridge.fluid.models import constant_alpha_fluid
from vminlab.kernel.conventions import DONE, FAILED
from vminlab.kernel.flash import flash
from vminlab.kernel.fluid import Foreign
from vminlab.kernel.network import Graph, KernelNetwork
from vminlab.kernel.newton import newton
from vminlab.kernel.records import Ends, Equation, Port
from vminlab.kernel.start import start

FLUID = constant_alpha_fluid(np.array([4.0, 2.0, 1.0]), 1e5)
SPEC = Equation([(Port(0, 1), 1.0)], [(Port(2, 0), 1.0)], 0.0)
ANY_NUMBER = st.floats() | st.floats(-5, 5)
ENDLESS = """
import signal
signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
import numpy as np
from vminlab.bridge.fluid.models import constant_alpha_fluid
from vminlab.kernel.network import Graph, KernelNetwork
from vminlab.kernel.newton import newton

n, C = 300, 40
streams = [(j, 0, min(j + 30, n - 1)) for j in range(n - 1)] + [(j, 1, j - 1) for j in range(1, n)]
streams += [(0, 1, -1), (n - 1, 0, -1)]
graph = Graph(streams, np.zeros((len(streams), 0)), np.full(n, -1), np.arange(n))
fluid = constant_alpha_fluid(np.geomspace(2, 1, C), 1e5)
network = KernelNetwork(graph, fluid, np.full(n, 1e5), np.ones((n, C)), np.zeros(n), 3e4)
print(flush=True)
while True:
    newton(network, [], np.append(np.zeros(2 * n * C), np.full(n, 350.0)), 1000)
"""


def network(**changes):
    given = {
        "streams": [(0, 1, -1), (2, 0, -1), (0, 0, 1), (1, 0, 2), (1, 1, 0), (2, 1, 1)],
        "routes": np.zeros((6, 0), int),
        "driven": [0, -1, 1],
        "P": np.full(3, 1e5),
        "inflow": np.outer([0, 1, 0], [0.3, 0.3, 0.4]),
        "heat": np.zeros(3),
        "murphree": np.ones(3),
        "latent_heat": 3e4,
        "order": [0, 1, 2],
    }
    given |= changes
    graph = Graph(*map(given.pop, ("streams", "routes", "driven", "order")))
    return KernelNetwork(graph, FLUID, **given)


def state():
    return np.append(np.zeros(18), [350.0] * 3)


def test_the_sound_network_solves():
    assert newton(network(), [SPEC], state(), 50, time_step=1.0).status == DONE


@pytest.mark.parametrize(
    "misuse",
    [
        lambda: network(inflow=np.zeros((3, 2))),
        lambda: network(heat=np.zeros(4)),
        lambda: newton(network(order=[0, 1, 3]), [], state(), 5),
        lambda: newton(network(order=[0, 1, 1]), [], state(), 5),
        lambda: network(driven=[0.5, 1, 1]),
        lambda: network(heat=np.array(["a", "b", "c"])),
        lambda: newton(network(driven=[0, 7, 1]), [], state(), 5),
        lambda: newton(network(streams=[(0, 1, 3)] * 6), [], state(), 5),
        lambda: newton(network(streams=[(-1, 1, 0)] * 6), [], state(), 5),
        lambda: newton(network(streams=[(0, 2, 0)] * 6), [], state(), 5),
        lambda: newton(network(routes=np.ones((6, 70), int)), [], np.ones(91), 5),
        lambda: newton(network(), [], state()[:-1], 5),
        lambda: newton(network(), [SPEC] * 65, state(), 5),
        lambda: newton(network(), [SPEC._replace(over=[(Port(3, 0), 1.0)])], state(), 5),
        lambda: newton(network(), [SPEC._replace(over=[(Port(0, 0, 6), 1.0)])], state(), 5),
        lambda: start(network(), np.zeros(3), [], np.ones((4, 2))),
        lambda: start(network(), np.zeros(3), [], Ends(np.eye(2, 3), 0, 6, 1, 2, 2)),
        lambda: start(network(), np.zeros(3), [], Ends(np.eye(2, 3), 0, 1, 3, 2, 2)),
        lambda: FLUID.phases(np.ones(2), np.ones(2), np.ones((3, 2, 5))),
        lambda: flash(FLUID, 1e5, np.ones((4, 1))),
    ],
)
def test_a_bad_array_is_an_exception(misuse):
    with pytest.raises((ValueError, TypeError)):
        misuse()


@given(
    streams=st.lists(
        st.tuples(st.integers(0, 2), st.integers(0, 1), st.integers(-1, 2)), max_size=9
    ),
    driven=st.lists(st.integers(-1, 1), min_size=3, max_size=3),
    faults=st.dictionaries(st.integers(0, 20), ANY_NUMBER, max_size=2),
    murphree=ANY_NUMBER,
)
def test_any_wiring_and_any_numbers_end_with_a_status(streams, driven, faults, murphree):
    wiring = {
        "streams": np.array(streams, int).reshape(-1, 3),
        "routes": np.zeros((len(streams), 0), int),
    }
    odd, values = network(**wiring, driven=driven, murphree=np.full(3, murphree)), state()
    values[list(faults)] = list(faults.values())
    found = newton(odd, [SPEC], values, 20)
    assert found.status == FAILED or max(found.residuals) < 1e-6


def test_an_error_in_a_fluid_of_the_users_reaches_them():
    def broken(*arguments):
        raise KeyError("theirs")

    with pytest.raises(KeyError, match="theirs"):
        flash(Foreign(FLUID.boiling_line, broken), 1e5, np.ones((3, 1)) / 3)


def test_other_threads_run_while_the_kernel_does():
    ticks, z = [], np.full((3, 200_000), 1 / 3)
    worker = threading.Thread(target=flash, args=(FLUID, 1e5, z))
    worker.start()
    while worker.is_alive():
        ticks.append(time.sleep(0.001))
    assert len(ticks) > 20  # with the GIL held, this thread would run only before and after


@pytest.mark.long
@pytest.mark.skipif(sys.platform == "win32", reason="it sends a POSIX signal")
def test_ctrl_c_stops_a_solve_that_would_take_minutes():
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", ENDLESS], **pipes) as process:
        try:
            process.stdout.readline()
            time.sleep(0.3)
            process.send_signal(signal.SIGINT)
            errors = process.communicate(timeout=10)[1]
        finally:
            process.kill()
    assert "KeyboardInterrupt" in errors
    assert "newton" in errors.partition("<module>")[2]
