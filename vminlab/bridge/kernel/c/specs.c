/* Specs as equations: each is the logarithm of a ratio of two sums of flows. */
#include "network.h"

bool are_specs(const Specs *specs, const Network *network) {
    FOR(t, specs->terms) {
        Term term = specs->term[t];
        if (term.spec < 0 || term.spec >= specs->count || term.side < 0 || term.side > 1
            || term.node < 0 || term.node >= network->nodes || term.phase < 0
            || term.phase > HEAT_OUT || term.stream < WHOLE || term.stream >= network->streams)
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

/* Each spec's level, and `portions` (terms, C): the level's slopes by each term's unknowns. */
void measure(const Balances *b, const Specs *specs, double *levels, double *portions) {
    Index C = b->C;
    FOR(spec, specs->count) {
        double side[2] = {log(specs->constant[2 * spec]), log(specs->constant[2 * spec + 1])};
        FOR(t, specs->terms) {
            Term term = specs->term[t];
            if (term.spec != spec) continue;
            const double *weight = specs->weight + t * C;
            double ln_split = term.stream == WHOLE ? 0 : b->ln_split[term.stream];
            FOR(i, C) {
                double amount = term.phase <= VAPOUR ? b->state[place(b, term) + i]
                    : i                              ? -INFINITY
                                                     : log(reading(b, term));
                portions[t * C + i] =
                    weight[i] > 0 ? amount + ln_split + log(weight[i]) : -INFINITY;
                side[term.side] = ln_sum(side[term.side], portions[t * C + i]);
            }
        }
        double least = log(specs->floor[spec]);
        FOR(t, specs->terms) {
            Term term = specs->term[t];
            if (term.spec != spec) continue;
            FOR(i, C) {
                double portion = exp_or_zero(portions[t * C + i] - side[term.side]);
                if (side[term.side] < least - 1e-6) portion = 0;
                portions[t * C + i] = term.side ? -portion : portion;
            }
        }
        levels[spec] = greater(side[0], least) - greater(side[1], least);
    }
}

/* How far a step would move each level. */
void level_slopes(
    const Balances *b, const Specs *specs, const double *portions, const double *step,
    double *slopes
) {
    Index C = b->C, splits = b->network->splits;
    FOR(spec, specs->count) slopes[spec] = 0;
    FOR(t, specs->terms) {
        Term term = specs->term[t];
        Index at = place(b, term);
        if (term.phase > VAPOUR) {
            slopes[term.spec] += portions[t * C] * reading_slope(b, term, step) / reading(b, term);
            continue;
        }
        double of_split = 0;
        if (term.stream != WHOLE)
            of_split = dot(splits, b->split_slope + term.stream * splits, step + b->size - splits);
        FOR(i, C) slopes[term.spec] += portions[t * C + i] * (step[at + i] + of_split);
    }
}
