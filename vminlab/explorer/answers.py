"""What each tab of the page shows for a state. Nothing here depends on an earlier state."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import vminlab
from vminlab import Case, ColumnResult, Comparison, IdealStudy, Result, Spec
from vminlab.case import CASE_KEYS
from vminlab.case.model import written_keys
from vminlab.case.specs import SPLIT_KINDS
from vminlab.errors import InputError, VminlabError
from vminlab.explorer.controls import as_line, tab_of
from vminlab.explorer.form import Control
from vminlab.explorer.state import CASE_FILE, State
from vminlab.report.document import Block, Series, Table, Verbatim, Verdict
from vminlab.report.html import excerpt, picture
from vminlab.report.kinds import page_of
from vminlab.report.mixture import title_of
from vminlab.report.quantities import DisplayUnits
from vminlab.report.streams import two_liquid_sentences
from vminlab.result import Progress

T = TypeVar("T")

COLUMN_FILE = "column.toml"
SNAP = 0.02  # a click this close to a point, as a share of each axis, means that point
# These characters mean the same in cmd.exe, PowerShell and a Unix shell.
_BARE = re.compile(r"[\w./:=+-]+", re.ASCII)
_QUOTABLE = re.compile(r"[\w ./:=+,()'-]+", re.ASCII)


@dataclass(frozen=True)
class Answer:
    """The content of the open tab. `summary`, `tables` and `details` are HTML.

    The button "Save the report" saves `result`, or `error` if there is no result. `proposal` is
    a case that the tab offers to save. The diagram's tab plots `diagram`, and the profiles of the
    clicked `column` and its `ideal` twin.
    """

    title: str = ""
    error: str = ""
    result: Result | None = None
    summary: str = ""
    tables: str = ""
    controls: tuple[Control, ...] = ()
    details: str = ""
    proposal: Case | None = None
    diagram: Comparison | None = None
    column: ColumnResult | None = None
    ideal: IdealStudy | None = None


class Studies:
    """Runs the studies for one page, and keeps the latest result of each."""

    def __init__(self) -> None:
        self._latest: dict[object, tuple[object, Any]] = {}

    def run(self, study: Callable[..., T], state: State, progress: Progress, **options: Any) -> T:
        """Call a study on the state's case, unless its latest call had the same input."""
        known_input, result = self._latest.get(study, (None, None))
        if known_input != (state.text, options):
            result = study(state.case, progress=progress, **options)
            self._latest[study] = (state.text, options), result
        return result  # type: ignore[no-any-return]


def answers(state: State, studies: Studies, progress: Progress) -> Iterator[Answer]:
    """Yield the content of the open tab. Each answer adds slower parts to the one before it."""
    tabs = {"diagram": _diagram, "wall": _wall, "options": _options, "case": _case_file}
    title = "The case is not valid"
    try:
        title = title_of(state.case, "Feed")
        for answer in tabs[tab_of(state)](state, studies, progress):
            yield replace(answer, title=title)
    except VminlabError as error:
        yield Answer(title, error=str(error), summary=excerpt([], [str(error)]))


def _case_file(state: State, studies: Studies, progress: Progress) -> Iterator[Answer]:
    yield Answer(summary=excerpt(["This is a valid case."], state.case.warnings))


def _diagram(state: State, studies: Studies, progress: Progress) -> Iterator[Answer]:
    method = state.view.alpha_method
    diagram = studies.run(vminlab.compare, state, progress, alpha_method=method)
    blocks = page_of(diagram).parts()[0]
    command = command_for("diagram", state.case, CASE_FILE, ["--alpha-method", method])
    tables = [block for block in blocks if isinstance(block, Table)]
    answer = Answer(
        result=diagram,
        summary=excerpt([block for block in blocks if isinstance(block, Verdict)]),
        tables=excerpt([*tables, *command], diagram.warnings),
        diagram=diagram,
    )
    if not state.view.point:
        yield replace(answer, details=excerpt(["Click in the diagram to solve a column there."]))
        return
    yield answer
    try:
        column = vminlab.solve_column(_clicked_case(state, diagram))
    except VminlabError as error:
        yield replace(answer, details=excerpt([], [str(error)]))
        return
    ideal = _ideal_twin(diagram, column)
    blocks_of_column = [
        *_comparison(column, ideal),
        *command_for("column", column.case, COLUMN_FILE),
    ]
    yield replace(
        answer,
        controls=(Control("button", "save proposal", "Save this column"),),
        details=excerpt(blocks_of_column, column.warnings),
        proposal=column.case,
        column=column,
        ideal=ideal,
    )


