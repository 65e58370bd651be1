"""`vminlab sweep`."""

import sys
from pathlib import Path
from typing import Annotated, Any

from vminlab.case import Case
from vminlab.case.names import split_names
from vminlab.cli.case_flags import CaseFlags, takes_case_flags
from vminlab.cli.output import Force, delivers, progress_bar
from vminlab.cli.parser import Option
from vminlab.errors import InputError, NoSolutionError
from vminlab.result import Result


def _text(metavar: str, text: str) -> Option:
    return Option(metavar=metavar, help=text)


@delivers("sweep")
@takes_case_flags
def run(
    flags: CaseFlags,
    vary: Annotated[
        list[str] | None,
        _text("NAME=VALUES", 'Repeat it: q=0,0.5,1, "pressure=1 bar:15 bar:8", feed=grid:10.'),
    ] = None,
    out: Annotated[Path | None, _text("FILE.csv", "Save each row as it finishes.")] = None,
    resume: Annotated[bool, Option("--resume", help="Compute only what --out lacks.")] = False,
    overwrite: Annotated[bool, Option("--overwrite", help="Replace --out if it exists.")] = False,
    study: Annotated[str, _text("NAME", "diagram, column or arrangements.")] = "diagram",
    approach: Annotated[str | None, _text("DT", 'Arrangements: default "10 K".')] = None,
    hp: Annotated[str | None, _text("P", 'Arrangements: a fixed high pressure, "6 bar".')] = None,
    products: Annotated[str | None, _text("GROUPS", "Arrangements: such as AB/C/DE.")] = None,
    rigorous: Annotated[bool, Option("--rigorous", help="Arrangements: add duties.")] = False,
    workers: Annotated[int | None, _text("N", "Processes; default one for each core.")] = None,
    scheduler: Annotated[str | None, _text("ADDRESS", "Use this Dask cluster.")] = None,
    force: Force = False,
) -> Result:
    """Run the diagram, your column or the arrangements at every combination of the varied values.

    Vary a number of the case, such as pressure or feed_rate; feed, or one fraction as feed:NAME;
    a spec of the column, such as x_top:hexane; or the arrangements' approach or hp.
    Values are a list, or FIRST:LAST:COUNT.
    A sweep's own CSV file in place of CASE is shown again. Views: triangle, lines.
    """
    from vminlab.studies.sweep.run import run_sweep
    from vminlab.studies.sweep.saved import open_sweep

    given = {"approach": approach, "hp": hp, "products": products, "rigorous": rigorous}
    options = {name: value for name, value in given.items() if value}
    if saved := _saved_file(flags):
        if vary or out or resume or overwrite or options or flags.given():
            raise InputError(
                f"{saved} is taken as a saved sweep, which can only be shown. To finish it, run "
                "the command that started it, with --resume."
            )
        return open_sweep(saved)[0]

    case = _case(flags, vary or [])
    overwrite = overwrite or (force and not resume)
    done = 0
    try:
        with progress_bar("Points") as bar:

            def progress(count: int, total: int) -> None:
                nonlocal done
                done = count
                if bar:
                    bar(count, total)

            return run_sweep(
                case, vary or [], study=study, options=options, out=out, resume=resume,
                overwrite=overwrite, workers=workers, scheduler=scheduler, progress=progress,
            )[0]  # fmt: skip
    except KeyboardInterrupt:
        print(f"Stopped.{_way_on(out, done)}", file=sys.stderr)
        raise
    except NoSolutionError as error:
        raise NoSolutionError(error.reason + _way_on(out, done), error.proven) from error


def _saved_file(flags: CaseFlags) -> str | None:
    words = flags.source or []
    is_table = len(words) == 1 and Path(words[0]).suffix.lower() in (".csv", ".tsv", ".xlsx")
    return words[0] if is_table else None


def _case(flags: CaseFlags, vary: list[str]) -> Case:
    """The case, which may leave out a pressure or a feed that is varied."""
    from vminlab.studies.sweep.vary import as_typed, pairs_in, read_values

    varied = dict(pairs_in(vary))
    defaults: dict[str, Any] = {}
    if "pressure" in varied:
        defaults["pressure"] = as_typed("pressure", read_values("pressure", varied["pressure"])[0])
    count = sum(len(split_names(word)) for word in flags.source or ())
    if "feed" in varied and count > 1:
        defaults["feed"] = [1] * count
    return flags.build(**defaults)


def _way_on(out: Path | None, done: int) -> str:
    if out is None:
        return " Nothing was saved: --out FILE.csv keeps each row as it finishes."
    return f" {out} holds {done:,} finished points. Run the same command with --resume." * bool(
        done
    )
