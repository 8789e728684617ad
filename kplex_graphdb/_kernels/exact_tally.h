/* The two conversions between a word of bits and 64 counters, each with a portable stand-in. */
#ifndef KPLEX_EXACT_TALLY_H
#define KPLEX_EXACT_TALLY_H

#include <stdint.h>

#if defined(__AVX2__)
#include <immintrin.h>
#endif

static const uint16_t kplex_lane_bits[16] = {
    1, 2, 4, 8, 16, 32, 64, 128, 256, 512, 1024, 2048, 4096, 8192, 16384, 32768};

/* Bit i is added to lane i, or replaces it. */
static inline void kplex_count_word(int16_t *lanes, uint64_t word, int adding) {
#if defined(__AVX2__)
    __m256i bits = _mm256_loadu_si256((const __m256i *)kplex_lane_bits);
    __m256i whole = _mm256_set1_epi64x((int64_t)word);
    for (int part = 0; part < 4; part++) {
        __m256i piece = _mm256_shuffle_epi8(whole, _mm256_set1_epi16(0x0100 + 0x0202 * part));
        __m256i set = _mm256_cmpeq_epi16(_mm256_and_si256(piece, bits), bits);
        __m256i *place = (__m256i *)lanes + part;
        __m256i before = adding ? _mm256_loadu_si256(place) : _mm256_setzero_si256();
        _mm256_storeu_si256(place, _mm256_sub_epi16(before, set));
    }
#else
    for (int part = 0; part < 4; part++) {
        uint16_t piece = (uint16_t)(word >> 16 * part);
        int16_t *place = lanes + 16 * part;
        for (int lane = 0; lane < 16; lane++)
            place[lane] = (adding ? place[lane] : 0) + ((piece & kplex_lane_bits[lane]) != 0);
    }
#endif
}

static inline uint64_t kplex_lanes_above(const int16_t *lanes, int16_t limit) {
    uint64_t word = 0;
#if defined(__AVX2__)
    __m256i limits = _mm256_set1_epi16(limit);
    for (int half = 0; half < 2; half++) {
        const __m256i *place = (const __m256i *)lanes + 2 * half;
        __m256i above = _mm256_packs_epi16(
            _mm256_cmpgt_epi16(_mm256_loadu_si256(place), limits),
            _mm256_cmpgt_epi16(_mm256_loadu_si256(place + 1), limits));
        uint32_t piece = (uint32_t)_mm256_movemask_epi8(_mm256_permute4x64_epi64(above, 0xd8));
        word |= (uint64_t)piece << 32 * half;
    }
#else
    for (int part = 0; part < 4; part++) {
        uint16_t piece = 0;
        for (int lane = 0; lane < 16; lane++)
            piece |= (uint16_t)-(lanes[16 * part + lane] > limit) & kplex_lane_bits[lane];
        word |= (uint64_t)piece << 16 * part;
    }
#endif
    return word;
}

#endif
