/* Gaussian elimination of a banded matrix, with partial pivoting.
 *
 * Elimination block by block, without pivoting between stages, is unsafe in a pinch zone. A
 * column's band is half empty, so zero multipliers and each row's trailing zeros are skipped.
 */
#include "kernel.h"

#define PREFERENCE 4.0   /* rows are swapped only for a pivot this much larger, to save fill-in */
#define NEGLIGIBLE 1e-30 /* a multiplier that comes from a trace, and changes nothing */

Band new_band(Session *session, Index size, Index below, Index above, Index sides) {
    /* With room for the fill-in of pivoting, and for whole pairs at both ends. */
    Index width = 2 * below + above + 3;
    return (Band){
        size,
        below,
        above,
        width,
        sides,
        .entries = NEW(session, double, size *width),
        .right = NEW(session, double, sides *size),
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

static void swap_rows(Band *band, Index k, Index other) {
    Index *end = band->end, reach = end[k] > end[other] ? end[k] : end[other];
    double *one = band_row(band, k), *two = band_row(band, other), *right = band->right;
    for (Index j = k & ~1; j < reach; j += 2) SWAP(Pair, *(Pair *)(one + j), *(Pair *)(two + j));
    FOR(s, band->sides) SWAP(double, right[s * band->size + k], right[s * band->size + other]);
    SWAP(Index, end[k], end[other]);
}

/* Clear column k of the rows below it, up to `last`. Working in pairs of columns that start at an
 * even one lets the processor hand each result straight to the next column's turn. */
static void eliminate(Band *band, Index k, Index last) {
    double *pivot = band_row(band, k), inverse = 1 / pivot[k], *right = band->right;
    Index first = (k + 1) & ~1, end = band->end[k], size = band->size, sides = band->sides;
    for (Index i = k + 1; i < last; i++) {
        double *row = band_row(band, i), factor = row[k] * inverse;
        if (fabs(factor) < NEGLIGIBLE) continue;
        for (Index j = first; j < end; j += 2) *(Pair *)(row + j) -= factor * *(Pair *)(pivot + j);
        FOR(s, sides) right[s * size + i] -= factor * right[s * size + k];
        if (band->end[i] < end) band->end[i] = end;
    }
    pivot[k] = inverse;
}

/* Overwrite the right sides with their solutions, using up the matrix. False if it is singular, or
 * if the session has stopped. */
bool solve(Session *session, Band *band) {
    Index n = band->size, *end = band->end;
    FOR(k, n) {
        const double *row = band_row(band, k);
        end[k] = up_to(k + band->above + 1, n);
        while (end[k] > k + 1 && row[end[k] - 1] == 0) end[k]--;
    }
    FOR(k, n) {
        Index last = up_to(k + band->below + 1, n), best = k;
        double largest = PREFERENCE * fabs(band_row(band, k)[k]);
        for (Index i = k + 1; i < last; i++) {
            double size = fabs(band_row(band, i)[k]);
            if (size > largest) largest = size, best = i;
        }
        if (!(largest > 0)) return false;
        if (k % 64 == 0 && interrupted(session, 64 * band->below * band->width)) return false;
        if (best != k) swap_rows(band, k, best);
        eliminate(band, k, last);
    }
    for (Index k = n - 1; k >= 0; k--) {
        const double *row = band_row(band, k) + k;
        FOR(s, band->sides) {
            double *x = band->right + s * n + k, sum = 0;
            for (Index j = end[k] - k - 1; j > 0; j--) sum += row[j] * x[j];
            *x = (*x - sum) * *row;
        }
    }
    return true;
}
