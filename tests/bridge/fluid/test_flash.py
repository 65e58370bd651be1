import numpy as np
import pytest
import thermo
from pytest import approx

from vminlab import Case, NoSolutionError
from vminlab.bridge.fluid.flash import flash_at, saturate
from vminlab.bridge.fluid.mixture import feed_of, mixture_of
from vminlab.errors import Code

NAMES = ["methane", "propane", "pentane", "octane"]
Z = [0.1, 0.3, 0.4, 0.2]


@pytest.fixture(scope="module")
def flasher(cubic_flasher):
    return cubic_flasher(NAMES, thermo.PRMIX)


@pytest.fixture(scope="module")
def case(make_case):
    return make_case(components=NAMES, feed=Z, kij="zero", pressure="15 bar")


@pytest.mark.parametrize("q", [0, 0.3, 1])
def test_the_feed_matches_thermos_own_flash(case, flasher, q):
    feed, theirs = (
        feed_of(case.replace(q=q), mixture_of(case)),
        flasher.flash(P=15e5, VF=1 - q, zs=Z),
    )
    assert approx((theirs.T, theirs.H()), rel=1e-5) == (feed.T, feed.H)
    assert feed.K.tolist() == approx(np.divide(theirs.gas.zs, theirs.liquid0.zs), rel=1e-4)


@pytest.mark.parametrize("q", [-0.4, 1.3])
def test_q_outside_the_two_phases_is_defined_by_enthalpy(case, flasher, q):
    bubble, dew = (flasher.flash(P=15e5, VF=vapour, zs=Z).H() for vapour in (0, 1))
    assert (dew - feed_of(case.replace(q=q), mixture_of(case)).H) / (dew - bubble) == approx(
        q, 1e-5
    )


@pytest.mark.parametrize(
    ("T", "P"), [(200, 60e5), (300, 60e5), (350, 15e5), (400, 30e5), (520, 15e5), (520, 90e5)]
)
def test_a_feed_keeps_its_enthalpy_as_it_enters(case, flasher, T, P):
    mixture, H = mixture_of(case), flasher.flash(T=T, P=P, zs=Z).H()
    assert flash_at(mixture.fluid, T, P, np.array(Z)).H == approx(H, abs=0.1)
    feed = feed_of(case.replace(feed_temperature=f"{T} K", feed_pressure=f"{P} Pa"), mixture)
    assert np.clip(1 - feed.q, 0, 1) == approx(flasher.flash(P=15e5, H=H, zs=Z).VF, abs=1e-4)


def test_a_flash_just_under_the_critical_point_has_two_real_phases(make_case):
    case = make_case(pressure="31 bar")
    flash, records = feed_of(case, mixture_of(case)).flash, mixture_of(case).record.components
    kwargs = {key + "s": [getattr(c, key) for c in records] for key in ("Tc", "Pc", "omega")}
    liquid, gas = (
        thermo.PRMIX(T=flash.T[0], P=31e5, zs=flash.fractions[:, side, 0].tolist(), **kwargs)
        for side in (0, 1)
    )
    fugacities = [
        getattr(eos, "fugacities_" + eos.phase[end]) for eos, end in ((liquid, 0), (gas, -1))
    ]
    assert fugacities[0] == approx(fugacities[1], rel=1e-8)
    assert flash.ln_K[0, 0] > 0.01


@pytest.mark.parametrize("bar", [32, 35, 200])
def test_above_the_critical_region_there_is_no_flash(make_case, bar):
    with pytest.raises(NoSolutionError) as caught:
        saturate(mixture_of(make_case()).fluid, bar * 1e5, np.full((3, 1), 1 / 3), 0.2)
    assert caught.value.code == Code.CRITICAL


@pytest.mark.parametrize("kij", ["auto", "zero"])
def test_a_feed_with_hydrogen_keeps_its_temperature(kij):
    keys = {"components": ["hydrogen", "heptane", "octane"], "feed": [2, 44, 54], "kij": kij}
    case = Case.from_dict(keys | {"pressure": "5 bar", "feed_temperature": "369 K"})
    feed = feed_of(case, mixture_of(case))
    assert feed.T == approx(369)
    assert 0.95 < feed.q < 1
