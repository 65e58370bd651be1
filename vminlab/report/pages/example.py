"""The page of `vminlab example`."""

from vminlab.report.document import Heading, Page, Table
from vminlab.studies.example import Examples


def page(result: Examples) -> Page:
    table = Table(
        "",
        [Heading("name"), Heading("what it shows")],
        [[example.name, example.summary] for example in result.examples],
    )
    if result.path is None:
        return Page("Examples", [table, "Write one with: vminlab example NAME"])
    (example,) = result.examples
    path = f'"{result.path}"' if " " in result.path else result.path
    command = example.command.replace(example.file, path)
    return Page(f"Wrote {result.path}", [table, f"Run it with: {command}"])
