// The second half of the movie on the left, and the cloud on the right, on the same scales.
#include "analysis/inspect/shape.h"
#include "analysis/match/match.h"
#include "analysis/plot/plot.h"
#include "host/stimulus/synth.h"

enum {
    SHOWN_SIDE_PX = 320,
    SHOWN_FRAMES = 100,
    PANEL_PX = 300,
    DECADES = 5,
    SECTORS = 18,
    SEED = 1
};
enum { RINGS = 48, SECTOR_DEG = 25 };
enum { MOVIE, CLOUD, SIDES };

// In contrast, and shrunk. The cuts have a row for each frame, the last one first.
typedef struct {
    float *frame, *row_cut, *column_cut;
} view;

typedef struct {
    const mc_match *match;
    mc_geometry geometry;
    mc_arena arena;
    int shrink, width, height, frames;
    view views[SIDES];
    mc_figure *figure;
} drawing;

static const char *const side_names[] = {"The movie's second half", "The cloud"};

static float block_mean(const drawing *self, const float *pixels, int x, int y) {
    float sum = 0;
    for (int row = y * self->shrink; row < (y + 1) * self->shrink; row++) {
        for (int column = x * self->shrink; column < (x + 1) * self->shrink; column++) {
            sum += pixels[(size_t)row * self->geometry.width_px + column];
        }
    }
    return sum / (float)(self->shrink * self->shrink);
}

static void record(const drawing *self, const view *into, int frame, const float *pixels,
                   float gain) {
    int row = self->frames - 1 - frame;
    for (int i = 0; frame == 0 && i < self->width * self->height; i++) {
        into->frame[i] = gain * block_mean(self, pixels, i % self->width, i / self->width);
    }
    for (int x = 0; x < self->width; x++) {
        into->row_cut[row * self->width + x] = gain * block_mean(self, pixels, x, self->height / 2);
    }
    for (int y = 0; y < self->height; y++) {
        into->column_cut[row * self->height + y] =
            gain * block_mean(self, pixels, self->width / 2, self->height - 1 - y);
    }
}

static bool gather(drawing *self, const mc_reporter *reporter, mc_error *error) {
    const mc_source *source = &self->match->held_out.source;
    const mc_stimulus *cloud = &self->match->cloud;
    float *pixels =
        mc_arena_array(&self->arena, (size_t)source->width_px * source->height_px, sizeof *pixels);
    for (view *each = self->views; each < self->views + SIDES; each++) {
        each->frame =
            mc_arena_array(&self->arena, (size_t)self->width * self->height, sizeof(float));
        each->row_cut =
            mc_arena_array(&self->arena, (size_t)self->width * self->frames, sizeof(float));
        each->column_cut =
            mc_arena_array(&self->arena, (size_t)self->height * self->frames, sizeof(float));
    }
    if (self->arena.failed) {
        return mc_fail_memory(error);
    }
    mc_synth *synth = mc_synth_create(cloud, &self->geometry,
                                      &(mc_synth_options){.backend = MC_BACKEND_CPU}, error);
    bool ok = synth && mc_synth_start(synth, cloud, SEED, error);
    for (int frame = 0; ok && frame < self->frames; frame++) {
        mc_source_frame(source, frame, pixels);
        record(self, &self->views[MOVIE], frame, pixels, (float)source->rms_contrast);
        ok = mc_synth_next(synth, pixels, error);
        record(self, &self->views[CLOUD], frame, pixels, 1);
        mc_progress(reporter, "Drawing", (size_t)frame + 1, (size_t)self->frames);
    }
    mc_synth_destroy(synth);
    return ok && mc_source_check(source, error);
}

static void add_picture(drawing *self, const char *title, const char *x, const char *y,
                        mc_heat_map map) {
    mc_panel_set_heat_map(
        mc_figure_add_panel(self->figure, title, (mc_axis){.label = x}, (mc_axis){.label = y}),
        map);
}

static void add_views(drawing *self) {
    double degrees = self->shrink / self->geometry.pixels_per_degree;
    double right = self->width * degrees / 2;
    double top = self->height * degrees / 2;
    double duration_s = self->frames * self->geometry.frame_period_s;
    double most = 3 * self->match->properties.rms_contrast;
    for (int i = 0; i < 3 * SIDES; i++) {
        const view *own = &self->views[i % SIDES];
        mc_heat_map maps[] = {
            {own->frame, self->width, self->height, -right, right, -top, top, .map = MC_MAP_GREY},
            {own->row_cut, self->width, self->frames, -right, right, 0, duration_s,
             .map = MC_MAP_GREY},
            {own->column_cut, self->height, self->frames, -top, top, 0, duration_s,
             .map = MC_MAP_GREY}};
        const char *titles[] = {side_names[i % SIDES], "Its middle row", "Its middle column"};
        int kind = i / SIDES;
        maps[kind].min = -most;
        maps[kind].max = most;
        add_picture(self, titles[kind], kind == 2 ? "y (°)" : "x (°)", kind ? "Time (s)" : "y (°)",
                    maps[kind]);
    }
}

static const double *power_of(const drawing *self, int side) {
    return side == MOVIE ? self->match->held_out_power : self->match->cloud_power;
}

static int signed_bin(int index, int count) {
    return 2 * index >= count ? index - count : index;
}

