"""Draw random absorbers, strippers and crude towers, at the conditions that plants use."""

from typing import Any, NamedTuple

import numpy as np

from vminlab import Case


class Service(NamedTuple):
    """A service has a gas, its solvents, its solutes, and a range for each condition."""

    gas: str
    solvents: str
    solutes: str
    is_stripper: bool
    bar: tuple[float, float]
    celsius: tuple[float, float]
    liquid_per_gas: tuple[float, float]


SERVICES = (
    Service(
        "methane",
        "decane dodecane",
        "ethane propane butane pentane",
        False,
        (5, 60),
        (-10, 45),
        (0.2, 2),
    ),
    Service(
        "hydrogen",
        "decane dodecane",
        "methane ethane propane butane benzene",
        False,
        (8, 60),
        (10, 60),
        (0.3, 2.5),
    ),
    Service("hydrogen", "methanol", "CO2 H2S nitrogen", False, (20, 65), (-60, -20), (0.5, 3)),
    Service("nitrogen", "water", "methanol ethanol acetone", False, (1, 10), (10, 50), (0.4, 3)),
    Service(
        "water", "hexadecane eicosane", "hexane octane decane", True, (1, 4), (200, 280), (1.5, 8)
    ),
    Service(
        "nitrogen", "decane dodecane", "butane pentane hexane", True, (1, 5), (70, 130), (0.8, 6)
    ),
)
CUTS = ((70, 0.69), (140, 0.76), (215, 0.81), (300, 0.85), (390, 0.9), (540, 0.97))  # °C, SG


def draw(seed: int) -> tuple[Case, None]:
    rng, k = np.random.default_rng([seed, 4]), seed % (len(SERVICES) + 1)
    keys = _crude_tower(rng) if k == len(SERVICES) else _contactor(rng, SERVICES[k])
    model = "SRK" if rng.random() < 0.2 else "PR"
    return Case.from_dict({**keys, "reboiler": "none", "model": model}), None


def _contactor(rng: np.random.Generator, service: Service) -> dict[str, Any]:
    pool = service.solutes.split()
    solutes = [str(name) for name in rng.permutation(pool)[: rng.integers(1, len(pool) + 1)]]
    amounts = rng.dirichlet(np.ones(len(solutes))) * rng.uniform(2, 20)
    T, stages = rng.uniform(*service.celsius), int(rng.integers(3, 25))
    rate = 100 * np.exp(rng.uniform(*np.log(service.liquid_per_gas)))
    feeds = (
        ([0, *amounts * service.is_stripper, 90], rate, 1, T),
        ([90, *amounts * (not service.is_stripper), 0], 100, stages, T + rng.uniform(0, 15)),
    )
    return {
        "components": [service.gas, *solutes, str(rng.choice(service.solvents.split()))],
        "pressure": f"{np.exp(rng.uniform(*np.log(service.bar)))} bar",
        "stages": stages,
        "condenser": "none",
        "feeds": [
            {
                "feed": [float(each) for each in z],
                "feed_rate": f"{flow} kmol/h",
                "feed_stage": stage,
                "feed_temperature": f"{celsius} C",
            }
            for z, flow, stage, celsius in feeds
        ],
    }


def _crude_tower(rng: np.random.Generator) -> dict[str, Any]:
    """Return the keys of a crude tower whose distillate is a part of its three lightest cuts."""
    feed, stages = rng.dirichlet(np.full(len(CUTS), 6.0)), int(rng.integers(5, 31))
    return {
        "components": [
            {"name": f"cut{k}", "Tb": f"{Tb + rng.uniform(-15, 15)} C", "SG": SG}
            for k, (Tb, SG) in enumerate(CUTS)
        ],
        "feed": feed.tolist(),
        "feed_temperature": f"{rng.uniform(320, 375)} C",
        "pressure": f"{rng.uniform(1.1, 2.5)} bar",
        "stages": stages,
        "feed_stage": stages,
        "specs": [f"D={feed[:3].sum() * rng.uniform(0.3, 0.95)}"],
    }
