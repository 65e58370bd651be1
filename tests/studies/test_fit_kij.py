import json
import shlex
import tomllib
from functools import cache

import numpy as np
import pytest
from scipy.optimize import curve_fit
from thermo import PRMIX, SRKMIX, CEOSGas, CEOSLiquid, ChemicalConstantsPackage, FlashVL

from vminlab import Case, InputError, KijFit, Measurements, NoSolutionError, fit_kij
from vminlab.bridge.fluid.mixture import mixture_of
from vminlab.errors import Code, code_of
from vminlab.fitting.bubble_pressures import bubble_points
from vminlab.report.figures import all_figures, render

pytestmark = pytest.mark.long

EQUATIONS = {"PR": PRMIX, "SRK": SRKMIX}
PAIR = "carbon dioxide,butane"
X = np.linspace(0.05, 0.55, 6)


@cache
def package(names):
    return ChemicalConstantsPackage.from_IDs(names.split(","))


def settings(names, kij, model="PR"):
    """For thermo, with the constants as they are after their check."""
    Tcs, Pcs, omegas = (each.tolist() for each in mixture(names, kij, model).record.critical)
    return {"Tcs": Tcs, "Pcs": Pcs, "omegas": omegas, "kijs": [[0, kij], [kij, 0]]}


def thermo_bubbles(names, kij, x, model="PR", **held):
    """T, P and y by thermo's own flash."""
    constants, correlations = package(names)
    shared = EQUATIONS[model], settings(names, float(kij), model), correlations.HeatCapacityGases
    flasher = FlashVL(constants, correlations, gas=CEOSGas(*shared), liquid=CEOSLiquid(*shared))
    states = [flasher.flash(VF=0, zs=[first, 1 - first], **held) for first in map(float, x)]
    return np.array([(state.T, state.P, state.gas.zs[0]) for state in states]).T


def mixture(names, kij, model="PR"):
    keys = {"components": names.split(","), "feed": [1, 1], "pressure": "1 bar"}
    return mixture_of(Case.from_dict({**keys, "kij": kij, "model": model}))


def fluid(names, kij, model="PR"):
    return mixture(names, kij, model).fluid.one_liquid()


def warned(result, code):
    """Return the text of all the result's warnings that have this code."""
    return " ".join(each for each in result.warnings if code_of(each) == code)


def fit_of(T, P, x, y=None, names=PAIR, **options):
    return fit_kij(Measurements.from_arrays(names, T, P, x, y), **options)


@pytest.fixture(scope="module")
def exact():
    return thermo_bubbles(PAIR, 0.12, X, T=320.0)


@pytest.mark.parametrize("model", EQUATIONS)
@pytest.mark.parametrize(
    ("names", "kij", "T"), [(PAIR, 0.12, 320.0), ("ethanol,water", -0.09, 300.0)]
)
def test_bubble_points_are_thermos(names, kij, T, model):
    Ts, P, y = thermo_bubbles(names, kij, X, model, T=T)
    found = bubble_points(fluid(names, kij, model), Ts, X)
    assert pytest.approx(P, rel=1e-6) == found.P
    assert found.y == pytest.approx(y, abs=1e-6)


def test_an_isotherm_has_true_bubble_points_up_to_its_critical_point_and_none_beyond():
    x, T = np.linspace(0.01, 0.99, 99), 380.0
    found = bubble_points(fluid(PAIR, 0.12), np.full(len(x), T), x)
    count = np.count_nonzero(~np.isnan(found.P))
    assert np.isnan(found.P[count:]).all()
    gaps = (found.y - x)[:count]
    assert gaps.min() > 0 and gaps[-1] < 0.03 < 0.2 < gaps.max()
    for first, P, y in zip(x[:count], found.P, found.y, strict=False):
        liquid, gas = (
            phase(PRMIX, settings(PAIR, 0.12), T=T, P=P, zs=[z, 1 - z]).fugacities()
            for phase, z in ((CEOSLiquid, first), (CEOSGas, y))
        )
        assert liquid == pytest.approx(gas, rel=1e-9)


def test_an_isotherm_with_two_critical_points_is_found_from_both_ends():
    x = np.array([0.2, 0.55, 0.9])
    found = bubble_points(fluid("carbon dioxide,ethane", 0.13), np.full(3, 295.0), x)
    assert np.isnan(found.P).tolist() == [False, True, False]


