// Fits a Motion Cloud's spatial spectrum to measured power. The fit is made on the movie's own
// grid, so a coarse grid or a tail beyond the Nyquist limit does not bias it.
#pragma once

#include "analysis/ideal/moments.h"
#include "host/base/reporter.h"

typedef struct {
    double sf_cpd, log_sf_variance; // the mode and ln(1 + sigma_z^2); NAN if there is no peak
    double orientation_deg, orientation_sd_deg; // from -90 to 90; 0 or more
} mc_shape;

// `falloff` is the spectrum_falloff to assume. Bins are left out where noise with that share of
// the variance would widen the fit. The moments must hold some power.
bool mc_shape_fit(const mc_moments *moments, double falloff, double noise_share, mc_shape *shape,
                  const mc_reporter *reporter, mc_error *error);

// The best cloud that a config allows whose mode is at one of these two frequencies, for a spectrum
// that has no peak between them.
bool mc_shape_fit_at_bounds(const mc_moments *moments, double falloff, const double bounds_cpd[2],
                            mc_shape *shape, mc_error *error);

// The angle of a bin's frequency vector.
double mc_bin_angle_rad(const mc_geometry *geometry, int kx, int ky);
