"""The names that the kernel shares with its callers.

Quantities are in K, Pa and J/mol. C counts the components, and n the nodes or the states. An axis
of length 2 is the phase.
"""

LIQUID = 0
VAPOUR = 1
# In place of a port's phase. A duty is read with the network's `latent_heat` added, which keeps it
# positive.
TEMPERATURE = 2
HEAT_IN = 3
HEAT_OUT = 4

PRODUCT = -1  # the target of a stream that leaves the network
ADIABATIC = -1  # in place of the phase that a node's free duty drives
WHOLE = -1  # in place of one stream or one component

# A decanter's two layers. The layers of the next decanter follow them.
OTHER_LAYER = 0
WATER_LAYER = 1
NO_LAYER = -1
SHUT = 1e-30  # the fraction that a stream with no flow takes, so that it still has a composition

# How a flash or a Newton solve ends.
DONE = 0
FAILED = 1
SUPERCRITICAL = 2
STALLED = 3

GAS_CONSTANT = 8.31446261815324
LEAST_CONTRAST = 0.02  # below this `contrast`, two phases count as one
EPSILON = 2.220446049250313e-16  # of a float
ALMOST_SHARP = 1e-80  # a fraction that stands for 0 in a spec of the ideal column
# A polar liquid's added heat is a polynomial in T/Tc between these two, and constant beyond them.
HEAT_DEGREE = 3
COLDEST_HEAT = 0.45
HOTTEST_HEAT = 0.9
MOST_LN_K_DIMER = 15.0  # of K·Pa. It is reached only far below any acid's melting point
MOST_COMPONENTS = 64
MOST_SPECS = 64
