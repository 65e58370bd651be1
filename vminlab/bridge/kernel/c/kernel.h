/* What the kernel's files share. Each struct that crosses to Python has a twin in the .py files.
 *
 * Arrays are dense and row-major, in K, Pa and J/mol. C counts the components and n the nodes or
 * states. An axis of length 2 is the phase: LIQUID, then VAPOUR.
 */
#ifndef VMINLAB_KERNEL_H
#define VMINLAB_KERNEL_H

#include <math.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#ifdef _WIN32
#define EXPORT __declspec(dllexport)
#else
#define EXPORT __attribute__((visibility("default")))
#endif

#define FOR(i, end) for (ptrdiff_t i = 0; i < (end); i++)
#define GAS_CONSTANT 8.31446261815324
#define MOST_COMPONENTS 64
#define LEAST_CONTRAST 0.02 /* below it, two phases count as one */

/* Run a statement with C = count. For a few components it gets a copy in which C is a constant,
 * because loops that short cost more than their bodies. What it calls must be INLINE. */
#define INLINE static inline __attribute__((always_inline))
#define WITH(C, count, statement) \
    { \
        const Index C = count; \
        statement; \
    }
#define UNROLLED(C, count, statement) \
    if (count == 2) WITH(C, 2, statement) \
    else if (count == 3) WITH(C, 3, statement) \
    else if (count == 4) WITH(C, 4, statement) \
    else WITH(C, count, statement)

/* A WIDE function may use AVX2, and is called only if `is_wide`: the processor has it. */
#ifdef __x86_64__
#define WIDE __attribute__((target("avx2")))
#else
#define WIDE
#endif
extern bool is_wide;
#define SHORT _Pragma("GCC unroll 1") /* before a loop of too few turns to gain by unrolling */

typedef ptrdiff_t Index;
enum { LIQUID, VAPOUR };
typedef enum { DONE, FAILED, SUPERCRITICAL, STALLED, BAD_INPUT, NO_MEMORY, RAISED } Status;

/* Unlike fmin and fmax, these compile to one instruction. */
static inline double lesser(double a, double b) { return a < b ? a : b; }
static inline double greater(double a, double b) { return a > b ? a : b; }
static inline double clamp(double a, double low, double high) {
    return lesser(greater(a, low), high);
}

/* exp without the slow path of a result that underflows. */
static inline double exp_or_zero(double a) { return a < -700 ? 0 : exp(a); }

/* ln(e^a + e^b), where either may be −∞. */
static inline double ln_sum(double a, double b) {
    double high = greater(a, b), gap = lesser(a, b) - high;
    return gap > -37 ? high + log1p(exp(gap)) : high;
}

/* Two numbers that one instruction handles on every processor, at any address. */
typedef double Pair __attribute__((vector_size(16), aligned(8), may_alias));

static inline double dot(Index n, const double *a, const double *b) {
    Pair sum = {0, 0};
    FOR(i, n / 2) sum += ((const Pair *)a)[i] * ((const Pair *)b)[i];
    return sum[0] + sum[1] + (n & 1 ? a[n - 1] * b[n - 1] : 0);
}

/* to += factor · from */
static inline void add(Index n, double factor, const double *from, double *to) {
    for (Index i = 0; i + 1 < n; i += 2) *(Pair *)(to + i) += factor * *(const Pair *)(from + i);
    if (n & 1) to[n - 1] += factor * from[n - 1];
}

/* session.c: one call from Python, which runs without the GIL and owns its memory. */

typedef struct {
    void *thread, *blocks;
    size_t room; /* that is left in the last block */
    unsigned float_mode;
    double work;
    Status stopped; /* DONE until memory runs out or Python raises */
} Session;

Session enter(void);
Status leave(Session *session, Status status);
void *allocate(Session *session, Index count, size_t size);
#define NEW(session, type, count) ((type *)allocate(session, count, sizeof(type)))
bool interrupted(Session *session, double work);
void call_python(Session *session, void *function, Index n, const void *argument, bool flag);

/* fluid.c: ln φ and H of a liquid and a vapour, at each of n states. */

typedef struct {
    Index kind, count;
    const double *line; /* (2, C): a and b of the rough estimate ln K = a − b/T − ln P */
    void *model;        /* the struct of that kind, or a Python function */
    /* To move α to an edge of its range: each adds √(xᵀ·form·x)·(lean − x·lean) to ln K. */
    Index shifts;
    const double *leans; /* (shifts, C) */
    const double *forms; /* (shifts, C, C) */
} Fluid;

typedef struct {
    const double *T, *P; /* (n) */
    double *x, *ln_phi;  /* (n, 2, C) */
    double *H;           /* (n, 2) */
    double *contrast;    /* (n): about ln(liquid density / vapour density) */
    /* Slopes by T and by ln of each amount. NULL where they are not wanted. */
    double *ln_phi_T; /* (n, 2, C) */
    double *ln_phi_n; /* (n, 2, C, C) */
    double *H_T;      /* (n, 2) */
    double *H_n;      /* (n, 2, C) */
} Phases;

