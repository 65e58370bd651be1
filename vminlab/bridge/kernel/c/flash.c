/* Flashes to a vapour fraction and to a temperature. Each checks that its two phases differ. */
#include "kernel.h"

#define MOST_STEPS 30
#define MOST_SUBSTITUTIONS 2000
#define LAST_STEP 1e-10
#define MERGING 1.0 /* a two-phase region that ends with less contrast ends at a critical point */

Flash new_flash(Session *session, const Fluid *fluid) {
    Index C = fluid->count;
    return (Flash){fluid, new_phases(session, 1, C), new_band(session, C + 1, C, C, 1), 0, 0, {0}};
}

/* Evaluate the two phases that the K-values give, and return ln(Σy/Σx). */
static double split(Session *session, Flash *flash, const double *z, double vapour, double *share) {
    Index C = flash->fluid->count;
    double *x = flash->phases.x, *y = x + C, sum_x = 0, sum_y = 0;
    FOR(i, C) {
        double K = exp(clamp(flash->ln_K[i], -300, 300)), spread = 1 - vapour + vapour * K;
        sum_x += x[i] = z[i] / spread;
        sum_y += y[i] = K * x[i];
        share[i] = vapour * K / spread; /* of the component, in the vapour */
    }
    FOR(i, C) x[i] /= sum_x, y[i] /= sum_y;
    flash->phases.T = &flash->T;
    flash->phases.P = &flash->P;
    evaluate(session, flash->fluid, 1, &flash->phases);
    return log(sum_y / sum_x);
}

/* T and ln K from the fluid's boiling line alone. */
static void estimate(Flash *flash, const double *z, double vapour) {
    Index C = flash->fluid->count;
    const double *a = flash->fluid->line, *b = a + C, ln_P = log(flash->P);
    double coldness = greater((dot(C, z, a) - ln_P) / dot(C, z, b), 1e-4); /* 1/T */
    FOR(step, MOST_STEPS) {
        double sum_x = 0, sum_y = 0, slope = 0;
        FOR(i, C) {
            double K = exp(clamp(a[i] - ln_P - b[i] * coldness, -300, 300));
            double spread = 1 - vapour + vapour * K, y = K * z[i] / spread;
            sum_x += z[i] / spread, sum_y += y, slope += b[i] * y / spread;
        }
        double excess = log(sum_y / sum_x);
        slope *= (1 - vapour) / sum_y + vapour / sum_x;
        coldness += clamp(excess / slope, -0.3 * coldness, coldness);
        if (fabs(excess) < 0.01) break;
    }
    flash->T = 1 / coldness;
    FOR(i, C) flash->ln_K[i] = a[i] - ln_P - b[i] * coldness;
}

/* Newton in ln K and ln T. True if it converges to two distinct phases. */
static bool converge(Session *session, Flash *flash, const double *z, double vapour) {
    Index C = flash->fluid->count;
    const Phases *phases = &flash->phases;
    double share[MOST_COMPONENTS], *step = flash->matrix.right, size = INFINITY;
    FOR(count, MOST_STEPS) {
        clear_band(&flash->matrix);
        double worst = fabs(step[C] = -split(session, flash, z, vapour, share));
        if (session->stopped || !(*phases->contrast > LEAST_CONTRAST)) return false;
        FOR(i, C) {
            step[i] = phases->ln_phi[i] - phases->ln_phi[C + i] - flash->ln_K[i];
            worst = greater(worst, fabs(step[i]));
        }
        if (size < LAST_STEP || (worst < 1e-12 && size < 1e-4)) return isfinite(worst);
        differentiate(session, flash->fluid, 1, phases);
        FOR(i, C) {
            double *row = band_row(&flash->matrix, i);
            const double *of_x = phases->ln_phi_n + i * C, *of_y = of_x + C * C;
            FOR(k, C) row[k] = (i == k) + of_x[k] * share[k] + of_y[k] * (1 - share[k]);
            row[C] = (phases->ln_phi_T[C + i] - phases->ln_phi_T[i]) * flash->T;
            band_row(&flash->matrix, C)[i] =
                phases->x[i] * share[i] + phases->x[C + i] * (1 - share[i]);
        }
        if (!solve(session, &flash->matrix)) return false;
        size = 15 * fabs(step[C]);
        FOR(i, C) size = greater(size, fabs(step[i]) / (1 + 0.3 * fabs(flash->ln_K[i])));
        add(C, 1 / greater(size, 1), step, flash->ln_K);
        flash->T *= 1 + step[C] / greater(size, 1);
    }
    return false;
}

