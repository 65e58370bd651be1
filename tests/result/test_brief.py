from dataclasses import replace

from vminlab import Case, Measurements, ideal, rank_arrangements, study_ideal


def test_a_case_shows_its_feed_in_one_line():
    case = Case.from_dict({"components": ["nC5", "nC6"], "feed": [1, 3], "pressure": "7.45 bar"})
    assert repr(case).startswith("<Case of nC5, nC6: feed=[0.25, 0.75], 745 kPa, q=1, auto, ")


def test_a_result_shows_its_answer_and_counts_its_warnings():
    study = replace(rank_arrangements([4, 2, 1], [1, 1, 1]), warnings=("Take care.",))
    assert repr(study) == "<Arrangements: q=1, best='PF', 18 arrangements, 1 warning>"


def test_a_repr_does_not_grow_with_the_data():
    study = study_ideal(range(20, 0, -1), [1] * 20)
    data = Measurements.from_arrays("ethane,heptane", 340, 1e6, [0.2] * 200)
    for record in (study, study.petlyuk, ideal.diagram(study.feed), data):
        assert len(repr(record)) < 120
