"""Diameters and flooding, against hand calculations."""

import numpy as np
from pytest import approx

from vminlab import Case, solve_column
from vminlab.errors import Code, code_of

CASE = Case.from_dict(
    {
        "components": ["benzene", "toluene"],
        "feed": [1, 1],
        "pressure": "1 atm",
        "stages": 30,
        "feed_stage": 15,
        "feed_rate": "200 kmol/h",
        "specs": ["D=0.5", "reflux_ratio=2"],
        "tray_spacing": "24 in",
    }
)


def test_the_diameter_is_that_worked_by_hand_from_fairs_chart():
    """For the lowest tray, which holds toluene at 110.6 °C: 780 kg/m³ and 18.0 mN/m.

    Its vapour has Z = 0.965, so 3.03 kg/m³. At a flow parameter of 0.085 and 24 inches, Fair's
    chart gives 0.316 ft/s for 20 mN/m, as Lygeros and Magoulas (1986) read it.
    """
    column = solve_column(CASE)
    V, L = (200 * 92.14 / 3600 * each[-2] for each in (column.profile.V, column.profile.L))
    assert L / V * (3.03 / 780) ** 0.5 == approx(0.085, abs=0.002)
    velocity = 0.316 * 0.3048 * (18 / 20) ** 0.2 * ((780 - 3.03) / 3.03) ** 0.5
    area = V / 3.03 / (0.8 * velocity) / 0.88
    assert column.diameter == approx((4 * area / np.pi) ** 0.5, rel=0.01)
    assert (column.flooding, column.ratings[""].stage) == (approx(0.8), 29)
    assert column.height == approx(np.ceil(29 / 0.7) * 0.6096 + 4)


def test_a_given_diameter_floods_at_the_feed_rate_that_is_named():
    column = solve_column(CASE.replace(diameter="2.5 m"))
    rating = column.ratings[""]
    assert rating.stages == tuple(range(1, 30)) and column.flooding == rating.by_stage.max()
    assert column.flooding == approx(0.8 * (solve_column(CASE).diameter / 2.5) ** 2)
    flooded = solve_column(column.case.replace(feed_rate=f"{rating.flood_rate} mol/s"))
    assert flooded.flooding == approx(1) and code_of(flooded.warnings[0]) == Code.FLOODING
    assert "stage 29" in str(column).replace("\n", " ")
    assert column.plot(view="flooding").axes[0].lines[0].get_xdata() == approx(
        100 * rating.by_stage
    )


def test_a_long_columns_flooding_is_drawn_for_every_stage_and_marks_the_worst():
    column = solve_column(CASE.replace(stages=200, feed_stage=100))
    stages, worst, *_ = column.plot(view="flooding").axes[0].lines
    assert list(stages.get_ydata()) == list(range(1, 200))
    assert list(worst.get_xydata()[0]) == approx([100 * column.flooding, column.ratings[""].stage])


def test_closer_trays_need_a_wider_shell_and_a_diameter_needs_a_feed_rate():
    assert (
        solve_column(CASE.replace(tray_spacing="18 in")).diameter
        > 1.05 * solve_column(CASE).diameter
    )
    column = solve_column(CASE.replace(diameter="2 m", feed_rate=None))
    assert column.flooding is None and code_of(column.warnings[0]) == Code.MISSING


ACID = {
    "components": ["water", "acetic acid"],
    "feed": [1, 1],
    "pressure": "1 atm",
    "stages": 30,
    "specs": ["x_top:water=0.9", "x_bottom:water=0.001"],
}


def test_a_heat_pump_on_an_acids_vapour_passes_the_audit():
    column = solve_column(Case.from_dict(ACID | {"heat_pumps": [{"approach": "5 K"}]}))
    assert column.power > 0
    assert column.audit()
