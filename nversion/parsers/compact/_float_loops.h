/* The loops that compilers turn into vector code by themselves. `_kernel.h` includes this once for each TARGET. */

/* A value that is not a number becomes the lower bound. */
TARGET static inline float NAMED(clipped)(float value, float bound) {
    value = value > -bound ? value : -bound;
    return value < bound ? value : bound;
}

/* Lambert's continued fraction, which is within 0.0001 of tanh. */
TARGET static inline float NAMED(squashed)(float value) {
    const float x = NAMED(clipped)(value, 4.97f), square = x * x;
    const float above = ((square + 378.0f) * square + 17325.0f) * square + 135135.0f;
    const float below = ((28.0f * square + 3150.0f) * square + 62370.0f) * square + 135135.0f;
    return x * above / below;
}

TARGET static inline float NAMED(gate)(float value) { return 0.5f + 0.5f * NAMED(squashed)(0.5f * value); }

TARGET static void NAMED(quantize)(const float *__restrict values, int n, float factor, uint8_t *__restrict bytes) {
    for (int i = 0; i < n; i++) bytes[i] = (uint8_t)(int32_t)(NAMED(clipped)(values[i] * factor, 127.0f) + 128.5f);
}

/* The largest magnitude. Without their signs, floats are in the order of their bits. */
TARGET static float NAMED(largest)(const float *values, int n) {
    union { float value; int32_t bits; } each, most = {0};
    int32_t bits = 0;
    for (int i = 0; i < n; i++) {
        each.value = values[i];
        bits = (each.bits & 0x7FFFFFFF) > bits ? each.bits & 0x7FFFFFFF : bits;
    }
    most.bits = bits;
    return most.value;
}

/* The gates are in torch's order: input, forget, candidate, output. */
TARGET static void NAMED(step_cells)(const float *__restrict gates, int size, float *__restrict cells,
                                     float *__restrict outputs) {
    const float *forget = gates + size, *candidate = forget + size, *output = candidate + size;
    for (int i = 0; i < size; i++) {
        cells[i] = NAMED(gate)(forget[i]) * cells[i] + NAMED(gate)(gates[i]) * NAMED(squashed)(candidate[i]);
    }
    for (int i = 0; i < size; i++) outputs[i] = NAMED(gate)(output[i]) * NAMED(squashed)(cells[i]);
}

TARGET static void NAMED(add)(const float *__restrict values, int n, float *__restrict sums) {
    for (int i = 0; i < n; i++) sums[i] += values[i];
}

TARGET static void NAMED(add_bytes)(const int8_t *__restrict bytes, int n, float factor, float *__restrict sums) {
    for (int i = 0; i < n; i++) sums[i] += factor * bytes[i];
}

TARGET static void NAMED(rectify)(float *values, int n) {
    for (int i = 0; i < n; i++) values[i] = values[i] > 0 ? values[i] : 0;
}

/* `width` is even. Two sums, of the even and of the odd terms, halve the wait for each addition. */
TARGET static void NAMED(dot_keys)(const float *__restrict query, const float *__restrict keys, int width, int stride,
                                   float *__restrict scores) {
    for (int first = 0; first < stride; first += TILE_OUTPUTS) {
        float even[TILE_OUTPUTS] = {0}, odd[TILE_OUTPUTS] = {0};
        for (int k = 0; k < width; k += 2) {
            const float *row = keys + (size_t)k * stride + first, *next = row + stride;
            STAY_ROLLED for (int i = 0; i < TILE_OUTPUTS; i++) even[i] += query[k] * row[i];
            STAY_ROLLED for (int i = 0; i < TILE_OUTPUTS; i++) odd[i] += query[k + 1] * next[i];
        }
        for (int i = 0; i < TILE_OUTPUTS; i++) scores[first + i] = even[i] + odd[i];
    }
}

static const Loops NAMED(loops) = {
    NAMED(multiply), NAMED(quantize), NAMED(largest), NAMED(step_cells),
    NAMED(add), NAMED(add_bytes), NAMED(rectify), NAMED(dot_keys),
};
