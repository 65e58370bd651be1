"""Time vminlab beside stages-thermo, the peer, and print each figure with its target.

A column is timed on one thread, from a checked case to its result. That time includes the feed's
flash and the starting profile. The exit status is 1 if a target is missed.

Usage: speed.py [PART...]
"""

import os

os.environ.update(dict.fromkeys(("OPENBLAS_NUM_THREADS", "RAYON_NUM_THREADS"), "1"))
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # an install has its bytecode

import json
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any

import browser
import peer
from timing import SPARE, in_peer_columns, in_turns, report, waited_for, wall_seconds

import vminlab
from vminlab.bridge.fluid.azeotropes import azeotropes
from vminlab.bridge.fluid.mixture import mixture_of

REFERENCE = Path(__file__).parents[2] / "shared" / "reference"
TEN = {
    "components": [
        "propane",
        "isobutane",
        "butane",
        "isopentane",
        "pentane",
        "hexane",
        "heptane",
        "octane",
        "nonane",
        "decane",
    ],
    "feed": [1] * 10,
    "pressure": "700 kPa",
    "q": 0.8,
    "stages": 100,
    "specs": [
        {"kind": "recovery", "component": "pentane", "value": 0.99},
        {"kind": "recovery", "component": "hexane", "value": 0.01},
    ],
}
THIRTY = [
    *TEN["components"],
    *(f"nC{carbons}" for carbons in range(11, 21)),
    "cyclopentane",
    "2-methylpentane",
    "benzene",
    "cyclohexane",
    "methylcyclohexane",
    "toluene",
    "ethylbenzene",
    "o-xylene",
    "cumene",
    "naphthalene",
]
OUT_OF_REACH = (
    ["x_top:hexane=1e-4", "x_bottom:pentane=0.3"],
    ["x_top:propane=0.999", "reflux_ratio=1"],
    ["x_top:butane=0.6", "D=0.15"],
)
ALCOHOLS = {"components": ["methanol", "ethanol", "propanol"], "feed": [1] * 3, "pressure": "1 atm"}
TABLE3 = {
    "components": ["pentane", "hexane", "heptane"],
    "feed": [1] * 3,
    "pressure": "745 kPa",
    "q": 0.8,
}
WALL = {
    "stages": 100,
    "feed_stage": 50,
    "wall": {"first": 20, "last": 75},
    "side_draws": ["side:45"],
    "specs": ["x:top:pentane=0.99", "x:side:hexane=0.99", "x:bottom:heptane=0.99"],
}
LINKED = {
    "components": TABLE3["components"],
    "feeds": [{"feed": [1] * 3, "feed_rate": "100 kmol/h", "column": "hot", "feed_stage": 20}],
    "stages": 40,
    "columns": {"hot": {"pressure": "9 bar"}, "cold": {"pressure": "1 bar"}},
    "streams": [{"from": "hot.bottom", "to": "cold", "stage": 20}],
    "heat_links": [{"from": "hot", "to": "cold"}],
    "specs": ["x:hot.top:pentane=0.99", "x:cold.top:hexane=0.99", "x:cold.bottom:heptane=0.99"],
}
NGL = {
    "components": ["ethane", *TEN["components"][:7]],
    "feed": [2, 42, 11, 19, 8, 7, 7, 4],
    "pressure": "16 bar",
    "cuts": list(pairwise(TEN["components"][:6])),
}
DECANTED: dict[str, dict[str, Any]] = {
    "drying butanol": {
        "components": ["water", "1-butanol"],
        "feed": [4, 6],
        "pressure": "1 atm",
        "feed_stage": 1,
        "specs": ["flow:top=0", "x_bottom:water=0.001"],
    },
    "a wet naphtha": {
        "components": ["water", "pentane", "hexane", "heptane", "octane"],
        "feed": [1, 5, 5, 5, 5],
        "pressure": "2 bar",
        "feed_stage": 15,
        "reflux_temperature": "40 °C",
        "specs": ["x_top:heptane=0.01", "x_bottom:hexane=0.01"],
    },
}
PEAK_MEMORY = """
import json, resource, sys, vminlab
per_megabyte = 1e6 if sys.platform == "darwin" else 1e3
vminlab.solve_column(vminlab.Case.from_dict(json.loads(sys.argv[1])))
print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / per_megabyte)
"""


