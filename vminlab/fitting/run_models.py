"""What the meters of one test run would read, for any tray efficiencies and any true values."""

from abc import ABC, abstractmethod
from dataclasses import replace
from math import exp, inf, log
from typing import Literal

import numpy as np

from vminlab.bridge.flowsheet.problem import problem_for, ratio_equation, spec_weights, wall_ports
from vminlab.bridge.flowsheet.solution import IterationLimitError, Search, Solution
from vminlab.bridge.flowsheet.strategy import solve_case
from vminlab.bridge.flowsheet.wiring import ends_of
from vminlab.bridge.fluid.flash import saturate
from vminlab.bridge.fluid.mixture import ABSENT, Mixture
from vminlab.case.columns import BOTTOM, TOP
from vminlab.case.model import Case
from vminlab.case.specs import COMPONENT_KINDS, Spec
from vminlab.errors import Code, NoSolutionError
from vminlab.kernel.conventions import LIQUID, VAPOUR
from vminlab.kernel.records import Equation
from vminlab.result.arrays import Array
from vminlab.tables.plant_runs import PlantRun, Reading

THERMOMETER_ERROR = 1.0  # K, which includes the model's own error in a boiling point
PRESSURE_ERROR = 0.5  # of the relative error of a flow meter
LOG_STEP = 0.1  # a typical change in an unknown that is the logarithm of a ratio
TINY = 1e-300  # keeps a logarithm finite

ReadingKind = Literal["temperatures", "analyses", "meters"]


def efficiencies_of(case: Case) -> Array:
    """Return the Murphree efficiency of each section of a case, or the one for all its trays."""
    return np.array([section.value for section in case.efficiencies] or [case.murphree])


def with_efficiencies(case: Case, values: Array) -> Case:
    """Return the case with new efficiencies, which are in the order of `efficiencies_of`."""
    if not case.efficiencies:
        return case.copy_with(murphree=float(values[0]))
    pairs = zip(case.efficiencies, values.tolist(), strict=True)
    column = case.column.with_efficiencies(tuple(replace(each, value=E) for each, E in pairs))
    return case.copy_with(murphree=column.murphree, efficiencies=column.efficiencies)


def kind_of(reading: Reading) -> ReadingKind:
    """Return the kind of instrument that gave a reading."""
    subject = reading.subject
    kind = subject.kind if isinstance(subject, Spec) else subject
    if kind in ("T", "feed_temperature"):
        return "temperatures"
    if isinstance(subject, int) or kind in COMPONENT_KINDS:
        return "analyses"
    return "meters"


class RunModel(ABC):
    """One run, with its own unknowns. `start` holds their first guess, and `scale` a typical step.

    `accuracy` is the relative standard error of a meter or an analysis.
    """

    start: Array
    scale: Array

    def __init__(self, run: PlantRun, mixture: Mixture, accuracy: float) -> None:
        self.run = run
        self.mixture = mixture
        self.accuracy = accuracy

    @abstractmethod
    def values(self, efficiencies: Array, unknowns: Array, keep: bool = False) -> list[float]:
        """Return what each reading would be. Raises NoSolutionError if no column is found.

        With `keep`, the next calculation starts from this column.
        """

    def residuals(self, efficiencies: Array, unknowns: Array, keep: bool = False) -> Array:
        """Return (model − reading) / standard error for each reading, or NaN if the solve fails."""
        try:
            values = self.values(efficiencies, unknowns, keep)
        except NoSolutionError:
            return np.full(len(self.run.readings), np.nan)
        return np.array(list(map(self._residual, self.run.readings, values)))

    def standard_error(self, reading: Reading) -> float:
        """Return a reading's standard error: in K for a temperature, and otherwise relative."""
        if kind_of(reading) == "temperatures":
            return THERMOMETER_ERROR
        if reading.subject == "pressure":
            return PRESSURE_ERROR * self.accuracy
        return self.accuracy

    def _residual(self, reading: Reading, value: float) -> float:
        kind = kind_of(reading)
        if kind == "temperatures":
            miss = value - reading.value
        elif kind == "analyses" and isinstance(reading.subject, Spec) and reading.value > 0.5:
            miss = log(
                (1 - reading.value) / max(1 - value, TINY)
            )  # the impurity is what is analysed
        else:
            miss = log(max(value, TINY) / reading.value)
        return miss / self.standard_error(reading)


