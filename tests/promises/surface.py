"""Print the public surface of the vminlab that is imported, as JSON.

To hold a release to the first promise, run this once on it and keep the output beside this file.
"""

import contextlib
import inspect
import io
import json
import os
import shlex
import tempfile
from dataclasses import fields, is_dataclass

import typer

import vminlab
from vminlab import cli

CASE = "pentane hexane heptane --feed 1,1,1 --pressure '2 bar' --feed-rate '9 t/h' --epsilon 0.01"
WALL = (
    "--stages 30 --feed-stage 14 --wall 7:22 --side-draw side:14 --side-duty '25:10 kW' "
    "--spec x:top:pentane=0.95 --spec x:side:hexane=0.9 --spec x:bottom:heptane=0.95"
)
RUNS = [
    f"diagram {CASE} --trace --check-stages",
    f"column {CASE} --spec D=0.4 --spec reflux_ratio=2",
    f"column {CASE} {WALL}",
    f"design {CASE} --purity 0.95",
    f"sequences {CASE}",
    "sequences --alpha 8,4,2,1 --feed 1,1,1,1",
    f"sweep {CASE} --spec D=0.4 --spec reflux_ratio=2 --vary q=0,1 --workers 1 --study column",
    f"stages {CASE} --counts 20,40",
    f"fit {CASE}",
    f"fit {CASE} --pressures '1 bar,2 bar'",
    f"arrangements {CASE} --rigorous",
    f"sweep {CASE} --vary q=0,1 --workers 1",
    f"sweep {CASE} --vary q=0,1 --workers 1 --study arrangements",
    "arrangements --alpha 4,2,1 --feed 1,1,1",
    "ideal --alpha 4,2,1 --feed 1,1,1 --spec recovery:A=0.95 --spec recovery:C=0.05 --stages 30",
    "components hexane",
    "example vle",
    "fit-kij vle.csv --components CO2,butane",
    *(f"reproduce {name}" for name in ("table3", "savings", "btx", "entropy")),
]


def arguments(name, function):
    """Each argument by its name, and by its place if it may be given so."""
    with contextlib.suppress(TypeError, ValueError):
        for place, each in enumerate(inspect.signature(function).parameters.values()):
            if not each.name.startswith("_"):
                yield f"{name}({each.name})"
                if each.kind == each.POSITIONAL_OR_KEYWORD:
                    yield f"{name}({each.name} at {place})"
                if each.default is not each.empty:
                    yield f"{name}({each.name} is optional)"


def python_names():
    for module in (vminlab, vminlab.ideal):
        for own in module.__all__:
            item, name = getattr(module, own), f"{module.__name__}.{own}"
            yield name
            if inspect.isfunction(item) or (
                inspect.isclass(item) and not issubclass(item, vminlab.Result)
            ):
                yield from arguments(name, item)
            if inspect.isclass(item):
                members = {
                    *dir(item),
                    *(f.name for f in (fields(item) if is_dataclass(item) else ())),
                }
                for member in sorted(members - set(dir(ValueError))):
                    if not member.startswith("_"):
                        yield f"{name}.{member}"
                        yield from arguments(f"{name}.{member}", getattr(item, member, None))


def flags():
    for name, command in typer.main.get_command(cli._application(None)).commands.items():
        yield f"vminlab {name}"
        yield from (
            f"vminlab {name} {flag}"
            for each in command.params
            for flag in each.opts
            if flag[0] == "-"
        )


def keys(value, path):
    """A column or a case has the same keys wherever it stands, so they are listed once."""
    if isinstance(value, list):
        for item in value:
            yield from keys(item, path)
    elif isinstance(value, dict):
        path = value.get("kind") if "format" in value and "kind" in value else path
        for key, item in value.items():
            yield f"{path}.{key}"
            yield from keys(item, key if key in ("case", "fluid") else f"{path}.{key}")


def json_keys():
    for line in RUNS:
        with contextlib.redirect_stdout(io.StringIO()) as out:
            assert cli.main([*shlex.split(line), "--json"]) == 0, line
        result = json.loads(out.getvalue())
        yield from keys(result, "")
        if result["kind"] == "sweep":
            yield from (f"sweep of the {result['study']}: {name}" for name in result["columns"])


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        found = {"python": python_names(), "flags": flags(), "json": json_keys()}
        print(json.dumps({part: sorted(set(names)) for part, names in found.items()}, indent=0))
        os.chdir(os.pardir)
