"""The ranked options, and the chosen one's flowsheet."""

from collections.abc import Iterator
from typing import NamedTuple

import panel

from vminlab.case.model import Case
from vminlab.explorer.command import command_for
from vminlab.explorer.diagram_view import CASE_FILE
from vminlab.explorer.drawing import WIDE, Note
from vminlab.explorer.form import Field, Form, field
from vminlab.report.document import Table
from vminlab.report.html import picture
from vminlab.report.kinds import page_of
from vminlab.studies.options import Options


class Chosen(NamedTuple):
    study: Options
    drawing: str
    case: Case  # as it was asked, without the utilities that the study filled in


def chosen(study: Options, name: str | None, case: Case) -> Chosen:
    """The one of that name, if this study has it too."""
    study = study.choose(name) if name and name in (each.name for each in study.options) else study
    return Chosen(study, picture(study, "flowsheet"), case)


def _parted(study: Options) -> tuple[list[Table | str], list[Table | str]]:
    """The page down to its second table, which ends the ranking, and the rest."""
    blocks = page_of(study).parts()[0]
    end = [k for k, each in enumerate(blocks, 1) if isinstance(each, Table)][bool(study.baseline)]
    return blocks[:end], blocks[end:]


class RankingView:
    def __init__(self, form: Form) -> None:
        self.note, self.chosen = Note("options"), ChosenView()
        self.layout = panel.Column(
            self.note.pane, form, self.chosen.drawing, self.chosen.note.pane, **WIDE
        )

    def show(self, study: Options) -> None:
        self.note.show(_parted(study)[0], study.warnings)

    def clear(self, reason: str, is_error: bool) -> None:
        self.note.explain(reason, is_error)
        self.chosen.clear("", False)


class ChosenView:
    def __init__(self) -> None:
        self.drawing, self.note = Note("flowsheet").pane, Note("option")

    def show(self, found: Chosen) -> None:
        study, self.drawing.object, case = found
        rank = ["--option", str([each.name for each in study.options].index(study.chosen) + 1)]
        self.note.show([*_parted(study)[1], *command_for("options", case, CASE_FILE, rank)])

    def clear(self, reason: str, is_error: bool) -> None:
        self.drawing.object = ""
        self.note.explain(reason, is_error)


def option_fields(study: Options | None, name: str | None) -> Iterator[Field]:
    if study:
        names = [each.name for each in study.options]
        yield field(
            "select",
            "option",
            "the option to draw",
            name if name in names else study.chosen,
            options=names,
        )
        yield field("button", "save option", "Save this option")
