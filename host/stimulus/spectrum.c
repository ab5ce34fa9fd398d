#include "host/stimulus/spectrum.h"

#include <math.h>
#include <stdlib.h>

size_t mc_spectrum_most_bins(int width, int height) {
    return ((size_t)width + 1) / 2 * ((size_t)height + MC_RUN_MULTIPLE);
}

static bool bins_are_sound(const mc_spectrum *spectrum, int kx, int height) {
    const mc_run run = spectrum->runs[kx];
    bool sound = true;
    for (int i = 0; i < run.count; i++) {
        int ky = run.first_ky + i;
        bool may_sound = 2 * abs(ky) < height && (kx > 0 || ky > 0);
        float amplitude = spectrum->amplitude[run.offset + i];
        float decay = spectrum->decay[run.offset + i];
        sound &= (amplitude == 0 || (may_sound && amplitude > 0 && isfinite(amplitude))) &&
                 decay >= 0 && decay <= 1;
    }
    return sound;
}

bool mc_spectrum_fits(const mc_spectrum *spectrum, int width, int height) {
    bool sound = spectrum->columns >= 0 && spectrum->columns <= (width + 1) / 2 &&
                 spectrum->bin_count <= mc_spectrum_most_bins(width, height);
    size_t end = 0;
    for (int kx = 0; sound && kx < spectrum->columns; kx++) {
        const mc_run run = spectrum->runs[kx];
        if (run.count != 0) {
            sound = run.count > 0 && run.count % MC_RUN_MULTIPLE == 0 && run.first_ky % 2 == 0 &&
                    run.offset % MC_RUN_MULTIPLE == 0 && (size_t)run.offset >= end;
            end = (size_t)run.offset + (size_t)run.count;
            sound = sound && end <= spectrum->bin_count;
        }
    }
    return sound;
}

bool mc_spectrum_is_sound(const mc_spectrum *spectrum, int width, int height) {
    bool sound = mc_spectrum_fits(spectrum, width, height);
    for (int kx = 0; sound && kx < spectrum->columns; kx++) {
        sound = bins_are_sound(spectrum, kx, height);
    }
    return sound;
}
