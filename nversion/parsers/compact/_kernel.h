/* The network's arithmetic, compiled once for any processor and once for AVX2. `loops_for` chooses at run time.
 *
 * Both give the same bits. Matrix products are sums of integers. Floats are added in the order written here, for
 * the vectors run across independent results, and no function of the C library is called that may round differently.
 *
 * A matrix product takes inputs from -127 to 127, stored with 128 added, and weights from -63 to 63, so that the sum
 * of two products fits in 16 bits. The weights are laid out as [outputs / 16][inputs / 4][16][4].
 */
#ifndef NVERSION_KERNEL_H
#define NVERSION_KERNEL_H

#include <stddef.h>
#include <stdint.h>

#define TILE_ROWS 4
#define TILE_OUTPUTS 16

/* GCC would otherwise unroll a short loop first, and then fail to make vector code of it. */
#if defined(__GNUC__) && !defined(__clang__) && __GNUC__ >= 8
#define STAY_ROLLED _Pragma("GCC unroll 1")
#else
#define STAY_ROLLED
#endif

/* `offsets` takes the 128s out of a sum again. */
typedef struct {
    int n_inputs, n_outputs;
    const int8_t *weights;
    const int32_t *offsets;
    const float *scales, *bias;
} Matrix;

typedef struct {
    /* `inputs`, `row_scales` and `outputs` have room for `n_rows` rounded up to TILE_ROWS. */
    void (*multiply)(const Matrix *matrix, const uint8_t *inputs, const float *row_scales, int n_rows, float *outputs);
    void (*quantize)(const float *values, int n, float factor, uint8_t *bytes);
    float (*largest)(const float *values, int n);
    void (*step_cells)(const float *gates, int size, float *cells, float *outputs);
    void (*add)(const float *values, int n, float *sums);
    void (*add_bytes)(const int8_t *bytes, int n, float factor, float *sums);
    void (*rectify)(float *values, int n);
    /* `keys` is [width][stride], and `stride` a multiple of TILE_OUTPUTS, as is the room in `scores`. */
    void (*dot_keys)(const float *query, const float *keys, int width, int stride, float *scores);
} Loops;

static void multiply_portable(const Matrix *matrix, const uint8_t *inputs, const float *row_scales, int n_rows,
                              float *outputs) {
    const int n = matrix->n_inputs;
    for (int first = 0; first < matrix->n_outputs; first += TILE_OUTPUTS) {
        for (int row = 0; row < n_rows; row++) {
            const uint8_t *x = inputs + (size_t)row * n;
            const int8_t *w = matrix->weights + (size_t)first * n;
            int32_t sums[TILE_OUTPUTS] = {0};
            for (int k = 0; k < n; k += 4, w += 4 * TILE_OUTPUTS) {
                const int16_t a = x[k] - 128, b = x[k + 1] - 128, c = x[k + 2] - 128, d = x[k + 3] - 128;
                STAY_ROLLED for (int o = 0; o < TILE_OUTPUTS; o++) {
                    sums[o] += (int16_t)(a * w[4 * o] + b * w[4 * o + 1] + c * w[4 * o + 2] + d * w[4 * o + 3]);
                }
            }
            float *y = outputs + (size_t)row * matrix->n_outputs + first;
            for (int o = 0; o < TILE_OUTPUTS; o++) {
                y[o] = (float)sums[o] * row_scales[row] * matrix->scales[first + o] + matrix->bias[first + o];
            }
        }
    }
}

#define NAMED(name) name##_portable
#define TARGET
#include "_float_loops.h"
#undef NAMED
#undef TARGET

#if defined(__x86_64__) && defined(__GNUC__)
#include <immintrin.h>

#define NAMED(name) name##_avx2
#define TARGET __attribute__((target("avx2")))

TARGET static inline __m256i add_products(__m256i sums, __m256i inputs, __m256i weights) {
    return _mm256_add_epi32(sums, _mm256_madd_epi16(_mm256_maddubs_epi16(inputs, weights), _mm256_set1_epi16(1)));
}

TARGET static inline void store_outputs(const Matrix *matrix, int first, __m256i sums, float row_scale, float *row) {
    __m256 values = _mm256_mul_ps(_mm256_cvtepi32_ps(sums), _mm256_set1_ps(row_scale));
    values = _mm256_mul_ps(values, _mm256_loadu_ps(matrix->scales + first));
    _mm256_storeu_ps(row + first, _mm256_add_ps(values, _mm256_loadu_ps(matrix->bias + first)));
}

/* The eight sums of a tile have names, since compilers keep an array of them in memory. */
#define FOR_TILE_ROWS(DO) DO(0) DO(1) DO(2) DO(3)
#define START_ROW(r) \
    __m256i low##r = _mm256_loadu_si256(offsets), high##r = _mm256_loadu_si256(offsets + 1);
#define ADD_TO_ROW(r)                                     \
    __builtin_memcpy(&four, x + r * n + k, 4);            \
    low##r = add_products(low##r, _mm256_set1_epi32(four), low); \
    high##r = add_products(high##r, _mm256_set1_epi32(four), high);
#define STORE_ROW(r)                                                              \
    store_outputs(matrix, first, low##r, row_scales[row + r], y + r * n_outputs); \
    store_outputs(matrix, first + 8, high##r, row_scales[row + r], y + r * n_outputs);

TARGET static void multiply_avx2(const Matrix *matrix, const uint8_t *inputs, const float *row_scales, int n_rows,
                                 float *outputs) {
    const ptrdiff_t n = matrix->n_inputs, n_outputs = matrix->n_outputs;
    for (int first = 0; first < n_outputs; first += TILE_OUTPUTS) {
        const __m256i *offsets = (const __m256i *)(matrix->offsets + first);
        for (int row = 0; row < n_rows; row += TILE_ROWS) {
            const __m256i *w = (const __m256i *)(matrix->weights + first * n);
            const uint8_t *x = inputs + row * n;
            FOR_TILE_ROWS(START_ROW)
            for (ptrdiff_t k = 0; k < n; k += 4, w += 2) {
                const __m256i low = _mm256_loadu_si256(w), high = _mm256_loadu_si256(w + 1);
                int32_t four;
                FOR_TILE_ROWS(ADD_TO_ROW)
            }
            float *y = outputs + row * n_outputs;
            FOR_TILE_ROWS(STORE_ROW)
        }
    }
}

#include "_float_loops.h"

static inline const Loops *loops_for(int vectors) {
    return vectors && __builtin_cpu_supports("avx2") ? &loops_avx2 : &loops_portable;
}
#else
static inline const Loops *loops_for(int vectors) { return &loops_portable; }
#endif

#endif
