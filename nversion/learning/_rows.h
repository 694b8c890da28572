/* Sums of weight rows: the innermost loop of every linear model.
 *
 * A feature's row starts at `table[hash >> shift]`. Rows overlap, so a table is followed by enough padding for the
 * last row, rounded up to ROW_BLOCK. At most 256 features are summed at once, so sums of 8-bit weights fit in 16 bits.
 */
#ifndef NVERSION_ROWS_H
#define NVERSION_ROWS_H

#include <stdint.h>

#if defined(__x86_64__) && defined(__GLIBC__) && defined(__GNUC__) && !defined(__clang__)
#define BEST_VECTORS __attribute__((target_clones("avx2", "default")))
#else
#define BEST_VECTORS
#endif

#if defined(__GNUC__)
#define PREFETCH(address) __builtin_prefetch(address)
#define KEEP_ROLLED _Pragma("GCC unroll 1")
#else
#define PREFETCH(address) ((void)0)
#define KEEP_ROLLED
#endif

#define ROW_BLOCK 32

/* Left rolled, the inner loop becomes vector code; unrolled first, it does not. */
#define SUM_ROWS(name, weight, sum, block)                                                                  \
    BEST_VECTORS static void name(const weight *table, int shift, const uint32_t *features, int n_features, \
                                  int n_classes, float scale, float *scores) {                              \
        for (int first = 0; first < n_classes; first += block) {                                            \
            sum sums[block] = {0};                                                                          \
            for (int f = 0; f < n_features; f++) {                                                          \
                const weight *row = table + (features[f] >> shift) + first;                                 \
                KEEP_ROLLED for (int c = 0; c < block; c++) sums[c] += row[c];                              \
            }                                                                                               \
            for (int c = 0; c < block && first + c < n_classes; c++) scores[first + c] += scale * sums[c];  \
        }                                                                                                   \
    }

SUM_ROWS(add_single_bytes, int8_t, int32_t, 1)
SUM_ROWS(add_narrow_bytes, int8_t, int16_t, 8)
SUM_ROWS(add_wide_bytes, int8_t, int16_t, ROW_BLOCK)
SUM_ROWS(add_single_floats, float, float, 1)
SUM_ROWS(add_narrow_floats, float, float, 4)
SUM_ROWS(add_wide_floats, float, float, ROW_BLOCK)

#endif
