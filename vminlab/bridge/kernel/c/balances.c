/* The mass, equilibrium and energy balances of every node. */
#include "network.h"

#define MOST_NODES 1000000
#define SMALLEST 1e-200 /* a smaller flow is added up in logarithms */
#define NO_FEED 1e-30   /* a component with less is carried only for its volatility */
#define TRICKLE 1e-4    /* of the liquid: the least vapour that an energy balance is scaled by */

bool is_network(const Network *network) {
    Index n = network->nodes;
    if (!is_fluid(network->fluid) || n < 1 || n > MOST_NODES) return false;
    FOR(j, n)
        if (network->driven[j] < ADIABATIC || network->driven[j] > VAPOUR || network->order[j] < 0
            || network->order[j] >= n)
            return false;
    FOR(k, network->streams) {
        Stream stream = network->stream[k];
        if (stream.source < 0 || stream.source >= n || stream.target < PRODUCT || stream.target >= n
            || (stream.phase != LIQUID && stream.phase != VAPOUR))
            return false;
    }
    return true;
}

static void index_streams(Balances *b) {
    const Network *network = b->network;
    Index n = network->nodes;
    FOR(j, n + 1) b->first_in[j] = 0;
    FOR(j, 2 * n) b->present[j] = false;
    FOR(k, network->streams) {
        Stream stream = network->stream[k];
        b->present[2 * stream.source + stream.phase] = true;
        if (stream.target != PRODUCT) b->first_in[stream.target]++;
    }
    FOR(j, n) b->first_in[j + 1] += b->first_in[j];
    FOR(k, network->streams) {
        Index target = network->stream[k].target;
        if (target != PRODUCT) b->incoming[--b->first_in[target]] = k;
    }
}

Balances new_balances(Session *session, const Network *network) {
    Index n = network->nodes, C = network->fluid->count, streams = network->streams;
    Balances b = {
        network,
        C,
        n * (2 * C + 1) + network->splits,
        network->splits,
        .first_in = NEW(session, Index, n + 1),
        .incoming = NEW(session, Index, streams),
        .rank = NEW(session, Index, n),
        .present = NEW(session, bool, 2 * n),
        .ln_inflow = NEW(session, double, n *C),
        .phases = new_phases(session, n, C),
        .cold = new_phases(session, 1, C),
        .total = NEW(session, double, 2 * n),
        .ln_total = NEW(session, double, 2 * n),
        .split = NEW(session, double, streams),
        .ln_split = NEW(session, double, streams),
        .split_slope = NEW(session, double, streams * network->splits),
        .portion = NEW(session, double, streams *C),
        .rising = NEW(session, double, n *C),
        .unchanged = NEW(session, double, n *C),
        .mass = NEW(session, double, n *C),
        .equilibrium = NEW(session, double, n *C),
        .duty = NEW(session, double, n),
    };
    if (session->stopped) return b;
    FOR(j, n) b.rank[j] = -1;
    FOR(place, n) b.rank[network->order[place]] = place;
    FOR(j, n)
        if (b.rank[j] < 0) session->stopped = BAD_INPUT;
    b.spread = new_spread(session, &b);
    if (session->stopped) return b;
    index_streams(&b);
    FOR(k, n * C) b.ln_inflow[k] = network->inflow[k] > 0 ? log(network->inflow[k]) : -INFINITY;
    FOR(j, n) b.freedom += network->driven[j] != ADIABATIC && b.present[2 * j + network->driven[j]];
    b.phases.P = network->P;
    return b;
}

static void add_up_flows(Balances *b) {
    Index C = b->C;
    FOR(at, 2 * b->network->nodes) {
        double *x = b->phases.x + at * C, total = 0;
        FOR(i, C) total += x[i] = exp_or_zero(b->state[at * C + i]);
        FOR(i, C) x[i] *= 1 / total;
        b->total[at] = total;
        b->ln_total[at] = log(total);
    }
}

/* Each stream's split fraction, from the state's logits. */
void split_flows(Balances *b) {
    const Network *network = b->network;
    Index splits = network->splits;
    const double *logit = b->state + b->size - splits;
    FOR(k, network->streams) {
        b->ln_split[k] = 0;
        FOR(s, splits) {
            double side = network->route[k * splits + s];
            b->split_slope[k * splits + s] = side ? side / (1 + exp(side * logit[s])) : 0;
            if (side) b->ln_split[k] -= ln_sum(0, -side * logit[s]);
        }
        b->split[k] = b->ln_split[k] ? exp(b->ln_split[k]) : 1;
    }
}

/* A component's flow in a stream or a whole phase, over e^scale. */
static inline double flow(const Balances *b, Index at, Index i, Index stream, double scale) {
    if (scale)
        return exp_or_zero(
            b->state[at * b->C + i] + (stream < 0 ? 0 : b->ln_split[stream]) - scale
        );
    return b->phases.x[at * b->C + i] * b->total[at] * (stream < 0 ? 1 : b->split[stream]);
}

