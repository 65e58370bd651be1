/* Simultaneous Newton on all nodes (Naphtali and Sandholm), steered toward its goals.
 *
 * Each step has two parts. The first is the shortest step that mends the balances. The second moves
 * along the family of balanced columns toward the goals, within a trust region. Near the answer the
 * two add up to Newton's step. Far from it, the iteration slides from one column to the next, and
 * where no column meets the goals, it comes to rest at the closest.
 */
#include "network.h"

#define MOST_GOALS 16
#define TOLERANCE 1e-9
#define ROUNDING 1e-12 /* of the stages' balances: their sum over the shell gets no smaller */
#define ACCEPTED 1e-7  /* of that sum, where a trace piles up */
/* A front between two pure products can lie anywhere, to rounding. This keeps the band regular. */
#define LEAST_HOLDUP 1e-12
#define MOST_RETREATS 4
#define MOST_BLOCKED 8 /* steps in a row of which almost nothing could be taken */
#define MOST_RESTING 8 /* steps to balance a column that has given up its goals */
/* The trust region, in units of `step_size`. It narrows where the balances need much mending. */
#define WIDEST 1.0
#define NARROWEST 0.3
#define AT_REST 0.01 /* where moves that turn back on themselves have narrowed it to this */
#define FLOODED 1e4  /* flows, per mole of feed */
#define DRY 1e-11

typedef struct {
    Index wanted_count;   /* the first goals are to be met, and the others only measured */
    const double *wanted; /* their levels */
    Index most_steps;
    Index walk; /* ±1 to set off toward or away from the last goal, along the line of the others */
    double holdup;
    double *state; /* the start, and then the last column */
    Index steps, freedom;
    Residuals residuals;
    double *levels; /* (goals) */
    double *slopes; /* (freedom, goals): of the levels along orthonormal changes of the column */
    double *ln_K;   /* (n, C) */
    double *H;      /* (n, 2) */
    double *contrast, *duty; /* (n) */
} Search;

typedef struct {
    Session *session;
    const Goals *goals;
    Search *search;
    Balances balances;
    Jacobian jacobian;
    double *steps, *step, *metric, *portions, *trial, *kept;
    double *heading; /* the last move toward the goals */
    double trust;    /* narrows when a move undoes the one before */
    bool walking;
    double last_gap; /* of the last goal, on a walk */
} Newton;

/* Turn the responses until their effects on the goals are orthogonal (Jacobi's SVD).
 * `turn` records each new direction in terms of the old ones. */
