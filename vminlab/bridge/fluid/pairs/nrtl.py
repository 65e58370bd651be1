"""NRTL's parameters: the case's own, ChemSep's where they are plausible, or else an estimate."""

from collections.abc import Sequence
from itertools import combinations
from typing import Any

import numpy as np

from vminlab.bridge.fluid.constants import constants_of
from vminlab.bridge.fluid.pairs.unifac import VARIANTS, is_complete, thermo_unifac
from vminlab.case.model import Component, NrtlPair
from vminlab.result.arrays import Array
from vminlab.result.wording import some_of
from vminlab.storage.cache import cached

GIVEN, CHEMSEP, IDEAL = "given", "ChemSep", "ideal"
# In ln γ at infinite dilution. A sound row and UNIFAC can differ by a factor of ten.
FAR_FROM_UNIFAC, FAR_SHARE = 3.0, 0.5
PLAUSIBLE = (-6.0, 20.0)  # where there is no UNIFAC to compare with
ALPHAS = (0.3, 0.2, 0.47)  # the usual ones, in the order in which they are preferred
X = np.array([1e-6, 0.02, 0.08, 0.2, 0.35, 0.5, 0.65, 0.8, 0.92, 0.98, 1 - 1e-6])


def nrtl_parameters(
    components: Sequence[Component], given: Sequence[NrtlPair]
) -> tuple[Array, dict[str, str], list[str]]:
    """Aspen's a to f for each ordered pair (C, C, 6), each pair's source, and warnings."""
    terms, sources, warnings = np.zeros((len(components), len(components), 6)), {}, []
    own = {(pair.first, pair.second): pair for pair in given}
    for (i, first), (j, second) in combinations(enumerate(components), 2):
        name = f"{first.name}/{second.name}"
        if pair := own.get((i, j)):
            terms[i, j], terms[j, i], sources[name] = pair.forward, pair.backward, GIVEN
            continue
        terms[i, j], terms[j, i], sources[name], fault = _screened(first, second)
        if fault:
            warnings.append(f"ChemSep's NRTL parameters for {name} are set aside: {fault}.")
    for variant in VARIANTS:
        if pairs := [name for name, source in sources.items() if source == variant]:
            warnings.append(
                f"The NRTL parameters for {some_of(pairs)} are estimated from {variant}. "
                "Give measured ones as `nrtl` if you have them."
            )
    if pairs := [name for name, source in sources.items() if source == IDEAL]:
        warnings.append(
            f"There are no NRTL parameters for {some_of(pairs)}, and UNIFAC cannot estimate them, "
            "so these pairs mix ideally. Give parameters as `nrtl`."
        )
    return terms, sources, warnings


def chemsep_terms(first: str | None, second: str | None) -> Array | None:
    """The table's row as it stands, both ways (2, 6)."""
    rows = _rows(first, second)
    return np.array([[0, row["bij"], row["alphaij"], 0, 0, 0] for row in rows]) if rows else None


def _rows(first: str | None, second: str | None) -> list[dict[str, Any]]:
    from thermo.interaction_parameters import IPDB

    table = IPDB.tables["ChemSep NRTL"]
    keys = f"{first} {second}", f"{second} {first}"
    return [table[key] for key in keys] if all(key in table for key in keys) else []


def _screened(first: Component, second: Component) -> tuple[Array, Array, str, str | None]:
    if first.own or second.own:
        return np.zeros(6), np.zeros(6), IDEAL, None
    pair = sorted((first, second), key=lambda component: str(component.cas))
    terms, source, fault = cached(f"nrtl {[c.cas for c in pair]}", lambda: _look_up(*pair))
    forward, backward = np.array(terms if pair[0] is first else terms[::-1])
    return forward, backward, source, fault


def _look_up(first: Component, second: Component) -> tuple[Any, str, str | None]:
    numbers = first.cas, second.cas
    boiling = [(c.Tb or 0.7 * c.Tc) for c in (constants_of(k, "NRTL") for k in (first, second))]
    # Where the pair boils, but a gas does not draw it below where liquids are measured.
    T = np.clip(X * boiling[0] + (1 - X) * boiling[1], min(max(boiling), 280.0), 450.0)
    predicted = {v: _by_unifac(numbers, v, T) for v in VARIANTS if is_complete(numbers, v)}
    fault = None
    if (terms := chemsep_terms(*numbers)) is not None:
        # Either variant can be the one that is wrong, so a row need only be near to one.
        witnesses: list[Array | None] = [*predicted.values()]
        faults = [_implausible(_ln_gammas(terms, T), each) for each in witnesses or [None]]
        if not (fault := _misfiled(*numbers) or (faults[0] if all(faults) else None)):
            return terms.tolist(), CHEMSEP, None
    for variant, ln_gammas in predicted.items():
        return _fitted(ln_gammas, T).round(4).tolist(), variant, fault
    return np.zeros((2, 6)).tolist(), IDEAL, fault


def _by_unifac(numbers: Sequence[str | None], variant: str, T: Array) -> Array:
    model, states = thermo_unifac(numbers, variant), zip(T.tolist(), X.tolist(), strict=True)
    return np.log([model.to_T_xs(t, [x, 1 - x]).gammas() for t, x in states]).T


def _misfiled(first: str | None, second: str | None) -> str | None:
    """The reason, if the row names a compound whose formula is that of neither of the two."""
    from chemicals.identifiers import get_pubchem_db

    database, title = get_pubchem_db(), _rows(first, second)[0]["name"]
    formulas = [database.search_CAS(cas).formula for cas in (first, second)]
    for name in title.split("/"):
        found = database.search_name(name.strip().lower(), autoload=False)
        if found and found.formula not in formulas:
            return f"that row is for {title}"
    return None


def _implausible(ln_gammas: Array, predicted: Array | None) -> str | None:
    for place in ((0, 0), (1, -1)):
        value, expected = ln_gammas[place], None if predicted is None else predicted[place]
        stated = f"they give an activity coefficient of {np.exp(min(value, 700)):.2g} when dilute"
        if expected is None and not PLAUSIBLE[0] < value < PLAUSIBLE[1]:
            return stated
        if expected is not None and abs(value - expected) > max(
            FAR_FROM_UNIFAC, FAR_SHARE * expected
        ):
            return f"{stated}, where UNIFAC has {np.exp(expected):.2g}"
    return None


def _ln_gammas(terms: Array, T: Array) -> Array:
    """Of a binary at `X`, from its b and c alone."""
    tau, x = terms[:, 1:2] / T, np.array([X, 1 - X])
    G = np.exp(-terms[:, 2:3] * tau)
    around = x[::-1] + x * G  # around the other component
    return np.asarray(x[::-1] ** 2 * ((tau * (G / around) ** 2)[::-1] + tau * G / around**2))


def _fitted(predicted: Array, T: Array) -> Array:
    """The b's that come nearest to these ln γ, with the first α that is about as good as any."""
    from scipy.optimize import least_squares

    def terms(tau: Array, alpha: float) -> Array:
        return np.array([[0, each * T.mean(), alpha, 0, 0, 0] for each in tau])

    def misses(tau: Array, alpha: float) -> Array:
        return np.asarray(_ln_gammas(terms(tau, alpha), T) - predicted).ravel()

    start = np.clip(predicted[[1, 0], [-1, 0]] / 2, -4, 15)
    fits = {a: least_squares(misses, start, args=(a,), bounds=(-5, 30)) for a in ALPHAS}
    least = min(fit.cost for fit in fits.values())
    alpha = next(a for a, fit in fits.items() if fit.cost < 2 * least + 1e-3)
    return terms(fits[alpha].x, alpha)
