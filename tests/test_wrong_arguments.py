"""Every argument of every public function, given the wrong kind of thing."""

import inspect
from contextlib import suppress
from pathlib import Path

import pytest

import vminlab
from vminlab import Case, InputError, Measurements, NoSolutionError, ideal

pytestmark = pytest.mark.long

CASE = Case.from_dict(
    {
        "components": ["pentane", "hexane", "heptane"],
        "feed": [1, 1, 1],
        "pressure": "1 bar",
        "epsilon": 0.05,
        "stages": 20,
        "specs": ["recovery:pentane=0.9", "recovery:heptane=0.1"],
    }
)
FEED = ideal.IdealFeed([4, 2, 1], [1, 1, 1])
SPECS = ["recovery:A=0.95", "recovery:C=0.05"]
(POINT,) = ideal.solve_specs(FEED, SPECS)
STUDY = vminlab.study_ideal([4, 2, 1], [1, 1, 1])
EXAMPLES = Path(vminlab.__file__).parent / "data" / "examples"
MEASURED = ("propane,dodecane", 419.15, [1.0e6, 2.9e6], [0.16, 0.46])

# Sound arguments for each function, of which one at a time is replaced.
CALLS = {
    ideal.IdealFeed: ([4, 2, 1], [1, 1, 1]),
    ideal.Spec: ("recovery", 0.9, 0),
    ideal.contour: (FEED, "x_top:A=90 wt%", None, [1, 2, 3]),
    ideal.diagram: (FEED,),
    ideal.interior: (FEED, POINT),
    ideal.king_vapour: (FEED, 0.95, 0.05),
    ideal.minimum_stages: (FEED, POINT, 0, 2),
    ideal.operating_point: (FEED, 0.45, 0.7),
    ideal.petlyuk: (FEED,),
    ideal.petlyuk_curve: (FEED, ideal.petlyuk(FEED)),
    ideal.recoveries: (FEED, 0.45, 0.7),
    ideal.solve_specs: (FEED, SPECS),
    ideal.vmin_points: (FEED,),
    vminlab.compare: (CASE,),
    vminlab.compare_arrangements: (CASE,),
    vminlab.compare_sequences: (CASE,),
    vminlab.design: (CASE.replace(cuts=["pentane/hexane"]),),
    vminlab.explore: (CASE,),
    vminlab.find_component: ("hexane",),
    vminlab.fit_alpha: (CASE,),
    vminlab.fit_column: (Case.load(EXAMPLES / "lpg-plant.toml"), EXAMPLES / "lpg-runs.csv"),
    vminlab.fit_kij: (Measurements.from_arrays(*MEASURED),),
    vminlab.fit_pressures: (CASE, "1 bar,2 bar"),
    vminlab.load_result: ("absent.json",),
    vminlab.load_sweep: ("absent.csv",),
    vminlab.options: (CASE.replace(cuts=["pentane/hexane"], specs=None),),
    vminlab.plot_sweep: (vminlab.sweep(CASE, {"q": [0, 1]}, workers=1),),
    vminlab.rank_arrangements: ([4, 2, 1], [1, 1, 1]),
    vminlab.rank_sequences: ([4, 2, 1], [1, 1, 1]),
    vminlab.reproduce: ("entropy",),
    vminlab.solve_column: (CASE,),
    vminlab.stage_curve: (CASE, [20]),
    vminlab.vle: (CASE.replace(components=["pentane", "hexane"], feed=[1, 1], specs=None),),
    vminlab.study_ideal: ([4, 2, 1], [1, 1, 1]),
    vminlab.sweep: (CASE, {"q": [1]}),
    vminlab.table3_cases: (),
    Case.from_dict: (CASE.to_dict(),),
    Case.load: ("absent.toml",),
    Measurements.from_arrays: MEASURED,
    Measurements.load: ("data.csv", "propane,dodecane"),
    STUDY.plot: (),
    STUDY.save: ("study.json",),
}
WRONG = [None, 2.5, "text", ["text"], {"key": 1}, CASE, STUDY]
# An address would be dialled, and `options` stands for any keyword.
UNTRIED = ("scheduler", "options")


def test_every_public_function_is_tried():
    public = [getattr(module, name) for module in (vminlab, ideal) for name in module.__all__]
    assert {item for item in public if inspect.isfunction(item)} <= set(CALLS)


@pytest.mark.parametrize("function", CALLS, ids=lambda function: function.__qualname__)
def test_a_wrong_kind_of_argument_raises_no_raw_error(function, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "data.csv").write_text("T [K],P [Pa],x1\n419,1e6,0.16\n419,2.9e6,0.46\n")
    signature = inspect.signature(function)
    sound = signature.bind(*CALLS[function]).arguments
    raw = []
    for name, parameter in signature.parameters.items():
        if name in UNTRIED or isinstance(parameter.default, bool):
            continue
        for wrong in (each for each in WRONG if each is not parameter.default):
            try:
                with suppress(InputError, NoSolutionError):
                    function(**sound | {name: wrong})
            except Exception as error:
                raw.append(f"{name}={wrong!r:.20}: {error!r:.90}")
    assert not raw, "\n".join(raw)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: ideal.vmin_points(CASE), r"IdealFeed.*Case.*ideal_feed\(\)"),
        (lambda: ideal.interior(FEED, (POINT,)), "OperatingPoint.*tuple"),
        (lambda: ideal.contour(FEED, 0.5), "float.*recovery:A=0.95"),
        (lambda: ideal.Spec("recovery", 0.9, "A"), "text"),
        (lambda: vminlab.compare(CASE, progress=True), r"bool.*progress|progress.*bool"),
        (lambda: vminlab.load_result(STUDY), "path.*IdealStudy"),
        (lambda: vminlab.reproduce("table4"), "table3.*savings.*btx.*entropy"),
    ],
)
def test_the_message_says_what_to_pass(call, words):
    with pytest.raises(InputError, match=words):
        call()
