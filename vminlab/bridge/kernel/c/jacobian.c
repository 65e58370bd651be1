/* The balances' analytic slopes, as a banded matrix with a border.
 *
 * A node's unknowns are ln V, ln l and T, and its rows are energy, mass and Σy = 1. An ideal
 * stage's equilibrium rows touch that stage alone, so they are solved for ln y first, which halves
 * the block. A Murphree tray's reach the tray below, so a network with one keeps ln y and those
 * rows.
 *
 * The band holds every free quantity fixed: each split, and each flow that a free duty drives,
 * whose row takes the place of that node's energy balance. The border is the response to each of
 * them.
 */
#include "network.h"

#define LN_V (-1) /* its place, from the first ln l */

typedef struct {
    const Balances *b;
    Jacobian *jacobian;
    double *entries; /* indexed by the column */
    Index index, C;
} Row;

/* The first column of a node's ln l. T follows them. ln V comes before, after any ln y. */
INLINE Index liquid_column(const Jacobian *jacobian, Index C, Index node) {
    return (jacobian->rank[node] + 1) * jacobian->m - C - 1;
}

/* The first column of a node's ln y, where those are kept. */
INLINE Index vapour_column(const Jacobian *jacobian, Index node) {
    return jacobian->rank[node] * jacobian->m;
}

Jacobian new_jacobian(Session *session, const Balances *b) {
    const Network *network = b->network;
    Index n = network->nodes, C = b->C, down = 0, up = 0;
    bool against_gravity = false;
    Jacobian jacobian = {.rank = b->rank};
    FOR(j, n) jacobian.keeps_y |= network->murphree[j] < 1;
    Index m = jacobian.m = C + 2 + (jacobian.keeps_y ? C : 0);
    FOR(k, network->streams) {
        Stream stream = network->stream[k];
        Index distance = descent(b, stream);
        if (distance > down) down = distance;
        if (-distance > up) up = -distance;
        against_gravity |= stream.phase == VAPOUR ? distance > 0 : distance < 0;
    }
    /* In this order, falling liquid reaches only a block's width to the left of the diagonal. */
    Index below = (down + (against_gravity || !down)) * m;
    Index above = against_gravity || !up ? (up + 1) * m : up * m + C + 1;
    jacobian.band = new_band(session, n * m, below, above, 1 + b->freedom);
    jacobian.y_slope = NEW(session, double, jacobian.keeps_y ? 0 : n * C * (C + 2));
    return jacobian;
}

/* ∂ln(K·x)/∂ln l and ∂ln K/∂T of one component, as C + 1 entries. */
INLINE void slopes_of_Kx(const Balances *b, Index C, Index j, Index i, double *slopes) {
    Index at = 2 * j * C;
    FOR(k, C) slopes[k] = b->phases.ln_phi_n[(at + i) * C + k] - b->phases.x[at + k];
    slopes[i] += 1;
    slopes[C] = b->phases.ln_phi_T[at + i] - b->phases.ln_phi_T[at + C + i];
}

/* Solve a node's equilibrium rows for δln y. A vapour is nearly ideal, so no pivoting is needed. */
INLINE void eliminate_y(const Balances *b, Index C, Index j, double *y_slope) {
    Index width = C + 2;
    double *matrix = b->phases.ln_phi_n + (2 * j + VAPOUR) * C * C; /* used up here */
    FOR(i, C) {
        matrix[i * C + i] += 1;
        slopes_of_Kx(b, C, j, i, y_slope + i * width);
        y_slope[i * width + C + 1] = b->equilibrium[j * C + i];
    }
    FOR(k, C) {
        double *pivot = matrix + k * C, inverse = 1 / pivot[k];
        for (Index i = k + 1; i < C; i++) pivot[i] *= inverse;
        FOR(i, width) y_slope[k * width + i] *= inverse;
        FOR(i, C) {
            double factor = -matrix[i * C + k];
            if (i == k || fabs(factor) < 1e-18) continue; /* as in a trace's column */
            add(C - k - 1, factor, pivot + k + 1, matrix + i * C + k + 1);
            add(width, factor, y_slope + k * width, y_slope + i * width);
        }
    }
}

INLINE Row row_at(const Balances *b, Index C, Jacobian *jacobian, Index index, double residual) {
    jacobian->band.right[index] = -residual;
    return (Row){b, jacobian, band_row(&jacobian->band, index), index, C};
}

