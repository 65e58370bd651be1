"""--help in groups, with what a newcomer needs first."""

from dataclasses import fields
from typing import Any

from typer.core import TyperCommand, TyperGroup

GROUPS = {
    "Start here": {
        "diagram": "The least heat for each split, and how wrong the shortcut is.",
        "column": "One rigorous column or flowsheet, with its size or its flooding.",
        "options": "What to build, or to do to a column that stands, and what it saves.",
        "example": "Write a case file to start from.",
    },
    "Look closer": {
        "explore": "The diagram, a dividing wall and the options, live in the browser.",
        "design": "The stages of one shell, with a dividing wall for three products.",
        "stages": "Heat against the number of stages.",
        "sweep": "A study over a range of feeds, pressures or specs.",
        "show": "A saved result again.",
    },
    "Check against data": {
        "vle": "A pair's vapour-liquid equilibrium, with its range.",
        "fit-column": "A column's tray efficiency, from test runs.",
        "fit-kij": "A pair's kij or NRTL, from measurements.",
        "components": "What a name is taken to be, and its constants.",
    },
    "The shortcut": {
        "ideal": "The Vmin diagram at constant relative volatility.",
        "fit": "The α that suits the shortcut best, or α against pressure.",
        "arrangements": "Double effects and coupled columns, by their vapour.",
        "sequences": "Every sequence of simple columns, by its vapour.",
        "reproduce": "The papers' tables.",
    },
}


class Commands(TyperGroup):
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        for title, commands in GROUPS.items():
            with formatter.section(title):
                formatter.write_dl([(f"{name:12}", text) for name, text in commands.items()])


class Flags(TyperCommand):
    def format_options(self, ctx: Any, formatter: Any) -> None:
        from vminlab.cli.case_flags import CaseFlags
        from vminlab.cli.output import Outputs

        titles = dict.fromkeys((each.name for each in fields(Outputs)), "Output")
        if any(each.name == "source" for each in self.params):  # it takes a case
            of_case = [each.name for each in fields(CaseFlags)]
            titles |= dict.fromkeys(of_case, "The column")
            titles |= dict.fromkeys(of_case[: of_case.index("stages")], "The case")
        groups = {title: list[Any]() for title in ("The case", "Options", "Output", "The column")}
        for each in self.get_params(ctx):
            if record := each.get_help_record(ctx):
                groups[titles.get(str(each.name), "Options")].append(record)
        for title, records in groups.items():
            if records:
                with formatter.section(title):
                    formatter.write_dl(records)