@pytest.mark.parametrize("model", EQUATIONS)
@pytest.mark.parametrize(
    ("names", "kij", "held"),
    [(PAIR, 0.137, {"T": 300.0}), ("ethanol,water", -0.11, {"P": 101325.0})],
)
def test_computed_points_give_back_their_kij(names, kij, held, model):
    T, P, y = thermo_bubbles(names, kij, X, model, **held)
    fit = fit_of(T, P, X, y, names, model=model)
    assert fit.kij == pytest.approx(kij, abs=1e-6)
    assert max(fit.aad_after, fit.aad_y_after, fit.standard_error) < 1e-5
    (series,) = fit.series
    assert series.held in held
    along = np.interp(X, series.x, series.after)
    assert along == pytest.approx(P if "T" in held else T, rel=2e-3)


def test_the_fit_and_its_standard_error_are_scipys_on_thermos_pressures(exact):
    T, P, _ = exact
    P = P * (1 + 0.03 * np.random.default_rng(1).standard_normal(len(P)))
    (kij,), covariance = curve_fit(
        lambda x, kij: thermo_bubbles(PAIR, kij, x, T=320.0)[1], X, P, [0.1], sigma=P, epsfcn=1e-7
    )
    fit = fit_of(T, P, X)
    assert fit.kij == pytest.approx(kij, abs=2e-5)
    assert fit.standard_error == pytest.approx(np.sqrt(covariance[0, 0]), rel=2e-3)
    for aad, at in ((fit.aad_before, 0), (fit.aad_after, fit.kij), (fit.aad_auto, fit.kij_auto)):
        assert aad == pytest.approx(
            abs(thermo_bubbles(PAIR, at, X, T=320.0)[1] / P - 1).mean(), 1e-4
        )
    assert fit.kij_auto > 0.1
    assert not fit.warnings


def test_each_isotherm_shows_its_own_kij():
    cold, hot = thermo_bubbles(PAIR, 0.1, X, T=280.0), thermo_bubbles(PAIR, 0.14, X, T=320.0)
    T, P, _ = np.hstack((cold, hot))
    fit = fit_of(T, P, np.tile(X, 2))
    assert [series.kij for series in fit.series] == pytest.approx([0.1, 0.14], abs=1e-6)
    assert 0.1 < fit.kij < 0.14


def test_points_with_no_bubble_are_listed_and_do_not_move_the_fit(exact):
    T, P, _ = exact
    fit = fit_of([*T, 320, 500, 320], [*P, 80e5, 50e5, 4.6e5], [*X, 0.99, 0.3, 0.0])
    assert fit.kij == pytest.approx(0.12, abs=1e-6)
    assert [(u.line, "no bubble point" in u.reason) for u in fit.unused] == [
        (7, True),
        (8, True),
        (9, False),
    ]
    assert [(each.code, "7, 8, 9" in each) for each in fit.warnings] == [(Code.IGNORED, True)]


def test_before_and_after_are_over_the_same_points():
    x, T = np.linspace(0.1, 0.6, 11), np.full(11, 380.0)
    before, true = (bubble_points(fluid(PAIR, kij), T, x).P for kij in (0, -0.25))
    P, common = true * np.where(np.isnan(before), 1.05, 1), ~np.isnan(before)
    fit = fit_of(T, P, x)
    assert fit.compared == common.sum() < len(fit.points)
    errors = np.array([abs(point.P_after / point.P - 1) for point in fit.points])
    assert fit.aad_after == pytest.approx(errors[: fit.compared].mean())
    assert fit.aad_before == pytest.approx(abs(before / P - 1)[common].mean())
    assert warned(fit, Code.ONE_PHASE)


def test_components_in_the_wrong_order_are_noticed(exact):
    T, P, y = exact
    with pytest.raises(NoSolutionError, match=r"kij = 0\.1200"):
        fit_of(T, P, X, y, names="butane,carbon dioxide")
    x = np.linspace(0.1, 0.9, 6)
    T, P, _ = thermo_bubbles("ethanol,water", -0.1, x, T=340.0)
    assert "-0.1000" in warned(fit_of(T, P, x, names="water,ethanol"), Code.AMBIGUOUS)


def test_a_vapour_of_the_other_component_is_noticed(exact):
    T, P, y = exact
    assert fit_of(T, P, X, 1 - y).warnings[0].code == Code.POOR_FIT


@pytest.mark.parametrize("slip", [0.1, 2])
def test_a_mistyped_pressure_is_named(exact, slip):
    T, P, _ = exact
    fit = fit_of(T, P * [1, 1, slip, 1, 1, 1], X)
    assert "line 3 " in warned(fit, Code.DOUBTFUL_DATA)


@pytest.mark.parametrize("factor", [1e-3, 0.1, 10, 1e3])
def test_pressures_in_a_wrong_unit_never_pass_in_silence(exact, factor):
    T, P, _ = exact
    try:
        message = " ".join(fit_of(T, P * factor, X).warnings)
    except NoSolutionError as error:
        message = str(error)
    assert "units" in message