/* A row's entries for a node's ln l. Those for T and ln V are at C and LN_V. */
INLINE double *by_liquid(Row row, Index node) {
    return row.entries + liquid_column(row.jacobian, row.C, node);
}

INLINE void by_y(Row row, Index node, Index i, double slope) {
    Index C = row.C;
    if (row.jacobian->keeps_y) {
        row.entries[vapour_column(row.jacobian, node) + i] += slope;
        return;
    }
    const double *y_slope = row.jacobian->y_slope + (node * C + i) * (C + 2);
    add(C + 1, slope, y_slope, by_liquid(row, node));
    row.jacobian->band.right[row.index] -= slope * y_slope[C + 1];
}

INLINE void by_flow(Row row, Index node, Index phase, Index i, double slope) {
    by_liquid(row, node)[phase == LIQUID ? i : LN_V] += slope;
    if (phase == VAPOUR) by_y(row, node, i, slope);
}

INLINE void by_total(Row row, Index node, Index phase, double slope) {
    Index C = row.C;
    if (phase == LIQUID) add(C, slope, row.b->phases.x + 2 * node * C, by_liquid(row, node));
    else by_liquid(row, node)[LN_V] += slope;
}

INLINE void by_enthalpy(Row row, Index node, Index phase, double slope) {
    Index C = row.C, at = 2 * node + phase;
    const double *H_n = row.b->phases.H_n + at * C;
    by_liquid(row, node)[C] += slope * row.b->phases.H_T[at];
    if (phase == LIQUID) add(C, slope, H_n, by_liquid(row, node));
    else
        FOR(i, C) by_y(row, node, i, slope * H_n[i]);
}

INLINE void by_split(Row row, Index stream, double slope) {
    Index splits = row.b->network->splits, size = row.jacobian->band.size;
    FOR(s, splits)
        row.jacobian->band.right[(1 + s) * size + row.index] -=
            slope * row.b->split_slope[stream * splits + s];
}

INLINE void energy_row(const Balances *b, Index C, Jacobian *jacobian, Index j, double damping) {
    const Network *network = b->network;
    const double *H = b->phases.H, h = H[2 * j + LIQUID];
    double L = b->total[2 * j + LIQUID], V = b->total[2 * j + VAPOUR], flow = heat_scale(b, j);
    double scale = 1 / (flow * network->latent_heat), residual = scale * b->duty[j];
    Row row = row_at(b, C, jacobian, liquid_column(jacobian, C, j) + LN_V, residual);
    double leaving = b->present[2 * j + VAPOUR] ? V : 0, by_h = damping * L - leaving;
    FOR(i, C) by_h += network->inflow[j * C + i];
    for (Index e = b->first_in[j]; e < b->first_in[j + 1]; e++) {
        Index k = b->incoming[e], source = network->stream[k].source,
              phase = network->stream[k].phase;
        double entering = b->split[k] * b->total[2 * source + phase];
        double brought = scale * entering * (H[2 * source + phase] - h);
        by_total(row, source, phase, -brought);
        by_split(row, k, -brought);
        by_enthalpy(row, source, phase, -scale * entering);
        by_h += entering;
    }
    by_enthalpy(row, j, LIQUID, scale * by_h);
    by_enthalpy(row, j, VAPOUR, scale * leaving);
    by_total(row, j, VAPOUR, scale * leaving * (H[2 * j + VAPOUR] - h) - residual * V / flow);
    by_total(row, j, LIQUID, -residual * (flow - V) / flow);
}

INLINE void
mass_row(const Balances *b, Index C, Jacobian *jacobian, Index j, Index i, double damping) {
    Row row = row_at(b, C, jacobian, liquid_column(jacobian, C, j) + i, b->mass[j * C + i]);
    for (Index e = b->first_in[j]; e < b->first_in[j + 1]; e++) {
        Index k = b->incoming[e];
        Stream stream = b->network->stream[k];
        by_flow(row, stream.source, stream.phase, i, b->portion[k * C + i]);
        by_split(row, k, b->portion[k * C + i]);
    }
    by_flow(row, j, VAPOUR, i, -b->rising[j * C + i]);
    double falling = 1 - b->rising[j * C + i]; /* only the liquid is held up */
    by_flow(row, j, LIQUID, i, -falling * (1 + damping));
    by_total(row, j, LIQUID, falling * damping);
}

