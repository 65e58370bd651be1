"""The numbers that steer the solver, each with its reason.

None of them changes the equations. They decide whether a solution is found, which of several is
found first, and how long that takes. After any change, run `benchmarks/convergence.py` and
`benchmarks/batch.py`, and the part `plants` of `benchmarks/speed.py`.

A *residual* is the distance from the specs, in logits and logarithms. A *time step* is in units of
a stage's residence time. A number whose name ends in WORK is a multiple of the iteration limit.
"""

from enum import Enum, auto
from typing import NamedTuple

# --- Newton's method, and the limit on the work (solution.py)

CONVERGED = 3e-7  # Newton cannot reach a smaller residual if the column hardly affects a spec
ALMOST_MET = 1e-4  # a smaller residual would not show in the digits of a message
NEWTON_STEPS = 40  # of one solve
CONTINUATION_STEPS = 60  # of one solve whose start is far from the specs
FEW_STEPS = 8  # of one solve whose start almost meets its equations
FINISH_STEPS = 5  # from where a continuation has passed its spec
STAGES_PER_STEP = 4  # a composition front moves by about so many stages in one step
STEP_OVERHEAD = 10  # the fixed cost of a step, as a number of nodes
# A large network gets fewer steps, so that a failure does not take minutes. Sizes are in `entries`.
SMALL_NETWORK = 7000  # up to this size, a network gets all the steps
MEDIUM_NETWORK_SHARE = 0.6  # a larger network gets at least this share of them
LARGE_NETWORK = 1e5  # beyond this size, the total work stops growing
LONG_NETWORK = 1000  # and also beyond this number of nodes
FEWEST_STEPS = 60  # that any network gets
# A search that has come this close is likely to succeed, so it gets more work.
CLOSE_RESIDUAL = 0.2
EXTRA_WORK_IF_CLOSE = 2.0
ALMOST_MET_WORK = 0.1

# --- The rounds of the search (strategy.py)


class Steer(Enum):
    """When the growing columns of a start-up stop holding their flows, and aim for the specs."""

    WHEN_WHOLE = auto()  # when they have their full length
    WHEN_MET = auto()  # as soon as they are long enough to meet the specs
    AT_ONCE = auto()  # at every length, even if they cannot meet the specs yet


class Round(NamedTuple):
    """The settings for one turn of each method."""

    estimates: int  # how many more of Underwood's estimates are tried
    cuts: int  # which of the likely cuts the start-up uses, where 0 is the likeliest
    vapour_factor: float  # on the usual vapour of the start-up
    steer: Steer
    # Whether a network that is not a plain column gets continuations. They are slow, so they
    # follow only a start-up with other cuts or with more vapour.
    continues: bool = True
    # A plain column's search ends after this round if its starts agree on a larger residual.
    out_of_reach: float = 0.003


# The first two rounds solve about 98 in 100 of the cases that reach them. Each later round is the
# first to solve a few of 7,000 random cases.
ROUNDS = (
    Round(1, 0, 1.0, Steer.WHEN_WHOLE, continues=False, out_of_reach=0.3),
    Round(2, 0, 1.5, Steer.AT_ONCE, out_of_reach=0.03),
    Round(3, 1, 1.0, Steer.WHEN_MET),
    Round(6, 0, 0.8, Steer.WHEN_WHOLE, continues=False),
    Round(0, 0, 1.0, Steer.WHEN_MET, continues=False),
    Round(0, 1, 2.0, Steer.AT_ONCE),
    Round(0, 0, 3.0, Steer.WHEN_MET),
    Round(0, 3, 1.0, Steer.WHEN_WHOLE),
)
# With two liquids, the rounds follow the dynamics at these multiples of the usual ratios, in turn.
RATIO_FACTORS = (1.0, 3.0, 0.5, 8.0)
START_UP_MARGIN = 1.2  # times Underwood's vapour, for the start-up of a plain column

# --- Starts from Underwood's equations (shortcut.py)

IMPURITY = 0.02  # a spec on a smaller fraction fixes how a key splits
SAME_PRODUCT_RECOVERY = 0.9  # two components that both go this far to one product are not keys
FIRM_ALPHA = 1.3  # a smaller α in the feed may fall below 1 elsewhere in the column
NEAR_VMIN = 1.3  # times Underwood's vapour. With more, a column may be close to its Nmin.
FEWEST_STAGES_PER_NMIN = 2.5  # default stages that are fewer, by the real Nmin, are chosen again
LEAST_START_RATIO = 0.02  # of the reflux and the boil-up to their products, so no stage starts dry
# The other estimates are samples along the lines of the diagram on which one spec holds.
SAMPLE_D = 0.05
SAMPLE_LN_VAPOUR = 0.25
HIGHEST_START = 5.0  # times the height of the diagram
UNUSUAL_VAPOUR_PENALTY = 0.01  # it only breaks ties, in favour of a vapour near the highest peak
DISTINCT_STARTS = 0.5  # in logit D plus ln V_T: closer starts lead to the same column
MAX_STARTS = 12
# Newton's method on logit D and ln V_T. Without it, the columns that it solves take three times as
# long, and one in 3,000 is lost.
OUTER_OFFSET = 0.15  # of the first D from the closest column's, so that it lies beside the front
OUTER_STEPS = 7
OUTER_SHRINKAGE = 0.7  # of the longest allowed step, from one step to the next
OUTER_TOLERANCE = 1e-3  # after a shorter step, Newton's method on the stages takes over
INNER_STEPS = 14  # of Newton's method on the stages, at each D and V_T

