"""The tuned numbers of the engine, each with its reason."""

# ---- The products

DEFAULT_PURITY = 0.99  # mole fraction of each product's own components
# A purity limit alone could be met by making almost none of the product. A product with no limit on
# its recovery therefore gets the first of these recoveries that the mass balance allows.
DEFAULT_MIN_RECOVERIES = (0.7, 0.05)
NEGLIGIBLE_FRACTION = 1e-6  # a product or a liquid phase that is smaller than this does not count
# The mass balance searches the logits of the keys' recoveries, from about 5% to 1 − 10⁻¹³.
LOGIT_RANGE = (-3.0, 30.0)
LOGIT_STARTS = (6.0, 2.0, 14.0)  # a usual, a loose and a very sharp split
# Other components can carry a product past its keys' azeotrope, by up to this times the impurity.
AZEOTROPE_ALLOWANCE = 10.0
# An azeotrope moves with pressure, so it is looked for at these multiples of the likely pressure.
AZEOTROPE_PRESSURE_FACTORS = (1.0, 0.5, 1.5)

# ---- Pressures and temperatures

ATMOSPHERIC = 1.05e5  # Pa: just enough to keep air from leaking in
MIN_PRESSURE = 2e3  # Pa: trays lose too much pressure for a deeper vacuum
# Above this fraction of a stream's pseudocritical pressure, α and the latent heat collapse.
MAX_REDUCED_PRESSURE = 0.8
MAX_RELATIVE_DROP = 0.5  # of the top pressure; a designer would choose other internals beyond this
APPROACH_MARGIN = 0.02  # K, so that an approach still holds after the pressure is rounded
APPROACH_SLACK = 0.3  # K by which a trial may miss an approach before its pressures are adjusted
UTILITY_NEAR_MISS = 1.5  # K: the pressure is moved to reach a cheaper utility that is this near
EDGE_APPROACH_SLACK = 3.0  # K: at an edge of the data's range the pressures are not adjusted
MAX_PRESSURE_ADJUSTMENTS = 6  # each one changes the products' boiling points only a little

# ---- The shortcut

MIN_SECTION_STAGES = 2  # so that no two feeds or draws of a column share a stage
MIN_RATIO = 0.03  # of reflux to distillate, or of boil-up to bottoms, so that no section runs dry
VAPOUR_OVER_MINIMUM = 1.15  # the usual economic optimum
STAGES_OVER_MINIMUM = 2.2  # Gilliland's correlation gives about this at that vapour
# A tangent pinch is looked for at these fractions of the way from the feed pinch to the distillate.
TANGENT_PINCH_POINTS = (0.0, 0.2, 0.4, 0.6, 0.75, 0.87, 0.95)
SHARE_RANGE = (0.04, 0.96)  # at 0 or 1, one of the two paths has no flow
OTHER_SHARES = (0.1, 0.3, 0.7, 0.9)  # the starts that are tried if an even share is infeasible
OTHER_SHARE_REACH = 0.2  # the search then stays this near, which is the distance between the starts
MAX_ODDS_DOUBLINGS = 6  # beyond that range, which reaches a share of about 0.999
MIN_GAIN_PER_DOUBLING = 0.01  # of the heat or the cost; for less, the share would only drift
SHARE_STEPS = 6  # of a golden-section search; the rigorous solver refines the share
SHORTCUT_TOLERANCE = 0.1  # a shortcut's heat that is further from the rigorous heat gets a note

# ---- Choosing the schemes to solve. None depends on the cores, so all machines list the same.

# The error of the shortcut's annual cost, after scaling it to rigorous options of the same kind.
SCREEN_ERROR = 0.08
SOLVE_ALL_UP_TO = 6  # schemes, which covers every binary
BATCH_SIZE = 4  # schemes that are solved before the screen's costs are scaled again
MAX_SOLVED = 20  # schemes in all, which bounds the time for five products
MAX_FAILURES_PER_KIND = 3  # schemes of one kind tend to fail for the same reason
COST_TIE = 0.005  # of the annual cost: about the error that the tuning leaves

# ---- The rigorous flowsheets. Patience is a fraction of the solver's limit on Newton steps.

START_PATIENCE = 0.4  # another start is likelier to succeed than more steps
RESOLVE_PATIENCE = 0.2  # a trial that does not converge soon is skipped
OPTIMISE_PATIENCE = 0.6
AMPLE_STAGES = 1.5  # times the shortcut's stages, for a first trial of the least heat
PLAUSIBLE_HEAT = 1.4  # times a start's heat; a higher result is likely to be a false minimum
FINE_TOLERANCE = 2e-4  # of the cost, when reflux, draws and splits are optimised
ROUGH_TOLERANCE = 3e-3  # the same at an edge of the data's range, which is itself an estimate
MIN_WALL_SPLIT = 0.002  # so that neither side of a wall runs dry
SMALL_NETWORK = 3e4  # entries of the Jacobian, up to which further starts are cheap
MAX_NETWORK = 2.2e5  # entries beyond which columns are not lengthened, to bound time and memory

# ---- Lengthening columns toward their least heat

GROWTH = 1.6  # times the stages, in each step
MIN_GROWTH = 1.1  # a step that fails is shortened, but a shorter step than this shows nothing
MAX_GROWTH_STEPS = 7  # about 27 times the stages in all
LEAST_HEAT_TOLERANCE = 0.003  # of the heat: what more stages may still save
PINCH_CHANGE = 1e-5  # in ln x from stage to stage; the excess heat is then of the same order
NO_TRACE = 1e-10  # a mole fraction below any limit, whose changes do not count

# ---- The pattern search