INLINE void equilibrium_row(const Balances *b, Index C, Jacobian *jacobian, Index j, Index i) {
    Row row = row_at(b, C, jacobian, vapour_column(jacobian, j) + i, b->equilibrium[j * C + i]);
    double unchanged = b->unchanged[j * C + i], slopes[MOST_COMPONENTS + 1];
    slopes_of_Kx(b, C, j, i, slopes);
    add(C + 1, 1 - unchanged, slopes, by_liquid(row, j));
    add(C, unchanged - 1, b->phases.ln_phi_n + ((2 * j + VAPOUR) * C + i) * C,
        row.entries + vapour_column(jacobian, j));
    by_y(row, j, i, -1);
    if (unchanged == 0) return;
    double of_component = vapour_entering(b, j, i), of_all = vapour_entering(b, j, WHOLE);
    for (Index e = b->first_in[j]; e < b->first_in[j + 1]; e++) {
        Index k = b->incoming[e], source = b->network->stream[k].source, at = 2 * source + VAPOUR;
        if (b->network->stream[k].phase != VAPOUR) continue;
        double part = unchanged * exp_or_zero(b->ln_split[k] + b->state[at * C + i] - of_component);
        double whole = unchanged * exp_or_zero(b->ln_split[k] + b->ln_total[at] - of_all);
        by_flow(row, source, VAPOUR, i, part);
        by_total(row, source, VAPOUR, -whole);
        by_split(row, k, part - whole);
    }
}

INLINE void assemble(const Balances *b, Index C, Jacobian *jacobian, double damping) {
    const Network *network = b->network;
    Index size = jacobian->band.size, border = 1 + network->splits;
    clear_band(&jacobian->band);
    if (!jacobian->keeps_y)
        FOR(j, network->nodes) eliminate_y(b, C, j, jacobian->y_slope + j * C * (C + 2));
    FOR(j, network->nodes) {
        Index driven = network->driven[j], first = liquid_column(jacobian, C, j);
        if (driven == ADIABATIC) {
            energy_row(b, C, jacobian, j, damping);
        } else {
            by_total(row_at(b, C, jacobian, first + LN_V, 0), j, driven, 1);
            if (b->present[2 * j + driven])
                jacobian->band.right[border++ * size + first + LN_V] = 1;
        }
        FOR(i, C) mass_row(b, C, jacobian, j, i, damping);
        Row sum = row_at(b, C, jacobian, first + C, 0);
        FOR(i, C) by_y(sum, j, i, b->phases.x[(2 * j + VAPOUR) * C + i]);
        if (jacobian->keeps_y)
            FOR(i, C) equilibrium_row(b, C, jacobian, j, i);
    }
}

/* From the band's k-th solution to a step of the whole state. Only the first meets the residuals.
 */
INLINE void expand(const Balances *b, Index C, const Jacobian *jacobian, Index k, double *step) {
    const double *solution = jacobian->band.right + k * jacobian->band.size;
    Index n = b->network->nodes;
    FOR(j, n) {
        const double *own = solution + liquid_column(jacobian, C, j);
        FOR(i, C) {
            double of_y = jacobian->keeps_y ? own[i + LN_V - C] : 0;
            if (!jacobian->keeps_y) {
                const double *y_slope = jacobian->y_slope + (j * C + i) * (C + 2);
                of_y = dot(C + 1, y_slope, own) + (k == 0 ? y_slope[C + 1] : 0);
            }
            step[(2 * j + LIQUID) * C + i] = own[i];
            step[(2 * j + VAPOUR) * C + i] = own[LN_V] + of_y;
        }
        step[2 * n * C + j] = own[C];
    }
}

/* Fill `steps` with the Newton step that holds the free quantities, then the response to each.
 *
 * `damping` is one over a pseudo-time step, in a node's residence times. It turns the Newton step
 * into an implicit Euler step of the column's dynamics. The balances must be weighed again before a
 * second call.
 */
bool directions(Session *session, Jacobian *jacobian, Balances *b, double damping, double *steps) {
    Index splits = b->network->splits;
    differentiate(session, b->network->fluid, b->network->nodes, &b->phases);
    if (!session->stopped) subcool(session, b, true);
    if (session->stopped) return false;
    UNROLLED(C, b->C, assemble(b, C, jacobian, damping));
    if (!solve(session, &jacobian->band)) return false;
    FOR(k, 1 + b->freedom) {
        double *step = steps + k * b->size;
        UNROLLED(C, b->C, expand(b, C, jacobian, k, step));
        FOR(s, splits) step[b->size - splits + s] = k == 1 + s;
    }
    return true;
}
