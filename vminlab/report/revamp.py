"""The tables of each option's savings, and of an existing column's excess heat and its remedies."""

from collections.abc import Iterator

from vminlab.equipment.prices import NOZZLE
from vminlab.report.document import (
    CAPITAL,
    PERCENTAGE,
    YEARLY_COST,
    Block,
    Detail,
    Quantity,
    Series,
    Table,
    Verdict,
)
from vminlab.report.equipment import YEARS, money
from vminlab.report.quantities import DisplayUnits
from vminlab.result.wording import listed
from vminlab.studies.options import Options
from vminlab.studies.uncertainty import interval_sentence
from vminlab.synthesis.existing import Excess
from vminlab.synthesis.option import Option
from vminlab.synthesis.revamp import PREHEATER
from vminlab.synthesis.settings import SPARE_AREA

YEARLY_CO2 = Quantity("t/year", "kg/year", scale=1e3, format="z,.0f")
CAUSES = {
    "purity": "purity beyond the limits",
    "feed_stage": "the feed stage",
    "pressure": "the pressure",
    "stages": "the number of stages",
}
ASSUMPTIONS = (
    "The capital counts only what is added. The condenser and the reboiler are assumed to have "
    f"{SPARE_AREA - 1:.0%} of spare area, and any further area is bought. A new feed point costs "
    f"{money(NOZZLE)}. Better trays close one third of the gap to an efficiency of 1. The feed is "
    "preheated by the bottoms, whose heat is assumed to have no other use. The cost of a shutdown "
    "is not counted."
)


def revamp_blocks(study: Options, excess: Excess) -> list[Block]:
    """Return the verdict on an existing column, the causes of its excess heat, and the savings."""
    note = (
        "Every change includes running to spec, which is free, so a payback counts only the "
        f"further saving. No tray exceeds {excess.flooding_limit:.0%} of flooding."
    )
    if excess.Q_min_range:
        note += " " + interval_sentence(
            "the least heat", excess.Q_min, excess.Q_min_range, excess.unsure
        )
    return [
        Verdict(" ".join((*_excess_sentences(study, excess), _advice(study)))),
        _cause_table(study, excess),
        savings_table(study),
        note,
        Detail(ASSUMPTIONS),
    ]


def _excess_sentences(study: Options, excess: Excess) -> Iterator[str]:
    duty = DisplayUnits(study.case).duty
    now, least = excess.Q_reboiler, excess.Q_min
    if least <= 0:
        yield f"This column takes {duty.text(now)}. At best, the heat of its feed would be enough."
    else:
        yield (
            f"This column takes {abs(now / least - 1):.0%} {'more' if now >= least else 'less'} "
            f"heat than the least that your limits need: {duty.text(now)} against "
            f"{duty.text(least)}."
        )
    if study.option(study.baseline).missed_limits:
        yield "It does not keep those limits."
    elif now > least:
        yield f"The largest cause is {CAUSES[max(excess.parts, key=excess.parts.__getitem__)]}."


def _advice(study: Options) -> str:
    best = study.option(study.best)
    if best.missed_limits:
        return "No change that was tried keeps the limits without flooding. Lower the feed rate."
    if best.name == study.baseline or not best.saving:
        return "No change that was tried is worth its cost."
    saved, payback = best.saving.operating_cost, best.saving.payback
    effect = f"saves {money(saved)}" if saved >= 0 else f"costs {money(saved)} more"
    capital = f"{money(best.capital_cost)} of capital" if best.capital_cost else "no capital"
    if best.capital_cost and payback:
        capital += f", which pays back in {payback:.1f} years"
    return f"The best change is “{best.name}”. It {effect} a year, and needs {capital}."


def _cause_table(study: Options, excess: Excess) -> Table:
    units = DisplayUnits(study.case)
    heats = list(excess.parts.values())
    shares = [heat / excess.Q_min if excess.Q_min > 0 else None for heat in heats]
    is_lower = excess.pressure < study.case.pressure
    remedies = [
        "at the limits",
        f"on stage {excess.feed_stage}",
        f"at {units.P.text(excess.pressure, 3)}" if is_lower else "as it is",
        "with stages to spare",
    ]
    return Table(
        "The causes of the excess heat, removed in this order",
        [
            Series("cause", [CAUSES[name] for name in excess.parts]),
            Series("heat", heats, units.duty, format="z.3g"),
            Series("of the least", shares, PERCENTAGE),
            Series("at best", remedies),
        ],
    )


def savings_table(study: Options) -> Table:
    """Tabulate what each option saves in a year against the baseline, and what that costs."""
    options, units = study.options, DisplayUnits(study.case)
    savings = [each.saving for each in options if each.saving]
    names = flooding = None
    if study.excess:
        names = Series("option", [_name_with_changes(study, each) for each in options])
        flooding = Series("flooding", [k.column.flooding for k in options], PERCENTAGE, ".0f")
    return Table(
        f"Savings against “{study.baseline}”",
        [
            Series("rank", range(1, len(options) + 1), format="d"),
            names,
            Series("utilities", [each.operating_cost for each in savings], YEARLY_COST),
            Series("heat", [each.heat for each in savings], units.duty, format="z.3g"),
            None if study.excess else Series("CO2", [each.CO2 for each in savings], YEARLY_CO2),
            Series("extra capital", [each.extra_capital for each in savings], CAPITAL),
            Series("payback", [each.payback or None for each in savings], YEARS),
            flooding,
        ],
    )


def _name_with_changes(study: Options, option: Option) -> str:
    old, new = study.option(study.baseline).case, option.case
    units = DisplayUnits(study.case)
    changes = []
    if new.pressure != old.pressure:
        changes.append(units.P.text(new.pressure, 3))
    if new.feed_stage != old.feed_stage:
        changes.append(f"stage {new.feed_stage}")
    if new.murphree != old.murphree:
        changes.append(f"efficiency {new.murphree:.2f}")
    changes += [f"feed at {units.T.text(e.T, 3)}" for e in option.exchangers if e.name == PREHEATER]
    if option.power:
        changes.append(f"{units.power.text(option.power, 3)} of power")
    return f"{option.name}: {listed(changes, 'and')}" if changes else option.name
