/* Choosing the best of the allowed classes. Every processor gets the same class and the same margin. */
#ifndef NVERSION_BEST_H
#define NVERSION_BEST_H

#include <string.h>

#define NO_SCORE -1e30f

static inline int best_one_by_one(const float *scores, const unsigned char *allowed, int n, float *margin) {
    int best = -1;
    float top = NO_SCORE, second = NO_SCORE;
    for (int c = 0; c < n; c++) {
        if (allowed && !allowed[c]) continue;
        const float lower = scores[c] < top ? scores[c] : top;
        if (best < 0 || scores[c] > top) best = c;
        second = lower > second ? lower : second;
        top = scores[c] > top ? scores[c] : top;
    }
    *margin = top - second;
    return best;
}

#ifdef __SSE2__
#include <emmintrin.h>

/* In each lane, the two best scores so far, and the first class that had the best one. */
typedef struct {
    __m128 top, second, best;
} Leaders;

static inline __m128 chosen(__m128 mask, __m128 if_set, __m128 otherwise) {
    return _mm_or_ps(_mm_and_ps(mask, if_set), _mm_andnot_ps(mask, otherwise));
}

static inline __m128 barred_lanes(const unsigned char *allowed) {
    int four;
    memcpy(&four, allowed, sizeof four);
    __m128i barred = _mm_cmpeq_epi8(_mm_cvtsi32_si128(four), _mm_setzero_si128());
    barred = _mm_unpacklo_epi8(barred, barred);
    return _mm_castsi128_ps(_mm_unpacklo_epi16(barred, barred));
}

static inline void offer(Leaders *leaders, __m128 scores, __m128 classes, __m128 barred) {
    scores = chosen(barred, _mm_set1_ps(NO_SCORE), scores);
    leaders->best = _mm_max_ps(leaders->best, _mm_and_ps(_mm_cmpgt_ps(scores, leaders->top), classes));
    leaders->second = _mm_max_ps(leaders->second, _mm_min_ps(scores, leaders->top));
    leaders->top = _mm_max_ps(leaders->top, scores);
}

#define SWAP_HALVES(lanes) _mm_shuffle_ps(lanes, lanes, 0x4E)
#define SWAP_NEIGHBOURS(lanes) _mm_shuffle_ps(lanes, lanes, 0xB1)

/* Four classes at a time and without branches, which the processor could not predict. `n` is at least 4. */
static inline int best_by_fours(const float *scores, const unsigned char *allowed, int n, float *margin) {
    const __m128 none = _mm_set1_ps(NO_SCORE), first_four = _mm_setr_ps(0, 1, 2, 3);
    Leaders leaders = {none, none, _mm_setzero_ps()};
    __m128 classes = first_four;
    int done = 0;
    for (; done + 4 <= n; done += 4, classes = _mm_add_ps(classes, _mm_set1_ps(4))) {
        offer(&leaders, _mm_loadu_ps(scores + done), classes, barred_lanes(allowed + done));
    }
    if (done < n) {
        classes = _mm_add_ps(first_four, _mm_set1_ps(n - 4));
        const __m128 seen = _mm_cmplt_ps(classes, _mm_set1_ps(done));
        offer(&leaders, _mm_loadu_ps(scores + n - 4), classes, _mm_or_ps(seen, barred_lanes(allowed + n - 4)));
    }

    __m128 top = leaders.top, second = leaders.second;
    second = _mm_max_ps(_mm_max_ps(second, SWAP_HALVES(second)), _mm_min_ps(top, SWAP_HALVES(top)));
    top = _mm_max_ps(top, SWAP_HALVES(top));
    second = _mm_max_ps(_mm_max_ps(second, SWAP_NEIGHBOURS(second)), _mm_min_ps(top, SWAP_NEIGHBOURS(top)));
    top = _mm_max_ps(top, SWAP_NEIGHBOURS(top));
    if (_mm_cvtss_f32(top) <= NO_SCORE) return best_one_by_one(scores, allowed, n, margin);

    __m128 best = chosen(_mm_cmpeq_ps(leaders.top, top), leaders.best, _mm_set1_ps(n - 1));
    best = _mm_min_ps(best, SWAP_HALVES(best));
    *margin = _mm_cvtss_f32(top) - _mm_cvtss_f32(second);
    return _mm_cvttss_si32(_mm_min_ps(best, SWAP_NEIGHBOURS(best)));
}
#endif

/* The first best class among those allowed (NULL: all), or -1. `margin` gets its lead, which is huge if it is alone. */
static inline int best_of(const float *scores, const unsigned char *allowed, int n, float *margin) {
#ifdef __SSE2__
    if (allowed && n >= 4) return best_by_fours(scores, allowed, n, margin);
#endif
    return best_one_by_one(scores, allowed, n, margin);
}

#endif
