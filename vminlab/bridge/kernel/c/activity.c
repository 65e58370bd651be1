/* A liquid with activity coefficients and real heats of vaporisation, under an ideal gas. */
#include "kernel.h"

/* ln Psat and its slope by T, from the piece of T·ln Psat in which T lies. */
static double ln_saturation(const Activity *model, Index i, double T, double *slope) {
    Index low = model->first_piece[i], high = model->first_piece[i + 1];
    while (high - low > 1) {
        Index middle = (low + high) / 2;
        *(model->pieces[middle].start <= T ? &low : &high) = middle;
    }
    const double *c = model->pieces[low].powers, t = T - model->pieces[low].start;
    double ln_P = (c[0] + t * (c[1] + t * (c[2] + t * c[3]))) / T;
    *slope = (c[1] + t * (2 * c[2] + 3 * t * c[3]) - ln_P) / T;
    return ln_P;
}

static double latent_heat(const LatentHeat *heat, double T, double *slope) {
    double Tr = lesser(T, heat->Tmax) / heat->Tc, ln_tau = log1p(-Tr);
    double power = heat->B + Tr * (heat->C + Tr * heat->D), H = heat->A * exp(power * ln_tau);
    double by_Tr = (heat->C + 2 * Tr * heat->D) * ln_tau - power / (1 - Tr);
    *slope = T < heat->Tmax ? H * by_Tr / heat->Tc : 0;
    return H;
}

bool is_activity(const Activity *model, Index C) {
    FOR(i, C) {
        const Index *range = model->first_piece + i;
        if (range[0] < 0 || range[0] >= range[1] || range[1] > model->piece_count) return false;
    }
    return model->groups >= 0 && model->groups <= MOST_GROUPS;
}

void activity_state(const Activity *model, Index C, const Phases *phases, Index state) {
    Index at = 2 * state;
    const double T = phases->T[state], ln_P = log(phases->P[state]), RT = GAS_CONSTANT * T;
    const double *x = phases->x + at * C, *y = x + C;
    Excess excess = {.by_n = phases->ln_phi_T ? phases->ln_phi_n + at * C * C : NULL};
    if (excess.by_n) memset(excess.by_n, 0, 2 * C * C * sizeof(double));
    if (model->nrtl) add_nrtl(model->nrtl, C, T, x, &excess);
    if (model->groups) add_unifac(model, C, T, x, &excess);

    double gas[MOST_COMPONENTS], Cp[MOST_COMPONENTS], partial[MOST_COMPONENTS];
    double by_T[MOST_COMPONENTS], liquid_Cp = 0;
    ideal_gas(&model->gas, C, T, gas, Cp);
    FOR(i, C) {
        double fading, heat = latent_heat(model->latent + i, T, &fading);
        phases->ln_phi[at * C + i] =
            excess.ln_gamma[i] + ln_saturation(model, i, T, by_T + i) - ln_P;
        phases->ln_phi[(at + VAPOUR) * C + i] = 0;
        partial[i] = gas[i] - heat - RT * T * excess.by_T[i];
        liquid_Cp += x[i] * (Cp[i] - fading - 2 * RT * excess.by_T[i]);
    }
    double h = phases->H[at] = dot(C, x, partial), H = phases->H[at + VAPOUR] = dot(C, y, gas);
    phases->contrast[state] = 1;
    if (!excess.by_n) return;

    phases->H_T[at] = liquid_Cp - RT * T * excess.curvature;
    phases->H_T[at + VAPOUR] = dot(C, y, Cp);
    FOR(i, C) {
        phases->ln_phi_T[at * C + i] = by_T[i] + excess.by_T[i];
        phases->ln_phi_T[(at + VAPOUR) * C + i] = 0;
        phases->H_n[at * C + i] = x[i] * (partial[i] - h);
        phases->H_n[(at + VAPOUR) * C + i] = y[i] * (gas[i] - H);
        FOR(k, C) excess.by_n[i * C + k] *= x[k];
    }
}