STRIDES = (0.28, 0.12)  # of a section's length; the cost is too flat to repay a third stride
PRESSURE_STRIDE = 0.42  # the exponent on a stride, since the cost is steeper in pressure
SHARE_STRIDE = 0.2  # the same for the share of a split feed
MAX_SHARE = 0.95
MAX_MOVES = 8  # in one direction
MAX_PASSES = 4  # over all the moves, for each stride
MIN_GAIN_PER_MOVE = 1e-4  # of the cost; a smaller gain is within the optimiser's noise
MIN_GAIN_PER_PASS = 0.012  # of the cost; after a smaller gain, another pass finds almost nothing

# ---- Solving an option again from its case

# Rounded specs may change the heat by these fractions and still describe the same flowsheet.
MAX_HEAT_FALL = 2e-3
MAX_HEAT_RISE = 2e-4
# These two are fractions of a limit's distance from 0 or 1.
LIMIT_TOLERANCE = 1e-7  # by which a flowsheet may miss the limit
BINDING_MARGIN = 1e-3  # within which the limit is reported as binding

# ---- A second liquid

DECANTER_TEMPERATURE = 318.0  # K, which cooling water reaches
SPLIT_TEST_FRACTIONS = (0.5, 0.7, 0.85, 0.93, 0.3)  # of water; most gaps lie on its side
# A condenser gets a decanter if the feed has this fraction of the water that the lightest product
# dissolves. A colder condenser dissolves less water, but not ten times less.
MAY_SEPARATE = 0.1
NO_ICE = 2e-5  # mole fraction: about the water that propane dissolves at −20 °C
MAX_FREE_WATER = 1e-3  # mole fraction of a product; more than this needs a decanter
WORTH_DRYING = 0.02  # mole fraction of the feed; boiling off less costs less than another column
# The drying uses up these fractions of what the products' limits allow, and leaves the rest.
DRYING_WATER_ALLOWANCE = 0.05  # of the tightest limit, if all water went to the smallest product
DRYING_LOSS_ALLOWANCE = 0.25  # of the loss that a limit on a recovery allows

# ---- Strippers round a decanter

STRIPPER_STAGES = 8  # at first; α in a stripper is so large that few stages are needed
STRIPPER_STRIDES = (0.25, 0.01)  # of the number of stages; the second means one stage
STRIPPER_AMPLE_STAGES = 3  # times the stages, for the least heat and for a second start
STRIPPER_FIRST_REMOVAL = 0.5  # of the impurity that is fed, which any stripper reaches
STRIPPER_LOSS_MARGIN = 1 - 1e-4  # of the allowed loss, because the flows are not yet known
STRIPPER_SPEC_CHANGES = 6  # enough for several limits on each of the two products
STRIPPER_STARTS_TUNED = 2  # the cheapest first trial is not always the cheapest after tuning
STRIPPER_TRIALS_SOLVED_AGAIN = 6  # later trials cost too much more than the cheapest
STRIPPER_TOP_OVER_BASE = 0.85  # the ratio of the pressures, which allows for the trays' drop
STRIPPER_PRESSURE_MARGIN = 1.03  # since light components gather further as the pressure rises
WORTH_SUBCOOLING = 2.0  # K; less hardly changes the solubilities

# ---- An existing column

SPARE_AREA = 1.1  # an existing exchanger is assumed to have this times the area that it uses
TRAY_IMPROVEMENT = 1 / 3  # better trays close this fraction of the gap to an efficiency of 1
PRESSURE_STEPS = 6  # down to the lowest pressure; flooding may make one on the way the best
MIN_PRESSURE_FALL = 0.02  # a smaller fraction of the pressure is not offered as a change
PREHEAT_FRACTIONS = (1.0, 0.7, 0.4)  # of the greatest duty, whose last part needs much area
MIN_APPROACH_IN_USE = 2.0  # K: a utility that is nearer to the process cannot be the one in use
MIN_SAVING = 1e-3  # of the heat or the operating cost; less is within the solver's noise

# ---- Rankings by heat alone

RANKED_HEAT_TOLERANCE = 1e-3  # of the heat: what more stages may still save
FEED_SHARE_STRIDES = (0.3, 0.1, 0.03, 0.01, 0.003)  # the least heat is at a sharp kink in the share
LINK_APPROACH_TOLERANCE = 0.01  # K
ABSENT_FROM_SPLIT = 1e-9  # mole fraction in a column's feed; less changes no figure
MAX_KEY_LOSS = 0.49  # most of each key must go to its own product, or the split is not defined
MIN_LOSS_RATIO = 1e-3  # of the other key's loss; a smaller loss only costs stages
# An impurity can respond faster than its key's logit, so the balance for one purity is damped.
PURITY_BALANCE_DAMPING = 0.9
PURITY_BALANCE_TOLERANCE = 1e-4  # in the logits, which is that fraction of each impurity
PURITY_BALANCE_ROUNDS = 60  # about five are usual

# ---- The shortest shell within a margin of the least heat

# A shell is balanced roughly before it is lengthened, or its size would reach MAX_NETWORK too soon.
FIRST_BALANCE = (0.2, 0.5)  # the worth of a stage near the least heat, and a long stride
BALANCING_STRIDES = (0.25, 0.1)  # of a section's length
STAGE_RESOLUTION = 100  # a shell is not changed by less than its stages divided by this
MAX_SCALINGS = 6  # of all the sections together; the secant method needs about three
SCALING_RANGE = (-0.3, 0.4)  # of the stages, in one step, so that Newton's method can follow
MAX_STAGES_TRIMMED = 12  # one by one, at the end
STAGE_WORTH = 0.6  # the usual −d ln(heat)/d ln(stages), at 20% above the least heat