def both_solvers(case: vminlab.Case) -> list[Callable[[], object]]:
    """Return a call of our solver and one of the peer, after checking that their answers agree."""
    ours, theirs = partial(vminlab.solve_column, case), peer.prepared(peer.job_for(case))
    if abs(theirs() / ours().VT - 1) > 0.01:
        raise RuntimeError("the two solvers disagree")
    return [ours, theirs]


def fresh_diagram(case: vminlab.Case) -> None:
    azeotropes.cache_clear()
    if vminlab.compare(case).unsolved:
        raise RuntimeError("a point was not found")


def failed_search(case: vminlab.Case) -> None:
    try:
        vminlab.solve_column(case)
    except vminlab.NoSolutionError:
        return
    raise RuntimeError("the search was meant to fail")


def once_in_turn(rounds: int = 5) -> tuple[float, float]:
    """Return our median time on Table 3 and the peer's. Each column has a pressure of its own."""
    times = []
    for turn, case in enumerate(list(vminlab.table3_cases()) * rounds):
        theirs = peer.prepared(peer.job_for(case.copy_with(pressure=case.pressure + 10 * turn)))
        case = case.copy_with(pressure=case.pressure + 10 * turn + 1)  # so that no flash is cached
        works = theirs, partial(vminlab.solve_column, case)
        times.append([peer.best_seconds(work, 1) for work in works])
    theirs, ours = map(statistics.median, zip(*times, strict=True))
    return ours, theirs


def column() -> Iterator[bool]:
    for case in vminlab.table3_cases():
        both_solvers(case)
    ours, unit = once_in_turn()
    figure = f"{1e3 * ours:.2f} ms against {1e3 * unit:.1f} ms: {unit / ours:.1f}×"
    yield report("Table 3, median column", figure, "25×", SPARE * unit >= 25 * ours)
    ours, theirs = in_turns(both_solvers(vminlab.Case.from_dict(TEN)))
    figure = f"{1e3 * ours:.1f} ms against {1e3 * theirs:.0f} ms: {theirs / ours:.1f}×"
    yield report("10 components, 100 stages", figure, "20×", SPARE * theirs >= 20 * ours)


def near() -> Iterator[bool]:
    """Time a column that starts from an earlier result, at a pressure that is 1% higher."""
    for name, keys in (("10 components", TEN), ("a wall", TABLE3 | WALL)):
        case = vminlab.Case.from_dict(keys)
        starts = None, vminlab.solve_column(case)
        moved = case.copy_with(pressure=1.01 * case.pressure)
        fresh, started = in_turns([partial(vminlab.solve_column, moved, near=k) for k in starts])
        figure = f"{fresh / started:.1f}× as fast"
        yield report(f"{name}, from a result near it", figure, "1×", started < SPARE * fresh)


def start_up() -> Iterator[bool]:
    """Time the README's command, with its constants cached, against an import of numpy."""
    flags = "--feed", "1,1,1", "--pressure", TABLE3["pressure"], "--q", "0.8"
    ours = "-m", "vminlab", "diagram", *TABLE3["components"], *flags
    with tempfile.TemporaryDirectory() as folder:
        commands = ("-c", "import numpy"), ours, (*ours, "--plot", f"{folder}/vmin.png")
        rounds = [[wall_seconds(*command) for command in commands] for _ in range(9)]
    bare, *both = map(statistics.median, zip(*rounds, strict=True))
    for name, seconds, most in zip(("", ", with its plot"), both, (3.5, 4.5), strict=True):
        figure = f"{seconds:.2f} s against {bare:.2f} s: {seconds / bare:.1f}×"
        is_met = seconds <= SPARE * most * bare
        yield report(f"the README's diagram{name}", figure, f"{most}×", is_met)


def process() -> Iterator[bool]:
    ours = ("-m", "vminlab", "reproduce", "table3")
    commands = ours, (peer.__file__, json.dumps(peer.table3_jobs()))
    rounds = [[wall_seconds(*command) for command in commands] for _ in range(7)]
    warm, theirs = map(min, zip(*rounds, strict=True))
    figure = f"{warm:.2f} s against {theirs:.2f} s"
    yield report("whole process, Table 3, warm", figure, "no slower", warm <= SPARE * theirs)
    with tempfile.TemporaryDirectory() as empty:
        cold = wall_seconds(*ours, VMINLAB_CACHE=empty)
    yield report("the same with an empty cache", f"{cold:.1f} s", "10 s", cold <= SPARE * 10)
    wide = json.dumps({**TEN, "components": THIRTY, "feed": [1] * 30, "stages": 5000})
    for _ in range(2):  # the first run may have to load the libraries' tables
        peak = float(subprocess.check_output([sys.executable, "-c", PEAK_MEMORY, wide]))
    yield report("30 components on 5,000 stages", f"{peak:.0f} MB", "400 MB", peak <= SPARE * 400)


