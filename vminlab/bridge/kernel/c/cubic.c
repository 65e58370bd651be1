/* A cubic equation of state with van der Waals mixing: Peng-Robinson or Soave-Redlich-Kwong.
 *
 * The slopes come from the residual Helmholtz energy F = −ln(1 − B/Z) − A·f(Z, B), in units where
 * P/RT = 1, so that the molar volume is Z.
 */
#include "kernel.h"

/* A phase with less volume than this many covolumes is a liquid. The critical point has 3.9. */
#define DENSEST_VAPOUR 2.5

/* What the two phases share at one T and P. */
typedef struct {
    double s[MOST_COMPONENTS]; /* √A of each component */
    double t[MOST_COMPONENTS]; /* T·∂√a/∂T, on the same scale */
    double u[MOST_COMPONENTS]; /* T²·∂²√a/∂T² */
    double B[MOST_COMPONENTS], H[MOST_COMPONENTS], Cp[MOST_COMPONENTS];
    const double *attraction; /* (C, C): 1 − kij */
} Pure;

/* cos(θ/3) from cos θ, in less time than the two functions. It is the root c of
 * (2c − 1)·√(c + 1) = √(1 + cos θ), which is never a double one. */
static double trisected(double cosine) {
    double s = sqrt(greater(1 + cosine, 0));
    double c = 0.5
        + s * (0.4081969 + s * (-0.0550311 + s * (0.0170114 + s * (-0.0049205 + s * 0.0007696))));
    double root = sqrt(c + 1);
    return c - ((2 * c - 1) * (c + 1) - s * root) / (3 * c + 1.5);
}

/* The least root of the cubic for a liquid, and the greatest for a vapour. */
static double compressibility(double A, double B, double u, double w, int phase) {
    double c2 = (u - 1) * B - 1, c1 = A + B * ((w - u) * B - u);
    double c0 = B * (A + w * B * (1 + B)); /* Z³ + c2·Z² + c1·Z = c0 */

    double shift = c2 / 3, p = shift * shift - c1 / 3;
    double r = shift * (0.5 * c1 - shift * shift) + 0.5 * c0, gap = r * r - p * p * p, Z;
    if (gap > 0) {
        double cardano = cbrt(r + copysign(sqrt(gap), r));
        Z = cardano + p / cardano - shift;
    } else {
        Z = 2 * sqrt(fabs(p)) * trisected(r / sqrt(r * r - gap + 1e-300)) - shift;
    }
    double inner = Z + c2, outer = inner * Z + c1;
    Z -= (outer * Z - c0) / (outer + (inner + Z) * Z);
    if (phase == VAPOUR) return Z;

    /* Dividing out the greatest root keeps the small one exact under vacuum. */
    double product = c0 / Z, half_sum = (c1 - product) / (2 * Z);
    double spread = half_sum * half_sum - product;
    double least = spread >= 0 ? product / (half_sum + sqrt(spread)) : Z;
    return least > B && least < Z ? least : Z;
}

/* pull = matrix·(x·s), for a symmetric matrix. */
INLINE void attract(const double *matrix, Index C, const double *x, const double *s, double *pull) {
    FOR(i, C) pull[i] = 0;
    FOR(k, C) add(C, x[k] * s[k], matrix + k * C, pull);
}

