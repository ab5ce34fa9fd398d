#include "host/stimulus/fingerprint.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "host/base/random.h"
#include "host/base/text.h"

// Each sum is stored as its scaled value in steps of QUANTUM, offset to fit 28 bits.
#define QUANTUM 0x1p-23
enum { DIGITS = 7, ZERO = 1 << 27 };

mc_probe_layout mc_probe_layout_of(const mc_geometry *geometry) {
    size_t width = (size_t)geometry->width_px;
    size_t pixels = width * (size_t)geometry->height_px;
    // Whole rows plus 5/13 of one: the probes then share neither a row nor a column.
    size_t rows = ((size_t)geometry->height_px - 1) / MC_PROBES;
    size_t stride = rows > 1 ? (rows - 1) * width + width * 5 / 13 : pixels / MC_PROBES;
    return (mc_probe_layout){.first = (pixels - 1 - (MC_PROBES - 1) * stride) / 2,
                             .stride = stride};
}

void mc_fingerprint_add_probes(mc_fingerprint *fingerprint, const float probes[MC_PROBES]) {
    mc_random random =
        mc_random_stream(0, MC_PURPOSE('s', 'i', 'g', 'n'), (uint64_t)fingerprint->frames++);
    for (int sum = 0; sum < MC_FINGERPRINT_SUMS; sum++) {
        uint32_t signs = mc_random_word(&random);
        for (int i = 0; i < MC_PROBES; i++) {
            fingerprint->sums[sum] += signs >> i & 1 ? probes[i] : -probes[i];
        }
    }
}

void mc_fingerprint_add_frame(mc_fingerprint *fingerprint, const mc_geometry *geometry,
                              const float *pixels) {
    mc_probe_layout layout = mc_probe_layout_of(geometry);
    float probes[MC_PROBES];
    for (size_t i = 0; i < MC_PROBES; i++) {
        probes[i] = pixels[layout.first + i * layout.stride];
    }
    mc_fingerprint_add_probes(fingerprint, probes);
}

// Divided by this, a sum is about as large as the RMS contrast.
static double spread(const mc_fingerprint *fingerprint) {
    return sqrt(fmax(1, (double)MC_PROBES * fingerprint->frames));
}

mc_fingerprint_text mc_fingerprint_format(const mc_fingerprint *fingerprint) {
    mc_fingerprint_text result;
    snprintf(result.text, sizeof result.text, "f%dx", fingerprint->frames);
    for (int sum = 0; sum < MC_FINGERPRINT_SUMS; sum++) {
        double steps = round(fingerprint->sums[sum] / spread(fingerprint) / QUANTUM) + ZERO;
        mc_text_append(result.text, sizeof result.text, "%0*x", DIGITS,
                       (unsigned)fmin(fmax(steps, 0), 2.0 * ZERO - 1));
    }
    return result;
}

bool mc_fingerprint_parse(const char *text, mc_fingerprint *fingerprint) {
    size_t count_digits = text[0] == 'f' ? strspn(text + 1, "0123456789") : 0;
    if (count_digits < 1 || count_digits > 7 || text[1 + count_digits] != 'x') {
        return false;
    }
    const char *hex = text + count_digits + 2;
    size_t hex_digits = strspn(hex, "0123456789abcdef");
    if (hex_digits != (size_t)DIGITS * MC_FINGERPRINT_SUMS || hex[hex_digits]) {
        return false;
    }
    fingerprint->frames = (int)strtol(text + 1, NULL, 10);
    for (int sum = 0; sum < MC_FINGERPRINT_SUMS; sum++) {
        char digits[DIGITS + 1] = "";
        memcpy(digits, hex + sum * DIGITS, DIGITS);
        fingerprint->sums[sum] =
            (double)(strtol(digits, NULL, 16) - ZERO) * QUANTUM * spread(fingerprint);
    }
    return fingerprint->frames > 0;
}

double mc_fingerprint_distance(const mc_fingerprint *a, const mc_fingerprint *b,
                               double rms_contrast) {
    double worst = 0;
    for (int sum = 0; sum < MC_FINGERPRINT_SUMS; sum++) {
        double excess = fabs(a->sums[sum] - b->sums[sum]) / spread(a) - QUANTUM;
        if (a->frames != b->frames || !isfinite(excess)) {
            return INFINITY;
        }
        worst = excess > 0 ? fmax(worst, excess / rms_contrast) : worst;
    }
    return worst;
}