def failures() -> Iterator[bool]:
    for specs in OUT_OF_REACH:
        search = partial(failed_search, vminlab.Case.from_dict({**TEN, "specs": specs}))
        yield in_peer_columns(f"no column at {' and '.join(specs)}", search, 30)


def reference(name: str) -> list[dict[str, Any]]:
    path = REFERENCE / f"{name}.jsonl"
    lines = path.read_text(encoding="utf-8").splitlines() if path.is_file() else []
    return list(map(json.loads, lines))


def plants() -> Iterator[bool]:
    for plant in reference("plants"):
        case = vminlab.Case.from_dict(plant["case"])
        mixture_of(case)
        target = 100 if len(case.feed) <= 10 else 300
        yield in_peer_columns(f"diagram of {plant['name']}", partial(fresh_diagram, case), target)


def cores() -> Iterator[bool]:
    """Time a diagram by the clock, on one core and on all of them.

    The target is low, because two cores that share one processor's units are not twice as fast.
    """
    case = vminlab.Case.from_dict({**TEN, "stages": None, "specs": None})
    fresh_diagram(case)
    seconds: dict[str, list[float]] = {"1": [], "": []}
    for threads in [*seconds] * 3:
        os.environ["OMP_NUM_THREADS"], start = threads, time.perf_counter()
        fresh_diagram(case)
        seconds[threads].append(time.perf_counter() - start)
    one, every = map(statistics.median, seconds.values())
    figure = f"{every:.2f} s against {one:.2f} s: {one / every:.2f}×"
    yield report(
        "a diagram of 45 points, every core against one", figure, "1×", every < SPARE * one
    )


def first_use() -> Iterator[bool]:
    with tempfile.TemporaryDirectory() as empty:
        seconds = wall_seconds("-m", "vminlab", "components", "toluene", VMINLAB_CACHE=empty)
    yield report("the first use of a component", f"{seconds:.1f} s", "3 s", seconds <= SPARE * 3)


def shells() -> Iterator[bool]:
    free = vminlab.Case.from_dict({**TABLE3, **WALL})
    given = free.replace(specs=[*WALL["specs"], "liquid_split=0.42", "vapour_split=0.57"])
    for measure, work, target in (
        ("a wall column of 100 stages, at given splits", partial(vminlab.solve_column, given), 3),
        ("the same at its least heat", partial(vminlab.solve_column, free), 30),
        ("design, three products", partial(vminlab.design, vminlab.Case.from_dict(TABLE3)), 300),
    ):
        yield in_peer_columns(measure, work, target)


def decanter() -> Iterator[bool]:
    for measure, keys in DECANTED.items():
        case = vminlab.Case.from_dict({**keys, "stages": 30, "decanter": True})
        work = partial(vminlab.solve_column, case)
        yield in_peer_columns(f"30 stages and a decanter, {measure}", work, 2)


