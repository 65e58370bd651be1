/* One door to every fluid: those in the kernel, and those that Python computes. */
#include "kernel.h"

enum { FOREIGN, CUBIC, CONSTANT_ALPHA, ACTIVITY, KINDS };

typedef struct {
    double P, latent_heat;
} ConstantAlpha;

/* The boiling line at one pressure is the whole model, and there is no sensible heat. */
static void constant_alpha_state(const Fluid *fluid, const Phases *phases, Index state) {
    const ConstantAlpha *model = fluid->model;
    Index C = fluid->count, at = 2 * state;
    const double *a = fluid->line, *b = a + C, T = phases->T[state], ln_P = log(model->P);
    FOR(i, 2 * C) phases->ln_phi[at * C + i] = i < C ? a[i] - b[i] / T - ln_P : 0;
    phases->H[at + LIQUID] = 0;
    phases->H[at + VAPOUR] = model->latent_heat;
    phases->contrast[state] = 1;
    if (!phases->ln_phi_T) return;
    FOR(i, 2 * C) phases->ln_phi_T[at * C + i] = i < C ? b[i] / (T * T) : 0;
    FOR(i, 2 * C * C) phases->ln_phi_n[at * C * C + i] = 0;
    FOR(i, 2 * C) phases->H_n[at * C + i] = 0;
    phases->H_T[at + LIQUID] = phases->H_T[at + VAPOUR] = 0;
}

/* A pure liquid is left as it is, and so is every enthalpy. */
static void shift(const double *lean, const double *form, Index C, const Phases *phases, Index at) {
    const double *x = phases->x + at * C, mean = dot(C, x, lean);
    double pull[MOST_COMPONENTS];
    FOR(k, C) pull[k] = dot(C, x, form + k * C);
    double size = sqrt(greater(dot(C, x, pull), 1e-300));
    FOR(i, C) {
        phases->ln_phi[at * C + i] += size * (lean[i] - mean);
        if (!phases->ln_phi_T) continue;
        double *row = phases->ln_phi_n + (at * C + i) * C;
        FOR(k, C)
            row[k] += x[k] * ((pull[k] / size - size) * (lean[i] - mean) - size * (lean[k] - mean));
    }
}

bool is_fluid(const Fluid *fluid) {
    return fluid->kind >= 0 && fluid->kind < KINDS && fluid->count > 0
        && fluid->count <= MOST_COMPONENTS && fluid->model && fluid->shifts >= 0
        && (fluid->kind != ACTIVITY || is_activity(fluid->model, fluid->count));
}

/* Room for the values and the slopes. T and P are for the caller to point to. */
Phases new_phases(Session *session, Index n, Index count) {
    return (Phases){
        .x = NEW(session, double, n * 2 * count),
        .ln_phi = NEW(session, double, n * 2 * count),
        .H = NEW(session, double, n * 2),
        .contrast = NEW(session, double, n),
        .ln_phi_T = NEW(session, double, n * 2 * count),
        .ln_phi_n = NEW(session, double, n * 2 * count * count),
        .H_T = NEW(session, double, n * 2),
        .H_n = NEW(session, double, n * 2 * count),
    };
}

/* The values at each state. The kernel's own fluids give their slopes too, which cost little. */
void evaluate(Session *session, const Fluid *fluid, Index n, const Phases *phases) {
    if (fluid->kind == FOREIGN) {
        call_python(session, fluid->model, n, phases, false);
        return;
    }
    FOR(state, n) {
        if (fluid->kind == CUBIC) cubic_state(fluid->model, fluid->count, phases, state);
        else if (fluid->kind == ACTIVITY) activity_state(fluid->model, fluid->count, phases, state);
        else constant_alpha_state(fluid, phases, state);
        FOR(k, fluid->shifts) {
            Index C = fluid->count;
            shift(fluid->leans + k * C, fluid->forms + k * C * C, C, phases, 2 * state + LIQUID);
        }
        if (interrupted(session, 1000 + 20 * fluid->count * fluid->count)) return;
    }
}

/* The slopes at the states that were evaluated last. */
void differentiate(Session *session, const Fluid *fluid, Index n, const Phases *phases) {
    if (fluid->kind == FOREIGN) call_python(session, fluid->model, n, phases, true);
}

EXPORT Status vminlab_phases(const Fluid *fluid, Index n, const Phases *phases) {
    if (!is_fluid(fluid) || fluid->kind == FOREIGN) return BAD_INPUT;
    Session session = enter();
    evaluate(&session, fluid, n, phases);
    return leave(&session, DONE);
}
