"""Print the table of the shortcut's error on several mixtures that docs/fitting.md shows."""

from typing import Any

from vminlab import Case, fit_alpha
from vminlab.studies.verdict import percent

MIXTURES: dict[str, dict[str, Any]] = {
    "benzene/toluene": {"pressure": "1 atm"},
    "pentane/hexane/heptane": {"pressure": "745 kPa", "q": 0.8},
    "benzene/toluene/m-xylene": {"pressure": "1 bar"},
    "toluene/ethylbenzene/o-xylene": {"pressure": "20 kPa"},
    "ethane/propane/butane": {"pressure": "15 bar"},
    "propane/butane/pentane": {"pressure": "15 bar", "q": 0},
    "hexane/octane/decane": {"pressure": "1 bar"},
    "propane/isobutane/butane/isopentane/pentane": {
        "pressure": "8 bar",
        "feed": [5, 15, 25, 20, 35],
    },
    "methanol/ethanol/1-propanol": {"pressure": "1 atm", "model": "UNIFAC", "stages": 240},
    "methanol/water": {"pressure": "1 atm", "model": "NRTL", "stages": 160},
}
UNFITTED_METHODS = "feed-flash", "geometric-mean"
FITTED_METHODS = "least-squares", "minimax"
HEADINGS = (
    "mixture",
    "conditions",
    "feed-stage",
    "at",
    "from α",
    "from flows",
    "from stages",
    "too little by",
    *UNFITTED_METHODS,
    *FITTED_METHODS,
)


def row(mixture: str, keys: dict[str, Any]) -> list[str]:
    names = mixture.split("/")
    fit = fit_alpha(Case.from_dict({"components": names, "feed": [1] * len(names), **keys}))
    verdict = fit.verdict
    if verdict is None or verdict.causes is None:
        raise RuntimeError(f"{mixture}: {' '.join(fit.warnings)}")
    conditions = [keys["pressure"], *(f"{k} = {v}" for k, v in keys.items() if k != "pressure")]
    others = [f"{fit.methods[name].worst_error:.1%}" for name in UNFITTED_METHODS]
    for name in FITTED_METHODS:
        method = fit.methods[name]
        others.append(f"{method.worst_error:.1%} ({method.held_out_error:.1%})")
    return [
        mixture,
        ", ".join(conditions),
        percent(verdict.error),
        verdict.where,
        percent(verdict.causes.alpha),
        percent(verdict.causes.flows),
        percent(verdict.causes.stages),
        f"{verdict.shortfall:.1%}",
        *others,
    ]


if __name__ == "__main__":
    print(f"| {' | '.join(HEADINGS)} |\n|{'---|' * len(HEADINGS)}")
    for name, settings in MIXTURES.items():
        print(f"| {' | '.join(row(name, settings))} |", flush=True)