def wall_of_cuts(stages: int, purity: float) -> vminlab.Case:
    """Return a wall column with free splits that parts thirty cuts into three products."""
    cuts = [{"name": f"c{k}", "Tb": f"{330 + 6.9 * k} K", "SG": 0.68 + k / 193} for k in range(30)]
    groups = ("+".join(cut["name"] for cut in cuts[k : k + 10]) for k in (0, 10, 20))
    products = zip(("top", "side", "bottom"), groups, strict=True)
    return vminlab.Case.from_dict(
        {
            "components": cuts,
            "feed": [1] * 30,
            "pressure": "1 bar",
            "stages": stages,
            "feed_stage": stages // 2,
            "wall": {"first": stages // 5, "last": 3 * stages // 4},
            "side_draws": [f"side:{9 * stages // 20}"],
            "specs": [f"x:{name}:{group}={purity}" for name, group in products],
        }
    )


def flowsheets() -> Iterator[bool]:
    linked = partial(vminlab.solve_column, vminlab.Case.from_dict(LINKED))
    yield in_peer_columns("two linked columns of 40 stages", linked, 3)
    works = (partial(vminlab.solve_column, wall_of_cuts(stages, 0.95)) for stages in (40, 400))
    short, long = (peer.best_seconds(work, 1) for work in works)
    figure = f"{long:.1f} s against {short:.2f} s: {long / short:.1f}×"
    yield report(
        "a wall with 30 components, 400 stages against 40", figure, "10×", long <= 10 * short
    )


def ranges() -> Iterator[bool]:
    """Measure the time that the 90% intervals add, as a multiple of the study's own time."""
    cases = {"Table 3": vminlab.table3_cases()[0], "10 components": vminlab.Case.from_dict(TEN)}
    studies = [(f"column of {name}", vminlab.solve_column, case) for name, case in cases.items()]
    studies += [
        ("diagram of Table 3", vminlab.compare, vminlab.Case.from_dict(TABLE3)),
        ("diagram of three alcohols", vminlab.compare, vminlab.Case.from_dict(ALCOHOLS)),
    ]
    for name, study, case in studies:
        without, whole = in_turns([partial(study, case, ranges=on) for on in (False, True)], 3)
        added = whole / without - 1
        yield report(f"ranges on the {name}", f"{added:.2f}× more", "2×", added <= SPARE * 2)


def sequences() -> Iterator[bool]:
    ideal = partial(vminlab.rank_sequences, [20, 14, 9, 6, 4, 3, 2, 1], [1] * 8)
    yield in_peer_columns("sequences, eight products by Underwood", ideal, 10)
    real = partial(vminlab.compare_sequences, vminlab.Case.from_dict(NGL))
    yield in_peer_columns("sequences, six products of NGL, rigorous", real, 300)


def plant_feeds() -> Iterator[tuple[str, vminlab.Case]]:
    for feed in reference("feeds"):
        mixture_of(case := vminlab.Case.from_dict(feed["case"]))
        yield f"{feed['name']}, {len(case.cuts) + 1} products", case


def options() -> Iterator[bool]:
    five = vminlab.Case.from_dict({**NGL, "cuts": NGL["cuts"][:4], "feed_rate": "80 t/h"})
    three = five.replace(cuts=NGL["cuts"][:3:2])
    vminlab.options(three)
    for name, case in (("NGL, 3 products", three), ("NGL, 5 products", five), *plant_feeds()):
        target = 2000 if case.cuts[2:] else 300
        yield waited_for(f"options for {name}", partial(vminlab.options, case), target)


def design() -> Iterator[bool]:
    vminlab.design(vminlab.Case.from_dict(TABLE3))
    for name, case in plant_feeds():
        yield waited_for(f"design for {name}", partial(vminlab.design, case), 400)


def page() -> Iterator[bool]:
    flags = *TABLE3["components"], "--feed", "1,1,1", "--pressure", TABLE3["pressure"]
    with browser.serving(*flags) as address, browser.laptop() as tab:
        tab.goto(address)
        tab.locator(".tables pre").wait_for()
        moves = [["q", q / 10, f"--q {q / 10}"] for q in range(1, 10)]
        seconds = statistics.median(tab.evaluate(browser.FOLLOW, move) for move in moves)
    columns = seconds / peer.peer_column_seconds(1)
    figure = f"{columns:.3g} peer columns"
    yield report("the live page follows a slider", figure, "10", columns <= SPARE * 10)


def activity() -> Iterator[bool]:
    for model, target in (("NRTL", 2), ("UNIFAC", 4)):
        diagram = partial(fresh_diagram, vminlab.Case.from_dict({**ALCOHOLS, "model": model}))
        yield in_peer_columns(f"methanol/ethanol/propanol diagram, {model}", diagram, target)
    case = vminlab.Case.from_dict({**ALCOHOLS, "model": "UNIFAC"})
    ranking = partial(vminlab.compare_arrangements, case, rigorous=True)
    yield waited_for("arrangements --rigorous, UNIFAC", ranking, 100)


PARTS = {
    part.__name__: part
    for part in (
        column,
        near,
        start_up,
        cores,
        process,
        first_use,
        failures,
        plants,
        activity,
        shells,
        decanter,
        flowsheets,
        sequences,
        ranges,
        options,
        design,
        page,
    )
}

if __name__ == "__main__":
    print("| measure | result | target | with a fifth to spare |\n|---|---|---|---|")
    met = [each for name in sys.argv[1:] or PARTS for each in PARTS[name]()]
    sys.exit(not all(met))