# --- The guess of the products (product_flows.py)

CUT_POSITIONS = (1.0, 0.5, 0.2, 0.8)  # where a cut may fall, as shares of a component's slice
SMEAR = 0.02  # the share of a component that is taken to stray into each neighbouring product
SHARPEST_LOGIT = 3.5  # a spec that is sharper than the smear says no more about the cuts
FLOW_MISFIT_WEIGHT = 3.0  # of an error in ln flow, beside an error in a purity's logit
# Among guesses that suit the specs alike, sharp cuts and even products are the likelier.
SLOPPY_CUT_PENALTY = 0.3
SMALL_PRODUCT_PENALTY = 0.01
BEAM_WIDTH = 400
DISTINCT_CUTS = 0.05  # of the feed: guesses whose products differ less lead to the same solution
MAIN_FRACTION = 0.02  # the least mole fraction of a main component
MAX_BOILINGS = 12  # enough to bring a trace of an entrainer to the top
BOILINGS_AFTER_SPLIT = 2  # they bring the condensate close to its heteroazeotrope
# The share of the water that a decanter takes, if water is more volatile than the feed, and if not.
DECANTED_IF_LIGHT = 0.99
DECANTED_IF_HEAVY = 0.05

# --- The guess of the flows inside the columns (initial_flows.py)


class Weight:
    """The weights of the targets for the flows. Only their order of size matters."""

    NOT_DRY = 1e4
    SPEC = 1e3
    PRODUCT = 1e2
    RECYCLED_WATER = 10.0
    PREFERRED_SPLIT = 10.0
    PREFRACTIONATOR_VAPOUR = 10.0 / 3
    ENOUGH_VAPOUR = 1.0
    NO_EXTRA_VAPOUR = 0.09
    USUAL = 0.03


PEAK_MARGIN = 1.3  # times the Vmin of a column's highest peak, because a real column is finite
PREFRACTIONATOR_MARGIN = 1.2  # the same for a prefractionator
KAIBEL_MARGIN = 1.3  # a further factor for one wall with four products, which exceeds its peaks
LEAST_START_FLOW = 0.02  # of the feed, anywhere inside a column
USUAL_SPLIT = 0.4  # for a split that nothing else fixes
USUAL_RATIO = 1.5  # for a reflux or a boil-up ratio that nothing else fixes

# --- From easier columns to harder ones (continuation.py, state.py)

SHORT_SECTION = 4  # the trays in each section when a start-up begins
LEAST_GROWTH = 1.03  # a start-up gives up if its columns cannot grow by this factor
FIRST_TIME_STEP = 1.0  # from flat profiles, which are far from any steady state
SETTLED_TIME_STEP = 10.0  # from a steady state at other ratios
RESTAGED_TIME_STEP = 100.0  # from a steady state on other stages
TIME_STEPS = 150  # with two liquids, where a front takes one or two steps to pass a stage
STEPS_AFTER_TIME_STEPS = 15
KEY_WEIGHT = 0.3  # of a change in a key's ln x, beside a change in a mole fraction
FLAT_CHANGE = 1e-3  # trays whose liquid changes less from one to the next are about equally flat
# The next four were chosen on the points of the plant feeds in `benchmarks/speed.py`.
NEAR_STEPS = 22  # from the state of a similar column
NEAR_TIME_STEP = 50.0  # it keeps a front from overshooting
NEAR_TIME_STEP_NODES = 120  # beyond these, that step grows as a pinch's settling time does
ALMOST_CONVERGED = 0.05  # such a residual is worth a second solve, with no time step

# --- Ending a search early (survey.py, diagnosis.py)
# These keep every column of `benchmarks/convergence.py`, and `benchmarks/batch.py` shows the gain.

SURVEY_WORK = 0.3
SURVEY_STEPS = 25  # of one solve
SURVEY_STARTS = 3  # of Underwood's estimates
SURVEY_RESIDUAL = 0.05  # a survey that comes closer is followed by the whole search
STEPS_BEYOND_DRY_EDGE = 4  # there, each step leaves less flow to balance
STARVED_RATIO = 0.01  # a smaller reflux or boil-up ratio is at the dry edge
TOTAL_REFLUX_RATIO = 1000.0  # a larger one is as good as total reflux
CLEARLY_MORE = 1.001  # times a spec's value
SAME_RESIDUAL = 1.15  # near total reflux, the residuals of one column scatter by this factor
LEAST_SEPARATION = 1.0  # a purity separates if its logit is this far from the feed's
AGREEING_STARTS = 2
AGREEING_STARTS_NEAR_FEED = 5  # very different columns can make a product that is like the feed
SURELY_CRITICAL = 0.97  # times the pressure, since the real product differs from Underwood's
SURELY_TOO_SHORT = 1.2  # times the stages. The error of Nmin is well within this factor.
PLENTY_OF_STAGES = 0.3  # if the feed's α needs only this share of the stages, Nmin is not refined
DIAGNOSIS_WORK = 0.5
PLAIN_DIAGNOSIS_WORK = 0.1  # less, because the search has already tested the stages by Nmin

