"""Measure the time and peak memory of every command and public function, on two sizes of input.

A command is timed as a whole process. A function is timed once, in a process of its own, after a
call on another input has loaded its code. Each time is processor time on one core. Its unit is the
peer column, which is the time that stages-thermo takes for one column (see peer.py). The memory is
that of the whole process. Do not tune the code on these inputs, so that they stay a fair test.

Usage: everything.py [NAME...]

A name is that of a command or a function, or it is "commands" or "functions".
"""

import json
import os
import shlex
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

import vminlab
from vminlab import ideal
from vminlab.cli.help import COMMANDS as COMMAND_NAMES

NAPHTHA = (
    "butane isopentane cyclopentane 3-methylpentane cyclohexane methylcyclohexane toluene octane "
    "ethylbenzene cumene decane undecane"
)


@dataclass(frozen=True)
class Size:
    """A size sets how large the inputs are. Its files are in a folder with its `name`."""

    name: str
    components: str  # from the lightest
    cuts: tuple[str, ...]
    bar: float
    stages: int
    points: int  # of a sweep, a curve or one side of a grid
    runs: int  # of a plant's column
    ideal_components: int
    table: str


SMALL = Size(
    name="small",
    components="cyclopentane methylcyclohexane cumene",
    cuts=("cyclopentane/methylcyclohexane", "methylcyclohexane/cumene"),
    bar=1.7,
    stages=24,
    points=5,
    runs=3,
    ideal_components=3,
    table="table3",
)
LARGE = Size(
    name="large",
    components=NAPHTHA,
    cuts=("isopentane/cyclopentane", "cyclohexane/methylcyclohexane", "octane/ethylbenzene"),
    bar=3.1,
    stages=600,
    points=200,
    runs=12,
    ideal_components=24,
    table="savings",
)
WARM_UP = replace(SMALL, name="warm-up", bar=2.3, ideal_components=4, table="entropy")
SIZES = {size.name: size for size in (WARM_UP, SMALL, LARGE)}