/* ln(in/out), which is nearly linear in a pinch zone and for a trace. */
static void mass_balance(Balances *b, Index j, Index i) {
    const Stream *stream = b->network->stream;
    Index C = b->C, liquid = 2 * j + LIQUID, vapour = 2 * j + VAPOUR;
    double scale = b->state[(b->present[liquid] ? liquid : vapour) * C + i];
    if (scale > log(SMALLEST)) scale = 0;
    double up = b->present[vapour] ? flow(b, vapour, i, WHOLE, scale) : 0;
    double out = up + (b->present[liquid] ? flow(b, liquid, i, WHOLE, scale) : 0);
    double in =
        scale ? exp_or_zero(b->ln_inflow[j * C + i] - scale) : b->network->inflow[j * C + i];
    for (Index e = b->first_in[j]; e < b->first_in[j + 1]; e++) {
        Index k = b->incoming[e];
        in += b->portion[k * C + i] = flow(b, 2 * stream[k].source + stream[k].phase, i, k, scale);
    }
    for (Index e = b->first_in[j]; e < b->first_in[j + 1]; e++)
        b->portion[b->incoming[e] * C + i] *= 1 / in;
    b->rising[j * C + i] = up / out;
    double excess = in / out - 1; /* near the answer, two terms of the series are exact */
    b->mass[j * C + i] =
        fabs(excess) < 1e-5 ? excess * (1 - excess / 2) : log(clamp(in / out, 1e-300, 1e300));
}

/* ln of a component's flow in the vapour that streams bring to a node, or of all with WHOLE. */
double vapour_entering(const Balances *b, Index j, Index i) {
    double sum = -INFINITY;
    for (Index e = b->first_in[j]; e < b->first_in[j + 1]; e++) {
        Index k = b->incoming[e], at = 2 * b->network->stream[k].source + VAPOUR;
        if (b->network->stream[k].phase != VAPOUR) continue;
        sum =
            ln_sum(sum, b->ln_split[k] + (i == WHOLE ? b->ln_total[at] : b->state[at * b->C + i]));
    }
    return sum;
}

/* ln(y* / y), where y* is K·x, blended on a Murphree tray with the vapour that enters. */
static void equilibrium(Balances *b, Index j) {
    Index C = b->C;
    const double *ln_l = b->state + 2 * j * C, *ln_v = ln_l + C;
    const double *ln_phi = b->phases.ln_phi + 2 * j * C, *ln_total = b->ln_total + 2 * j;
    double efficiency = b->network->murphree[j];
    double ln_entering = efficiency < 1 ? vapour_entering(b, j, WHOLE) : -INFINITY;
    bool blends = ln_entering > -INFINITY;
    double ln_reached = blends ? log(efficiency) : 0, ln_missed = blends ? log1p(-efficiency) : 0;
    FOR(i, C) {
        double ln_y = ln_reached + ln_l[i] - ln_total[LIQUID] + ln_phi[i] - ln_phi[C + i];
        b->unchanged[j * C + i] = 0;
        if (blends) {
            double through = ln_missed + vapour_entering(b, j, i) - ln_entering;
            ln_y = ln_sum(ln_y, through);
            b->unchanged[j * C + i] = exp_or_zero(through - ln_y);
        }
        b->equilibrium[j * C + i] = ln_y - (ln_v[i] - ln_total[VAPOUR]);
    }
}

/* Give each subcooled liquid the enthalpy of its own temperature, or the slopes of that. Its node's
 * T stays the bubble point. */
void subcool(Session *session, Balances *b, bool slopes) {
    const Network *network = b->network;
    Index C = b->C;
    FOR(j, network->nodes) {
        if (!(network->subcooled[j] > 0 && network->subcooled[j] < b->phases.T[j])) continue;
        b->cold.T = network->subcooled + j, b->cold.P = network->P + j;
        memcpy(b->cold.x, b->phases.x + 2 * j * C, 2 * C * sizeof(double));
        evaluate(session, network->fluid, 1, &b->cold);
        if (slopes && !session->stopped) differentiate(session, network->fluid, 1, &b->cold);
        if (session->stopped) return;
        b->phases.H[2 * j + LIQUID] = b->cold.H[LIQUID];
        if (!slopes) continue;
        b->phases.H_T[2 * j + LIQUID] = 0;
        memcpy(b->phases.H_n + 2 * j * C, b->cold.H_n, C * sizeof(double));
    }
}

/* Heat out minus heat in, measured from the node's own liquid, so that it is free of the datum. */
static void energy_balance(Balances *b, Index j) {
    const Network *network = b->network;
    const double *H = b->phases.H, h = H[2 * j + LIQUID];
    double duty = -network->heat[j];
    FOR(i, b->C) duty += network->inflow[j * b->C + i] * h;
    if (b->present[2 * j + VAPOUR]) duty += b->total[2 * j + VAPOUR] * (H[2 * j + VAPOUR] - h);
    for (Index e = b->first_in[j]; e < b->first_in[j + 1]; e++) {
        Index k = b->incoming[e], at = 2 * network->stream[k].source + network->stream[k].phase;
        duty -= b->split[k] * b->total[at] * (H[at] - h);
    }
    b->duty[j] = duty;
}