bool is_fluid(const Fluid *fluid);
Phases new_phases(Session *session, Index n, Index count);
void evaluate(Session *session, const Fluid *fluid, Index n, const Phases *phases);
void differentiate(Session *session, const Fluid *fluid, Index n, const Phases *phases);

/* The ideal gas's H and Cp, which every real fluid starts from. */

typedef struct {
    Index cells;
    double step;          /* K: cell k starts at (k + 1)·step */
    const double *powers; /* (cells, 4, C): H as a cubic in the place within the cell */
} IdealGas;

INLINE void ideal_gas(const IdealGas *gas, Index C, double T, double *H, double *Cp) {
    double place = T / gas->step - 1;
    Index cell = (Index)clamp(place, 0, gas->cells - 1);
    double t = place - cell;
    const double *c0 = gas->powers + cell * 4 * C, *c1 = c0 + C, *c2 = c1 + C, *c3 = c2 + C;
    FOR(i, C) {
        H[i] = c0[i] + t * (c1[i] + t * (c2[i] + t * c3[i]));
        Cp[i] = (c1[i] + t * (2 * c2[i] + 3 * t * c3[i])) / gas->step;
    }
}

/* cubic.c */

typedef struct {
    double delta1, delta2;
    const double *Tc;
    const double *terms;      /* (4, C): √a/R as a cubic in 1 − √Tr, and a line above Tc */
    const double *covolume;   /* (C): b/R */
    const double *attraction; /* (C, C): 1 − kij at 0 K */
    const double *drift;      /* (C, C): its slope by T, or NULL */
    IdealGas gas;
} Cubic;

void cubic_state(const Cubic *cubic, Index count, const Phases *phases, Index state);
bool cubic_vapour(const Cubic *cubic, Index count, const Phases *phases, Index state);

/* activity.c and excess.c */

#define MOST_GROUPS 64

typedef struct {
    double start, powers[4]; /* T·ln f of the pure liquid at P = 0, as a cubic in T − start */
} Piece;

typedef struct {
    double Tc, A, B, C, D, Tmax; /* A·(1 − Tr)^(B + C·Tr + D·Tr²), and constant above Tmax */
} LatentHeat;

typedef struct {
    double a, b, c, d, e, f; /* τ = a + b/T + e·ln T + f·T, and α = c + d·(T − 273.15) */
} NrtlPair;

typedef struct {
    Index piece_count;
    const Piece *pieces;
    const Index *first_piece;   /* (C + 1): where each component's pieces begin */
    const LatentHeat *latent;   /* (C) */
    const NrtlPair *nrtl;       /* (C, C), or NULL */
    Index groups;               /* UNIFAC's main groups, or 0 */
    const double *sizes;        /* (3, C): r, q, and r to the power that the variant takes */
    const double *surfaces;     /* (groups, C): each main group's part of q */
    const double *interactions; /* (groups, groups, 3): Ψ = exp(−a/T − b − c·T) */
    const double *volumes;      /* (C): the liquids', for Poynting's factor */
    const Cubic *vapour;        /* or NULL for an ideal gas */
    IdealGas gas;
} Activity;

typedef struct {
    double ln_gamma[MOST_COMPONENTS], by_T[MOST_COMPONENTS];
    double *by_n;     /* (C, C): ∂ln γ/∂n in one mole, or NULL */
    double curvature; /* ∂²(gE/RT)/∂T² */
} Excess;

bool is_activity(const Activity *model, Index count);
void activity_state(const Activity *model, Index count, const Phases *phases, Index state);
void add_nrtl(const NrtlPair *pairs, Index count, double T, const double *x, Excess *out);
void add_unifac(const Activity *model, Index count, double T, const double *x, Excess *out);

/* band.c: a banded system of equations. */

typedef struct {
    Index size, below, above, width, sides;
    double *entries;
    double *right;  /* (sides, size): the right sides, and then the solutions */
    double *by_row; /* the same by row, while they are solved for */
    Index *end;     /* of each row's entries that may not be zero */
} Band;

Band new_band(Session *session, Index size, Index below, Index above, Index sides);
void clear_band(Band *band);
bool solve(Session *session, Band *band);

/* A row of the band, to be indexed by the column. */
static inline double *band_row(const Band *band, Index row) {
    return band->entries + row * (band->width - 1) + band->below + 3;
}

/* flash.c */

typedef struct {
    const Fluid *fluid;
    Phases phases; /* of one state */
    Band matrix;
    double T, P, ln_K[MOST_COMPONENTS];
} Flash;

Flash new_flash(Session *session, const Fluid *fluid);
Status saturate(Session *session, Flash *flash, double P, const double *z, double vapour);

#endif
