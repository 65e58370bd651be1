/* A start profile at constant α, for given total flows and products. */
#include "network.h"

#define SWEEPS 3

/* Σ volatility·x on each of n stages from one end of a section, whose product is `share` of the
 * flow that leaves there. Marching toward the feed gives the section's pinch at once. */
EXPORT Status vminlab_march(
    Index C, Index n, const double *product, const double *volatility, double share, double *means
) {
    if (C < 1 || C > MOST_COMPONENTS) return BAD_INPUT;
    double x[MOST_COMPONENTS];
    memcpy(x, product, C * sizeof(double));
    FOR(j, n) {
        means[j] = dot(C, volatility, x);
        FOR(i, C) x[i] = (1 - share) * volatility[i] * x[i] / means[j] + share * product[i];
    }
    return DONE;
}

typedef struct {
    const double *ln_alpha; /* (C) */
    const double *total;    /* (n, 2) */
    double *mean;           /* (n): a first Σαx */
    const Index *home;      /* (n): the product stream that each node's profile is tied to */
    const double
        *ln_drawn; /* (streams, C): the products' flows, NaN where the sweeps are to find them */
    Index flashed; /* whether every node is to be put at its real bubble point */
    double *state; /* with its logits filled in */
} Start;

/* Thiele-Geddes sweeps, which bring in the components that do not distribute. The products of those
 * that do are held, as in Holland's θ method: left free, they drift a stage a sweep. */
static void sweep(Session *session, Balances *b, const Start *start) {
    const Network *network = b->network;
    Index n = network->nodes, C = b->C;
    double *S = b->spread.S, *ln_l = b->spread.ln_l, alpha[MOST_COMPONENTS];
    FOR(j, n) b->spread.fixed[j] = false;
    FOR(i, C) alpha[i] = exp(start->ln_alpha[i]);
    for (int round = 0; round < SWEEPS && !interrupted(session, 300 * n * C); round++) {
        FOR(i, C) {
            FOR(j, n)
                S[j] = alpha[i] * start->total[2 * j + VAPOUR]
                    / (start->mean[j] * start->total[2 * j]);
            distribute(b, i, &b->spread);
            FOR(j, n) {
                Index k = start->home[j], end = network->stream[k].source;
                double wanted = start->ln_drawn[k * C + i], shift = 0;
                if (isfinite(wanted))
                    shift = wanted - ln_l[end] - b->ln_split[k]
                        - (network->stream[k].phase ? log(S[end]) : 0);
                start->state[2 * j * C + i] = ln_l[j] + shift;
            }
        }
        FOR(j, n) {
            double *ln_x = start->state + 2 * j * C, *x = b->phases.x + 2 * j * C;
            double most = -INFINITY, sum = 0;
            FOR(i, C) most = greater(most, ln_x[i]);
            FOR(i, C) sum += x[i] = exp_or_zero(ln_x[i] - most);
            most += log(sum);
            FOR(i, C) x[i] /= sum, ln_x[i] -= most;
            start->mean[j] = dot(C, alpha, x);
        }
    }
}

/* Give each node its vapour and its temperature, and scale its two phases to their flows. */
static void boil(Session *session, Balances *b, const Start *start) {
    const Fluid *fluid = b->network->fluid;
    Index n = b->network->nodes, C = b->C;
    const double *steepness = fluid->line + C;
    double *T = start->state + 2 * n * C;
    Flash flash = new_flash(session, fluid);
    for (Index j = 0; j < n && !session->stopped; j++) {
        double *ln_l = start->state + 2 * j * C, *ln_v = ln_l + C, *x = b->phases.x + 2 * j * C;
        double ln_mean = log(start->mean[j]), P = b->network->P[j];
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
    FOR(j, network->nodes)
        if (start->home[j] < 0 || start->home[j] >= network->streams) return BAD_INPUT;
    Session session = enter();
    Balances b = new_balances(&session, network);
    if (!session.stopped) {
        b.state = start->state;
        split_flows(&b);
        sweep(&session, &b, start);
    }
    if (!session.stopped) boil(&session, &b, start);
    return leave(&session, DONE);
}
