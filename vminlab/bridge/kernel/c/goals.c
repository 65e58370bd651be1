/* Specs as equations: each is the logarithm of a ratio of two sums of flows. */
#include "network.h"

bool are_goals(const Goals *goals, const Network *network) {
    FOR(t, goals->terms) {
        Term term = goals->term[t];
        if (term.goal < 0 || term.goal >= goals->count || term.side < 0 || term.side > 1
            || term.node < 0 || term.node >= network->nodes || term.phase < 0
            || term.phase > HEAT_OUT || term.link < WHOLE || term.link >= network->links)
            return false;
    }
    return true;
}

/* Where a flow term's unknowns begin in a state. */
static Index place(const Balances *b, Term term) { return (2 * term.node + term.phase) * b->C; }

/* The value of a term that is no flow. */
static double reading(const Balances *b, Term term) {
    if (term.phase == TEMPERATURE) return b->phases.T[term.node];
    double scale = b->network->latent_heat, duty = b->duty[term.node];
    return greater(scale + (term.phase == HEAT_IN ? duty : -duty), 1e-3 * scale);
}

static double reading_slope(const Balances *b, Term term, const double *step) {
    if (term.phase == TEMPERATURE) return step[2 * b->network->nodes * b->C + term.node];
    return (term.phase == HEAT_IN ? 1 : -1) * duty_slope(b, term.node, step);
}

/* Each goal's level, and `portions` (terms, C): the level's slopes by each term's unknowns. */
void measure(const Balances *b, const Goals *goals, double *levels, double *portions) {
    Index C = b->C;
    FOR(goal, goals->count) {
        double side[2] = {log(goals->constant[2 * goal]), log(goals->constant[2 * goal + 1])};
        FOR(t, goals->terms) {
            Term term = goals->term[t];
            if (term.goal != goal) continue;
            const double *weight = goals->weight + t * C;
            double ln_share = term.link == WHOLE ? 0 : b->ln_share[term.link];
            FOR(i, C) {
                double amount = term.phase <= VAPOUR ? b->state[place(b, term) + i]
                    : i                              ? -INFINITY
                                                     : log(reading(b, term));
                portions[t * C + i] =
                    weight[i] > 0 ? amount + ln_share + log(weight[i]) : -INFINITY;
                side[term.side] = ln_sum(side[term.side], portions[t * C + i]);
            }
        }
        double least = log(goals->floor[goal]);
        FOR(t, goals->terms) {
            Term term = goals->term[t];
            if (term.goal != goal) continue;
            FOR(i, C) {
                double portion = exp_or_zero(portions[t * C + i] - side[term.side]);
                if (side[term.side] < least - 1e-6) portion = 0;
                portions[t * C + i] = term.side ? -portion : portion;
            }
        }
        levels[goal] = greater(side[0], least) - greater(side[1], least);
    }
}

/* How far a step would move each level. */
void level_slopes(
    const Balances *b, const Goals *goals, const double *portions, const double *step,
    double *slopes
) {
    Index C = b->C, shares = b->network->shares;
    FOR(goal, goals->count) slopes[goal] = 0;
    FOR(t, goals->terms) {
        Term term = goals->term[t];
        Index at = place(b, term);
        if (term.phase > VAPOUR) {
            slopes[term.goal] += portions[t * C] * reading_slope(b, term, step) / reading(b, term);
            continue;
        }
        double of_share = 0;
        if (term.link != WHOLE)
            of_share = dot(shares, b->share_slope + term.link * shares, step + b->size - shares);
        FOR(i, C) slopes[term.goal] += portions[t * C + i] * (step[at + i] + of_share);
    }
}
