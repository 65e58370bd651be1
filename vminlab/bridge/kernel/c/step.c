/* How large a step is, and taking it. */
#include "network.h"

/* The most that one step may change ln of a total flow, ln T, a mole fraction and a logit. */
#define MOST_FLOW 1.0
#define MOST_T 0.05
#define MOST_FRACTION 0.5
#define MOST_LOGIT 2.0
/* A trace's ln x may rise by this part of its distance from 0, and fall by this many times it. */
#define TRACE_RISES 0.5
#define TRACE_FALLS 1e3
#define MINOR_PHASE 4.0  /* more room for ln of a flow, for each e-fold that it is the smaller */
#define DEEPEST_FALL 1.5 /* of ln of a flow, which a straight line would take below zero */
#define TRACE_WEIGHT 0.01

/* The step over the largest that is safe. A trace may move by many decades. */
INLINE double size_at(const Balances *b, Index C, const double *step) {
    Index n = b->network->nodes;
    double flow = 0, fraction = 0, trace = 0, T = 0, logit = 0, sum = 0;
    FOR(at, 2 * n) {
        const double *x = b->phases.x + at * C, *own = step + at * C;
        double of_total = dot(C, x, own);
        double minor = greater(b->ln_total[at ^ 1] - b->ln_total[at] - 2, 0);
        flow = greater(flow, fabs(of_total) / (1 + MINOR_PHASE * minor));
        sum += of_total;
        FOR(i, C) {
            double change = own[i] - of_total, room = b->ln_total[at] - b->state[at * C + i];
            fraction = greater(fraction, fabs(x[i] * change));
            double allowed = (change > 0 ? TRACE_RISES : TRACE_FALLS) * (room + 1);
            trace = greater(trace, fabs(change) / allowed);
        }
    }
    FOR(j, n) T = greater(T, fabs(step[2 * n * C + j]) / b->phases.T[j]);
    for (Index k = n * (2 * C + 1); k < b->size; k++) logit = greater(logit, fabs(step[k]));
    double size = greater(greater(flow / MOST_FLOW, fraction / MOST_FRACTION), trace);
    return isfinite(sum) ? greater(size, greater(T / MOST_T, logit / MOST_LOGIT)) : INFINITY;
}

double step_size(const Balances *b, const double *step) {
    UNROLLED(C, b->C, return size_at(b, C, step));
}

/* The state after a part of the step, taken in ln of each total, in ln x and in 1/T. */
void advance(const Balances *b, const double *step, double part, double *state) {
    Index n = b->network->nodes, C = b->C;
    FOR(at, 2 * n) {
        const double *x = b->phases.x + at * C, *own = step + at * C;
        double of_total = dot(C, x, own), *ln_x = state + at * C, sum = 0;
        FOR(i, C) {
            double before = b->state[at * C + i] - b->ln_total[at];
            double change = part * (own[i] - of_total);
            ln_x[i] = before + change;
            /* A trace that shoots up stops at about a tenth of the phase. */
            if (change > 0.5 && ln_x[i] > -3) ln_x[i] = lesser(ln_x[i], log(x[i] * 1.65 + 0.1));
            sum += exp_or_zero(ln_x[i]);
        }
        double growth = part * of_total;
        growth = growth > 1 ? 1 + log(growth) : greater(growth, -DEEPEST_FALL);
        double shift = b->ln_total[at] + growth - log(sum);
        FOR(i, C) ln_x[i] += shift;
    }
    FOR(j, n) {
        double T = b->phases.T[j];
        state[2 * n * C + j] = T / (1 - part * step[2 * n * C + j] / T);
    }
    for (Index k = n * (2 * C + 1); k < b->size; k++) state[k] = b->state[k] + part * step[k];
}

double inner(Index size, const double *metric, const double *one, const double *other) {
    double sum[4] = {0};
    FOR(k, size / 4)
        FOR(i, 4) sum[i] += metric[4 * k + i] * one[4 * k + i] * other[4 * k + i];
    for (Index k = size - size % 4; k < size; k++) sum[0] += metric[k] * one[k] * other[k];
    return (sum[0] + sum[1]) + (sum[2] + sum[3]);
}

/* Make the responses orthonormal, and the first step the shortest that mends the balances.
 *
 * With the free quantities held, a small error in D can only be mended by moving a front through
 * half of the column. The shortest step lets D give way instead.
 */
void orthogonalise(const Balances *b, double *steps, double *metric) {
    Index n = b->network->nodes, C = b->C, size = b->size;
    FOR(at, 2 * n)
        FOR(i, C) {
            double room = 1 + b->ln_total[at] - b->state[at * C + i];
            metric[at * C + i] = b->phases.x[at * C + i] + TRACE_WEIGHT / (room * room);
        }
    FOR(j, n) metric[2 * n * C + j] = 1 / (MOST_T * MOST_T * b->phases.T[j] * b->phases.T[j]);
    for (Index k = n * (2 * C + 1); k < size; k++) metric[k] = 1;
    for (Index k = 1; k <= b->freedom + 1; k++) {
        double *step = steps + k % (b->freedom + 1) * size;
        for (Index other = 1; other < k; other++)
            add(size, -inner(size, metric, step, steps + other * size), steps + other * size, step);
        if (k > b->freedom) break;
        double scale = 1 / sqrt(inner(size, metric, step, step));
        FOR(i, size) step[i] *= scale;
    }
}
