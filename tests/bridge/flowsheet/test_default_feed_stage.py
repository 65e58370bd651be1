"""A case reports the default feed stage that its column is solved with."""

import pytest

import vminlab


@pytest.mark.parametrize("condenser", ["total", "partial"])
@pytest.mark.parametrize("stages", [2, 3, 4, 5, 9])
def test_a_case_reports_the_feed_stage_that_is_used(stages: int, condenser: str) -> None:
    case = vminlab.Case.from_dict(
        {
            "components": ["pentane", "hexane"],
            "feed": [1, 1],
            "pressure": "1 bar",
            "stages": stages,
            "condenser": condenser,
            "specs": ["D=0.5", "reflux_ratio=2"],
        }
    )
    column = vminlab.solve_column(case)
    assert case.feed_stages == (column.feed_stage,)
    assert column.audit()
