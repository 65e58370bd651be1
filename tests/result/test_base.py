import json
import math
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from vminlab import (
    Case,
    InputError,
    Measurements,
    Result,
    __version__,
    ideal,
    study_ideal,
)
from vminlab.errors import Code
from vminlab.result import UNSAVED
from vminlab.result.arrays import Array


@dataclass(frozen=True)
class Part:
    size: float
    end: Literal["top", "bottom"] = "top"


@dataclass(frozen=True, kw_only=True, eq=False)
class Sample(Result):
    kind = "sample"
    number: float = 1.0
    maybe: float | None = None
    either: Part | str = "none"
    count: int = 1
    values: Array = field(default_factory=lambda: np.eye(2))
    parts: dict[str, Part] = field(default_factory=dict)
    pair: tuple[str, float] = ("a", 1.0)
    listed: list[Part] = field(default_factory=list)
    private: object = field(default=None, metadata=UNSAVED)


def as_json(result):
    return json.loads(json.dumps(result.to_dict(), allow_nan=False))


@given(st.floats())
def test_any_float_comes_back_from_strict_json(number):
    sample = Sample(number=number, values=np.array([[number, 1.0]]), maybe=number)
    loaded = Sample.from_dict(as_json(sample))
    np.testing.assert_equal((loaded.number, loaded.values), (number, sample.values))
    assert loaded.maybe == (None if math.isnan(number) else number)


def test_records_come_back_as_records_wherever_they_stand():
    part = Part(2.5, "bottom")
    loaded = Sample.from_dict(as_json(Sample(either=part, parts={"a": part}, listed=[part])))
    assert (loaded.either, loaded.parts, loaded.listed) == (part, {"a": part}, [part])
    assert Sample.from_dict(as_json(Sample())).either == "none"


def test_numpy_numbers_become_plain_ones_and_unsaved_fields_stay_behind():
    data = as_json(Sample(count=np.int64(3), number=np.float32(0.5), private=object()))
    assert (data["count"], data["number"], "private" in data) == (3, 0.5, False)


def test_a_file_keeps_the_version_that_computed_it():
    assert Sample().to_dict()["vminlab_version"] == __version__
    assert Sample.from_dict(as_json(Sample(vminlab_version="0.0.1"))).vminlab_version == "0.0.1"


def test_a_file_with_fewer_or_more_keys_opens():
    assert Sample.from_dict({"format": 1, "kind": "sample", "later": 3}).count == 1


@pytest.mark.parametrize(
    ("change", "code"),
    [({"format": 2}, Code.NEWER_FORMAT), ({"kind": "example"}, Code.CONFLICT)],
)
def test_another_format_or_kind_is_refused(change, code):
    with pytest.raises(InputError) as refused:
        Sample.from_dict(as_json(Sample()) | change)
    assert refused.value.code == code


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"number": "1,5"}, "number: '1,5'"),
        ({"number": 10**400}, "number"),
        ({"count": 1.5}, "count"),
        ({"warnings": "text"}, "warnings"),
        ({"values": [[1], [2, 3]]}, "values"),
        ({"parts": {"a": {}}}, "parts: size"),
        ({"parts": {"a": {"size": 1, "end": "side"}}}, "end: 'side'"),
        ({"pair": ["a"]}, "pair"),
    ],
)
def test_damage_is_named(change, named):
    with pytest.raises(InputError, match=named) as refused:
        Sample.from_dict(as_json(Sample()) | change)
    assert refused.value.code == Code.UNREADABLE_FILE


def test_a_case_shows_its_feed_in_one_line():
    case = Case.from_dict({"components": ["nC5", "nC6"], "feed": [1, 3], "pressure": "7.45 bar"})
    assert repr(case).startswith("<Case of nC5, nC6: feed=[0.25, 0.75], 745 kPa, q=1, auto, ")


def test_a_result_shows_its_answer_and_counts_its_warnings():
    study = replace(study_ideal([4, 2, 1], [1, 1, 1]), warnings=("Take care.",))
    assert repr(study) == "<IdealStudy of A, B, C: 3 points, 1 warning>"


def test_a_repr_does_not_grow_with_the_data():
    study = study_ideal(range(20, 0, -1), [1] * 20)
    data = Measurements.from_arrays("ethane,heptane", 340, 1e6, [0.2] * 200)
    for record in (study, study.petlyuk, ideal.diagram(study.feed), data):
        assert len(repr(record)) < 120