class Inputs:
    """These are the cases and numbers of one size. The time to make them is not counted."""

    def __init__(self, size: Size) -> None:
        self.size = size
        self.names = size.components.split()
        self.keys = {
            "components": self.names,
            "feed": [2 + k % 3 for k in range(len(self.names))],
            "feed_rate": "35 t/h",
            "pressure": f"{size.bar} bar",
            "q": 0.9,
        }
        light, heavy = size.cuts[1].split("/")
        specs = [f"recovery:{light}=0.98", f"recovery:{heavy}=0.03"]
        self.feed = vminlab.Case.from_dict(self.keys)
        self.products = self.feed.replace(cuts=size.cuts)
        self.three = self.feed.replace(cuts=size.cuts[:2])
        self.column = self.feed.replace(stages=size.stages, specs=specs)
        trays = min(size.stages, 60)
        self.plant = self.column.replace(stages=trays, feed_stage=trays // 2, murphree=0.7)
        self.pair = self.feed.replace(components=["acetone", "1-butanol"], feed=[1, 1])
        self.pressures = f"{size.bar} bar:6 bar:{size.points}"
        self.counts = f"{size.stages // 6 + 20}:{size.stages + 20}:8"
        self.x = np.linspace(0.02, 0.98, 5 * size.points)

        self.alpha = np.cumprod(1.2 + np.arange(size.ideal_components) % 4 / 5)[::-1]
        self.z = 1.0 + np.arange(size.ideal_components) % 3
        self.ideal_feed = ideal.IdealFeed(self.alpha, self.z, 0.9)
        self.ideal_specs = ["x_top:C=0.01", "recovery:A=0.99"]
        self.grid = np.meshgrid(np.linspace(0, 1, size.points), np.linspace(0, 3, size.points))
        twin = ideal.IdealFeed(self.alpha, self.z, 0.9)  # so that `ideal_feed` has cached nothing
        self.point = ideal.solve_specs(twin, ["recovery:A=0.99", "recovery:C=0.02"])[0]
        self.petlyuk = ideal.petlyuk(twin)

    def write_files(self) -> None:
        for name in ("feed", "products", "three", "column", "plant", "pair"):
            Path(f"{name}.json").write_text(json.dumps(getattr(self, name).to_dict()))
        vminlab.compare(self.feed).save("diagram.json")
        vminlab.sweep(self.plant, self.vary(), study="column", out="sweep.csv", workers=1)
        noise = np.random.default_rng(0)
        bubbles = [
            f"{point.T + noise.normal(0, 0.2)},{self.size.bar},{point.x}"
            for point in vminlab.vle(self.pair, x=self.x.tolist()).points
        ]
        Path("vle.csv").write_text("\n".join(["T [K],P [bar],x1", *bubbles]))
        rows = ["pressure [bar],reflux_ratio,D,T_bottom [K]"]
        for bar in np.linspace(self.size.bar, 4, self.size.runs):
            run = vminlab.solve_column(self.plant.replace(pressure=f"{bar} bar"))
            reflux, D = noise.normal(1, 0.01, 2) * (run.reflux_ratio, run.D)
            rows.append(f"{bar},{reflux},{D},{run.T_bottom}")
        Path("runs.csv").write_text("\n".join(rows))
        words = {
            **vars(self.size),
            "pressures": self.pressures,
            "counts": self.counts,
            "x": f"0.02:0.98:{len(self.x)}",
            "alpha": ",".join(map(str, self.alpha)),
            "z": ",".join(map(str, self.z)),
        }
        Path("words.json").write_text(json.dumps(words))

    def vary(self) -> dict[str, str]:
        return {"pressure": self.pressures}


# A key is a command with any flag that sets the entry apart. Its value is the rest of the line.
COMMANDS = {
    "arrangements": "three.json",
    "arrangements --rigorous": "three.json",
    "column": "column.json",
    "column --report": "out.html column.json",
    "components": "{components}",
    "design": "products.json",
    "diagram": "feed.json",
    "diagram --trace": "products.json",
    "example": "wall --force",
    "explore": "products.json --no-browser",
    "fit": "products.json",
    "fit --pressures": "'{pressures}' feed.json",
    "fit-column": "plant.json runs.csv",
    "fit-kij": "vle.csv --components acetone,1-butanol",
    "ideal": "--alpha {alpha} --feed {z}",
    "ideal --plot": "out.png --alpha {alpha} --feed {z}",
    "options": "products.json --workers 1",
    "reproduce": "{table}",
    "sequences": "products.json",
    "show": "diagram.json --details",
    "show --plot": "out.png diagram.json",
    "show --report": "out.html diagram.json",
    "show --save": "out.xlsx diagram.json",
    "stages": "column.json --counts {counts}",
    "sweep": "products.json --vary 'pressure={pressures}' --workers 1",
    "vle": "pair.json --x {x}",
}
FUNCTIONS: dict[str, Callable[[Inputs], object]] = {
    "Case.from_dict": lambda of: vminlab.Case.from_dict(of.keys),
    "compare": lambda of: vminlab.compare(of.feed),
    "compare_arrangements": lambda of: vminlab.compare_arrangements(of.three),
    "compare_sequences": lambda of: vminlab.compare_sequences(of.products),
    "design": lambda of: vminlab.design(of.products),
    "explore": lambda of: vminlab.explore(of.products),
    "find_component": lambda of: [vminlab.find_component(name) for name in of.names],
    "fit_alpha": lambda of: vminlab.fit_alpha(of.products),
    "fit_column": lambda of: vminlab.fit_column(of.plant, "runs.csv"),
    "fit_kij": lambda of: vminlab.fit_kij(
        vminlab.Measurements.load("vle.csv", of.pair.components), model="NRTL"
    ),
    "fit_pressures": lambda of: vminlab.fit_pressures(of.feed, of.pressures),
    "load_result": lambda of: vminlab.load_result("diagram.json"),
    "load_sweep": lambda of: vminlab.load_sweep("sweep.csv"),
    "options": lambda of: vminlab.options(of.products, workers=1),
    "plot_sweep": lambda of: vminlab.plot_sweep(vminlab.load_sweep("sweep.csv"), "out.png"),
    "rank_arrangements": lambda of: vminlab.rank_arrangements(
        of.alpha, of.z, products=f"A,B,{''.join(of.ideal_feed.letters[2:])}"
    ),
    "rank_sequences": lambda of: vminlab.rank_sequences(of.alpha[:8], of.z[:8]),
    "reproduce": lambda of: vminlab.reproduce(of.size.table),
    "solve_column": lambda of: vminlab.solve_column(of.column),
    "stage_curve": lambda of: vminlab.stage_curve(of.column, of.counts),
    "study_ideal": lambda of: vminlab.study_ideal(
        of.alpha, of.z, specs=of.ideal_specs, stages=of.size.stages
    ),
    "sweep": lambda of: vminlab.sweep(of.plant, of.vary(), study="column", workers=1),
    "table3_cases": lambda of: vminlab.table3_cases(),
    "vle": lambda of: vminlab.vle(of.pair, x=of.x.tolist()),
    "ideal.contour": lambda of: ideal.contour(of.ideal_feed, "x_top:B=0.1"),
    "ideal.diagram": lambda of: ideal.diagram(of.ideal_feed),
    "ideal.interior": lambda of: ideal.interior(of.ideal_feed, of.point),
    "ideal.king_vapour": lambda of: ideal.king_vapour(of.ideal_feed, 1, 0),
    "ideal.minimum_stages": lambda of: ideal.minimum_stages(of.ideal_feed, of.point, 0, 2),
    "ideal.operating_point": lambda of: ideal.operating_point(of.ideal_feed, 0.45, 0.8),
    "ideal.petlyuk": lambda of: ideal.petlyuk(of.ideal_feed),
    "ideal.petlyuk_curve": lambda of: ideal.petlyuk_curve(of.ideal_feed, of.petlyuk),
    "ideal.recoveries": lambda of: ideal.recoveries(of.ideal_feed, *of.grid),
    "ideal.solve_specs": lambda of: ideal.solve_specs(of.ideal_feed, of.ideal_specs),
    "ideal.vmin_points": lambda of: ideal.vmin_points(of.ideal_feed),
}


def without_an_entry() -> set[str]:
    """Return the commands and public functions that this file does not time."""
    public = {*vminlab.__all__, *(f"ideal.{name}" for name in ideal.__all__)} - {"ideal"}
    functions = {name for name in public if name.islower()}  # a class has a capital
    return (functions - set(FUNCTIONS)) | (set(COMMAND_NAMES) - set(COMMANDS))


def print_seconds_of(function: str, size: str) -> None:
    for name in (WARM_UP.name, size):
        os.chdir(Path("..", name))
        inputs = Inputs(SIZES[name])
        start = time.process_time()
        FUNCTIONS[function](inputs)
    print(time.process_time() - start)


def run(folder: Path, *arguments: str) -> tuple[str, Any]:
    """Run Python in the folder, and return its last line of output and its use of resources.

    A child's peak memory starts from this process's, so all the work is done in children.
    """
    paths = filter(None, [str(Path(__file__).resolve().parent), os.environ.get("PYTHONPATH")])
    environment = {
        **os.environ,
        **dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "RAYON_NUM_THREADS"), "1"),
        "PYTHONPATH": os.pathsep.join(paths),
        "PYTHONDONTWRITEBYTECODE": "",  # an install has its bytecode
    }
    with tempfile.TemporaryFile("w+") as errors:
        child = subprocess.Popen(
            [sys.executable, *arguments],
            cwd=folder,
            env=environment,
            stdout=subprocess.PIPE,
            stderr=errors,
            text=True,
        )
        line = ""
        for line in child.stdout or ():
            if line.startswith("http://"):  # `explore` is ready, and would serve for ever
                os.kill(child.pid, signal.SIGTERM)
        _, status, usage = os.wait4(child.pid, 0)
        child.returncode = os.waitstatus_to_exitcode(status)
        if child.returncode not in (0, -signal.SIGTERM):
            errors.seek(0)
            sys.exit(f"{shlex.join(arguments)} failed in {folder.name}:\n{errors.read()}")
    return line, usage