static void add_profile(mc_panel *panel, int side, size_t count, const double *x, const double *y) {
    mc_panel_add(panel, (mc_series){.kind = side == MOVIE ? MC_POINTS : MC_LINE,
                                    .count = count,
                                    .x = x,
                                    .y = y,
                                    .colour = side == MOVIE ? MC_BLUE : MC_VERMILION,
                                    .label = side_names[side]});
}

// Each is a third of an octave wide, or a bin where that is more.
static void add_rings(drawing *self) {
    const mc_geometry *geometry = &self->geometry;
    double bin_cpd = geometry->pixels_per_degree / fmin(geometry->width_px, geometry->height_px);
    double rings[SIDES][RINGS] = {0};
    double ring_cpd[RINGS] = {0};
    double counts[RINGS] = {0};
    for (size_t i = 1; i < (size_t)geometry->width_px * geometry->height_px; i++) {
        double sf_cpd =
            mc_bin_sf_cpd(geometry, signed_bin((int)(i % geometry->width_px), geometry->width_px),
                          signed_bin((int)(i / geometry->width_px), geometry->height_px));
        int ring = (int)fmin(3 * log2(fmax(round(sf_cpd / bin_cpd), 1)), RINGS - 1);
        counts[ring]++;
        ring_cpd[ring] += sf_cpd;
        rings[MOVIE][ring] += power_of(self, MOVIE)[i];
        rings[CLOUD][ring] += power_of(self, CLOUD)[i];
    }
    size_t used = 0;
    double peak = 0;
    for (int i = 0; i < RINGS; i++) {
        for (int side = 0; counts[i] > 0 && side < SIDES; side++) {
            rings[side][used] = rings[side][i] / counts[i];
            peak = fmax(peak, rings[side][used]);
        }
        ring_cpd[used] = ring_cpd[i] / fmax(counts[i], 1);
        used += counts[i] > 0;
    }
    mc_panel *panel =
        mc_figure_add_panel(self->figure, "Spectrum, over rings",
                            (mc_axis){.label = "Spatial frequency (c/°)", .log = true},
                            (mc_axis){.label = "Mean variance of a bin",
                                      .log = true,
                                      .min = peak * pow(10, -DECADES),
                                      .max = 2 * peak});
    for (int side = 0; side < SIDES; side++) {
        add_profile(panel, side, used, ring_cpd, rings[side]);
    }
}

// They overlap, since the coarsest bins hold much of the power and lie at only a few angles.
static void add_sectors(drawing *self) {
    const mc_geometry *geometry = &self->geometry;
    double degrees[SIDES][180] = {0};
    for (size_t i = 1; i < (size_t)geometry->width_px * geometry->height_px; i++) {
        double angle_rad = mc_bin_angle_rad(
            geometry, signed_bin((int)(i % geometry->width_px), geometry->width_px),
            signed_bin((int)(i / geometry->width_px), geometry->height_px));
        long degree = (lround(angle_rad * 180 / M_PI) + 180) % 180;
        degrees[MOVIE][degree] += power_of(self, MOVIE)[i];
        degrees[CLOUD][degree] += power_of(self, CLOUD)[i];
    }
    mc_panel *panel = mc_figure_add_panel(self->figure, "Spectrum, over sectors",
                                          (mc_axis){.label = "Orientation (°)"},
                                          (mc_axis){.label = "Variance per degree"});
    for (int side = 0; side < SIDES; side++) {
        double centres_deg[SECTORS];
        double sectors[SECTORS] = {0};
        for (int i = 0; i < SECTORS; i++) {
            centres_deg[i] =
                self->match->properties.orientation_deg - 90 + (i + 0.5) * 180 / SECTORS;
            for (int degree = 0; degree < 180; degree++) {
                double away = fabs(remainder(degree - centres_deg[i], 180)) / SECTOR_DEG;
                sectors[i] += degrees[side][degree] * fmax(0, 1 - away) / SECTOR_DEG;
            }
        }
        add_profile(panel, side, SECTORS, centres_deg, sectors);
    }
}

bool mc_match_plot(const mc_match *match, const char *path, const mc_reporter *reporter,
                   mc_error *error) {
    mc_geometry geometry = match->fitted.geometry;
    int longer = (int)fmax(geometry.width_px, geometry.height_px);
    int shrink = (int)fmin((longer + SHOWN_SIDE_PX - 1.0) / SHOWN_SIDE_PX,
                           fmin(geometry.width_px, geometry.height_px));
    drawing self = {.match = match,
                    .geometry = geometry,
                    .shrink = shrink,
                    .width = geometry.width_px / shrink,
                    .height = geometry.height_px / shrink,
                    .frames = (int)fmin(match->held_out.source.frames, SHOWN_FRAMES)};
    bool ok = gather(&self, reporter, error);
    if (ok) {
        // Panels have the frame's shape, unless that leaves no room for the plots.
        double aspect = fmin(fmax((double)geometry.height_px / geometry.width_px, 0.5), 2);
        self.figure = mc_figure_create((mc_figure_layout){
            .title = mc_arena_format(&self.arena, "The match: spectra overlap by %.2f",
                                     match->cloud_overlap),
            .columns = SIDES,
            .panel_width_px = PANEL_PX,
            .panel_height_px = (int)lround(PANEL_PX * aspect)});
        add_views(&self);
        add_rings(&self);
        add_sectors(&self);
        ok = mc_figure_save(self.figure, path, error);
    }
    mc_figure_destroy(self.figure);
    mc_arena_free(&self.arena);
    return ok;
}
