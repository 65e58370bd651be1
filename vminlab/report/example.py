"""The page of `vminlab example`."""

from vminlab.report.document import Page, Table
from vminlab.studies.example import Examples

RESULT = Examples


def page(result: Examples) -> Page:
    """List the examples, or say how to run the one that was written."""
    rows = [(example.name, example.summary) for example in result.examples]
    table = Table.of_rows("", ["name", "what it shows"], rows)
    if result.path is None:
        return Page("Examples", [table, "Write one with: vminlab example NAME"])
    (example,) = result.examples
    path = f'"{result.path}"' if " " in result.path else result.path
    command = example.command.replace(example.file, path)
    return Page(f"Wrote {result.path}", [table, f"Run it with: {command}"])