class ContinuousRun(RunModel):
    """A run with a feed and products, as a rigorous column. `solution` is the last one kept.

    No reading is taken as exact, not even a reading that sets a spec. Near a sharp cut, 2% more
    distillate changes the impurities tenfold. So the column is held by the boil-up and by the place
    of each cut, which any efficiency can meet. The unknowns are the levels of those equations, and
    then the error in each metered input, in standard errors.
    """

    def __init__(self, run: PlantRun, mixture: Mixture, accuracy: float, guess: Array) -> None:
        """Solve the run at the efficiencies `guess`. Raises NoSolutionError if that fails."""
        super().__init__(run, mixture, accuracy)
        try:
            found = solve_case(with_efficiencies(run.case, guess), mixture).found
        except NoSolutionError:  # its specs may need better trays
            found = solve_case(with_efficiencies(run.case, np.ones(len(guess))), mixture).found
        self.solution = found
        self._held = _holding_equations(found)
        self._inputs = [each for each in run.readings if not isinstance(each.subject, Spec)]
        search = Search.allowing(0.1, found.network)
        evaluated = search.converge(found.problem, found.outcome.state, self._held, 0) or found
        levels = evaluated.outcome.levels[: len(self._held)]
        self.start = np.append(levels, np.zeros(len(self._inputs)))
        self.scale = np.append(np.full(len(levels), LOG_STEP), np.ones(len(self._inputs)))
        self.values(guess, self.start)

    def values(self, efficiencies: Array, unknowns: Array, keep: bool = False) -> list[float]:
        levels = unknowns[: len(self._held)].tolist()
        errors = unknowns[len(self._held) :].tolist()
        inputs = {
            reading.subject: self._true_value(reading, error)
            for reading, error in zip(self._inputs, errors, strict=True)
        }
        found = self._solve(self._case_at(efficiencies, inputs), levels)
        if keep:
            self.solution = found
        rate_factor = inputs.get("feed_rate", 1.0) / (self.run.case.feed_rate or 1.0)
        values = []
        for reading in self.run.readings:
            if not isinstance(reading.subject, Spec):
                values.append(inputs[reading.subject])
            elif reading.subject.is_absolute:  # it was divided by the metered feed rate
                values.append(rate_factor * _measure(found, reading.subject))
            else:
                values.append(_measure(found, reading.subject))
        return values

    def _true_value(self, reading: Reading, error: float) -> float:
        error *= self.standard_error(reading)
        if kind_of(reading) == "temperatures":
            return reading.value + error
        return reading.value * exp(min(error, 50))

    def _case_at(self, efficiencies: Array, inputs: dict[Spec | str | int, float]) -> Case:
        case = with_efficiencies(self.run.case, efficiencies)
        keys = {key: value for key, value in inputs.items() if isinstance(key, str)}
        if len(case.feeds) > 1:
            keys.pop("feed_rate", None)
            return case.copy_with(**keys)
        feed = [inputs.get(k, z) for k, z in enumerate(case.feed)]
        return case.copy_with(feed=tuple(z / sum(feed) for z in feed), **keys)

    def _solve(self, case: Case, levels: list[float]) -> Solution:
        held = [each._replace(level=level) for each, level in zip(self._held, levels, strict=True)]
        problem = problem_for(case, self.mixture)
        search = Search.allowing(0.2, problem.network)
        for time_step in (inf, 10.0):  # Newton's method, and then pseudo-transient steps
            try:
                found = search.converge(
                    problem, self.solution.outcome.state, held, time_step=time_step
                )
            except IterationLimitError:
                break
            if found and found.is_converged:
                return found
        raise NoSolutionError(
            f"No column was found at an efficiency of {case.murphree:.2f}.", proven=False
        )