def test_a_model_that_splits_the_liquid_says_so():
    names, x = "methanol,hexane", np.array([0.01, 0.6, 0.999])
    P = bubble_points(fluid(names, 0.12), np.full(3, 333.0), x).P
    fit = fit_of(333, P, x, names=names)
    assert "line 2." in warned(fit, Code.POOR_FIT)
    assert "polar" in " ".join(fit.warnings)


def test_one_point_has_no_standard_error(exact):
    fit = fit_of(320, exact[1][2], X[2])
    assert (fit.kij, fit.standard_error) == (pytest.approx(0.12, abs=1e-6), None)
    assert fit.warnings[0].code == Code.TOO_FEW_DATA
    assert [name for name, _ in all_figures(fit)] == ["parity"]


def test_a_gas_has_no_kij_and_unifac_none_to_fit():
    with pytest.raises(NoSolutionError):
        fit_of(600, [1e6, 2e6, 3e6], [0.1, 0.2, 0.3])
    with pytest.raises(InputError, match="PR, SRK or NRTL"):
        fit_of(300, 1e6, 0.1, model="UNIFAC")
    with pytest.raises(InputError, match=r"Measurements\.load"):
        fit_kij("data.csv")


@pytest.mark.parametrize("names", [["butane", "CO2"], ["n-C4", "124-38-9"]])
def test_the_line_pastes_into_a_case(exact, names):
    fit = fit_of(exact[0], exact[1], 1 - X, names=names)
    text = f'components = ["{names[1]}", "hexane", "{names[0]}"]\nfeed = [1, 1, 1]\n'
    case = Case.from_dict(tomllib.loads(f'{text}pressure = "9 bar"\n{fit.case_line}'))
    assert mixture_of(case).record.kij[0, 2] == pytest.approx(fit.kij, abs=5e-5)


def test_the_result_comes_back_whole_with_its_page_and_plots(exact):
    T, P, y = exact
    fit = fit_of([*T, 600], [*P, 1e6], [*X, 0.5], [np.nan, *y[1:], 0.5])
    loaded = KijFit.from_dict(json.loads(json.dumps(fit.to_dict(), allow_nan=False)))
    assert (loaded.to_dict(), str(loaded)) == (fit.to_dict(), str(fit))
    plots = [
        {name: render(figure, "svg") for name, figure in all_figures(r)} for r in (fit, loaded)
    ]
    assert list(plots[0]) == ["fit", "parity"]
    assert plots[0] == plots[1]


@pytest.fixture
def example(cli, tmp_path, monkeypatch):
    """The words of the command that runs the example, in a folder that holds it."""
    monkeypatch.chdir(tmp_path)
    return shlex.split(cli("example", "vle", "--json").json["examples"][0]["command"])[1:]


@pytest.mark.parametrize("order", ["propane,dodecane", "dodecane,propane"])
def test_measured_propane_and_dodecane_give_the_published_fit(cli, shared, order):
    path = shared / "public" / "VLE_data_propane_dodecane.csv"
    fit = cli("fit-kij", path, "--components", order, "--json").json
    assert fit["kij"] == pytest.approx(0.042, abs=5e-4)
    assert (fit["aad_before"], fit["aad_after"]) == pytest.approx((0.126, 0.028), abs=5e-4)
    assert (len(fit["points"]), fit["unused"], fit["warnings"]) == (20, [], [])


def test_the_example_gives_the_kij_that_it_was_computed_with(cli, example):
    run = cli(*example, "--save", "fit.json")
    (line,) = (line for line in run.out.splitlines() if line.startswith("kij = {"))
    assert tomllib.loads(line) == {"kij": {"CO2/butane": pytest.approx(0.12, abs=5e-4)}}
    assert max(map(len, run.out.splitlines())) <= 80
    assert cli("show", "fit.json").out == run.out


def test_srk_says_that_its_kij_is_for_srk(cli, example):
    assert 'model = "SRK"' in cli(*example, "--model", "srk").out


def test_an_unused_point_is_on_the_page_and_in_a_warning(cli, example, tmp_path):
    with (tmp_path / "vle.csv").open("a") as file:
        file.write("320,,0.5,0.8\n")
    run = cli(*example, "--columns", "T=T", "--columns", "x1=3")
    assert "\n  20  " in run.out
    assert "line 20" in run.err


def test_the_measurements_are_never_overwritten(cli, example):
    assert cli(*example, "--save", "vle.csv").status == 2
