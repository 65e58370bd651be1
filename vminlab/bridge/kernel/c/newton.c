/* Simultaneous Newton on all nodes (Naphtali and Sandholm), steered toward its specs.
 *
 * Each step has two parts. The first is the shortest step that mends the balances. The second moves
 * along the family of balanced columns toward the specs, within a trust region. Near the answer the
 * two add up to Newton's step. Far from it, the iteration slides from one column to the next, and
 * where no column meets the specs, it comes to rest at the closest.
 */
#include "network.h"

#define MOST_SPECS 64
#define ROUNDING 1e-12 /* of the stages' balances: their sum over the network gets no smaller */
#define ACCEPTED 1e-7  /* of that sum, where a trace piles up */
/* A front between two pure products can lie anywhere, to rounding. This keeps the band regular. */
#define LEAST_DAMPING 1e-12
#define MOST_RETREATS 4
#define MOST_BLOCKED 8 /* steps in a row of which almost nothing could be taken */
#define MOST_RESTING 8 /* steps to balance a column that has given up its specs */
/* The trust region, in units of `step_size`. It narrows where the balances need much mending. */
#define WIDEST 1.0
#define NARROWEST 0.3
#define AT_REST 0.01     /* where moves that turn back on themselves have narrowed it to this */
#define TOTAL_REFLUX 1e4 /* flows, per mole of feed */
#define DRY 1e-11

typedef struct {
    Index wanted_count;   /* the first specs are to be met, and the others only measured */
    const double *wanted; /* their levels */
    Index most_steps;
    Index way; /* ±1 to set off toward or away from the last spec, along the line of the others */
    double ceiling; /* a continuation ends where the first spec that is only measured passes this
                       level */
    double damping, tolerance;
    const double *push; /* a step to take first, or NULL */
    double *responses;  /* (freedom + 1, size): the orthonormal changes, and their metric */
    double *state;      /* the start, and then the last column */
    Index freedom, steps;
    Residuals residuals;
    double *levels; /* (specs) */
    double *slopes; /* (freedom, specs): of the levels along orthonormal changes of the column */
    double *ln_K;   /* (n, C) */
    double *H;      /* (n, 2) */
    double *contrast, *duty;   /* (n) */
    double *x, *total, *split; /* as in `Balances` */
} Search;

typedef struct {
    Session *session;
    const Specs *specs;
    Search *search;
    Balances balances;
    Jacobian jacobian;
    double *steps, *step, *metric, *portions, *trial, *kept;
    double *heading; /* the last move toward the specs */
    double trust;    /* narrows when a move undoes the one before */
    bool continuing;
    double last_gap; /* of the last spec, on a continuation */
} Newton;

/* Turn the responses until their effects on the specs are orthogonal (Jacobi's SVD).
 * `turn` records each new direction in terms of the old ones. */
static void
decouple(Index count, Index specs, double effects[][MOST_SPECS], double turn[][MOST_SPECS]) {
    FOR(p, count)
        FOR(q, count) turn[p][q] = p == q;
    for (Index sweep = 0, turns = 1; turns && sweep < 3 * count - 4; sweep++) {
        turns = 0;
        FOR(p, count)
            FOR(q, p) {
                double cross = dot(specs, effects[p], effects[q]);
                double of_p = dot(specs, effects[p], effects[p]),
                       of_q = dot(specs, effects[q], effects[q]), gap = of_p - of_q;
                if (cross * cross <= 1e-28 * of_p * of_q || of_p * of_q < 1e-60) continue;
                turns++;
                double angle = gap ? atan(2 * cross / gap) / 2 : atan(1), c = cos(angle),
                       s = sin(angle);
                FOR(k, specs + count) {
                    double *one = k < specs ? &effects[p][k] : &turn[p][k - specs];
                    double *other = k < specs ? &effects[q][k] : &turn[q][k - specs], first = *one;
                    *one = c * first + s * *other;
                    *other = c * *other - s * first;
                }
            }
    }
}