static void
decouple(Index count, Index goals, double effects[][MOST_GOALS], double turn[][MOST_GOALS]) {
    FOR(p, count)
        FOR(q, count) turn[p][q] = p == q;
    FOR(sweep, 3 * count - 4)
        FOR(p, count)
            FOR(q, p) {
                double cross = dot(goals, effects[p], effects[q]);
                double gap =
                    dot(goals, effects[p], effects[p]) - dot(goals, effects[q], effects[q]);
                double angle = gap ? atan(2 * cross / gap) / 2 : atan(1), c = cos(angle),
                       s = sin(angle);
                FOR(k, goals + count) {
                    double *one = k < goals ? &effects[p][k] : &turn[p][k - goals];
                    double *other = k < goals ? &effects[q][k] : &turn[q][k - goals], first = *one;
                    *one = c * first + s * *other;
                    *other = c * *other - s * first;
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

/* The mix of responses that best removes the first goals' `miss` within `radius` (Levenberg and
 * Marquardt). `loosest` is the mix that moves those goals least. Return the share of the radius
 * used. */
static double steer(
    const Newton *newton, Index goals, const double *miss, double radius, double *move,
    double *loosest
) {
    Index count = newton->balances.freedom, least = 0;
    double effects[MOST_GOALS][MOST_GOALS], turn[MOST_GOALS][MOST_GOALS];
    double pull[MOST_GOALS], stiffness[MOST_GOALS], reach[MOST_GOALS], weight[MOST_GOALS];
    FOR(p, count)
        FOR(g, goals) effects[p][g] = newton->search->slopes[p * newton->goals->count + g];
    decouple(count, goals, effects, turn);
    FOR(p, count) {
        pull[p] = dot(goals, effects[p], miss);
        stiffness[p] = dot(goals, effects[p], effects[p]);
        if (pull[p] < 0) {
            pull[p] = -pull[p];
            FOR(q, count) turn[p][q] = -turn[p][q];
        }
        reach[p] = size_of(newton, turn[p]);
        if (stiffness[p] < stiffness[least]) least = p;
    }
    double length = INFINITY, damping = 1e-24;
    for (; length > radius && damping < 1e30; damping *= length > 10 * radius ? 8 : 1.3) {
        length = 0;
        FOR(p, count) length += reach[p] * fabs(weight[p] = pull[p] / (stiffness[p] + damping));
    }
    FOR(p, count) move[p] = 0, loosest[p] = turn[least][p] / reach[least];
    FOR(p, count) add(count, weight[p], turn[p], move);
    return length / radius;
}

/* Linearise the balances, and measure the goals along each response. */
static bool linearise(Newton *newton, double holdup) {
    Balances *b = &newton->balances;
    const Goals *goals = newton->goals;
    holdup = greater(holdup, LEAST_HOLDUP);
    if (!directions(newton->session, &newton->jacobian, b, holdup, newton->steps)) return false;
    orthogonalise(b, newton->steps, newton->metric);
    FOR(p, b->freedom) {
        double *slopes = newton->search->slopes + p * goals->count;
        level_slopes(b, goals, newton->portions, newton->steps + (1 + p) * b->size, slopes);
    }
    return true;
}

/* Take the step, or less of it where a node would lose a phase. Return the share taken, or 0. */
static double take(Newton *newton, double share) {
    Balances *b = &newton->balances;
    double *state = newton->search->state;
    FOR(retreat, MOST_RETREATS) {
        advance(b, newton->step, share, newton->trial);
        memcpy(newton->kept, state, b->size * sizeof(double));
        memcpy(state, newton->trial, b->size * sizeof(double));
        if (weigh(newton->session, b, state)) return share;
        memcpy(state, newton->kept, b->size * sizeof(double));
        if (!weigh(newton->session, b, state)) break;
        share *= 0.3;
    }
    return 0;
}

static double worst(Residuals r) { return greater(r.mass, greater(r.equilibrium, r.energy)); }

static bool is_balanced(const Balances *b, Residuals *residuals) {
    Residuals stages = stage_residuals(b), overall = overall_residuals(b);
    *residuals = (Residuals){
        greater(stages.mass, overall.mass), stages.equilibrium,
        greater(stages.energy, overall.energy)
    };
    return worst(*residuals) < (worst(stages) < ROUNDING ? ACCEPTED : TOLERANCE);
}

static double effect(const Newton *newton, const double *move, Index goal) {
    double sum = 0;
    FOR(p, newton->balances.freedom)
        sum += move[p] * newton->search->slopes[p * newton->goals->count + goal];
    return sum;
}

/* How far a move carries on in the direction of the last one, as the cosine between them. */
static double carrying_on(const Newton *newton, const double *move) {
    Index size = newton->balances.size, count = newton->balances.freedom;
    double along[MOST_GOALS];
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
    FOR(k, b->network->links) {
        Link link = b->network->link[k];
        double flow = b->share[k] * b->total[2 * link.source + link.phase];
        if (flow > FLOODED || flow < DRY) return true;
    }
    return false;
}

/* Meet the other goals, and spend the rest of the radius along their line. The walk keeps its
 * direction, even while the last goal gets worse, and ends when it has passed that goal. */
static void walk(Newton *newton, const double *miss, double radius, double *move) {
    Index last = newton->search->wanted_count - 1, count = newton->balances.freedom;
    double along[MOST_GOALS], used = steer(newton, last, miss, radius, move, along);
    if (used >= 0.7) return;
    double gap = miss[last] - effect(newton, move, last), slope = effect(newton, along, last);
    double onward =
        newton->last_gap ? carrying_on(newton, along) : newton->search->walk * gap * slope;
    double forward = onward < 0 ? -1 : 1;
    double stride = (1 - used) * radius, to_goal = forward * gap / slope;
    if (newton->last_gap * gap < 0 && fabs(to_goal) < 2 * radius) {
        newton->walking = false;
        stride = clamp(to_goal, -stride, stride);
    } else if (to_goal > 0 && newton->last_gap) {
        stride = lesser(stride, to_goal);
    }
    newton->last_gap = gap;
    FOR(p, count) along[p] *= forward;
    head(newton, along);
    add(count, stride, along, move);
}

/* Move toward all the goals. A long move that undoes the last shows that they are out of reach. */
static void approach(Newton *newton, const double *miss, double radius, bool calm, double *move) {
    double loosest[MOST_GOALS];
    double used = steer(newton, newton->search->wanted_count, miss, radius, move, loosest);
    double cosine = carrying_on(newton, move);
    if (cosine < -0.3 && used > 0.5 && calm) newton->trust = radius / 2;
    else if (cosine > 0) newton->trust = lesser(1.25 * newton->trust, WIDEST);
    head(newton, move);
}

/* The holdup rises while Newton's own step is far too long, and fades as the steps succeed. */
static double next_holdup(double holdup, double mending, double error) {
    if (mending > 3) return clamp(4 * holdup, 1e-3, 1);
    return error > 1e-5 ? holdup * clamp(0.4 * mending, 0.12, 1) : 0;
}

static Status iterate(Newton *newton) {
    Balances *b = &newton->balances;
    Search *search = newton->search;
    Index goals = search->wanted_count;
    double holdup = search->holdup, radius = WIDEST;
    double miss[MOST_GOALS], moved[MOST_GOALS], move[MOST_GOALS];
    int blocked = 0, resting = 0;
    bool slopes_hold = false; /* those that were measured before the last step */
    FOR(k, b->size) newton->heading[k] = 0;
    if (!weigh(newton->session, b, search->state)) return FAILED;
    for (;; search->steps++) {
        measure(b, newton->goals, search->levels, newton->portions);
        FOR(g, goals) miss[g] = search->wanted[g] - search->levels[g];
        bool balanced = is_balanced(b, &search->residuals);
        bool met = balanced && sqrt(dot(goals, miss, miss)) < TOLERANCE;
        resting += resting || newton->trust < AT_REST || search->steps >= search->most_steps
            || (search->steps > MOST_RESTING && is_extreme(b));
        if (met || (balanced && resting)) {
            if (!slopes_hold && !linearise(newton, 0)) return FAILED;
            return met ? DONE : STALLED;
        }
        if (resting > MOST_RESTING || blocked >= MOST_BLOCKED) return FAILED;
        if (!linearise(newton, holdup)) return FAILED;

        double mending = step_size(b, newton->steps);
        level_slopes(b, newton->goals, newton->portions, newton->steps, moved);
        add(goals, -1, moved, miss);
        if (!isfinite(mending + dot(goals, miss, miss))) return FAILED;
        if (search->steps) radius *= clamp(sqrt(NARROWEST / mending), 0.5, 2);
        radius = clamp(radius, NARROWEST, WIDEST);
        if (resting)
            FOR(p, b->freedom) move[p] = 0;
        else if (newton->walking) walk(newton, miss, lesser(radius, newton->trust), move);
        else approach(newton, miss, lesser(radius, newton->trust), mending < 1, move);

        memcpy(newton->step, newton->steps, b->size * sizeof(double));
        mix(newton, 1, move, newton->step);
        double size = step_size(b, newton->step);
        slopes_hold = holdup == 0 && size < 1e-3;
        holdup = next_holdup(holdup, mending, worst(stage_residuals(b)));
        double share = take(newton, 1 / greater(size, 1));
        if (share == 0) return FAILED;
        blocked = share < 0.01 ? blocked + 1 : 0;
    }
}

static void report(const Balances *b, Search *search) {
    Index n = b->network->nodes, C = b->C;
    const double *ln_phi = b->phases.ln_phi;
    FOR(j, n)
        FOR(i, C) search->ln_K[j * C + i] = ln_phi[2 * j * C + i] - ln_phi[(2 * j + 1) * C + i];
    memcpy(search->H, b->phases.H, 2 * n * sizeof(double));
    memcpy(search->contrast, b->phases.contrast, n * sizeof(double));
    memcpy(search->duty, b->duty, n * sizeof(double));
}

/* DONE where the goals are met, and STALLED at a balanced column that misses them. */
EXPORT Status vminlab_newton(const Network *network, const Goals *goals, Search *search) {
    if (!is_network(network) || !are_goals(goals, network) || goals->count > MOST_GOALS
        || search->wanted_count < 0 || search->wanted_count > goals->count)
        return BAD_INPUT;
    Session session = enter();
    Balances b = new_balances(&session, network);
    if (session.stopped || b.freedom > MOST_GOALS) return leave(&session, BAD_INPUT);
    Newton newton = {
        &session,
        goals,
        search,
        b,
        new_jacobian(&session, &b),
        .steps = NEW(&session, double, (1 + b.freedom) * b.size),
        .step = NEW(&session, double, b.size),
        .metric = NEW(&session, double, b.size),
        .portions = NEW(&session, double, goals->terms *b.C),
        .trial = NEW(&session, double, b.size),
        .heading = NEW(&session, double, b.size),
        .kept = NEW(&session, double, b.size),
        .trust = WIDEST,
        .walking = search->walk && search->wanted_count,
    };
    search->freedom = b.freedom;
    Status status = session.stopped ? FAILED : iterate(&newton);
    if (status != FAILED) report(&newton.balances, search);
    return leave(&session, status);
}
