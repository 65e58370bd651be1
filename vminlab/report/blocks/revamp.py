"""A column that stands: its excess heat, the causes, and what each measure saves."""

from collections.abc import Iterator

from vminlab.equipment.prices import NOZZLE
from vminlab.report.blocks.equipment import money, thousands
from vminlab.report.document import Detail, Heading, Table, Verdict, table_of
from vminlab.report.units import Series, Shown
from vminlab.result.wording import listed
from vminlab.studies.options import Options
from vminlab.studies.uncertainty import interval_sentence
from vminlab.synthesis.existing import Excess
from vminlab.synthesis.option import Option
from vminlab.synthesis.settings import SPARE_AREA

CAUSES = {
    "purity": "purity beyond the specs",
    "feed_stage": "the feed stage",
    "pressure": "the pressure",
    "stages": "the finite stages",
}
_BASIS = (
    "Capital is only for what is added. The condenser and the reboiler are taken to have "
    f"{SPARE_AREA - 1:.0%} of spare area, and any more is bought. A new feed point costs "
    f"{money(NOZZLE)}. Better trays close a third of their gap to an efficiency of 1. The feed is "
    "preheated by the bottoms, whose heat is taken to have no other use. No shutdown is counted."
)


def revamp_blocks(study: Options, excess: Excess) -> list[Table | str]:
    span = excess.Q_min_range
    return [
        Verdict(" ".join((*_how_far(study, excess), *_what_to_do(study)))),
        _causes(study, excess),
        _measures(study),
        "Each also runs to spec, and its payback counts only what it saves beyond that. No tray "
        f"goes past {excess.flooding_limit:.0%} of flooding."
        + (
            f" {interval_sentence('the least heat', excess.Q_min, span, excess.unsure)}"
            if span
            else ""
        ),
        Detail(_BASIS),
    ]


def _how_far(study: Options, excess: Excess) -> Iterator[str]:
    shown, (now, least) = Shown(study.case), (excess.Q_reboiler, excess.Q_min)
    if least <= 0:
        yield f"This column takes {shown.duty(now)}, and at best its feed's own heat would do."
    else:
        yield (
            f"This column takes {abs(now / least - 1):.0%} {'more' if now >= least else 'less'} "
            f"heat than the least for your specs: {shown.duty(now)} against {shown.duty(least)}."
        )
    if not all(limit.is_kept for limit in study.option(study.baseline).limits):
        yield "It misses those specs."
    elif now > least:
        yield f"The largest cause is {CAUSES[max(excess.parts, key=excess.parts.__getitem__)]}."


def _what_to_do(study: Options) -> Iterator[str]:
    best = next((o for o in study.options if all(k.is_kept for k in o.limits)), None)
    if best is None:
        yield "Nothing that was tried keeps them without flooding it: lower the feed rate."
    elif best.name == study.baseline or not (saving := best.saving):
        yield "No change that was tried is worth its cost."
    else:
        way = "saves" if saving.operating_cost >= 0 else "costs a further"
        price = "with no capital"
        if best.capital_cost:
            price = f"for {money(best.capital_cost)}"
            price += f" that pays back in {saving.payback:.1f} years" if saving.payback else ""
        yearly = money(saving.operating_cost)
        yield f"The best step is “{best.name}”. It {way} {yearly} a year, {price}."


def _causes(study: Options, excess: Excess) -> Table:
    shown, parts = Shown(study.case), list(excess.parts.values())
    is_lower = excess.pressure < study.case.pressure
    ideals = [
        "at the limits",
        f"on stage {excess.feed_stage}",
        f"at {shown.text('P', excess.pressure, 3)}" if is_lower else "as it is",
        "with stages to spare",
    ]
    columns: list[Series] = [
        (Heading("cause"), [CAUSES[name] for name in excess.parts]),
        shown.series("heat", "duty", parts, "z.3g"),
        (
            Heading("of the least", "z.1%"),
            [Q / excess.Q_min if excess.Q_min > 0 else None for Q in parts],
        ),
        (Heading("at best"), ideals),
    ]
    return table_of("The excess, each part after those above it", columns)


def _measures(study: Options) -> Table:
    every, shown = [each for each in study.options if each.saving], Shown(study.case)
    savings = [each.saving for each in every if each.saving]
    columns: list[Series] = [
        (Heading("rank", "d"), range(1, len(every) + 1)),
        (Heading("option"), [each.name + _changes(study, each) for each in every]),
        thousands("saves", (each.operating_cost for each in savings), "kUSD/y"),
        thousands("capital", (each.capital_cost for each in every)),
        (Heading("payback [years]", ".1f"), [each.payback or None for each in savings]),
        shown.series("saves heat", "duty", [each.heat for each in savings], "z.3g"),
        (Heading("flooding", ".0%"), [each.column.flooding for each in every]),
    ]
    return table_of("What can be done, by rising annual cost", columns)


def _changes(study: Options, option: Option) -> str:
    now, new, shown = study.option(study.baseline).case, option.case, Shown(study.case)
    said = [shown.text("P", new.pressure, 3)] * (new.pressure != now.pressure)
    said += [f"stage {new.feed_stage}"] * (new.feed_stage != now.feed_stage)
    said += [f"efficiency {new.murphree:.2f}"] * (new.murphree != now.murphree)
    said += [f"feed at {shown.text('T', e.T, 3)}" for e in option.exchangers if "feed" in e.name]
    said += [f"{shown.text('power', option.power, 3)} of power"] * bool(option.power)
    return f": {listed(said, 'and')}" if said else ""
