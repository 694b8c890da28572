/* The innermost loops of every linear model: hashing templates, and summing weight rows.
 *
 * A feature's row starts at `table[hash >> shift]`. Rows overlap, so a table is followed by enough padding for the
 * last row, rounded up to ROW_BLOCK. At most 256 features are summed at once, so sums of 8-bit weights fit in 16 bits.
 * Each class is summed in the order of the features whatever the vector width, so every processor gets the same score.
 */
#ifndef NVERSION_ROWS_H
#define NVERSION_ROWS_H

#include <stdint.h>

#if defined(__x86_64__) && defined(__GLIBC__) && defined(__GNUC__) && !defined(__clang__)
#define BEST_VECTORS __attribute__((target_clones("avx2", "default"), unused))
#else
#define BEST_VECTORS
#endif

#if defined(__GNUC__)
#define PREFETCH(address) __builtin_prefetch(address)
#else
#define PREFETCH(address) ((void)0)
#endif

/* GCC would otherwise fuse the passes over two rows, and then fail to make vector code of them. */
#if defined(__GNUC__) && !defined(__clang__) && __GNUC__ >= 8
#pragma GCC push_options
#pragma GCC optimize("no-loop-unroll-and-jam")
#define KEEP_ROLLED _Pragma("GCC unroll 1")
#define OPTIONS_PUSHED
#else
#define KEEP_ROLLED
#endif

#define ROW_BLOCK 32

/* `block` classes at a time, as `parts` vectors that stay in registers. */
#define SUM_ROWS(name, weight, sum, block, parts)                                                           \
    BEST_VECTORS static void name(const weight *table, int shift, const uint32_t *features, int n_features, \
                                  int n_classes, float scale, float *scores) {                              \
        for (int first = 0; first < n_classes; first += block) {                                            \
            sum sums[block] = {0};                                                                          \
            for (int f = 0; f < n_features; f++) {                                                          \
                const weight *row = table + (features[f] >> shift) + first;                                 \
                for (int part = 0; part < block; part += block / parts) {                                   \
                    KEEP_ROLLED for (int c = 0; c < block / parts; c++) sums[part + c] += row[part + c];    \
                }                                                                                           \
            }                                                                                               \
            float scaled[block];                                                                            \
            KEEP_ROLLED for (int c = 0; c < block; c++) scaled[c] = scale * sums[c];                        \
            int count = n_classes - first < block ? n_classes - first : block;                              \
            for (int c = 0; c < count; c++) scores[first + c] += scaled[c];                                 \
        }                                                                                                   \
    }

SUM_ROWS(add_single_bytes, int8_t, int32_t, 1, 1)
SUM_ROWS(add_narrow_bytes, int8_t, int16_t, 16, 1)
SUM_ROWS(add_wide_bytes, int8_t, int16_t, ROW_BLOCK, 1)
SUM_ROWS(add_single_floats, float, float, 1, 1)
SUM_ROWS(add_narrow_floats, float, float, 4, 1)
SUM_ROWS(add_wide_floats, float, float, ROW_BLOCK, 4)

#ifdef OPTIONS_PUSHED
#pragma GCC pop_options
#endif

/* Make the high bits, which choose the row, depend on all bits. */
static inline uint32_t scramble(uint32_t value) { return (value ^ (value >> 15)) * 0x2C1B3C6Du; }

static inline uint32_t hash_atoms(uint32_t a, uint32_t b, uint32_t c, uint32_t d, uint32_t seed) {
    return scramble(a * 0x9E3779B1u + b * 0x85EBCA77u + c * 0xC2B2AE3Du + d * 0x27D4EB2Fu + seed);
}

#define LANES 8

/* `hash_features` for LANES examples at once. Atom `a` of an example is at `atoms[a * LANES + lane]`. */
BEST_VECTORS static void hash_lanes(const uint32_t *plan, int n_features, const uint32_t *atoms,
                                    uint32_t *const *features) {
    uint32_t hashes[256][LANES];
    for (int f = 0; f < n_features; f++, plan += 5) {
        const uint32_t *a = atoms + plan[0] * LANES, *b = atoms + plan[1] * LANES;
        const uint32_t *c = atoms + plan[2] * LANES, *d = atoms + plan[3] * LANES;
        KEEP_ROLLED for (int lane = 0; lane < LANES; lane++) {
            hashes[f][lane] = hash_atoms(a[lane], b[lane], c[lane], d[lane], plan[4]);
        }
    }
    for (int f = 0; f < n_features; f++) {
        for (int lane = 0; lane < LANES; lane++) features[lane][f] = hashes[f][lane];
    }
}

#endif