def _clicked_case(state: State, diagram: Comparison) -> Case:
    """Return the case of the column at the clicked place, or at a marked point close to it."""
    D, VT = state.view.point
    if not (0 < D < 1 and VT > 0):
        raise InputError("That place is outside the diagram. Click between D = 0 and D = 1.")
    typed = state.case
    case = typed if typed.is_plain else diagram.case
    points = diagram.points.values()
    height = max(point.VT for point in points)
    nearest = min(points, key=lambda point: abs(point.D - D) + abs(point.VT - VT) / height)
    if abs(nearest.D - D) < SNAP and abs(nearest.VT - VT) < SNAP * height:
        own = nearest.column
        return case.copy_with(
            specs=own.case.specs, stages=own.stages, feed_stage=own.feed_stage, cuts=(), products=()
        )
    stages = case.stages or max(point.stages for point in points)
    specs = Spec("D", D), Spec("VT", VT)
    return case.copy_with(specs=specs, stages=stages, cuts=(), products=())


def _ideal_twin(diagram: Comparison, column: ColumnResult) -> IdealStudy | None:
    """Solve the column at constant α with the same D and V_T, if possible with the same stages."""
    specs = Spec("D", column.D), Spec("VT", column.VT)
    for stages, feed_stage in ((column.stages, column.feed_stage), (None, None)):
        with suppress(VminlabError):
            return vminlab.study_ideal(
                diagram.alpha,
                diagram.case.feed,
                diagram.q,
                specs=specs,
                stages=stages,
                feed_stage=feed_stage,
            )
    return None


def _comparison(column: ColumnResult, ideal: IdealStudy | None) -> list[Block]:
    """Describe a clicked column, with Underwood's figures beside the rigorous ones."""
    units = DisplayUnits(column.case)
    sentences = [
        f"At D = {column.D:.4f} and V_T = {column.VT:.4f}, with {column.stages} stages, the "
        f"reboiler takes {units.duty.text(column.Q_reboiler)} and the condenser removes "
        f"{units.duty.text(column.Q_condenser)}. The reflux ratio is {column.reflux_ratio:.4g}, "
        f"and the boil-up ratio is {column.boilup_ratio:.4g}."
    ]
    products = {"top": column.x_top, "bottom": column.x_bottom}
    if ideal and ideal.solutions:
        point = ideal.solutions[0]
        sentences.append(
            f"By Underwood, these ratios are {point.reflux_ratio:.4g} and {point.boilup_ratio:.4g}."
        )
        products |= {"top, Underwood": point.x_top, "bottom, Underwood": point.x_bottom}
    series = [Series(name, units.fractions(x), units.share()) for name, x in products.items()]
    text = " ".join([*sentences, *two_liquid_sentences(column)])
    return [text, Table("", [Series("component", column.components), *series])]


def _solve_column(case: Case, progress: Progress) -> ColumnResult:
    return vminlab.solve_column(case)


def _wall(state: State, studies: Studies, progress: Progress) -> Iterator[Answer]:
    """Show the case's own wall column. If the case has no wall, propose a design."""
    case = state.case
    result: Result
    if case.wall:
        result = column = studies.run(_solve_column, state, progress)
        answer = Answer(controls=tuple(_split_controls(column)))
        remark = None
    else:
        result = design = studies.run(vminlab.design, state, progress)
        controls = (
            Control("button", "use proposal", "Use this design as the case"),
            Control("button", "save proposal", "Save this design"),
        )
        answer = Answer(controls=controls, proposal=design.case)
        remark = (
            "Your case has no wall, so this is a proposed design with its own stages. To save it "
            "as your case, or to change its stages or its splits, use the design as the case."
        )
    command = command_for("column" if case.wall else "design", case, CASE_FILE)
    blocks = page_of(result).parts()[0]
    verdicts = [block for block in blocks if isinstance(block, Verdict)]
    details = excerpt([*blocks[len(verdicts) :], *command])
    summary = excerpt([*verdicts, remark], result.warnings)
    answer = replace(answer, result=result, summary=summary, details=details)
    yield answer
    pictures = ""
    for view in ("profiles", "splits"):
        with suppress(VminlabError):  # the map of the splits needs a purity for each product
            pictures += picture(result, view)
        yield replace(answer, details=pictures + details)


