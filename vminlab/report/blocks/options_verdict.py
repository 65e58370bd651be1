"""What to build, what that saves, and how sure it is, in plain words."""

from collections.abc import Iterator

from vminlab.bridge.flowsheet.ranges import range_of
from vminlab.report.blocks.equipment import money, tonnes
from vminlab.report.units import Shown
from vminlab.result.wording import listed
from vminlab.studies.options import Options
from vminlab.studies.uncertainty import interval_sentence
from vminlab.synthesis.option import Option

MOST_NAMED = 2


def what_to_build(study: Options) -> str:
    return " ".join((*_what_to_build(study), *_saving(study)))


def how_sure(study: Options) -> str:
    return " ".join((*_how_sure(study), *_at_the_edges(study)))


def _what_to_build(study: Options) -> Iterator[str]:
    best, shown = study.options[0], Shown(study.case)
    sizes = [
        f"{vessel.trays} trays at {shown.text('P', column.pressure, 3)}"
        for vessel, column in zip(best.vessels, best.column.layouts, strict=True)
    ]
    yield f"Build “{best.name}”, with {listed(sizes, 'and')}."
    yield (
        f"It costs {money(best.capital_cost or 0)} to install, and "
        f"{money(best.operating_cost or 0)} a year to run."
    )


def _saving(study: Options) -> Iterator[str]:
    best, shown = study.options[0], Shown(study.case)
    if not (saving := best.saving) or study.baseline is None:
        yield "No sequence of simple columns works with these utilities, so no saving is given."
        return
    if best.name == study.baseline and best.kind == "decanter" and not best.Q_shortcut:
        yield "The two products boil together as a heteroazeotrope, which only a decanter parts."
        return
    if best.name == study.baseline:
        yield "No other arrangement is worth its cost at these prices."
        yield from _the_thriftiest(study)
        return
    base = study.option(study.baseline)
    against = "one column" if len(base.vessels) == 1 else f"the best simple sequence, “{base.name}”"
    share = f" ({abs(saving.heat) / base.Q_reboiler:.0%})" if base.Q_reboiler > 0 else ""
    gains = [f"{shown.duty(abs(saving.heat))} {_less(saving.heat)} heat{share}"]
    gains += [f"{shown.duty(best.power, 'power')} of power"] * bool(best.power)
    yield f"Against {against}, it takes {listed(gains, 'and')}."
    CO2 = f", and it gives off {tonnes(saving.CO2)} {_less(saving.CO2)} CO2" * bool(saving.CO2)
    running = saving.operating_cost
    yield f"Its utilities cost {money(running)} a year {_less(running)}{CO2}."
    if saving.extra_capital <= 0:
        yield f"It costs {money(saving.extra_capital)} less to build."
    elif saving.payback is not None:
        yield f"The extra {money(saving.extra_capital)} pays back in {saving.payback:.1f} years."


def _less(saving: float) -> str:
    return "less" if saving >= 0 else "more"


def _the_thriftiest(study: Options) -> Iterator[str]:
    """The option that would pay back soonest."""
    saving = [
        (each.saving.payback, each.name)
        for each in study.options[1:]
        if each.saving and each.saving.payback
    ]
    if saving:
        years, name = min(saving)
        yield f"“{name}” runs more cheaply, but takes {years:.1f} years to pay back."


def _how_sure(study: Options) -> Iterator[str]:
    best, *others = study.options
    if close := [study.option(name) for name in study.close]:
        named = [f"“{each.name}” ({_dearer(each, best)})" for each in close[:MOST_NAMED]]
        named += [f"{len(close) - MOST_NAMED} more"] * (len(close) > MOST_NAMED)
        yield (
            f"The capital is good to ±{study.accuracy:.0%}, which cannot tell it from "
            f"{listed(named, 'and')}."
        )
    elif others:
        yield (
            f"The next, “{others[0].name}”, costs {_dearer(others[0], best)} a year, which is "
            "beyond the estimate's error."
        )
    if (price := study.heat_price) and others:
        changes = [
            f"{'above' if each.price > price else 'below'} {each.price:.3g}, “{each.winner}” wins"
            for each in study.price_changes
        ]
        told = "; ".join(changes) or "no other price changes the winner among these designs"
        yield f"Heat costs {price:.3g} USD/GJ here; {told}."


def _at_the_edges(study: Options) -> Iterator[str]:
    best = study.options[0]
    if not (best.edge_costs and (easy := best.edge_costs[0]) and best.annual_cost):
        if best.Q_reboiler_range:
            yield interval_sentence(
                "its heat", best.Q_reboiler, best.Q_reboiler_range, best.column.unsure
            )
        return
    span = range_of(best.annual_cost, easy, best.edge_costs[1])
    yield interval_sentence("its annual cost", best.annual_cost, span, best.column.unsure)
    rivals = [
        f"“{name}” is cheaper if the separation is {how} than the model says"
        for name, how in zip(study.edge_winners, ("easier", "harder"), strict=False)
        if name and name != best.name
    ]
    if rivals:
        yield f"The winner does not survive that range: {listed(rivals, 'and')}."
    elif study.options[1:] and all(study.edge_winners):
        yield "It is still the cheapest at both ends of that range."


def _dearer(option: Option, best: Option) -> str:
    share = (option.annual_cost or 0) / (best.annual_cost or 1) - 1
    return f"{share:.{int(share < 0.1)}%} more"
