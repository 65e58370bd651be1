import json

import numpy as np
import pytest

from vminlab import Case, InputError, NoSolutionError, PressureFit, compare, fit_pressures
from vminlab.errors import Code, code_of

BTX = Case.from_dict(
    {"components": ["benzene", "toluene", "m-xylene"], "feed": [1, 1, 1], "pressure": "2 bar"}
)
ESTER = Case.from_dict(
    {"components": ["methanol", "ethyl acetate"], "feed": [1, 1], "pressure": "1 bar"}
)


@pytest.fixture(scope="module")
def btx():
    return fit_pressures(BTX, "1 bar,6 bar")


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        ("PR", [[5.392, 2.294, 1], [3.130, 1.749, 1]]),
        ("Raoult", [[5.71, 2.366, 1], [3.794, 1.908, 1]]),
    ],
)
def test_alpha_of_the_aromatics_is_as_recomputed_for_the_paper(model, expected):
    fit = fit_pressures(BTX.replace(model=model, kij="zero"), "1 bar,6 bar")
    assert [point.pressure for point in fit.pressures] == [1e5, 6e5]
    assert [point.alpha for point in fit.pressures] == pytest.approx(np.array(expected), rel=5e-3)


@pytest.mark.parametrize("model", ["NRTL", "UNIFAC"])
def test_alpha_of_methanol_over_ethyl_acetate_rises_with_pressure(model):
    fit = fit_pressures(ESTER.replace(model=model), "1 bar:10 bar:4")
    assert (np.diff([point.alpha[0] / point.alpha[1] for point in fit.pressures]) > 0).all()


def test_two_pressures_give_a_curve_that_holds_between_them(btx):
    between = fit_pressures(BTX, [1.7e5, "3 bar", 4.9e5]).pressures
    misses = [btx(point.pressure) / point.alpha - 1 for point in between]
    assert np.abs(misses).max() < 1.2 * btx.curve.error < 2e-3
    assert btx(["3 bar", 2e5])[0] == pytest.approx(btx(3e5))


def test_the_printed_coefficients_give_alpha(btx):
    curve = btx.curve
    ln_alpha = [np.polyval(row[::-1], np.log(6e5 / curve.P_ref)) for row in curve.coefficients]
    assert np.exp(ln_alpha) == pytest.approx(btx.pressures[1].alpha, rel=curve.error * 1.001)


def test_the_curve_extrapolates_only_when_told_to(btx):
    with pytest.raises(InputError, match="7 bar"):
        btx([2e5, 7e5])
    direct = fit_pressures(BTX, "7 bar")
    assert btx("7 bar", extrapolate=True) == pytest.approx(direct("7 bar"), rel=0.01)
    with pytest.raises(InputError, match="7 bar"):
        direct("8 bar", extrapolate=True)
    assert len(direct.to_frame()) == 1
    assert direct.plot().axes


def test_a_change_of_order_is_found_where_alpha_is_one():
    case = ESTER.replace(feed=[3, 1], model="UNIFAC")
    fit = fit_pressures(case, "0.3 bar,8 bar")
    (swap,) = fit.crossings
    assert (swap.lighter_below, swap.lighter_above) == (1, 0)
    assert fit_pressures(case, [swap.pressure]).pressures[0].alpha == pytest.approx(1, abs=1e-3)
    assert [point.alpha.argmin() for point in fit.pressures] == [0, 1]
    assert fit("8 bar") == pytest.approx(fit.pressures[1].alpha, rel=1e-3)
    assert Code.VOLATILITY_ORDER in map(code_of, fit.warnings)


def test_a_pressure_above_the_critical_region_is_named_and_left_out():
    fit = fit_pressures(BTX, "80 bar,1 bar,6 bar")
    assert (fit.missing, fit.curve.P_max) == ((80e5,), 6e5)
    assert any("80 bar" in warning for warning in fit.warnings)
    with pytest.raises(NoSolutionError):
        fit_pressures(BTX, "80 bar,90 bar")


@pytest.mark.long
@pytest.mark.parametrize("method", ["geometric-mean", "least-squares"])
def test_another_method_gives_the_alpha_of_the_diagram(method):
    fit = fit_pressures(BTX, "2 bar,3 bar", alpha_method=method)
    assert fit.pressures[0].alpha == pytest.approx(compare(BTX, alpha_method=method).alpha)


def test_a_saved_fit_can_still_be_called(btx):
    loaded = PressureFit.from_dict(json.loads(json.dumps(btx.to_dict(), allow_nan=False)))
    assert (loaded("2 bar") == btx("2 bar")).all()
    assert str(loaded) == str(btx)
    assert loaded.plot(view="alpha").axes


@pytest.mark.parametrize("pressures", ["1,6", [], [-1.0], [None], ["hot"], [np.nan], [{}]])
def test_bad_pressures_are_refused(pressures):
    with pytest.raises(InputError):
        fit_pressures(BTX, pressures)