def _split_controls(column: ColumnResult) -> Iterator[Control]:
    """Yield a slider for each split of the wall that the other specs leave free."""
    given = [spec.kind for spec in column.case.specs if spec.kind in SPLIT_KINDS]
    free = len(column.products) + 2 - (len(column.case.specs) - len(given))
    movable = list(dict.fromkeys([*given, *SPLIT_KINDS]))[:free]
    for kind in SPLIT_KINDS:
        share = getattr(column, kind)
        label = kind.replace("_", " ")
        span = (0.005, 0.995, 0.001)
        is_fixed = kind not in movable
        yield Control("slider", kind, label, share, f"{share:.3f}", span, is_disabled=is_fixed)
    yield Control("button", "least heat", "Go to the least heat", is_disabled=not given)


def _options(state: State, studies: Studies, progress: Progress) -> Iterator[Answer]:
    ranking = studies.run(vminlab.options, state, progress)
    names = tuple(option.name for option in ranking.options)
    if state.view.option in names:
        ranking = ranking.choose(state.view.option)
    rank = str(names.index(ranking.chosen) + 1)
    command = command_for("options", state.case, CASE_FILE, ["--option", rank])
    answer = Answer(
        result=ranking,
        summary=excerpt([*page_of(ranking).parts()[0], *command], ranking.warnings),
        controls=(
            Control("select", "option", "the option to show", ranking.chosen, options=names),
            Control("button", "save proposal", "Save this option"),
        ),
        proposal=ranking.case_to_save,
    )
    yield answer
    yield replace(answer, details=picture(ranking, "flowsheet"))


def command_for(name: str, case: Case, file: str, extra: Sequence[str | None] = ()) -> list[Block]:
    """Return a sentence and the command that gives a tab's figures.

    The command reads the case from `file` if flags cannot hold it. `extra` is one more flag and
    its value, and is left out if the value is None.
    """
    words = _as_flags(case)
    sentence = "This command gives the same figures:"
    if not (words and all(map(_QUOTABLE.fullmatch, words))):
        sentence = f"After you save {file}, this command gives the same figures:"
        words = [file]
    if all(extra):
        words += map(str, extra)
    quoted = (word if _BARE.fullmatch(word) else f'"{word}"' for word in words)
    return [sentence, Verbatim(" ".join(["vminlab", name, *quoted]))]


def _as_flags(case: Case) -> list[str] | None:
    """Write a case as names and flags. Return None if one of its keys does not fit in a flag."""
    keys = written_keys(case, digits=12)
    names = keys.pop("components")
    if as_line(names) is None or any(re.search("^-|/", name) for name in names):
        return None
    words = list(names)
    for name, value in keys.items():
        key = CASE_KEYS[name]
        if name in ("format", "title", "units", "view"):  # these change no figure
            continue
        if not key.flag or as_line(value) is None:
            return None
        if value is True:
            words.append(key.flag)
        elif key.kind.repeats and isinstance(value, list):
            for item in value:
                words += [key.flag, _for_shell(item)]
        else:
            words += [key.flag, _for_shell(str(as_line(value)).replace(", ", ","))]
    return words


def _for_shell(text: str) -> str:
    """Avoid the per cent sign, which cmd.exe expands, and the degree sign, which it may lack."""
    text = text.replace("°", "")
    if share := re.fullmatch(r"(.*=)(\S+) (wt|LV)%", text):
        basis = "mass" if share[3] == "wt" else "volume"
        return f"{share[1]}{float(share[2]) / 100:.12g} {basis}"
    return text