def time_command(name: str, folder: Path) -> tuple[float, Any]:
    words = json.loads((folder / "words.json").read_text())
    line = f"{name} {COMMANDS[name].format(**words)}"
    _, usage = run(folder, "-m", "vminlab", *shlex.split(line))
    return usage.ru_utime + usage.ru_stime, usage


def time_function(name: str, folder: Path) -> tuple[float, Any]:
    code = f"from everything import *; print_seconds_of({name!r}, {folder.name!r})"
    seconds, usage = run(folder, "-c", code)
    return float(seconds), usage


def main(wanted: set[str], root: Path) -> None:
    if missing := without_an_entry():
        sys.exit(f"Add an entry for {', '.join(sorted(missing))}.")
    entries = [(f"vminlab {name}", "commands", name, time_command) for name in COMMANDS]
    entries += [(f"{name}()", "functions", name, time_function) for name in FUNCTIONS]
    if unknown := wanted - {"commands", "functions", *COMMANDS, *FUNCTIONS}:
        sys.exit(f"There is no entry for {', '.join(sorted(unknown))}.")
    for size in SIZES:
        (root / size).mkdir()
        run(root / size, "-c", f"from everything import *; Inputs(SIZES[{size!r}]).write_files()")
    unit = float(run(root, "-c", "import peer; print(peer.peer_column_seconds())")[0])
    per_megabyte = 1e6 if sys.platform == "darwin" else 1e3
    print(f"One peer column is {1e3 * unit:.0f} ms.\n")
    print("| work | small | MB | large | MB |\n|---|---|---|---|---|")
    for label, group, name, measure in entries:
        if wanted and not wanted & {group, name, name.split()[0]}:
            continue
        cells = [label]
        for size in (SMALL, LARGE):
            seconds, usage = measure(name, root / size.name)
            cells += [
                f"{float(f'{seconds / unit:.3g}'):g}",
                f"{usage.ru_maxrss / per_megabyte:.0f}",
            ]
        print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(set(sys.argv[1:]), Path(temporary))