/* Add a mix of the responses to `step`. */
static void mix(const Newton *newton, double factor, const double *weights, double *step) {
    Index size = newton->balances.size;
    FOR(p, newton->balances.freedom)
        add(size, factor * weights[p], newton->steps + (1 + p) * size, step);
}

static double size_of(const Newton *newton, const double *weights) {
    FOR(k, newton->balances.size) newton->step[k] = 0;
    mix(newton, 1, weights, newton->step);
    return step_size(&newton->balances, newton->step);
}

/* The mix of responses that best removes the first specs' `residual` within `radius` (Levenberg and
 * Marquardt). `loosest` is the mix that moves those specs least. Return the part of the radius
 * used. */
static double steer(
    const Newton *newton, Index specs, const double *residual, double radius, double *move,
    double *loosest
) {
    Index count = newton->balances.freedom, least = 0;
    double effects[MOST_SPECS][MOST_SPECS], turn[MOST_SPECS][MOST_SPECS];
    double pull[MOST_SPECS], stiffness[MOST_SPECS], reach[MOST_SPECS], weight[MOST_SPECS];
    FOR(p, count)
        FOR(g, specs) effects[p][g] = newton->search->slopes[p * newton->specs->count + g];
    decouple(count, specs, effects, turn);
    FOR(p, count) {
        pull[p] = dot(specs, effects[p], residual);
        stiffness[p] = dot(specs, effects[p], effects[p]);
        if (pull[p] < 0) {
            pull[p] = -pull[p];
            FOR(q, count) turn[p][q] = -turn[p][q];
        }
        reach[p] = size_of(newton, turn[p]);
        if (stiffness[p] < stiffness[least]) least = p;
    }
    double length = INFINITY, lambda = 1e-24;
    for (; length > radius && lambda < 1e30; lambda *= length > 10 * radius ? 8 : 1.3) {
        length = 0;
        FOR(p, count) length += reach[p] * fabs(weight[p] = pull[p] / (stiffness[p] + lambda));
    }
    FOR(p, count) move[p] = 0, loosest[p] = turn[least][p] / reach[least];
    FOR(p, count) add(count, weight[p], turn[p], move);
    return length / radius;
}

/* Linearise the balances, and measure the specs along each response. */
static bool linearise(Newton *newton, double damping) {
    Balances *b = &newton->balances;
    const Specs *specs = newton->specs;
    damping = greater(damping, LEAST_DAMPING);
    if (!directions(newton->session, &newton->jacobian, b, damping, newton->steps)) return false;
    orthogonalise(b, newton->steps, newton->metric);
    FOR(p, b->freedom) {
        double *slopes = newton->search->slopes + p * specs->count;
        level_slopes(b, specs, newton->portions, newton->steps + (1 + p) * b->size, slopes);
    }
    return true;
}

/* Take the step, or less of it where a node would lose a phase. Return the part taken, or 0. */
static double take(Newton *newton, double part) {
    Balances *b = &newton->balances;
    double *state = newton->search->state;
    FOR(retreat, MOST_RETREATS) {
        advance(b, newton->step, part, newton->trial);
        memcpy(newton->kept, state, b->size * sizeof(double));
        memcpy(state, newton->trial, b->size * sizeof(double));
        if (weigh(newton->session, b, state)) return part;
        memcpy(state, newton->kept, b->size * sizeof(double));
        if (!weigh(newton->session, b, state)) break;
        part *= 0.3;
    }
    return 0;
}

static double worst(Residuals r) { return greater(r.mass, greater(r.equilibrium, r.energy)); }

static bool
is_balanced(const Balances *b, Residuals stages, double tolerance, Residuals *residuals) {
    if (worst(stages) > greater(tolerance, ACCEPTED)) return false;
    Residuals overall = overall_residuals(b);
    *residuals = (Residuals){
        greater(stages.mass, overall.mass), stages.equilibrium,
        greater(stages.energy, overall.energy)
    };
    return worst(*residuals) < greater(tolerance, worst(stages) < ROUNDING ? ACCEPTED : 0);
}

static double effect(const Newton *newton, const double *move, Index spec) {
    double sum = 0;
    FOR(p, newton->balances.freedom)
        sum += move[p] * newton->search->slopes[p * newton->specs->count + spec];
    return sum;
}