class TotalRefluxRun(RunModel):
    """A run with no feed and no products, as laboratories make to measure an efficiency.

    Each stage's liquid has the composition of the vapour from the stage below, so the profile
    follows from the liquid in the reboiler. The unknowns are the logarithms of its fractions.
    """

    def __init__(self, run: PlantRun, mixture: Mixture, accuracy: float, guess: Array) -> None:
        """Solve the run at the efficiencies `guess`. Raises NoSolutionError if that fails."""
        super().__init__(run, mixture, accuracy)
        column = run.case.column
        is_unusual = column.wall or column.side_draws or column.decanter
        if is_unusual or "none" in (column.condenser, column.reboiler):
            raise NoSolutionError(
                "A run at total reflux needs a plain column, with a condenser and a reboiler.",
                proven=False,
                code=Code.UNSUPPORTED,
            )
        self._present = np.flatnonzero(run.case.feed)
        self.start = np.log(np.array(run.case.feed)[self._present])
        self.scale = np.full(len(self.start), LOG_STEP)
        self.values(guess, self.start)

    def values(self, efficiencies: Array, unknowns: Array, keep: bool = False) -> list[float]:
        case = with_efficiencies(self.run.case, efficiencies)
        column = case.column
        x = np.zeros(len(case.feed))
        x[self._present] = np.exp(unknowns - np.logaddexp.reduce(unknowns))
        products = {BOTTOM: x}
        T = {}
        for stage in range(column.stages, 0, -1):
            T[stage], y = self._boil(x, column.pressure_on(stage))
            E = column.efficiency_on(stage) if stage in column.tray_stages else 1.0
            x = x + E * (y - x)  # Murphree's definition, where the vapour from below equals x
        products[TOP] = x
        T[0] = self._boil(x, column.pressure)[0] if column.condenser == "total" else T[1]
        values = []
        for spec in (each.subject for each in self.run.readings if isinstance(each.subject, Spec)):
            if spec.stage is not None:
                values.append(T[spec.stage])
            else:
                whole, named = spec_weights(case, spec)
                product = products[spec.of or TOP]
                values.append(float(named @ product / (whole @ product)))
        return values

    def _boil(self, x: Array, P: float) -> tuple[float, Array]:
        """Return the bubble point of a liquid, in K, and the vapour in equilibrium with it."""
        bubble = saturate(self.mixture.fluid, P, x.clip(min=ABSENT)[:, None], 0.0)
        return float(bubble.T[0]), bubble.fractions[:, VAPOUR, 0]


def _measure(found: Solution, spec: Spec) -> float:
    """Return the value of a spec in a solved column. T on stage 0 is that of the condenser."""
    if spec.stage is None:
        return found.value_of(spec)
    network = found.network
    top = network.wiring.ends[""][0]
    below = max(spec.stage - ends_of(network.columns[""])[0].stage, 0)
    return found.leaving_at(int(network.layout.rows[network.layout.row_of[top] + below]))


def _holding_equations(found: Solution) -> list[Equation]:
    """Return equations that fix a column at any efficiency, or else the column's own specs.

    For each cut, one equation holds the ratio of the heavy components that leave above the cut to
    the light components that leave below it. Others hold the boil-up and the splits of a wall.
    """
    network = found.network
    ports = [network.wiring.outlets[name] for name in network.products]
    flows = np.array([found.flows(port) for port in ports])
    order = np.argsort(-network.feed.K)
    order = order[np.array(network.case.feed)[order] > 0]
    held = []
    for cut in range(1, len(ports)):
        gaps = flows[:cut].sum() - flows.sum(axis=0)[order].cumsum()[:-1]
        light = np.isin(range(flows.shape[1]), order[: abs(gaps).argmin() + 1]).astype(float)
        above = [(port, 1 - light) for port in ports[:cut]]
        below = [(port, light) for port in ports[cut:]]
        held.append(Equation(above, below, 0))
    if network.returned("", LIQUID) and (boilup := network.returned("", VAPOUR)):
        held.append(ratio_equation(boilup, [], 1.0))
    if network.columns[""].wall:
        for phase in (LIQUID, VAPOUR):
            feed_side, draw_side = wall_ports(network, "", phase)
            held.append(ratio_equation([feed_side], [draw_side], 1.0))
    return held if len(held) == network.wiring.freedom else found.problem.equations
