"""A case as plain keys: matching their spelling, laying changes over them, and writing them."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict
from decimal import Decimal
from itertools import combinations
from typing import Any

from vminlab.case.display import Units
from vminlab.case.flowsheet import column_named, columns_of
from vminlab.case.model import Case, Component, NrtlPair
from vminlab.case.shell import (
    CONDENSER,
    TRAY_SPACING,
    Column,
    FeedStream,
    HeatLink,
    HeatPump,
    Transfer,
)
from vminlab.case.site import Limit, Site
from vminlab.case.specs import Spec
from vminlab.errors import InputError
from vminlab.reading.units import spell_quantity
from vminlab.result.wording import quote, squeeze

FORMAT = 1

OF_ONE_FEED = ("feed", "feed_rate", "feed_stage", "q", "feed_temperature", "feed_pressure")
# Two ways to give the feed's state: a change to one takes the other away.
_RIVALS = {"q": ("feed_temperature", "feed_pressure"), "feed_temperature": ("q",)}


def canonical_keys(data: Mapping[Any, Any], known: Iterable[str]) -> dict[str, Any]:
    """`data` with each key in its known spelling, so that "Feed Stage" is feed_stage."""
    spellings = {squeeze(key): key for key in known}
    keys: dict[str, Any] = {}
    for typed, value in data.items():
        key = spellings.get(squeeze(str(typed)), str(typed))
        if key in keys:
            raise InputError(f"The key {quote(key)} is given twice. Keep one.")
        keys[key] = value
    return keys


def overlay(keys: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """`keys` with `changes` in their place. A change to None restores the default.

    A change to "main.pressure" is to that column's key, and one to a feed's key is to the only
    one of `feeds`.
    """
    for dotted in [key for key in changes if "." in key]:
        name, _, key = dotted.partition(".")
        columns = canonical_keys({**keys, **changes}, ["columns"]).get("columns")
        if isinstance(columns, Mapping) and isinstance(columns.get(name), Mapping):
            changed_column = {name: overlay(columns[name], {key: changes[dotted]})}
            changes = {k: v for k, v in changes.items() if k != dotted} | {
                "columns": {**columns, **changed_column}
            }
    feeds = canonical_keys(keys, ["feeds"]).get("feeds")
    feed = feeds[0] if isinstance(feeds, list | tuple) and len(feeds) == 1 else feeds
    own = {key: value for key, value in changes.items() if key in OF_ONE_FEED}
    if own and isinstance(feed, Mapping) and "feeds" not in changes:
        changes = {k: v for k, v in changes.items() if k not in own} | {
            "feeds": [overlay(feed, own)]
        }
    changed = {squeeze(key) for key in changes}
    for key, value in changes.items():
        if value is not None:
            changed.update(map(squeeze, _RIVALS.get(key, ())))
    return {key: value for key, value in keys.items() if squeeze(key) not in changed} | {**changes}


def typed_specs(case: Case) -> list[Any]:
    """The specs as they were typed, so that a flow or a duty keeps its unit."""
    typed = canonical_keys(case._typed or keys_of(case), ["specs"]).get("specs") or []
    return [typed] if isinstance(typed, str | Mapping) else list(typed)


def keys_of(case: Case) -> dict[str, Any]:
    """The keys that give exactly this case, in JSON's types. Unset ones are left out."""
    keys = {
        "format": FORMAT,
        "title": case.title or None,
        "components": [_component_keys(component) for component in case.components],
        "pressure": None,  # these Nones keep the keys' places
        **({} if case.feeds else _feed_keys(case)),
        "feeds": [
            _feed_keys(f) | _set(feed_stage=_entry(case, f.column, f.feed_stage), column=f.column)
            for f in case.feeds
        ],
        "model": case.model,
        "kij": _kij_keys(case),
        "nrtl": dict(_nrtl_keys(pair, case.names) for pair in case.nrtl),
        "epsilon": case.epsilon,
        "stages": None,
        "feed_stage": _entry(case, columns_of(case)[0].name, case.feed_stage),
        **({} if case.columns else _column_keys(columns_of(case)[0])),
        "columns": {column.name: _column_keys(column) for column in case.columns},
        "streams": [
            _ends(each)
            | {"stage": _entry(case, each.target, each.stage)}
            | _set(duty=each.duty and spell_quantity(each.duty, "duty"))
            for each in case.streams
        ],
        "heat_links": list(map(_ends, case.heat_links)),
        "heat_pumps": [
            _ends(each)
            | {"approach": spell_quantity(each.approach, "temperature difference")}
            | {"efficiency": each.efficiency}
            for each in case.heat_pumps
        ],
        "specs": [_spec_keys(spec, case.names) for spec in case.specs],
        "cuts": [_cut_keys(case.names[i], case.names[j]) for i, j in case.cuts],
        "products": [
            {"name": each.name, "specs": [_limit_text(limit, case.names) for limit in each.limits]}
            for each in case.products
        ],
        **_site_keys(case.site),
        "units": asdict(case.units) if case.units != Units() else None,
        "view": _set(**asdict(case.view) | {"point": list(case.view.point)}),
        "warnings": list(case.warnings),
    }
    return {key: value for key, value in keys.items() if value or (key == "q" and value == 0)}