/* How far a move carries on in the direction of the last one, as the cosine between them. */
static double carrying_on(const Newton *newton, const double *move) {
    Index size = newton->balances.size, count = newton->balances.freedom;
    double along[MOST_SPECS];
    FOR(p, count)
        along[p] = inner(size, newton->metric, newton->heading, newton->steps + (1 + p) * size);
    return dot(count, along, move)
        / sqrt(dot(count, along, along) * dot(count, move, move) + 1e-300);
}

static void head(Newton *newton, const double *move) {
    FOR(k, newton->balances.size) newton->heading[k] = 0;
    mix(newton, 1, move, newton->heading);
}

/* Whether the column is as good as at total reflux, or as good as dry somewhere. */
static bool is_extreme(const Balances *b) {
    FOR(k, b->network->streams) {
        Stream stream = b->network->stream[k];
        double flow = b->split[k] * b->total[2 * stream.source + stream.phase];
        if (flow > TOTAL_REFLUX || flow < DRY) return true;
    }
    return false;
}

/* Meet the other specs, and spend the rest of the radius along their line. The continuation keeps
 * its direction, even while the last spec gets worse, and ends when it has passed that spec. */
static void continue_along(Newton *newton, const double *residual, double radius, double *move) {
    Index last = newton->search->wanted_count - 1, count = newton->balances.freedom;
    double along[MOST_SPECS], used = steer(newton, last, residual, radius, move, along);
    if (used >= 0.7) return;
    double gap = residual[last] - effect(newton, move, last), slope = effect(newton, along, last);
    double onward =
        newton->last_gap ? carrying_on(newton, along) : newton->search->way * gap * slope;
    double forward = onward < 0 ? -1 : 1;
    double stride = (1 - used) * radius, to_spec = forward * gap / slope;
    if (newton->last_gap * gap < 0 && fabs(to_spec) < 2 * radius) {
        newton->continuing = false;
        stride = clamp(to_spec, -stride, stride);
    } else if (to_spec > 0 && newton->last_gap) {
        stride = lesser(stride, to_spec);
    }
    newton->last_gap = gap;
    FOR(p, count) along[p] *= forward;
    head(newton, along);
    add(count, stride, along, move);
}

/* Move toward all the specs. A long move that undoes the last shows that they are out of reach. */
static void
approach(Newton *newton, const double *residual, double radius, bool calm, double *move) {
    double loosest[MOST_SPECS];
    double used = steer(newton, newton->search->wanted_count, residual, radius, move, loosest);
    double cosine = carrying_on(newton, move);
    if (cosine < -0.3 && used > 0.5 && calm) newton->trust = radius / 2;
    else if (cosine > 0) newton->trust = lesser(1.25 * newton->trust, WIDEST);
    head(newton, move);
}

/* The damping rises while Newton's own step is far too long, and fades as the steps succeed. */
static double next_damping(double damping, double mending, double error) {
    if (mending > 3) return clamp(4 * damping, 1e-3, 1);
    return error > 1e-5 ? damping * clamp(0.4 * mending, 0.12, 1) : 0;
}

