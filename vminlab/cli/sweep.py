"""The command `vminlab sweep`."""

import sys
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from vminlab.case import Case
from vminlab.case.names import split_names
from vminlab.cli.case_flags import CaseFlags, takes_case_flags
from vminlab.cli.output import Force, delivers, progress_bar
from vminlab.cli.parser import Option
from vminlab.errors import Code, InputError, NoSolutionError
from vminlab.result import Result

if TYPE_CHECKING:
    from vminlab.sweeps.points import Request


def _text(metavar: str, text: str) -> Option:
    return Option(metavar=metavar, help=text)


@delivers("sweep")
@takes_case_flags
def sweep(
    flags: CaseFlags,
    vary: Annotated[
        list[str] | None,
        _text("NAME=VALUES", 'Such as q=0,0.5,1 or "pressure=1 bar:15 bar:8". Repeatable.'),
    ] = None,
    rows: Annotated[Path | None, _text("FILE", "A table with one row for each point.")] = None,
    study: Annotated[str, _text("NAME", "The study to repeat. Default: diagram.")] = "diagram",
    out: Annotated[Path | None, _text("FILE.csv", "Save each row as it finishes.")] = None,
    resume: Annotated[bool, Option("--resume", help="Compute only what --out lacks.")] = False,
    overwrite: Annotated[bool, Option("--overwrite", help="Replace --out if it exists.")] = False,
    approach: Annotated[str | None, _text("DT", "For arrangements. Default: the case's.")] = None,
    hp: Annotated[str | None, _text("P", "For arrangements: a fixed high pressure.")] = None,
    products: Annotated[str | None, _text("GROUPS", "For arrangements, such as AB/C/DE.")] = None,
    rigorous: Annotated[
        bool, Option("--rigorous", help="For arrangements: add real columns.")
    ] = False,
    workers: Annotated[int | None, _text("N", "Processes. Default: one for each core.")] = None,
    scheduler: Annotated[str | None, _text("ADDRESS", "Use this Dask cluster.")] = None,
    force: Force = False,
) -> Result:
    """Repeat a study at every combination of the varied values, or at each row of a table.

    You can vary any key of the case, one fraction of the feed such as feed:hexane, a spec such as
    x_top:hexane, or an argument of the study such as hp. Values are a list, or FIRST:LAST:COUNT.
    feed=grid:10 gives every feed in steps of 1/10.

    The studies are diagram, column, arrangements, sequences, design, options, stages, fit and vle.
    To see a saved sweep again, give its CSV file in place of CASE. Views: triangle, lines.
    """
    from vminlab.sweeps.file import open_sweep
    from vminlab.sweeps.points import read_request, read_rows
    from vminlab.sweeps.run import plan_sweep, solve_sweep

    options = {"approach": approach, "hp": hp, "products": products, "rigorous": rigorous}
    if saved := _saved_file(flags):
        if any((vary, rows, out, resume, overwrite, *options.values(), flags.given())):
            raise InputError(
                f"{saved} is taken as a saved sweep, which can only be shown. To finish that "
                "sweep, run the command that started it, with --resume. To use the file's rows as "
                "points, give it to --rows.",
                Code.CONFLICT,
            )
        return open_sweep(saved)[0]
    if vary and rows:
        raise InputError("--vary and --rows both give the points. Choose one.", Code.CONFLICT)
    request, file_warnings = read_rows(rows) if rows else (read_request(vary or []), ())
    job = plan_sweep(_base_case(flags, request), request, study, options)
    overwrite = overwrite or (force and not resume)
    done = 0
    try:
        with progress_bar("Points") as bar:

            def progress(count: int, total: int) -> None:
                nonlocal done
                done = count
                if bar:
                    bar(count, total)

            result, _ = solve_sweep(job, out, resume, overwrite, workers, scheduler, progress)
    except KeyboardInterrupt:
        print(f"Stopped.{_how_to_continue(out, done)}", file=sys.stderr)
        raise
    except NoSolutionError as error:
        raise error.reworded(error.reason + _how_to_continue(out, done), error.proven) from None
    return replace(result, warnings=(*file_warnings, *result.warnings))


def _saved_file(flags: CaseFlags) -> str | None:
    words = flags.source or []
    is_table = len(words) == 1 and Path(words[0]).suffix.lower() in (".csv", ".tsv", ".xlsx")
    return words[0] if is_table else None


def _base_case(flags: CaseFlags, request: "Request") -> Case:
    """Return the case, which need not give a pressure or a feed that every point sets."""
    from vminlab.sweeps.points import Variable, read_values, usual_name

    varied = {usual_name(name): values for name, values in request.columns}
    varied = {name: v for name, v in varied.items() if isinstance(v, str) or None not in v}
    defaults: dict[str, Any] = {}
    if "pressure" in varied:
        pressure = Variable("pressure", "pressure", dimension="pressure")
        defaults["pressure"] = pressure.as_typed(
            next(iter(read_values(pressure, varied["pressure"])), None)
        )
    names = [name for word in flags.source or () for name in split_names(word)]
    if len(names) > 1 and ("feed" in varied or set(names) <= varied.keys()):
        defaults["feed"] = [1] * len(names)
    return flags.build(**defaults)


def _how_to_continue(out: Path | None, done: int) -> str:
    if not done:
        return ""
    if out is None:
        return " Nothing was saved. With --out FILE.csv, each row is saved as it finishes."
    return f" {out} holds {done:,} finished points. Run the same command with --resume."