def _entry(case: Case, column: str, stage: int | str | None) -> int | str | None:
    is_condenser = stage is not None and stage == column_named(case, column).condenser_stage
    return CONDENSER if is_condenser else stage


def _limit_text(limit: Limit, names: tuple[str, ...]) -> str:
    subject, sign, value = limit.describe(names).rpartition("=")
    percent = Decimal(repr(limit.spec.value)).scaleb(2).normalize()
    return f"{subject}{sign}{percent:f} {value.partition(' ')[2]}"


def _site_keys(site: Site) -> dict[str, Any]:
    drop = site.tray_pressure_drop
    keys = {
        "utilities": [
            _set(
                name=each.name,
                use=each.use,
                T=each.T and spell_quantity(each.T, "temperature"),
                price=spell_quantity(each.price, "price"),
                CO2=each.CO2 and spell_quantity(each.CO2, "CO2 factor"),
            )
            for each in site.utilities
        ],
        "approach": spell_quantity(site.approach, "temperature difference"),
        "hours": site.hours,
        "payback": site.payback,
        "tray_efficiency": site.tray_efficiency,
        "tray_pressure_drop": drop is not None and spell_quantity(drop, "pressure difference"),
    }
    return keys if site != Site() else {}


def _set(**keys: Any) -> dict[str, Any]:
    return {key: value for key, value in keys.items() if value}


def _ends(join: Transfer | HeatLink | HeatPump) -> dict[str, Any]:
    return _set(**{"from": join.source, "to": join.target})


def _column_keys(column: Column) -> dict[str, Any]:
    return _set(
        pressure=spell_quantity(column.pressure, "pressure"),
        stages=column.stages,
        feed_entry=column.feed_entry,
        condenser=column.condenser,
        decanter=column.decanter,
        reboiler="none" if column.reboiler == "none" else None,
        wall=column.wall and asdict(column.wall),
        side_draws=list(map(asdict, column.side_draws)),
        side_duties=[
            {"stage": each.stage, "duty": spell_quantity(each.duty, "duty")}
            for each in column.side_duties
        ],
        pressure_drop=spell_quantity(column.pressure_drop, "pressure difference"),
        murphree=list(map(asdict, column.efficiencies)) or column.murphree,
        reflux_temperature=(T := column.reflux_temperature) and spell_quantity(T, "temperature"),
        diameter=column.diameter and spell_quantity(column.diameter, "length"),
        tray_spacing=column.tray_spacing != TRAY_SPACING
        and spell_quantity(column.tray_spacing, "length"),
    )


def _feed_keys(fed: Case | FeedStream) -> dict[str, Any]:
    T, P = fed.feed_temperature, fed.feed_pressure
    keys = {
        "feed": [float(fraction) for fraction in fed.feed],
        "feed_rate": fed.feed_rate and spell_quantity(fed.feed_rate, "flow"),
        "q": None if T else float(fed.q),
        "feed_temperature": T and spell_quantity(T, "temperature"),
        "feed_pressure": P and spell_quantity(P, "pressure"),
    }
    return {key: value for key, value in keys.items() if value is not None}


def _component_keys(component: Component) -> str | dict[str, Any]:
    if (own := component.own) is None:
        return component.name
    if own.Tb:
        return {"name": component.name, "Tb": spell_quantity(own.Tb, "temperature"), "SG": own.SG}
    keys = {
        "name": component.name,
        "Tc": spell_quantity(own.Tc, "temperature"),
        "Pc": spell_quantity(own.Pc, "pressure"),
        "omega": own.omega,
        "Cp": list(own.Cp),
    }
    if component.molar_mass:
        keys["molar_mass"] = spell_quantity(component.molar_mass, "molar mass")
    return keys


def _kij_keys(case: Case) -> str | list[list[float | None]] | dict[str, float]:
    if isinstance(case.kij, str):
        return case.kij
    if not any(None in row for row in case.kij):
        return [list(row) for row in case.kij]
    return {
        f"{case.names[i]}/{case.names[j]}": value
        for i, j in combinations(range(len(case.names)), 2)
        if (value := case.kij[i][j]) is not None
    }


def _nrtl_keys(pair: NrtlPair, names: tuple[str, ...]) -> tuple[str, dict[str, float]]:
    terms = {
        letter + order: value
        for order, values in (("ij", pair.forward), ("ji", pair.backward))
        for letter, value in zip("abcdef", values, strict=True)
        if letter + order in ("bij", "bji", "cij")
        or (value and letter + order not in ("cji", "dji"))
    }
    return f"{names[pair.first]}/{names[pair.second]}", terms


def _cut_keys(light: str, heavy: str) -> str | list[str]:
    return [light, heavy] if "/" in light + heavy else f"{light}/{heavy}"


def _spec_keys(spec: Spec, names: tuple[str, ...]) -> dict[str, Any]:
    keys = {
        "kind": spec.kind,
        "column": spec.column,
        "product": spec.product,
        "stage": spec.stage,
        "component": "+".join(names[k] for k in spec.components) or None,
        "value": spell_quantity(spec.value, "temperature")
        if spec.kind == "T"
        else float(spec.value),
        "basis": None if spec.basis == "mole" else spec.basis,
    }
    return {key: value for key, value in keys.items() if value is not None}