/* Flash z to a vapour fraction: 0 is the bubble point.
 *
 * Near the critical region the estimate falls where the fluid has one phase, so the answer is then
 * followed up from a lower pressure. After SUPERCRITICAL, `flash->P` is as far as that went.
 */
Status saturate(Session *session, Flash *flash, double P, const double *z, double vapour) {
    static const double shares[] = {1, 0.5, 0.2, 0.03};
    Index C = flash->fluid->count;
    bool found = false;
    for (int k = 0; k < 4 && !found; k++) {
        flash->P = shares[k] * P;
        estimate(flash, z, vapour);
        found = converge(session, flash, z, vapour);
    }
    if (!found) return FAILED;
    double contrast = *flash->phases.contrast;
    double steepness = dot(C, flash->fluid->line + C, flash->phases.x + C);
    for (double rise = 0.3; flash->P < P;) {
        if (rise < 1e-4) return contrast < MERGING ? SUPERCRITICAL : FAILED;
        Flash trial = *flash;
        trial.P = lesser(P, flash->P * (1 + rise));
        trial.T = 1 / (1 / flash->T - log(trial.P / flash->P) / steepness);
        if (converge(session, &trial, z, vapour)) {
            *flash = trial;
            contrast = *flash->phases.contrast;
            rise *= 1.5;
        } else {
            rise /= 3;
        }
    }
    return DONE;
}

/* The vapour fraction for these K-values, held between 0 and 1. */
static double rachford_rice(Index C, const double *z, const double *ln_K) {
    double K[MOST_COMPONENTS], bubble = 0, dew = 0, low = 0, high = 1;
    FOR(i, C) {
        K[i] = exp(clamp(ln_K[i], -300, 300));
        bubble += z[i] * K[i], dew += z[i] / K[i];
    }
    if (bubble <= 1 || dew <= 1) return bubble > 1;
    for (int step = 0; step < 200 && high - low > 1e-15 * high; step++) {
        double middle = (low + high) / 2, sum = 0;
        FOR(i, C) sum += z[i] * (K[i] - 1) / (1 - middle + middle * K[i]);
        *(sum > 0 ? &low : &high) = middle;
    }
    return (low + high) / 2;
}

/* Substitute K at a fixed T. With one phase, this is the tangent-plane test of the other. */
static Status substitute(Session *session, Flash *flash, const double *z, double *vapour) {
    Index C = flash->fluid->count;
    const double *a = flash->fluid->line, *b = a + C, *ln_phi = flash->phases.ln_phi;
    double share[MOST_COMPONENTS];
    FOR(i, C) flash->ln_K[i] = a[i] - b[i] / flash->T - log(flash->P);
    FOR(step, MOST_SUBSTITUTIONS) {
        *vapour = rachford_rice(C, z, flash->ln_K);
        split(session, flash, z, *vapour, share);
        if (session->stopped) break;
        double change = 0;
        FOR(i, C) {
            change += fabs(ln_phi[i] - ln_phi[C + i] - flash->ln_K[i]);
            flash->ln_K[i] = ln_phi[i] - ln_phi[C + i];
        }
        if (!isfinite(change)) return FAILED;
        if (change < 1e-11) return DONE;
    }
    return *vapour > 0 && *vapour < 1 ? STALLED : DONE;
}

typedef struct {
    double *T, *P, *vapour; /* (n): given, or found */
    double *ln_K;           /* (n, C) */
    double *x;              /* (n, 2, C) */
    double *H;              /* (n, 2) */
} Flashes;

/* Flash each of n compositions, at its T or else to its vapour fraction, until one fails. */
EXPORT Status
vminlab_flash(const Fluid *fluid, Index n, const double *z, Index at_T, const Flashes *out) {
    if (!is_fluid(fluid)) return BAD_INPUT;
    Session session = enter();
    Flash flash = new_flash(&session, fluid);
    Index C = fluid->count;
    Status status = session.stopped;
    for (Index k = 0; k < n && status == DONE && !session.stopped; k++) {
        flash.T = out->T[k], flash.P = out->P[k];
        status = at_T ? substitute(&session, &flash, z + k * C, out->vapour + k)
                      : saturate(&session, &flash, out->P[k], z + k * C, out->vapour[k]);
        out->T[k] = flash.T, out->P[k] = flash.P;
        memcpy(out->ln_K + k * C, flash.ln_K, C * sizeof(double));
        memcpy(out->x + k * 2 * C, flash.phases.x, 2 * C * sizeof(double));
        memcpy(out->H + k * 2, flash.phases.H, 2 * sizeof(double));
    }
    return leave(&session, status);
}
