/* A liquid with activity coefficients and real heats of vaporisation, under its vapour. */
#include "kernel.h"

/* ln of a pure liquid's fugacity and its slope by T, from the piece in which T lies. */
static double ln_fugacity(const Activity *model, Index i, double T, double *slope) {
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

/* It also stands in for a real vapour where that is too cold to exist, so the liquid prevails. */
static void
ideal_vapour(Index C, const Phases *phases, Index at, const double *gas, const double *Cp) {
    const double *y = phases->x + at * C, H = phases->H[at] = dot(C, y, gas);
    FOR(i, C) phases->ln_phi[at * C + i] = 0;
    if (!phases->ln_phi_T) return;
    phases->H_T[at] = dot(C, y, Cp);
    memset(phases->ln_phi_n + at * C * C, 0, C * C * sizeof(double));
    FOR(i, C) {
        phases->ln_phi_T[at * C + i] = 0;
        phases->H_n[at * C + i] = y[i] * (gas[i] - H);
    }
}

void activity_state(const Activity *model, Index C, const Phases *phases, Index state) {
    Index at = 2 * state;
    const double T = phases->T[state], P = phases->P[state], ln_P = log(P), RT = GAS_CONSTANT * T;
    const double *x = phases->x + at * C;
    Excess excess = {.by_n = phases->ln_phi_T ? phases->ln_phi_n + at * C * C : NULL};
    if (excess.by_n) memset(excess.by_n, 0, C * C * sizeof(double));
    if (model->nrtl) add_nrtl(model->nrtl, C, T, x, &excess);
    if (model->groups) add_unifac(model, C, T, x, &excess);

    double gas[MOST_COMPONENTS], Cp[MOST_COMPONENTS], partial[MOST_COMPONENTS];
    double by_T[MOST_COMPONENTS], liquid_Cp = 0;
    ideal_gas(&model->gas, C, T, gas, Cp);
    FOR(i, C) {
        double fading, heat = latent_heat(model->latent + i, T, &fading);
        double ln_f = ln_fugacity(model, i, T, by_T + i), poynting = model->volumes[i] * P / RT;
        phases->ln_phi[at * C + i] = excess.ln_gamma[i] + ln_f + poynting - ln_P;
        by_T[i] -= poynting / T;
        partial[i] = gas[i] - heat - RT * T * excess.by_T[i];
        liquid_Cp += x[i] * (Cp[i] - fading - 2 * RT * excess.by_T[i]);
    }
    double h = phases->H[at] = dot(C, x, partial);
    phases->contrast[state] = 1;
    if (!(model->vapour && cubic_vapour(model->vapour, C, phases, state)))
        ideal_vapour(C, phases, at + VAPOUR, gas, Cp);
    if (!excess.by_n) return;

    phases->H_T[at] = liquid_Cp - RT * T * excess.curvature;
    FOR(i, C) {
        phases->ln_phi_T[at * C + i] = by_T[i] + excess.by_T[i];
        phases->H_n[at * C + i] = x[i] * (partial[i] - h);
        FOR(k, C) excess.by_n[i * C + k] *= x[k];
    }
}
