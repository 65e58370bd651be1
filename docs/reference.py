"""Write the reference at the end of python.md from the docstrings of the public names."""

import dataclasses
import inspect
import re
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from types import ModuleType
from typing import Any

import vminlab

PAGE = Path(__file__).with_name("python.md")
MARK = "<!-- `python docs/reference.py` writes the rest of this page. -->"


def page_text() -> str:
    """Return python.md with its hand-written opening and a fresh reference."""
    opening = PAGE.read_text(encoding="utf-8").partition(MARK)[0]
    blocks = [
        "## Functions",
        *entries(vminlab, inspect.isfunction),
        "## Classes",
        *entries(vminlab, inspect.isclass),
        "## Underwood's theory",
        *entries(vminlab.ideal, inspect.isfunction),
        *entries(vminlab.ideal, inspect.isclass),
    ]
    return opening + "\n\n".join([MARK, *blocks]) + "\n"


def entries(module: ModuleType, is_wanted: Any) -> Iterator[str]:
    prefix = module.__name__.removeprefix("vminlab").removeprefix(".")
    for name in sorted(module.__all__):
        item = getattr(module, name)
        if not is_wanted(item):
            continue
        yield f"### {prefix}.{name}" if prefix else f"### {name}"
        if inspect.isfunction(item):
            yield f"```text\n{signature(name, item)}\n```"
        yield markdown(inspect.getdoc(item) or "")
        if inspect.isclass(item):
            yield from members(item)


def markdown(docstring: str) -> str:
    """Turn a docstring's sections into lists, and its example into a block of code."""
    text, mark, example = docstring.partition(">>> ")
    text = re.sub(r"(?m)^(Args|Attributes|Raises|Returns):$", r"\1:\n", text)
    text = re.sub(r"(?m)^    (\w+(?:, \w+)*): ", r"- `\1`: ", text)
    text = re.sub(r"(?m)^ {4,}", "  ", text).replace("Args:", "Arguments:")
    return f"{text}```text\n{mark}{example}\n```" if mark else text


def members(kind: type) -> Iterator[str]:
    """Yield the list of a class's fields, and the list of its own methods and properties."""
    if dataclasses.is_dataclass(kind):
        names = [field.name for field in dataclasses.fields(kind) if field.name[0] != "_"]
        yield f"Fields: {', '.join(f'`{name}`' for name in names)}."
    lines = []
    for name, member in vars(kind).items():
        if name.startswith("_"):
            continue
        if isinstance(member, property | cached_property):
            head = name
        elif inspect.isroutine(member):
            member = getattr(kind, name)
            head = signature(name, member, width=1000)
        else:
            continue
        if text := inspect.getdoc(member):
            lines.append(f"- `{head}`: {' '.join(text.partition('>>>')[0].split())}")
    if lines:
        yield "\n".join(lines)


def signature(name: str, function: Any, width: int = 90) -> str:
    """Return a function's call with its defaults, and the name of the type that it returns."""
    declared = inspect.signature(function)
    parameters = [
        parameter.replace(annotation=parameter.empty)
        for parameter in declared.parameters.values()
        if parameter.name != "self"
    ]
    call = str(inspect.Signature(parameters))
    returned = inspect.formatannotation(declared.return_annotation).replace("'", "")
    returned = re.sub(r"numpy\.ndarray\[.*float64\]\]", "ndarray", returned)
    returned = re.sub(r"(\w+\.)+(?=\w)", "", returned)
    if len(name + call + returned) > width:
        call = "(\n    " + re.sub(r", (?=[\w*])", ",\n    ", call[1:-1]) + ",\n)"
    return f"{name}{call} -> {returned}"


if __name__ == "__main__":
    PAGE.write_text(page_text(), encoding="utf-8")
