/* One component's balances on their own, which are linear once its stripping factors are given.
 *
 * Newton in logarithms moves a trace's tail only a few stages a step, however far it has to go. So
 * a tail that is out of balance is solved for exactly, before each step.
 */
#include "network.h"

#define TRACE (-7.0)   /* ln of the mole fraction, in both phases, below which a tail begins */
#define CEILING (-5.0) /* the most that it may rise to, before Newton takes over */
#define UNBALANCED 0.1

Spread new_spread(Session *session, const Balances *b) {
    const Network *network = b->network;
    Index n = network->nodes, reach = 0;
    FOR(k, network->streams) {
        Index distance = descent(b, network->stream[k]);
        if (distance * distance > reach * reach) reach = distance < 0 ? -distance : distance;
    }
    return (Spread){
        new_band(session, n, reach, reach, 1),
        NEW(session, double, n),
        NEW(session, double, n),
        NEW(session, bool, n),
    };
}

/* Find `ln_l` on every node that is not `fixed`, from `S` = v/l.
 *
 * The elimination of Grassmann, Taksar and Heyman: a pivot is the sum of all that leaves its node,
 * so nothing is subtracted, and a trace keeps its digits. `moves` is (to, from), per unit of l, by
 * the nodes' ranks.
 */
void distribute(const Balances *b, Index i, Spread *spread) {
    const Network *network = b->network;
    Band *moves = &spread->moves;
    const bool *fixed = spread->fixed;
    double *escape = moves->right, *ln_l = spread->ln_l;
    const Index n = network->nodes, *order = network->order, *rank = b->rank;
    clear_band(moves);
    FOR(j, n)
        if (!fixed[j]) ln_l[j] = b->ln_inflow[j * b->C + i];
    FOR(k, network->streams) {
        Index from = network->stream[k].source, to = network->stream[k].target;
        double carried = b->split[k] * (network->stream[k].phase == VAPOUR ? spread->S[from] : 1);
        if (to == PRODUCT || fixed[to]) escape[rank[from]] += carried;
        else if (fixed[from]) ln_l[to] = ln_sum(ln_l[to], ln_l[from] + log(carried));
        else band_row(moves, rank[to])[rank[from]] += carried;
    }
    FOR(j, n) {
        if (fixed[order[j]]) continue;
        Index last = j + moves->below < n ? j + moves->below : n - 1;
        double *own = band_row(moves, j), leaving = escape[j] + 1e-300;
        for (Index to = j + 1; to <= last; to++) leaving += band_row(moves, to)[j];
        own[j] = leaving;
        for (Index from = j + 1; from <= last; from++)
            escape[from] += own[from] * escape[j] / leaving;
        for (Index to = j + 1; to <= last; to++) {
            double *row = band_row(moves, to), onward = row[j] / leaving;
            add(last - j, onward, own + j + 1, row + j + 1);
            if (ln_l[order[j]] > -INFINITY && onward > 0)
                ln_l[order[to]] = ln_sum(ln_l[order[to]], ln_l[order[j]] + log(onward));
        }
    }
    for (Index j = n - 1; j >= 0; j--) {
        if (fixed[order[j]]) continue;
        double *own = band_row(moves, j), *ln_own = ln_l + order[j];
        if (*ln_own > -INFINITY) *ln_own -= log(own[j]);
        for (Index from = j + 1; from <= j + moves->below && from < n; from++)
            if (own[from] > 0)
                *ln_own = ln_sum(*ln_own, ln_l[order[from]] + log(own[from] / own[j]));
    }
}

/* Balance the tails of one component in the state, if they need it. True if it has changed. */
bool mend_tails(Balances *b, Index i, double *state) {
    Index n = b->network->nodes, C = b->C;
    Spread *spread = &b->spread;
    double worst = 0;
    FOR(j, n) {
        const double *ln_total = b->ln_total + 2 * j, *own = state + 2 * j * C + i;
        spread->fixed[j] = greater(own[0] - ln_total[LIQUID], own[C] - ln_total[VAPOUR]) > TRACE;
        if (!spread->fixed[j]) worst = greater(worst, fabs(b->mass[j * C + i]));
    }
    if (worst < UNBALANCED) return false;
    FOR(j, n) {
        spread->ln_l[j] = state[2 * j * C + i];
        spread->S[j] = exp(clamp(state[(2 * j + 1) * C + i] - spread->ln_l[j], -200, 200));
    }
    distribute(b, i, spread);
    FOR(j, n) {
        if (spread->fixed[j] || !isfinite(spread->ln_l[j])) continue;
        double *own = state + 2 * j * C + i, *ln_total = b->ln_total + 2 * j;
        double room = CEILING - greater(own[0] - ln_total[LIQUID], own[C] - ln_total[VAPOUR]);
        double shift = lesser(spread->ln_l[j] - own[0], room);
        own[0] += shift, own[C] += shift;
    }
    return true;
}