# --- Other steady states (steady_states.py)

STEADY_STATES_WORK = 0.4
STEADY_STATE_STARTS = 3  # of Underwood's estimates
MAX_CROSSINGS = 3  # of one spec, in each direction
MAX_LN_VAPOUR_RISE = 2.0  # a steady state with so much more vapour is of no interest
MUCH_VAPOUR = 2.5  # times the usual, for a start-up on another branch
LITTLE_VAPOUR = 0.4  # the same with a decanter, where the first solution often has too much
BEST_SPLITS_WORK = 0.2
VANISHED_PRODUCT_WORK = 0.5
PRODUCT_GROWTH = 4.0  # of a vanished product's flow, from one solve to the next

# --- The least heat or cost (optimise.py). Lengths measure the change in all the profiles.

LEAST_HEAT_WORK = 3.0
LEANS = (0.0, 0.6, -0.6)  # of the further starts: the preferred split, and toward each peak
FINE_GAIN = 1e-5  # of ln cost in three steps, below which a descent has finished
ROUGH_GAIN = 1e-3  # the same for a descent that only has to tell the minima apart
NO_GAIN = 1e-8  # of ln cost: a step that promises less is lost in rounding
WORTH_REFINING = 1.02  # times the least heat so far
MAX_DESCENT_STEPS = 80
FIRST_DESCENT_STEP = 0.5
LONGEST_DESCENT_STEP = 8.0  # Newton's method has to find the surface again after each step
DESCENT_NEWTON_STEPS = 12
DESCENT_TOLERANCE = 1e-7  # of the balances, on the way
MAX_LINE_TRIALS = 8
WOLFE_CURVATURE = 0.7  # a step is long enough when the slope has fallen to this share
LINE_GROWTH = 2.5
LINE_SHRINKAGE = 0.3
MAX_ACTIVE_SETS = 8
BINDING_DISTANCE = 0.3  # a limit that lies this close, down the gradient, is held
LIMIT_STRIDE = 1.5  # in the limits' levels: their slopes are a fair guide over this distance
SHORTEST_LIMIT_STRIDE = 0.1
MAX_LIMIT_STRIDES = 16

# --- The edges of the bands on α (ranges.py).

EDGE_WORK = 0.2
EDGE_STEPS = 25  # in which Newton's method reaches nearly every edge directly
SHARP_EDGE_STEPS = 12  # the same for a point of a diagram
SHARP_EDGE_TOLERANCE = 1e-4  # V_T is then good to 0.01%
EDGE_STRIDE = 0.25  # of the way to an edge that is not reached directly
LINEAR_CHANGE = 0.05  # up to this change in V_T, a part of the way is extrapolated
MAX_MIRRORED = 1.0  # in ln flow and in K: only so much of one edge's change predicts the other's
WORTH_RESTAGING = 1.15  # the least growth of the stages that changes V_T enough to matter

# --- The sharp splits of a diagram (the package `points`).

LONG_POINT = 200  # stages, beyond which only the α of the keys counts
LEAST_HOT_SHARE = 0.125  # of the keys' ln α in the feed. Any less in the bottoms counts as this.
SHORT_STAGES_PER_NMIN = 1.6  # a short column with so many stages took the least work
SHORT_POINT_SHARE = 1 / 6  # of a point's stages, for the first try of the general search
POINT_GROWTH = 3  # of a short column's stages, in one step
# L/V above the feed. On ten wide-boiling feeds, Newton's method reached nine long columns in ten
# from Underwood's profile above this value, and one in seven below 0.01.
LITTLE_REFLUX = 0.025
LEAST_REFLUX = 1e-4  # L/V of a start
TOP_SECTION_TIME_STEP = 3.0  # with a longer one, the long top sections of lean gases were lost
LONG_POINT_STEPS = 15  # from Underwood's profile, on the first long column
POINT_STEPS = 30  # the same on any other column
SHORT_SEARCH_STEPS = 150  # the iteration limit for a column that is unlikely to exist
# Times ε, for Underwood's column with no reflux or no boil-up. No real column was sharp above 1.
NEARLY_SHARP = 1.5
# The least change in the keys' ln x from stage to stage, over ln α, is about the excess of V_T.
PINCHED = 0.005
WELL_PINCHED = 0.001  # for a column that grew from a short one, and so has few stages to spare
SETTLED_VAPOUR = (
    0.002  # if doubling a section changes V_T and D by a smaller share, it is long enough
)
MAX_VAPOUR_RISE = 1.02
MAX_LENGTHENINGS = 16
LEAST_LENGTHENING = 0.1  # of a section's stages
LENGTHENING_WORK = 0.25
