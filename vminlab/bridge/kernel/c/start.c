/* A start profile at constant α, for given total flows and products. */
#include "network.h"

#define SWEEPS 3

typedef struct {
    const double *ln_alpha; /* (C) */
    double *total;          /* (n, 2) */
    Index flashed;          /* whether every node is to be put at its real bubble point */
    double *state;          /* with its logits filled in */
    /* A plain column's start is marched from its products, and fills in `total`. Else NULL. */
    const double *drawn; /* (2, C): their flows, with 0 for what the sweeps are to find */
    Index top, bottom;   /* their streams */
    Index feed;          /* its place in the network's order, which runs from the top down */
    double above, below; /* the vapour flows */
} Start;

/* The total flows of a plain column, and Σαx on each stage. Marching from each product toward the
 * feed gives that section's pinch at once. */
static void march(const Balances *b, const Start *start, double *mean) {
    const Network *network = b->network;
    Index n = network->nodes, C = b->C, first = network->stream[start->top].phase == LIQUID;
    double flow[2] = {0, 0}, x[MOST_COMPONENTS], volatility[MOST_COMPONENTS];
    FOR(k, 2 * C) flow[k / C] += start->drawn[k];
    FOR(place, n) {
        double *total = start->total + 2 * network->order[place];
        total[LIQUID] = place < start->feed ? start->above - flow[0] * !(first && !place)
                                            : start->below * (place < n - 1) + flow[1];
        total[VAPOUR] = !place ? flow[0] : place <= start->feed ? start->above : start->below;
    }
    FOR(end, 2) {
        const double *drawn = start->drawn + end * C;
        double part = lesser(flow[end] / (end ? start->below + flow[1] : start->above), 1);
        FOR(i, C) x[i] = drawn[i] / flow[end];
        FOR(i, C) volatility[i] = exp(end ? start->ln_alpha[i] : -start->ln_alpha[i]);
        FOR(k, end ? n - start->feed : start->feed + 1 - first) {
            Index place = end ? n - 1 - k : first + k;
            double sum = dot(C, volatility, x), *own = mean + network->order[place];
            FOR(i, C) x[i] = (1 - part) * volatility[i] * x[i] / sum + part * drawn[i] / flow[end];
            *own = !end ? 1 / sum : place == start->feed ? sqrt(*own * sum) : sum;
        }
        if (!end) mean[network->order[0]] = mean[network->order[first]];
    }
}

/* By how much a component's ln flows must move for that product to carry what it should. */
static double shift_for(const Balances *b, const Start *start, Index end, Index i) {
    if (!start->drawn || !(start->drawn[i] > 0 && start->drawn[b->C + i] > 0)) return 0;
    Index k = end ? start->bottom : start->top;
    Stream stream = b->network->stream[k];
    return log(start->drawn[end * b->C + i]) - b->spread.ln_l[stream.source] - b->ln_split[k]
        - (stream.phase == VAPOUR ? log(b->spread.S[stream.source]) : 0);
}

/* Thiele-Geddes sweeps, which bring in the components that do not distribute. The products of those
 * that do are held, as in Holland's θ method: left free, they drift a stage a sweep. */
static void sweep(Session *session, Balances *b, const Start *start, double *mean) {
    const Network *network = b->network;
    Index n = network->nodes, C = b->C;
    double *S = b->spread.S, *ln_l = b->spread.ln_l, alpha[MOST_COMPONENTS];
    FOR(j, n) b->spread.fixed[j] = false;
    FOR(i, C) alpha[i] = exp(start->ln_alpha[i]);
    for (int round = 0; round < SWEEPS && !interrupted(session, 300 * n * C); round++) {
        FOR(i, C) {
            FOR(j, n)
                S[j] = alpha[i] * start->total[2 * j + VAPOUR] / (mean[j] * start->total[2 * j]);
            distribute(b, i, &b->spread);
            double shift[2] = {shift_for(b, start, 0, i), shift_for(b, start, 1, i)};
            FOR(j, n) start->state[2 * j * C + i] = ln_l[j] + shift[b->rank[j] >= start->feed];
        }
        FOR(j, n) {
            double *ln_x = start->state + 2 * j * C, *x = b->phases.x + 2 * j * C;
            double most = -INFINITY, sum = 0;
            FOR(i, C) most = greater(most, ln_x[i]);
            FOR(i, C) sum += x[i] = ln_x[i] == most ? 1 : exp_or_zero(ln_x[i] - most);
            if (round == SWEEPS - 1) most += log(sum);
            FOR(i, C) x[i] /= sum, ln_x[i] -= most;
            mean[j] = dot(C, alpha, x);
        }
    }
}

/* Give each node its vapour and its temperature, and scale its two phases to their flows. */
static void boil(Session *session, Balances *b, const Start *start, const double *mean) {
    const Fluid *fluid = b->network->fluid;
    Index n = b->network->nodes, C = b->C;
    const double *steepness = fluid->line + C;
    double *T = start->state + 2 * n * C;
    Flash flash = new_flash(session, fluid);
    for (Index j = 0; j < n && !session->stopped; j++) {
        double *ln_l = start->state + 2 * j * C, *ln_v = ln_l + C, *x = b->phases.x + 2 * j * C;
        double ln_mean = log(mean[j]), P = b->network->P[j];
        bool flashed = start->flashed && saturate(session, &flash, P, x, 0) == DONE;
        double ln_L = log(start->total[2 * j + LIQUID]), ln_V = log(start->total[2 * j + VAPOUR]);
        FOR(i, C) {
            ln_v[i] = ln_l[i] + (flashed ? flash.ln_K[i] : start->ln_alpha[i] - ln_mean) + ln_V;
            ln_l[i] += ln_L;
        }
        /* The boiling line is weighted by the liquid, as it is far off for a dissolved gas. */
        double rough = dot(C, x, fluid->line) - log(P) - dot(C, x, start->ln_alpha) + ln_mean;
        T[j] = flashed ? flash.T : dot(C, x, steepness) / rough;
    }
}

EXPORT Status vminlab_start(const Network *network, const Start *start) {
    if (!is_network(network)) return BAD_INPUT;
    bool is_inside = (size_t)start->top < (size_t)network->streams
        && (size_t)start->bottom < (size_t)network->streams
        && (size_t)start->feed < (size_t)network->nodes && network->nodes > 1;
    if (start->drawn && !is_inside) return BAD_INPUT;
    Session session = enter();
    Balances b = new_balances(&session, network);
    double *mean = NEW(&session, double, network->nodes);
    if (!session.stopped) {
        b.state = start->state;
        split_flows(&b);
        FOR(j, network->nodes) mean[j] = 1;
        if (start->drawn) march(&b, start, mean);
        sweep(&session, &b, start, mean);
    }
    if (!session.stopped) boil(&session, &b, start, mean);
    return leave(&session, DONE);
}
