"""The ways to choose α, and the errors that they leave."""

from dataclasses import replace

from vminlab.fitting.alpha.methods import DEFAULT
from vminlab.report.diagram import flows_table
from vminlab.report.document import Cell, Heading, Page, Table, Verdict, details
from vminlab.report.mixture import (
    component_table,
    constants_table,
    model_blocks,
    product_tables,
    title_of,
)
from vminlab.report.units import per_mole
from vminlab.studies.fit.alpha import AlphaFit

MOST_RUNS_SHOWN = 30
ERROR = "+z.2%"


def page(fit: AlphaFit) -> Page:
    case = fit.case
    flows = {run.name: run.rigorous for run in fit.runs if run.rigorous and run.fitted}
    default, *more = fit.verdict.text.split("\n") if fit.verdict else [""]
    blocks: list[Table | str] = [
        Verdict(_best(fit)),
        f"With {DEFAULT} α, the default: {default}" * bool(default),
        _alphas(fit),
        _methods(fit),
        f"q = {fit.q:.4g}. {_what_was_fitted(fit)}",
        *model_blocks(fit.fluid),
        replace(_runs(fit), detail=fit.runs_from != "table" or len(fit.runs) > MOST_RUNS_SHOWN),
        *details(
            *more,
            component_table(case, fit.letters),
            *product_tables(case, fit.letters),
            flows_table("run", flows, case),
            _all_errors(fit),
            constants_table(fit.fluid, fit.case),
        ),
    ]
    return Page(title_of(case, "Choice of α for the diagram"), blocks)


def _what_was_fitted(fit: AlphaFit) -> str:
    count = sum(run.fitted for run in fit.runs)
    whose = "of your runs" if fit.runs_from == "table" else "rigorous runs"
    if held_out := len(fit.runs) - count:
        return f"α is fitted to {count} {whose}, and checked on {held_out} held-out ones (′)."
    return f"α is fitted to {count} {whose}. For the held-out error, each is left out in turn."


def _alphas(fit: AlphaFit) -> Table:
    headings = [Heading("component"), *map(Heading, fit.methods)]
    rows: list[list[Cell]] = [
        [name, *(float(found.alpha[k]) for found in fit.methods.values())]
        for k, name in enumerate(fit.components)
    ]
    return Table("α, relative to the heaviest", headings, rows)


def _methods(fit: AlphaFit) -> Table:
    headings = [
        Heading("method"), Heading("worst", ".2%"), Heading("at"), Heading("RMS", ".2%"),
        Heading("held out", ".2%"), Heading("miss in D", ".4f"),
    ]  # fmt: skip
    rows: list[list[Cell]] = [
        [name, m.worst_error, m.worst_run, m.rms_error, m.held_out_error, m.worst_D_miss]
        for name, m in fit.methods.items()
    ]
    if fit.runs_from == "table":
        headings.append(Heading("on our columns", ".2%"))
        for row, found in zip(rows, fit.methods.values(), strict=True):
            row.append(found.rigorous_error)
    return Table("The shortcut's error in V_T", headings, rows, main=True)


def _runs(fit: AlphaFit) -> Table:
    shown = list(dict.fromkeys((DEFAULT, fit.best)))
    headings = [Heading("run"), per_mole("D"), per_mole("V_T")]
    rows: list[list[Cell]] = [[run.name, run.D, run.VT] for run in fit.runs]
    if fit.runs_from == "table":
        headings += [per_mole("our D"), per_mole("our V_T"), Heading("gap", ERROR)]
        for row, run in zip(rows, fit.runs, strict=True):
            ours = run.rigorous
            row += [ours.D, ours.VT, ours.VT / run.VT - 1] if ours else [None] * 3
    for row, run in zip(rows, fit.runs, strict=True):
        row += [run.errors[method] for method in shown]
    return Table(
        "Runs, per mole of feed, and the shortcut's error",
        headings + [Heading(method, ERROR) for method in shown],
        rows,
    )


def _all_errors(fit: AlphaFit) -> Table:
    headings = [Heading("run"), Heading("spec 1"), Heading("spec 2"), Heading("fitted")]
    rows: list[list[Cell]] = [
        [
            run.name,
            *(spec.describe(fit.components) for spec in run.specs),
            "yes" if run.fitted else "no",
            *run.errors.values(),
        ]
        for run in fit.runs
    ]
    headings += [Heading(method, ERROR) for method in fit.methods]
    return Table("Specs, and the error of every method", headings, rows, detail=True)


def _best(fit: AlphaFit) -> str:
    best = fit.methods[fit.best]
    sentence = f"The best is {fit.best} α"
    if best.worst_error is not None:
        sentence += f", with a worst error of {best.worst_error:.1%}"
    if best.held_out_error is not None:
        sentence += f", and {best.held_out_error:.1%} on runs that it was not fitted to"
    errors = [error for run in fit.runs if (error := run.errors[fit.best]) is not None]
    if (shortfall := -min(errors, default=0.0)) >= 5e-4:
        return f"{sentence}. It gives up to {shortfall:.1%} too little vapour."
    return f"{sentence}."
