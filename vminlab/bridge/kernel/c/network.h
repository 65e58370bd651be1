/* A flowsheet as a network: its nodes are stages, and a stream carries a split fraction of a phase.
 *
 * A state is one flat array: ln of the component flows that leave each node (n, 2, C), then T (n),
 * then the logit of each split. A step has the same layout.
 *
 * A phase that no stream carries away is absent, as a total condenser's vapour is. Its entries hold
 * the first bubble or drop, which fixes the node's temperature, at an arbitrary total.
 */
#ifndef VMINLAB_NETWORK_H
#define VMINLAB_NETWORK_H

#include "kernel.h"

#define PRODUCT (-1) /* the target of a stream that leaves the network */
#define ADIABATIC (-1)
/* In place of a term's phase. A duty has `latent_heat` added, which keeps it positive. */
enum { TEMPERATURE = 2, HEAT_IN, HEAT_OUT };
#define WHOLE (-1) /* in place of a term's stream */

typedef struct {
    Index source, phase, target;
} Stream;

typedef struct {
    const Fluid *fluid;
    Index nodes, streams, splits;
    double latent_heat;         /* the scale of the energy balances */
    const double *P, *murphree; /* (n) */
    const double *subcooled;    /* (n): the temperature to which a node's liquid is cooled, or 0 */
    const double *inflow;       /* (n, C) */
    const double *heat;         /* (n): the inflow's enthalpy, and any fixed duty */
    /* (n): ADIABATIC, or the phase whose flow a node's free duty sets. If that phase is absent,
     * the duty keeps it so. Otherwise it is a free quantity, as each split is. */
    const Index *driven;
    const Stream *stream;
    /* (streams, splits): a stream's fraction is the product of s where this is 1, and 1 − s where
     * −1. */
    const Index *route;
    const Index *order; /* (n): the nodes, in an order that keeps each stream's two ends close */
} Network;

/* A spec's level is ln(sum of its terms on side 0 / sum of those on side 1). A term is a weighted
 * sum of the component flows in a stream or in a node's whole phase, or a node's temperature or
 * duty.
 */
typedef struct {
    Index spec, side, node, phase, stream;
} Term;

typedef struct {
    Index count, terms;
    const Term *term;
    const double *weight;   /* (terms, C) */
    const double *constant; /* (count, 2): added to each side */
    const double *floor;    /* (count): the least that a side is taken to be */
} Specs;

/* Room to solve for one component's flows. */
typedef struct {
    Band moves;
    double *S, *ln_l; /* (n) */
    bool *fixed;      /* (n) */
} Spread;

/* The equations at one state, and all that their slopes need. */
typedef struct {
    const Network *network;
    Index C, size;              /* of a state */
    Index freedom;              /* the splits, and the free duties */
    Index *first_in, *incoming; /* node j's streams are incoming[first_in[j] … first_in[j + 1]) */
    Index *rank;                /* (n): each node's place in the order */
    bool *present;              /* (n, 2) */
    double *ln_inflow;          /* (n, C) */

    const double *state;
    Phases phases, cold;        /* the second is room for one subcooled liquid */
    double *total, *ln_total;   /* (n, 2) */
    double *split, *ln_split;   /* (streams) */
    double *split_slope;        /* (streams, splits): ∂ln split/∂logit */
    double *portion;            /* (streams, C): of all that enters the stream's target */
    double *rising;             /* (n, C): the vapour's portion of all that leaves */
    double *unchanged;          /* (n, C): the portion of y that a Murphree tray lets through */
    double *mass, *equilibrium; /* (n, C): residuals */
    double *duty;               /* (n): the heat that a node lacks */
    Spread spread;
} Balances;

/* How many places down the order a stream goes. */
static inline Index descent(const Balances *b, Stream stream) {
    return stream.target == PRODUCT ? 0 : b->rank[stream.target] - b->rank[stream.source];
}

typedef struct {
    double mass, equilibrium, energy;
} Residuals;

/* balances.c */
bool is_network(const Network *network);
Balances new_balances(Session *session, const Network *network);
void split_flows(Balances *balances);
bool weigh(Session *session, Balances *balances, double *state);
void subcool(Session *session, Balances *balances, bool slopes);
double vapour_entering(const Balances *balances, Index node, Index component);
double duty_slope(const Balances *balances, Index node, const double *step);
double heat_scale(const Balances *balances, Index node);
Residuals stage_residuals(const Balances *balances);
Residuals overall_residuals(const Balances *balances);

/* traces.c */
Spread new_spread(Session *session, const Balances *balances);
void distribute(const Balances *balances, Index component, Spread *spread);
bool mend_tails(Balances *balances, Index component, double *state);

/* jacobian.c */
typedef struct {
    const Index *rank;
    Index m;      /* unknowns of a node */
    bool keeps_y; /* whether the vapour's composition is among them */
    Band band;
    double *y_slope; /* (n, C, C + 2): δln y by δln l and by δT, and at no change in those */
} Jacobian;

Jacobian new_jacobian(Session *session, const Balances *balances);
bool directions(Session *session, Jacobian *jacobian, Balances *b, double damping, double *steps);

/* specs.c */
bool are_specs(const Specs *specs, const Network *network);
void measure(const Balances *balances, const Specs *specs, double *levels, double *portions);
void level_slopes(
    const Balances *b, const Specs *specs, const double *portions, const double *step, double *out
);

/* step.c */
double step_size(const Balances *balances, const double *step);
void advance(const Balances *balances, const double *step, double part, double *state);
double inner(Index size, const double *metric, const double *one, const double *other);
void orthogonalise(const Balances *balances, double *steps, double *metric);

#endif
