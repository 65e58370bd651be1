"""One test run as a rigorous column: what its meters would read, for any true values.

No reading is taken as exact, not even one that sets a spec: near a sharp cut, 2% on the distillate
moves the impurities tenfold. So the column is held by quantities that every efficiency allows,
the boil-up and where each cut lies, and those are among the unknowns.
"""

from contextlib import suppress
from dataclasses import replace
from math import exp, inf, log

import numpy as np

from vminlab.bridge.flowsheet.problem import problem_for, ratio_equation, wall_ports
from vminlab.bridge.flowsheet.solution import IterationLimitError, Search, Solution
from vminlab.bridge.flowsheet.strategy import solve_case
from vminlab.bridge.flowsheet.wiring import ends_of
from vminlab.bridge.fluid.mixture import Mixture
from vminlab.case.flowsheet import columns_of
from vminlab.case.model import Case
from vminlab.case.specs import COMPONENT_KINDS, Spec
from vminlab.errors import NoSolutionError
from vminlab.kernel.conventions import LIQUID, VAPOUR
from vminlab.kernel.records import Equation
from vminlab.reading.plant_runs import PlantRun, Reading
from vminlab.result.arrays import Array

THERMOMETER = 1.0  # K, with the model's own error in a boiling point
GAUGE = 0.5  # a pressure's error, as a share of a flow meter's
TINY = 1e-300


def efficiencies_of(case: Case) -> Array:
    return np.array([each.value for each in case.efficiencies] or [case.murphree])


def with_efficiencies(case: Case, values: Array) -> Case:
    """One for each of the case's sections, or else for all its trays."""
    if not case.efficiencies:
        return replace(case, murphree=float(values[0]))
    pairs = zip(case.efficiencies, values.tolist(), strict=True)
    column = columns_of(case)[0].with_efficiencies(tuple(replace(s, value=E) for s, E in pairs))
    return replace(case, murphree=column.murphree, efficiencies=column.efficiencies)


def kind_of(reading: Reading) -> str:
    of = reading.of
    if of == "feed_temperature" or (isinstance(of, Spec) and of.kind == "T"):
        return "temperatures"
    is_analysis = isinstance(of, int) or (isinstance(of, Spec) and of.kind in COMPONENT_KINDS)
    return "analyses" if is_analysis else "meters"