static Status iterate(Newton *newton) {
    Balances *b = &newton->balances;
    Search *search = newton->search;
    Index specs = search->wanted_count;
    double damping = search->damping, radius = WIDEST;
    double residual[MOST_SPECS], moved[MOST_SPECS], move[MOST_SPECS];
    int blocked = 0, resting = 0;
    bool slopes_hold = false; /* those that were measured before the last step */
    FOR(k, b->size) newton->heading[k] = 0;
    if (!weigh(newton->session, b, search->state)) return FAILED;
    if (search->push) {
        memcpy(newton->step, search->push, b->size * sizeof(double));
        if (!take(newton, 1 / greater(step_size(b, newton->step), 1))) return FAILED;
    }
    for (;; search->steps++) {
        measure(b, newton->specs, search->levels, newton->portions);
        FOR(g, specs) residual[g] = search->wanted[g] - search->levels[g];
        Residuals stages = stage_residuals(b);
        bool balanced = is_balanced(b, stages, search->tolerance, &search->residuals);
        bool met = balanced && sqrt(dot(specs, residual, residual)) < search->tolerance;
        if (newton->continuing && search->levels[specs] > search->ceiling) return FAILED;
        resting += resting || newton->trust < AT_REST || search->steps >= search->most_steps
            || (search->steps > MOST_RESTING && is_extreme(b));
        if (met || (balanced && resting)) {
            if (!slopes_hold && !linearise(newton, 0)) return FAILED;
            return met ? DONE : STALLED;
        }
        if (resting > MOST_RESTING || blocked >= MOST_BLOCKED) return FAILED;
        if (!linearise(newton, damping)) return FAILED;

        double mending = step_size(b, newton->steps);
        level_slopes(b, newton->specs, newton->portions, newton->steps, moved);
        add(specs, -1, moved, residual);
        if (!isfinite(mending + dot(specs, residual, residual))) return FAILED;
        if (search->steps) radius *= clamp(sqrt(NARROWEST / mending), 0.5, 2);
        radius = clamp(radius, NARROWEST, WIDEST);
        if (resting)
            FOR(p, b->freedom) move[p] = 0;
        else if (newton->continuing)
            continue_along(newton, residual, lesser(radius, newton->trust), move);
        else approach(newton, residual, lesser(radius, newton->trust), mending < 1, move);

        memcpy(newton->step, newton->steps, b->size * sizeof(double));
        mix(newton, 1, move, newton->step);
        double size = step_size(b, newton->step);
        slopes_hold = damping == 0 && size < 1e-3;
        damping = next_damping(damping, mending, worst(stages));
        double part = take(newton, 1 / greater(size, 1));
        if (part == 0) return FAILED;
        blocked = part < 0.01 ? blocked + 1 : 0;
    }
}

static void report(const Newton *newton, Search *search) {
    const Balances *b = &newton->balances;
    Index n = b->network->nodes, C = b->C;
    const double *ln_phi = b->phases.ln_phi;
    FOR(j, n)
        FOR(i, C) search->ln_K[j * C + i] = ln_phi[2 * j * C + i] - ln_phi[(2 * j + 1) * C + i];
    memcpy(search->H, b->phases.H, 2 * n * sizeof(double));
    memcpy(search->contrast, b->phases.contrast, n * sizeof(double));
    memcpy(search->duty, b->duty, n * sizeof(double));
    memcpy(search->x, b->phases.x, 2 * n * C * sizeof(double));
    memcpy(search->total, b->total, 2 * n * sizeof(double));
    memcpy(search->split, b->split, b->network->streams * sizeof(double));
    memcpy(search->responses, newton->steps + b->size, b->freedom * b->size * sizeof(double));
    memcpy(search->responses + b->freedom * b->size, newton->metric, b->size * sizeof(double));
}

/* DONE where the specs are met, and STALLED at a balanced column that falls short of them. */
EXPORT Status vminlab_newton(const Network *network, const Specs *specs, Search *search) {
    if (!is_network(network) || !are_specs(specs, network) || specs->count > MOST_SPECS
        || search->wanted_count < 0 || search->wanted_count > specs->count - !!search->way)
        return BAD_INPUT;
    Session session = enter();
    Balances b = new_balances(&session, network);
    if (session.stopped || b.freedom > MOST_SPECS || b.freedom != search->freedom)
        return leave(&session, BAD_INPUT);
    Newton newton = {
        &session,
        specs,
        search,
        b,
        new_jacobian(&session, &b),
        .steps = NEW(&session, double, (1 + b.freedom) * b.size),
        .step = NEW(&session, double, b.size),
        .metric = NEW(&session, double, b.size),
        .portions = NEW(&session, double, specs->terms *b.C),
        .trial = NEW(&session, double, b.size),
        .heading = NEW(&session, double, b.size),
        .kept = NEW(&session, double, b.size),
        .trust = WIDEST,
        .continuing = search->way && search->wanted_count,
    };
    Status status = session.stopped ? FAILED : iterate(&newton);
    if (status != FAILED) report(&newton, search);
    return leave(&session, status);
}
