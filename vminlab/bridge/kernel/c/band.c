/* Gaussian elimination of a banded matrix, with partial pivoting.
 *
 * Elimination block by block, without pivoting between stages, is unsafe in a pinch zone. A
 * column's band is half empty, so zero multipliers and each row's trailing zeros are skipped.
 */
#include "kernel.h"

#define PREFERENCE 4.0   /* rows are swapped only for a pivot this much larger, to save fill-in */
#define NEGLIGIBLE 1e-30 /* a multiplier that comes from a trace, and changes nothing */

/* Four numbers. Without AVX2 they take two instructions, and give the same bits. */
typedef double Quad __attribute__((vector_size(32), aligned(8), may_alias));
#define QUAD(address) (*(Quad *)(address))

static Index in_quads(Index count) { return (count + 3) & ~3; }

Band new_band(Session *session, Index size, Index below, Index above, Index sides) {
    /* With room for the fill-in of pivoting, and for whole quads at both ends. */
    Index width = 2 * below + above + 7;
    return (Band){
        size,
        below,
        above,
        width,
        sides,
        .entries = NEW(session, double, size *width),
        .right = NEW(session, double, sides *size),
        .by_row = NEW(session, double, in_quads(sides) * size),
        .end = NEW(session, Index, size),
    };
}

void clear_band(Band *band) {
    memset(band->entries, 0, (size_t)(band->size * band->width) * sizeof(double));
    memset(band->right, 0, (size_t)(band->size * band->sides) * sizeof(double));
}

static Index up_to(Index index, Index limit) { return index < limit ? index : limit; }

#define SWAP(type, one, other) \
    do { \
        type kept = one; \
        one = other; \
        other = kept; \
    } while (0)

INLINE void swap_rows(Band *band, Index sides, Index k, Index other) {
    Index *end = band->end, reach = end[k] > end[other] ? end[k] : end[other];
    double *one = band_row(band, k), *two = band_row(band, other), *right = band->by_row;
    for (Index j = k & ~3; j < reach; j += 4) SWAP(Quad, QUAD(one + j), QUAD(two + j));
    for (Index s = 0; s < sides; s += 4)
        SWAP(Quad, QUAD(right + k * sides + s), QUAD(right + other * sides + s));
    SWAP(Index, end[k], end[other]);
}

/* Clear column k of the rows below it, up to `last`. Working in quads of columns that start at a
 * multiple of four lets the processor hand each result straight to the next column's turn. */
INLINE void eliminate(Band *band, Index sides, Index k, Index last) {
    double *pivot = band_row(band, k), inverse = 1 / pivot[k], *row = pivot;
    double *own = band->by_row + k * sides, *right = own;
    Index first = (k + 1) & ~3, *ends = band->end, end = ends[k], stride = band->width - 1;
    for (Index i = k + 1; i < last; i++) {
        row += stride, right += sides;
        double factor = row[k] * inverse;
        if (fabs(factor) < NEGLIGIBLE) continue;
        SHORT for (Index j = first; j < end; j += 4) QUAD(row + j) -= factor * QUAD(pivot + j);
        SHORT for (Index s = 0; s < sides; s += 4) QUAD(right + s) -= factor * QUAD(own + s);
        ends[i] = ends[i] < end ? end : ends[i];
    }
    pivot[k] = inverse;
}

INLINE bool solve_rows(Session *session, Band *band, Index sides) {
    Index n = band->size, *end = band->end;
    FOR(k, n) {
        const double *row = band_row(band, k);
        Index reach = up_to(k + band->above + 1, n);
        while (reach > k + 1 && row[reach - 1] == 0) reach--;
        end[k] = reach;
        FOR(s, sides) band->by_row[k * sides + s] = s < band->sides ? band->right[s * n + k] : 0;
    }
    FOR(k, n) {
        Index last = up_to(k + band->below + 1, n), best = k;
        double largest = PREFERENCE * fabs(band_row(band, k)[k]);
        for (Index i = k + 1; i < last; i++) {
            double size = fabs(band_row(band, i)[k]);
            if (__builtin_expect(size > largest, 0)) largest = size, best = i;
        }
        if (!(largest > 0)) return false;
        if (k % 64 == 0 && interrupted(session, 64 * band->below * band->width)) return false;
        if (best != k) swap_rows(band, sides, k, best);
        eliminate(band, sides, k, last);
    }
    for (Index k = n - 1; k >= 0; k--) {
        const double *row = band_row(band, k) + k;
        double *x = band->by_row + k * sides;
        for (Index s = 0; s < sides; s += 4) {
            Quad sum = {0};
            SHORT for (Index j = end[k] - k - 1; j > 0; j--) sum +=
                row[j] * QUAD(x + j * sides + s);
            QUAD(x + s) = (QUAD(x + s) - sum) * *row;
        }
        FOR(s, band->sides) band->right[s * n + k] = x[s];
    }
    return true;
}

INLINE bool solve_any(Session *session, Band *band) {
    Index sides = in_quads(band->sides);
    return sides == 4 ? solve_rows(session, band, 4)
        : sides == 8  ? solve_rows(session, band, 8)
                      : solve_rows(session, band, sides);
}

WIDE static bool solve_wide(Session *session, Band *band) { return solve_any(session, band); }

/* Overwrite the right sides with their solutions, using up the matrix. False if it is singular, or
 * if the session has stopped. */
bool solve(Session *session, Band *band) {
    return is_wide ? solve_wide(session, band) : solve_any(session, band);
}
