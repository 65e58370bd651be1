"""The commented files that a user can start from."""

import os
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path

from vminlab.result import Result
from vminlab.result.wording import choose
from vminlab.storage.files import PathLike, write_output


@dataclass(frozen=True)
class Example:
    """An example file. Its first two comments give the `summary` and the `command` to run it."""

    name: str
    file: str
    summary: str
    command: str


@dataclass(frozen=True, kw_only=True, eq=False)
class Examples(Result):
    """The result of `vminlab example`: all the examples, or the one that was written to `path`."""

    kind = "example"
    examples: tuple[Example, ...]
    path: str | None = None


def list_examples() -> Examples:
    """List every example, in the order of their names."""
    entries = (files("vminlab.data") / "examples").iterdir()
    names = sorted(entry.name for entry in entries if entry.name.endswith((".toml", ".csv")))
    return Examples(examples=tuple(map(_describe, names)))


def write_example(name: str, path: PathLike | None = None, *, force: bool = False) -> Examples:
    """Write an example to `path`. If that is a folder or None, the file has the example's name."""
    known = {example.name: example for example in list_examples().examples}
    example = known[choose(Path(name).stem, dict.fromkeys(known, ""), "An example's name")]
    target = Path(path or ".").expanduser()
    if os.path.isdir(target):  # noqa: PTH112 (it never raises)
        target /= example.file
    write_output(target, _text(example.file).encode(), force)
    return Examples(examples=(example,), path=str(target))


def _describe(file: str) -> Example:
    summary, run_it, *_ = (line.lstrip("# ") for line in _text(file).splitlines())
    return Example(Path(file).stem, file, summary, run_it.partition(": ")[2])


def _text(file: str) -> str:
    return (files("vminlab.data") / "examples" / file).read_text(encoding="utf-8")
