"""The sliders and the choices, and the case that they describe."""

from dataclasses import replace
from itertools import pairwise
from typing import Any, get_args

import panel

from vminlab.bridge.flowsheet.simulate import feed_case
from vminlab.bridge.fluid.mixture import feed_of, mixture_of
from vminlab.bridge.points.sharp_split import by_volatility
from vminlab.case.model import Case, Model
from vminlab.case.products import spell_cut
from vminlab.errors import VminlabError
from vminlab.explorer.drawing import as_text
from vminlab.fitting.alpha.methods import METHODS
from vminlab.reading.units import is_mass_flow
from vminlab.report.units import PERCENT, Shown

PRESSURE_RANGE = 0.1, 4.0  # times the case's own
WIDE = {"sizing_mode": "stretch_width", "margin": (2, 10)}


class Controls:
    """What a user has not moved stays exactly as the case has it."""

    def __init__(self, case: Case) -> None:
        self.start, self._shown = replace(feed_case(case), specs=()), Shown(case)
        shown, widgets = self._shown, panel.widgets
        order, q = list(range(len(case.feed))), case.q
        try:
            feed = feed_of(self.start, mixture_of(case))
            order, q = by_volatility(case, feed.K), feed.q
        except VminlabError:  # the page gives the reason
            pass
        self.feed = [
            widgets.FloatSlider(
                name=as_text(name), start=0, end=100, step=0.5, value=share, format="0.[00]", **WIDE
            )
            for name, share in zip(case.names, shown.percent(case.feed).tolist(), strict=True)
        ]
        self.q = widgets.FloatSlider(
            name="q, the feed's liquid fraction", start=min(q, -0.2), end=max(q, 1.2), step=0.01,
            value=q, **WIDE,
        )  # fmt: skip
        low, here, high = shown.array(
            "P", [case.pressure * k for k in (PRESSURE_RANGE[0], 1, PRESSURE_RANGE[1])]
        ).tolist()
        step = float(f"{(high - low) / 300:.1g}")
        self.pressure = widgets.FloatSlider(
            name=shown.label("pressure", "P"), start=step * (low // step + 1), end=high, step=step,
            value=here, format="0.[0000]", **WIDE,
        )  # fmt: skip
        self.model = widgets.Select(
            name="model", options=list(get_args(Model)), value=case.model, **WIDE
        )
        self.method = widgets.Select(name="α of the shortcut", options=list(METHODS), **WIDE)
        self._cuts = list(dict.fromkeys((*pairwise(order), *case.cuts)))
        self.cuts = widgets.CheckBoxGroup(
            options={as_text(spell_cut(case, keys)): k for k, keys in enumerate(self._cuts)},
            value=[self._cuts.index(keys) for keys in case.cuts], **WIDE,
        )  # fmt: skip
        self.stages = widgets.Checkbox(
            name=f"keep the case's {self.start.stages} stages", value=True,
            visible=bool(self.start.stages), **WIDE,
        )  # fmt: skip
        self.widgets = [
            *self.feed,
            self.q,
            self.pressure,
            self.model,
            self.method,
            self.cuts,
            self.stages,
        ]
        self._first = {id(widget): widget.value for widget in self.widgets}

    def layout(self) -> list[Any]:
        def heading(text: str) -> Any:
            return panel.pane.HTML(f"<b>{text}</b>", margin=(8, 10, 0, 10))

        return [
            heading(f"Feed [{PERCENT[self._shown.bases[0]]}], scaled to add up"), *self.feed,
            heading("Conditions"), self.q, self.pressure, self.model, self.method, self.stages,
            heading("Cuts between the products (none: all)"), self.cuts,
        ]  # fmt: skip

    def changes(self) -> dict[str, Any]:
        """The keys of the case that the user has changed."""
        case, shown, keys = self.start, self._shown, dict[str, Any]()

        def moved(*widgets: Any) -> bool:
            return any(widget.value != self._first[id(widget)] for widget in widgets)

        if moved(*self.feed):
            keys |= {
                "feed": [round(slider.value, 10) for slider in self.feed],
                "basis": shown.bases[0],
            }
            if case.feed_rate and is_mass_flow(case.units.flow):
                keys["feed_rate"] = shown.text("rate", case.feed_rate, 12)
        if moved(self.q):
            keys["q"] = round(self.q.value, 10)
        if moved(self.pressure):
            keys["pressure"] = f"{self.pressure.value:.10g} {shown.unit('P')}"
        if moved(self.model):
            keys["model"] = self.model.value
        if moved(self.cuts):
            keys["cuts"] = [
                [case.names[k] for k in self._cuts[place]] for place in sorted(self.cuts.value)
            ]
        if moved(self.stages):
            keys |= {"stages": None, "feed_stage": None}
        return keys
