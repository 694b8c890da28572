/* A linear layer in 8 bits, for processors that have AVX2 but no instruction for 8-bit dot products.
 *
 * There the usual kernel needs two multiplications for 32 products: one makes 16-bit sums of pairs, and one widens
 * them. This one widens only once in a RUN of inputs, and lets the 16-bit sums wrap around meanwhile. They start at
 * minus the share of the row's mean count, so they nearly always end within range, and are then exact. A checksum
 * finds the rows in which one did not, and those are summed again in the usual way.
 */
#ifndef NVERSION_PRODUCTS_H
#define NVERSION_PRODUCTS_H

#include <stddef.h>
#include <stdint.h>

/* A tile is TILE_ROWS rows by PANEL outputs, and its sums fill twelve registers. */
enum { RUN = 64, PANEL = 16, TILE_ROWS = 6 };

/* `n_inputs` is padded to `depth`, a multiple of RUN, and `n_outputs` is a multiple of PANEL. */
typedef struct {
    int n_inputs, depth, n_outputs;
    const float *mean, *balance;             /* [n_inputs] */
    const int8_t *weights;                   /* [panel][depth / 4][PANEL][4], from -63 to 63 */
    const int16_t *run_totals;               /* [panel][run][PANEL][2]: the weights that each 16-bit sum meets */
    const int32_t *totals;                   /* [n_outputs]: all the weights of an output */
    const uint32_t *keys, *keyed_weights;    /* [n_outputs], odd; and [depth], the weights times the keys */
    const float *steps, *worth, *bias;       /* [n_outputs]: `worth` is `totals * steps` */
} Layer;

/* A count `c` stands for `low + c * step`. `centre` is the mean count. */
typedef struct {
    float low, step;
    int32_t centre;
    uint32_t checksum;
} Range;

#if defined(__x86_64__) && defined(__GNUC__)
#include <immintrin.h>

#define AVX2 __attribute__((target("avx2,fma")))
#define LOAD(address) _mm256_loadu_si256((const __m256i *)(address))