class RunModel:
    """The unknowns are the levels of what holds the column, and then each input's error."""

    def __init__(self, run: PlantRun, mixture: Mixture, start: Array, accuracy: float) -> None:
        """It raises if the run's own specs have no column, even with ideal trays."""
        self.run, self._mixture, self._accuracy = run, mixture, accuracy
        try:
            self.found = solve_case(with_efficiencies(run.case, start), mixture).found
        except NoSolutionError:
            self.found = solve_case(with_efficiencies(run.case, 0 * start + 1), mixture).found
        self._held = _holding(self.found)
        self._inputs = [each for each in run.readings if not isinstance(each.of, Spec)]
        search = Search.allowing(0.1, self.found.network)
        there = search.converge(self.found.problem, self.found.outcome.state, self._held, 0)
        levels = (there or self.found).outcome.levels[: len(self._held)]
        self.start = np.append(levels, np.zeros(len(self._inputs)))
        self.scale = np.append(0 * levels + 0.1, np.ones(len(self._inputs)))

    def case_at(self, efficiencies: Array, unknowns: Array) -> Case:
        case, feed = with_efficiencies(self.run.case, efficiencies), list(self.run.case.feed)
        changes = {}
        for reading, error in zip(self._inputs, unknowns[len(self._held) :].tolist(), strict=True):
            if isinstance(reading.of, int):
                feed[reading.of] = self._moved(reading, error)
            elif not (case.feeds and reading.of == "feed_rate"):
                changes[str(reading.of)] = self._moved(reading, error)
        return replace(case, feed=tuple(z / sum(feed) for z in feed), **changes)  # type: ignore[arg-type]

    def solved(self, efficiencies: Array, unknowns: Array) -> Solution | None:
        pairs = zip(self._held, unknowns.tolist(), strict=False)
        held = [each._replace(level=level) for each, level in pairs]
        with suppress(NoSolutionError, IterationLimitError):
            problem = problem_for(self.case_at(efficiencies, unknowns), self._mixture)
            search = Search.allowing(0.2, problem.network)
            for time_step in (inf, 10.0):
                found = search.converge(
                    problem, self.found.outcome.state, held, time_step=time_step
                )
                if found and found.is_converged:
                    return found
        return None

    def values(self, found: Solution, unknowns: Array) -> list[float]:
        """What each of the readings would be."""
        errors = dict(zip(self._inputs, unknowns[len(self._held) :].tolist(), strict=True))
        inputs = {each.of: self._moved(each, error) for each, error in errors.items()}
        rate = inputs.get("feed_rate", 1.0) / (self.run.case.feed_rate or 1.0)
        return [
            _read(found, each.of) * (rate if each.has_a_unit else 1.0)
            if isinstance(each.of, Spec)
            else inputs[each.of]
            for each in self.run.readings
        ]

    def residuals(self, efficiencies: Array, unknowns: Array, *, keep: bool = False) -> Array:
        """In units of each reading's error. `keep` makes this column the next one's start."""
        if not (found := self.solved(efficiencies, unknowns)):
            return np.full(len(self.run.readings), np.nan)
        self.found = found if keep else self.found
        pairs = zip(self.run.readings, self.values(found, unknowns), strict=True)
        return np.array([self._residual(reading, value) for reading, value in pairs])

    def _error(self, reading: Reading) -> float:
        if kind_of(reading) == "temperatures":
            return THERMOMETER
        return self._accuracy * (GAUGE if reading.of == "pressure" else 1.0)

    def _moved(self, reading: Reading, error: float) -> float:
        error *= self._error(reading)
        is_added = kind_of(reading) == "temperatures"
        return reading.value + error if is_added else reading.value * exp(min(error, 50))

    def _residual(self, reading: Reading, value: float) -> float:
        """A purity's error is a share of what it lacks."""
        if kind_of(reading) == "temperatures":
            return (value - reading.value) / THERMOMETER
        measured = reading.value
        if kind_of(reading) == "analyses" and isinstance(reading.of, Spec) and measured > 0.5:
            return log((1 - measured) / max(1 - value, TINY)) / self._error(reading)
        return log(max(value, TINY) / measured) / self._error(reading)


def _read(found: Solution, spec: Spec) -> float:
    """Stage 0 is the condenser."""
    if spec.stage is None:
        return found.value_of(spec)
    network, layout = found.network, found.network.layout
    top = network.wiring.ends[""][0]
    below = max(spec.stage - ends_of(network.columns[""])[0].stage, 0)
    return found.leaving_at(int(layout.rows[layout.row_of[top] + below]))


def _holding(found: Solution) -> list[Equation]:
    """For each cut, what strays up over what strays down. Where that will not do, the specs."""
    network = found.network
    ports = [network.wiring.outlets[name] for name in network.products]
    flows, order = np.array([found.flows(port) for port in ports]), np.argsort(-network.feed.K)
    order, held = order[np.array(network.case.feed)[order] > 0], []
    for cut in range(1, len(ports)):
        gaps = flows[:cut].sum() - flows.sum(axis=0)[order].cumsum()[:-1]
        light = np.isin(range(flows.shape[1]), order[: abs(gaps).argmin() + 1]).astype(float)
        held.append(
            Equation([(k, 1 - light) for k in ports[:cut]], [(k, light) for k in ports[cut:]], 0)
        )
    if network.returned("", LIQUID) and (boilup := network.returned("", VAPOUR)):
        held.append(ratio_equation(boilup, [], 1.0))
    for phase in (LIQUID, VAPOUR) if network.columns[""].wall else ():
        feed_side, draw_side = wall_ports(network, "", phase)
        held.append(ratio_equation([feed_side], [draw_side], 1.0))
    return held if len(held) == network.wiring.freedom else found.problem.equations