static double enthalpy_slope(const Balances *b, Index at, const double *step) {
    double by_T = b->phases.H_T[at] * step[2 * b->network->nodes * b->C + at / 2];
    return by_T + dot(b->C, b->phases.H_n + at * b->C, step + at * b->C);
}

/* How far a step would move the heat that a phase carries, from node j's liquid, per mole. */
static double
carried_slope(const Balances *b, Index j, Index at, double growth, const double *step) {
    growth += dot(b->C, b->phases.x + at * b->C, step + at * b->C);
    double warming = enthalpy_slope(b, at, step) - enthalpy_slope(b, 2 * j + LIQUID, step);
    return growth * (b->phases.H[at] - b->phases.H[2 * j + LIQUID]) + warming;
}

/* How far a step would move a node's duty. */
double duty_slope(const Balances *b, Index j, const double *step) {
    const Network *network = b->network;
    Index splits = network->splits, own = 2 * j + VAPOUR;
    double slope = b->present[own] ? b->total[own] * carried_slope(b, j, own, 0, step) : 0;
    FOR(i, b->C) slope += network->inflow[j * b->C + i] * enthalpy_slope(b, 2 * j + LIQUID, step);
    for (Index e = b->first_in[j]; e < b->first_in[j + 1]; e++) {
        Index k = b->incoming[e], at = 2 * network->stream[k].source + network->stream[k].phase;
        double of_split = dot(splits, b->split_slope + k * splits, step + b->size - splits);
        slope -= b->split[k] * b->total[at] * carried_slope(b, j, at, of_split, step);
    }
    return slope;
}

/* The flow that a node's energy balance is relative to. */
double heat_scale(const Balances *b, Index j) {
    return b->total[2 * j + VAPOUR] + TRICKLE * b->total[2 * j + LIQUID];
}

/* Mend the state's tails, and evaluate the equations. False unless each has a value, and every node
 * two phases. */
bool weigh(Session *session, Balances *b, double *state) {
    Index n = b->network->nodes, C = b->C;
    b->state = state;
    b->phases.T = state + 2 * n * C;
    FOR(j, n)
        if (!(b->phases.T[j] > 0)) return false;
    add_up_flows(b);
    split_flows(b);
    FOR(j, n)
        FOR(i, C) mass_balance(b, j, i);
    bool mended = false;
    FOR(i, C) mended |= mend_tails(b, i, state);
    if (mended) {
        add_up_flows(b);
        FOR(j, n)
            FOR(i, C) mass_balance(b, j, i);
    }
    evaluate(session, b->network->fluid, n, &b->phases);
    if (!session->stopped) subcool(session, b, false);
    if (session->stopped) return false;
    double sum = 0;
    FOR(j, n) {
        if (!(b->phases.contrast[j] > LEAST_CONTRAST)) return false;
        equilibrium(b, j);
        energy_balance(b, j);
        FOR(i, C) sum += b->mass[j * C + i] + b->equilibrium[j * C + i];
        sum += b->duty[j];
    }
    return isfinite(sum);
}

Residuals stage_residuals(const Balances *b) {
    const Network *network = b->network;
    Residuals worst = {0};
    FOR(k, network->nodes * b->C) {
        worst.mass = greater(worst.mass, fabs(b->mass[k]));
        worst.equilibrium = greater(worst.equilibrium, fabs(b->equilibrium[k]));
    }
    FOR(j, network->nodes)
        if (network->driven[j] == ADIABATIC)
            worst.energy = greater(worst.energy, fabs(b->duty[j]) / heat_scale(b, j));
    worst.energy /= network->latent_heat;
    return worst;
}

/* Over the whole network. Each component's is relative to its own feed, so a lost trace shows. */
Residuals overall_residuals(const Balances *b) {
    const Network *network = b->network;
    double fed[MOST_COMPONENTS] = {0}, drawn[MOST_COMPONENTS] = {0};
    double heat = 0, largest = network->latent_heat;
    FOR(j, network->nodes) {
        add(b->C, 1, network->inflow + j * b->C, fed);
        double duty = network->driven[j] == ADIABATIC ? 0 : b->duty[j];
        heat += network->heat[j] + duty;
        largest = greater(largest, fabs(duty));
    }
    FOR(k, network->streams)
        if (network->stream[k].target == PRODUCT) {
            Index at = 2 * network->stream[k].source + network->stream[k].phase;
            add(b->C, b->split[k] * b->total[at], b->phases.x + at * b->C, drawn);
            heat -= b->split[k] * b->total[at] * b->phases.H[at];
        }
    Residuals worst = {.energy = fabs(heat) / largest};
    FOR(i, b->C)
        if (fed[i] > NO_FEED) worst.mass = greater(worst.mass, fabs(drawn[i] / fed[i] - 1));
    return worst;
}
