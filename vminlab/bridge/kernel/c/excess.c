/* The excess Gibbs energy by NRTL and by UNIFAC, with its slopes. */
#include "kernel.h"

/* A number with its first and second derivatives by T. */
typedef struct {
    double value, slope, bend;
} Jet;

static Jet times(Jet a, Jet b) {
    double bend = a.bend * b.value + 2 * a.slope * b.slope + a.value * b.bend;
    return (Jet){a.value * b.value, a.slope * b.value + a.value * b.slope, bend};
}

static Jet over(Jet a, Jet b) {
    double value = a.value / b.value, slope = (a.slope - value * b.slope) / b.value;
    return (Jet){value, slope, (a.bend - 2 * slope * b.slope - value * b.bend) / b.value};
}

static Jet decay(Jet a) {
    double value = exp(-a.value);
    return (Jet){value, -a.slope * value, (a.slope * a.slope - a.bend) * value};
}

static Jet logarithm(Jet a) {
    double slope = a.slope / a.value;
    return (Jet){log(a.value), slope, a.bend / a.value - slope * slope};
}

static void accumulate(Jet *sum, double factor, Jet a) {
    sum->value += factor * a.value, sum->slope += factor * a.slope, sum->bend += factor * a.bend;
}

/* gE/RT = Σ x_j·mean_j, where mean_j is the mean of τ_ij around j, weighted by x_i·G_ij. */
void add_nrtl(const NrtlPair *pairs, Index C, double T, const double *x, Excess *out) {
    double ln_T = log(T), pull[MOST_COMPONENTS];
    Jet tau[MOST_COMPONENTS], G[MOST_COMPONENTS];
    FOR(j, C) {
        Jet weight = {0}, weighted = {0};
        FOR(i, C) {
            NrtlPair p = pairs[i * C + j];
            tau[i] = (Jet){
                p.a + p.b / T + p.e * ln_T + p.f * T, (p.e - p.b / T) / T + p.f,
                (2 * p.b / T - p.e) / (T * T)
            };
            G[i] = decay(times((Jet){p.c + p.d * (T - 273.15), p.d, 0}, tau[i]));
            accumulate(&weight, x[i], G[i]);
            accumulate(&weighted, x[i], times(G[i], tau[i]));
        }
        Jet mean = over(weighted, weight);
        out->ln_gamma[j] += mean.value, out->by_T[j] += mean.slope;
        out->curvature += x[j] * mean.bend;
        FOR(i, C) {
            accumulate(tau + i, -1, mean);
            G[i] = over(G[i], weight);
            Jet of_mean = times(G[i], tau[i]); /* ∂mean_j/∂n_i */
            out->ln_gamma[i] += x[j] * (pull[i] = of_mean.value);
            out->by_T[i] += x[j] * of_mean.slope;
        }
        if (!out->by_n) continue;
        FOR(i, C) {
            out->by_n[i * C + j] += pull[i], out->by_n[j * C + i] += pull[i];
            FOR(k, C) out->by_n[i * C + k] -= x[j] * (G[k].value * pull[i] + G[i].value * pull[k]);
        }
    }
}

/* The part that comes from the molecules' sizes and shapes. */
static void add_combinatorial(const Activity *model, Index C, const double *x, Excess *out) {
    const double *r = model->sizes, *q = r + C, *scaled = q + C;
    double volume = dot(C, x, r), area = dot(C, x, q), mean = dot(C, x, scaled);
    FOR(i, C) {
        double size = scaled[i] / mean, shape = r[i] * area / (q[i] * volume);
        out->ln_gamma[i] += 1 - size + log(size) - 5 * q[i] * (1 - shape + log(shape));
        if (!out->by_n) continue;
        FOR(k, C) {
            double of_shape = 5 * q[i] * (1 - shape) * (q[k] / area - r[k] / volume);
            out->by_n[i * C + k] += (1 - size) * (1 - scaled[k] / mean) - of_shape;
        }
    }
}

/* The residual part goes one main group n at a time. `own` is the mean Ψ_mn over a component's own
 * surface, and `mixed` that over the whole liquid's. */
void add_unifac(const Activity *model, Index C, double T, const double *x, Excess *out) {
    Index groups = model->groups;
    const double *q = model->sizes + C, area = dot(C, x, q);
    double held[MOST_COMPONENTS];
    Jet own[MOST_COMPONENTS];
    add_combinatorial(model, C, x, out);
    FOR(n, groups) {
        const double *surface = model->surfaces + n * C;
        double theta = dot(C, x, surface) / area;
        Jet mixed = {0};
        FOR(i, C) own[i] = (Jet){0};
        FOR(m, groups) {
            const double *p = model->interactions + 3 * (m * groups + n), a = p[0] / T;
            Jet psi = decay((Jet){a + p[1] + p[2] * T, p[2] - a / T, 2 * a / (T * T)});
            FOR(i, C) accumulate(own + i, model->surfaces[m * C + i] / q[i], psi);
        }
        FOR(i, C) accumulate(&mixed, x[i] * q[i] / area, own[i]);
        FOR(i, C) {
            Jet ratio = over(own[i], mixed), ln_ratio = surface[i] ? logarithm(ratio) : (Jet){0};
            held[i] = q[i] * (ratio.value - 1);
            out->ln_gamma[i] += surface[i] * ln_ratio.value - theta * held[i];
            out->by_T[i] += surface[i] * ln_ratio.slope - theta * q[i] * ratio.slope;
            out->curvature += x[i] * surface[i] * ln_ratio.bend;
        }
        if (!out->by_n) continue;
        FOR(i, C)
            FOR(k, C) {
                double of_i = surface[i] - theta * q[i], of_k = surface[k] - theta * q[k];
                double both = theta * held[i] * held[k] - of_i * held[k] - of_k * held[i];
                out->by_n[i * C + k] += both / area;
            }
    }
}
