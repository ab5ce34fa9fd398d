#include "analysis/texture/planes.h"

#include <string.h>

#include "host/base/fftw_planner.h"

// Every plane is then aligned as the first, for which the plans are made.
static size_t padded(size_t count) {
    return (count + 15) / 16 * 16;
}

bool mc_planes_init(mc_planes *planes, int width, int height, int count, mc_error *error) {
    size_t cells = (size_t)width * height, bins = (size_t)(width / 2 + 1) * height;
    *planes = (mc_planes){width,
                          height,
                          cells,
                          bins,
                          padded(cells),
                          padded(bins),
                          .values = fftwf_alloc_real(count * padded(cells)),
                          .spectra = fftwf_alloc_complex(count * padded(bins))};
    if (!planes->values || !planes->spectra || !mc_ready_to_plan()) {
        return mc_fail_memory(error);
    }
    memset(planes->values, 0, count * planes->cell_stride * sizeof *planes->values);
    memset(planes->spectra, 0, count * planes->bin_stride * sizeof *planes->spectra);
    planes->forward =
        fftwf_plan_dft_r2c_2d(height, width, planes->values, planes->spectra, FFTW_ESTIMATE);
    planes->backward =
        fftwf_plan_dft_c2r_2d(height, width, planes->spectra, planes->values, FFTW_ESTIMATE);
    return (planes->forward && planes->backward) || mc_fail_memory(error);
}

void mc_planes_free(mc_planes *planes) {
    fftwf_destroy_plan(planes->forward);
    fftwf_destroy_plan(planes->backward);
    fftwf_free(planes->values);
    fftwf_free(planes->spectra);
    *planes = (mc_planes){0};
}

void mc_plane_forward(mc_planes *planes, int index) {
    fftwf_execute_dft_r2c(planes->forward, mc_plane_values(planes, index),
                          mc_plane_spectrum(planes, index));
}

void mc_plane_backward(mc_planes *planes, int index) {
    fftwf_execute_dft_c2r(planes->backward, mc_plane_spectrum(planes, index),
                          mc_plane_values(planes, index));
}
