import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from vminlab import Case
from vminlab.case.site import Limit
from vminlab.case.specs import Spec
from vminlab.synthesis.balance import product_flows

CASE = Case.from_dict(
    {"components": ["C3", "nC4", "nC5", "nC6"], "feed": [1] * 4, "pressure": "5 bar"}
)
K = np.array([8, 3, 1.5, 1])


@settings(max_examples=30)
@given(
    st.lists(st.floats(0.1, 1), min_size=4, max_size=4),
    st.lists(st.floats(-5, -1.5), min_size=4, max_size=4),
)
def test_the_products_add_up_to_the_feed_and_just_keep_their_limits(feed, exponents):
    case, impurities = CASE.replace(feed=feed), 10 ** np.array(exponents)
    limits = [
        (k, Limit(Spec("x", 1 - each, k, product="p"), True)) for k, each in enumerate(impurities)
    ]
    limits += [(k, Limit(Spec("recovery", 0.7, k, product="p"), True)) for k in range(4)]
    flows = product_flows(case, K, [(0, 1), (1, 2), (2, 3)], limits)
    assert flows.sum(axis=0) == approx(case.feed)
    of_the_limits = (1 - flows.diagonal() / flows.sum(axis=1)) / impurities
    assert of_the_limits.max() == approx(1, rel=1e-3)
    assert (flows.diagonal() / case.feed).min() > 0.699