/* Fill in one phase, and return its volume over its covolume. */
INLINE double cubic_phase(
    const Cubic *cubic, Index C, const Pure *pure, const Phases *phases, Index state, int phase
) {
    Index at = 2 * state + phase;
    const double *x = phases->x + at * C, *s = pure->s, *t = pure->t, *B_i = pure->B;
    double delta1 = cubic->delta1, delta2 = cubic->delta2, T = phases->T[state];
    double pull[MOST_COMPONENTS], A_i[MOST_COMPONENTS], drift[MOST_COMPONENTS], A = 0, cross = 0;
    attract(pure->attraction, C, x, s, pull);
    if (cubic->drift) attract(cubic->drift, C, x, s, drift);
    else
        FOR(i, C) drift[i] = 0;
    FOR(i, C) {
        A_i[i] = s[i] * pull[i];
        A += x[i] * A_i[i];
        cross += x[i] * (t[i] * pull[i] + 0.5 * T * s[i] * drift[i]);
    }
    double B = dot(C, x, B_i);
    double A_T = 2 * cross - A; /* T·∂A/∂T at constant volume */

    double Z = compressibility(A, B, delta1 + delta2, delta1 * delta2, phase);
    double upper = Z + delta1 * B, lower = Z + delta2 * B;
    double h = 1 / (Z - B), g = 1 / (upper * lower), ln_h = log(h);
    double f = log(upper / lower) / ((delta1 - delta2) * B), f_B = (Z * g - f) / B;
    FOR(i, C) phases->ln_phi[at * C + i] = ln_h + B_i[i] * (h - A * f_B) - 2 * f * A_i[i];
    double RT = GAS_CONSTANT * T, H = dot(C, x, pure->H) + RT * (Z - 1 + A_T * f);
    phases->H[at] = H;
    if (!phases->ln_phi_T) return Z / B;

    double Agg = A * g * g, A_f_BZ = Agg * (delta1 * lower + delta2 * upper);
    double P_Z = Agg * (upper + lower) - h * h, P_T = 1 - A_T * g;
    double F_BB = h * h + (2 * A * f_B + Z * A_f_BZ) / B, A_TT = 0;
    double pull_T[MOST_COMPONENTS], P_i[MOST_COMPONENTS], E_i[MOST_COMPONENTS];
    attract(pure->attraction, C, x, t, pull_T);
    FOR(i, C) {
        P_i[i] = h + (h * h + A_f_BZ) * B_i[i] - 2 * g * A_i[i];
        E_i[i] = h - 2 * f_B * A_i[i] + 0.5 * F_BB * B_i[i];
        double A_iT = t[i] * pull[i] + s[i] * (pull_T[i] + T * drift[i]) - A_i[i];
        double T_ln_phi_T = 1 + P_i[i] * (P_T / P_Z) - 2 * f * A_iT - f_B * A_T * B_i[i];
        phases->ln_phi_T[at * C + i] = T_ln_phi_T * (1 / T);
        phases->H_n[at * C + i] = x[i] * (pure->H[i] - RT * T_ln_phi_T - H);
        A_TT += 2 * x[i] * (pure->u[i] * pull[i] + t[i] * (pull_T[i] + 2 * T * drift[i]));
    }
    phases->H_T[at] = dot(C, x, pure->Cp) + GAS_CONSTANT * (A_TT * f - P_T * P_T / P_Z - 1);
    FOR(i, C) {
        double *restrict row = phases->ln_phi_n + (at * C + i) * C;
        const double *attraction = pure->attraction + i * C;
        double shrink = P_i[i] / P_Z, pulled = 2 * f * s[i], B_own = B_i[i], E_own = E_i[i];
        FOR(k, C) {
            double pair = B_own * E_i[k] + E_own * B_i[k] + shrink * P_i[k];
            row[k] = x[k] * (1 + pair - pulled * s[k] * attraction[k]);
        }
    }
    return Z / B;
}

/* Fill in the phases from the `first` on. */
INLINE void fill(const Cubic *cubic, Index C, const Phases *phases, Index state, int first) {
    double T = phases->T[state], P = phases->P[state], scale = sqrt(P) / T;
    const double *terms = cubic->terms;
    double attraction[MOST_COMPONENTS * MOST_COMPONENTS], volume[2] = {0};
    Pure pure;
    FOR(i, C) {
        double root = sqrt(T / cubic->Tc[i]), d = 1 - root;
        double slope = terms[C + i], bend = d > 0 ? terms[2 * C + i] : 0;
        double twist = d > 0 ? d * terms[3 * C + i] : 0;
        double s = terms[i] + d * (slope + d * (bend + twist)), sign = s < 0 ? -scale : scale;
        double s_d = slope + d * (2 * bend + 3 * twist), s_dd = 2 * bend + 6 * twist;
        pure.s[i] = sign * s;
        pure.t[i] = -0.5 * sign * root * s_d;
        pure.u[i] = 0.25 * sign * root * (s_d + root * s_dd);
        pure.B[i] = cubic->covolume[i] * (P / T);
    }
    if (cubic->drift)
        FOR(k, C * C) attraction[k] = cubic->attraction[k] + T * cubic->drift[k];
    pure.attraction = cubic->drift ? attraction : cubic->attraction;
    ideal_gas(&cubic->gas, C, T, pure.H, pure.Cp);
    for (int phase = first; phase < 2; phase++)
        volume[phase] = cubic_phase(cubic, C, &pure, phases, state, phase);
    phases->contrast[state] = log(volume[VAPOUR] / greater(DENSEST_VAPOUR, volume[LIQUID]));
}

void cubic_state(const Cubic *cubic, Index count, const Phases *phases, Index state) {
    UNROLLED(C, count, fill(cubic, C, phases, state, LIQUID));
}

/* The vapour alone. False where the cubic has no root but a liquid's. */
bool cubic_vapour(const Cubic *cubic, Index count, const Phases *phases, Index state) {
    UNROLLED(C, count, fill(cubic, C, phases, state, VAPOUR));
    return phases->contrast[state] > 0;
}
