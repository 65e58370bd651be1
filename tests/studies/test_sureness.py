from vminlab import Case, solve_column
from vminlab.studies.uncertainty import doubt_sentence


def test_neighbouring_paraffins_are_not_worth_measuring():
    keys = {"components": ["butane", "isopentane"], "feed": [1, 1], "pressure": "5 bar"}
    specs = ["x_top:isopentane=0.01", "x_bottom:butane=0.01"]
    said = doubt_sentence(solve_column(Case.from_dict(keys | {"specs": specs}), ranges=True).unsure)
    assert "butane/isopentane" in said and "worth measuring" not in said