static int has_kernel(void) { return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"); }

/* `scaled` has room for `depth` numbers. */
AVX2 static Range count_row(const Layer *layer, const float *row, float *restrict scaled, uint8_t *restrict counts) {
    const int n = layer->n_inputs, depth = layer->depth;
    for (int k = 0; k < n; k++) scaled[k] = (row[k] - layer->mean[k]) * layer->balance[k];
    for (int k = n; k < depth; k++) scaled[k] = scaled[0];
    __m256 lows = _mm256_loadu_ps(scaled), highs = lows;
    for (int k = 8; k < depth; k += 8) {
        lows = _mm256_min_ps(lows, _mm256_loadu_ps(scaled + k));
        highs = _mm256_max_ps(highs, _mm256_loadu_ps(scaled + k));
    }
    float low = lows[0], high = highs[0];
    for (int lane = 1; lane < 8; lane++) {
        low = lows[lane] < low ? lows[lane] : low;
        high = highs[lane] > high ? highs[lane] : high;
    }
    const float step = (high - low > 1e-12f ? high - low : 1e-12f) / 255, inverse = 1 / step;
    for (int k = 0; k < depth; k += 16) {
        __m256i first = _mm256_cvtps_epi32((_mm256_loadu_ps(scaled + k) - low) * inverse);
        __m256i second = _mm256_cvtps_epi32((_mm256_loadu_ps(scaled + k + 8) - low) * inverse);
        __m256i halves = _mm256_permute4x64_epi64(_mm256_packs_epi32(first, second), 0xD8);
        __m128i bytes = _mm_packus_epi16(_mm256_castsi256_si128(halves), _mm256_extracti128_si256(halves, 1));
        _mm_storeu_si128((__m128i *)(counts + k), bytes);
    }
    uint32_t total = 0, checksum = 0;
    for (int k = 0; k < depth; k++) {
        total += counts[k];
        checksum += counts[k] * layer->keyed_weights[k];
    }
    return (Range){low, step, (int32_t)(total / depth), checksum};
}

AVX2 static inline __m256i four_counts(const uint8_t *counts) {
    int32_t four;
    __builtin_memcpy(&four, counts, 4);
    return _mm256_set1_epi32(four);
}

#define EACH_ROW(DO) DO(0) DO(1) DO(2) DO(3) DO(4) DO(5)
#define START(r)                                                        \
    __m256i left##r = _mm256_mullo_epi16(offsets[r], LOAD(run_totals)); \
    __m256i right##r = _mm256_mullo_epi16(offsets[r], LOAD(run_totals + PANEL));
/* Left to itself, the compiler puts the additions off, or copies each sum to another register. */
#define ADD_PAIRS(sum, weights) \
    __asm__ volatile("vpaddw %1, %0, %0" : "+x"(sum) : "x"(_mm256_maddubs_epi16(four, weights)));
#define ADD(r)                                  \
    four = four_counts(counts + r * depth + k); \
    ADD_PAIRS(left##r, left) ADD_PAIRS(right##r, right)
#define WIDEN(r)                                                                 \
    wide[r][0] = _mm256_add_epi32(wide[r][0], _mm256_madd_epi16(left##r, ones)); \
    wide[r][1] = _mm256_add_epi32(wide[r][1], _mm256_madd_epi16(right##r, ones));

AVX2 static void sum_tile(const Layer *layer, int output, const uint8_t *counts, const Range *ranges, int32_t *sums) {
    const ptrdiff_t depth = layer->depth;
    const int8_t *weights = layer->weights + output * depth;
    const int16_t *run_totals = layer->run_totals + output * (depth / RUN) * 2;
    __m256i wide[TILE_ROWS][2], offsets[TILE_ROWS];
    for (int r = 0; r < TILE_ROWS; r++) {
        offsets[r] = _mm256_set1_epi16((int16_t)-ranges[r].centre);
        for (int half = 0; half < 2; half++) {
            __m256i totals = LOAD(layer->totals + output + 8 * half);
            wide[r][half] = _mm256_mullo_epi32(_mm256_set1_epi32(ranges[r].centre), totals);
        }
    }
    for (ptrdiff_t first = 0; first < depth; first += RUN, run_totals += 2 * PANEL) {
        EACH_ROW(START)
#pragma GCC unroll 4
        for (ptrdiff_t k = first; k < first + RUN; k += 4) {
            __m256i four, left = LOAD(weights + k * PANEL), right = LOAD(weights + k * PANEL + 32);
            EACH_ROW(ADD)
        }
        const __m256i ones = _mm256_set1_epi16(1);
        EACH_ROW(WIDEN)
    }
    for (int r = 0; r < TILE_ROWS; r++) __builtin_memcpy(sums + r * layer->n_outputs + output, wide[r], sizeof wide[r]);
}

AVX2 static void sum_row_safely(const Layer *layer, const uint8_t *counts, int32_t *sums) {
    const __m256i ones = _mm256_set1_epi16(1);
    const int8_t *weights = layer->weights;
    for (int output = 0; output < layer->n_outputs; output += PANEL) {
        __m256i wide[2] = {_mm256_setzero_si256(), _mm256_setzero_si256()};
        for (int k = 0; k < layer->depth; k += 4) {
            for (int half = 0; half < 2; half++, weights += 32) {
                __m256i pairs = _mm256_maddubs_epi16(four_counts(counts + k), LOAD(weights));
                wide[half] = _mm256_add_epi32(wide[half], _mm256_madd_epi16(pairs, ones));
            }
        }
        __builtin_memcpy(sums + output, wide, sizeof wide);
    }
}

/* The layer's outputs for `n_rows` rows. Returns how many had to be summed again.
 *
 * `counts`, `ranges` and `sums` are scratch space for the rows, rounded up to whole tiles.
 */
AVX2 static int apply_layer(const Layer *layer, const float *rows, int n_rows, float *restrict results, float *scaled,
                            uint8_t *counts, Range *ranges, int32_t *sums) {
    const ptrdiff_t depth = layer->depth, width = layer->n_outputs;
    int repeated = 0;
    for (ptrdiff_t r = 0; r < n_rows; r++) {
        ranges[r] = count_row(layer, rows + r * layer->n_inputs, scaled, counts + r * depth);
    }
    for (int output = 0; output < width; output += PANEL) {
        for (ptrdiff_t r = 0; r < n_rows; r += TILE_ROWS) {
            sum_tile(layer, output, counts + r * depth, ranges + r, sums + r * width);
        }
    }
    for (ptrdiff_t r = 0; r < n_rows; r++, sums += width, results += width) {
        uint32_t checksum = 0;
        for (int j = 0; j < width; j++) checksum += (uint32_t)sums[j] * layer->keys[j];
        if (checksum != ranges[r].checksum) {
            sum_row_safely(layer, counts + r * depth, sums);
            repeated++;
        }
        /* Rounded as torch rounds the same steps, so that both kernels give the same vectors. */
        const float low = ranges[r].low, step = ranges[r].step;
        for (int j = 0; j < width; j++) {
            results[j] = __builtin_fmaf(low, layer->worth[j], (float)sums[j] * layer->steps[j] * step) + layer->bias[j];
        }
    }
    return repeated;
}

#else

static int has_kernel(void) { return 0; }

static int apply_layer(const Layer *layer, const float *rows, int n_rows, float *results, float *scaled,
                       uint8_t *counts, Range *ranges, int32_t *sums) {
    return 0;
}

#endif
#endif
