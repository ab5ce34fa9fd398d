#include "host/tools/gaze/frame_covariates.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "experiments/protocol/timeline.h"
#include "experiments/protocol/trial.h"
#include "experiments/remake.h"
#include "host/stimulus/aperture.h"

enum { CELLS_ALONG = 64 };

// The stimuli of one segment, made side by side.
typedef struct {
    const mc_frame_request *request;
    mc_point_set *set;
    mc_map_options maps;
    const mc_gaze_interval *interval; // of the segment's first clip; NULL before the first
    mc_timeline timeline;
    const mc_segment *segment;
    int frames_made;
    double frame_period_s;
    mc_remaker remakers[MC_MAX_LAYERS];
    mc_fingerprint fingerprints[MC_MAX_LAYERS];
    mc_raster screen, mean, square;
} player;

static int frame_of(const mc_frame_request *request, const mc_session_fixation *fixation) {
    return fixation->first_frame -
           (int)lround(request->lag_ms / 1000 / fixation->interval->trial->frame_period_s);
}

static bool add_points(const mc_frame_request *request, mc_point_set *set,
                       const mc_reporter *reporter, mc_error *error) {
    const mc_session_fixations *list = request->fixations;
    size_t early = 0, practice = 0, dropped = 0;
    set->points = mc_arena_array(&set->arena, list->count, sizeof *set->points);
    for (size_t i = 0; set->points && i < list->count; i++) {
        const mc_session_fixation *fixation = &list->items[i];
        const mc_trial *trial = fixation->interval->trial;
        int slot = fixation->interval->slot, frame = frame_of(request, fixation);
        // Stimuli that are shown together each list the same fixations.
        if (request->log->config->protocol.simultaneous && slot > 0 && slot != MC_ADAPTOR_SLOT) {
            continue;
        }
        set->rows++;
        if (fixation->began_before || frame < 0) {
            early++;
        } else if (trial->practice) {
            practice++;
        } else if (trial->dropped[slot]) {
            dropped++;
        } else {
            set->points[set->point_count++] = (mc_point){
                fixation->x_px,
                fixation->y_px,
                fixation->order,
                mc_arena_format(&set->arena, "%d/%s/%d", trial->number, mc_slot_names[slot], frame),
                trial->observer.text,
                mc_arena_format(&set->arena, "%d", trial->number),
                "",
                .line = i};
        }
    }
    set->unselected = early + practice + dropped;
    if (set->unselected) {
        mc_points_note(set, reporter,
                       "Of %zu fixations on a stimulus, %zu are left out as begun too early to "
                       "follow from it, %zu as practice, and %zu for dropped frames.",
                       set->rows, early, practice, dropped);
    }
    if (request->log->rows.count && request->log->rows.trials->simulated) {
        mc_points_note(set, reporter, "The observer of this session was simulated.");
    }
    return set->arena.failed
               ? mc_fail_memory(error)
               : set->point_count || mc_reject(error, "no fixation that can be used began while a "
                                                      "stimulus was shown; `gaze trials` suits a "
                                                      "session in which the eyes held still");
}

// Two recordings of one interval would count its fixations twice.
static bool check_once(const mc_frame_request *request, const mc_point_set *set, mc_error *error) {
    for (int i = 0; i < set->image_count; i++) {
        const mc_point *points = set->points + set->images[i].first;
        if (set->images[i].count > 1 && points[0].order == points[1].order) {
            return mc_reject(error, "two recordings cover trial %d; give each recording once",
                             request->fixations->items[points->line].interval->trial->number);
        }
    }
    return true;
}

static const mc_clip *clip_of(const player *self, int layer) {
    return &self->timeline.clips[self->segment->first_clip + layer];
}

static bool make_frame(player *self, mc_error *error) {
    for (int i = 0; i < self->segment->clip_count; i++) {
        const mc_trial *trial = self->interval->trial;
        const mc_fingerprint *logged =
            &trial->fingerprints[self->timeline.slots[self->segment->first_clip + i]];
        mc_remaker *remaker = &self->remakers[i];
        if (!mc_synth_next(remaker->synth, remaker->pixels, error)) {
            return false;
        }
        mc_fingerprint_add_frame(&self->fingerprints[i], mc_synth_geometry(remaker->synth),
                                 remaker->pixels);
        if (self->fingerprints[i].frames == logged->frames &&
            mc_fingerprint_distance(logged, &self->fingerprints[i],
                                    mc_stimulus_rms_contrast(&clip_of(self, i)->stimulus)) >
                MC_FRAME_TOLERANCE) {
            return mc_fail(error,
                           "the frames of trial %d do not replay as they were logged; `mcrig "
                           "replay --verify` tells more",
                           trial->number);
        }
    }
    self->frames_made++;
    return true;
}

// Goes on as far as the log's fingerprint does, so that no covariate is of frames never shown.
static bool finish_segment(player *self, mc_error *error) {
    int frames =
        self->interval ? self->interval->trial->fingerprints[self->interval->slot].frames : 0;
    bool ok = true;
    while (ok && self->frames_made < frames && self->frames_made < self->segment->frames) {
        ok = make_frame(self, error);
    }
    return ok;
}

static bool start_segment(player *self, const mc_gaze_interval *interval, mc_error *error) {
    const mc_config *config = self->request->log->config;
    mc_timeline *timeline = &self->timeline;
    if (!mc_timeline_of(&config->protocol, interval->trial, config->rig.refresh_hz, timeline,
                        error)) {
        return false;
    }
    const mc_segment *segment = timeline->segments;
    while (!segment->clip_count || timeline->slots[segment->first_clip] != interval->slot) {
        segment++;
        assert(segment < timeline->segments + timeline->segment_count);
    }
    self->segment = segment;
    self->interval = interval;
    self->frames_made = 0;
    for (int i = 0; i < MC_MAX_LAYERS && self->frame_period_s != timeline->frame_period_s; i++) {
        mc_remaker_close(&self->remakers[i]);
    }
    self->frame_period_s = timeline->frame_period_s;
    bool ok = true;
    for (int i = 0; ok && i < segment->clip_count; i++) {
        mc_remaker *remaker = &self->remakers[i];
        self->fingerprints[i] = (mc_fingerprint){0};
        ok = (remaker->synth || mc_remaker_open(remaker, config, self->frame_period_s,
                                                &(mc_synth_options){0}, error)) &&
             mc_synth_start(remaker->synth, &clip_of(self, i)->stimulus, clip_of(self, i)->seed,
                            error);
    }
    return ok;
}

// As the renderer places it, which counts rows from the bottom.
static void add_to_screen(player *self, int layer) {
    const mc_stimulus *stimulus = &clip_of(self, layer)->stimulus;
    const mc_geometry *frame = mc_synth_geometry(self->remakers[layer].synth);
    mc_cells size = self->screen.size;
    mc_offset_px offset = mc_stimulus_offset(stimulus, frame);
    mc_aperture_px aperture = mc_stimulus_aperture(stimulus, frame);
    int left = (size.columns - frame->width_px) / 2 + offset.x;
    int top = size.rows - frame->height_px - (size.rows - frame->height_px) / 2 - offset.y;
    double gain = mc_stimulus_ramp_gain(stimulus, self->frame_period_s, self->frames_made - 1,
                                        self->segment->frames);
    for (int row = top < 0 ? -top : 0; row < frame->height_px && top + row < size.rows; row++) {
        const float *pixels = self->remakers[layer].pixels + (size_t)row * frame->width_px;
        double *line = self->screen.values + (size_t)(top + row) * size.columns;
        for (int i = left < 0 ? -left : 0; i < frame->width_px && left + i < size.columns; i++) {
            line[left + i] += gain * mc_aperture_weight(&aperture, frame, i, row) * pixels[i];
        }
    }
}

static bool measure_frame(player *self, int image, mc_error *error) {
    size_t pixels = mc_cell_count(self->screen.size);
    double *screen = self->screen.values;
    memset(screen, 0, pixels * sizeof *screen);
    for (int i = 0; i < self->segment->clip_count; i++) {
        add_to_screen(self, i);
    }
    for (size_t i = 0; i < pixels; i++) {
        screen[i] = screen[i] < -1 ? -1 : screen[i] > 1 ? 1 : screen[i];
    }
    bool ok = mc_raster_average(self->screen, self->mean);
    for (size_t i = 0; i < pixels; i++) {
        screen[i] *= screen[i];
    }
    ok = (ok && mc_raster_average(self->screen, self->square)) || mc_fail_memory(error);
    double window_px = MC_CONTRAST_WINDOW_DEG * self->request->log->config->rig.pixels_per_degree;
    ok = ok && mc_layer_set(self->set, image, 1, self->mean, &self->maps, error) &&
         ((mc_raster_blur(self->set, self->mean, window_px) &&
           mc_raster_blur(self->set, self->square, window_px)) ||
          mc_fail_memory(error));
    for (size_t i = 0; ok && i < mc_cell_count(self->mean.size); i++) {
        double mean = self->mean.values[i];
        self->square.values[i] = sqrt(fmax(0, self->square.values[i] - mean * mean));
    }
    return ok && mc_layer_set(self->set, image, 0, self->square, &self->maps, error);
}

// Images are in the order of their trials, intervals and frames.
static bool play(player *self, const mc_reporter *reporter, mc_error *error) {
    const mc_point_set *set = self->set;
    bool ok = true;
    for (int i = 0; ok && i < set->image_count; i++) {
        const mc_session_fixation *fixation =
            &self->request->fixations->items[set->points[set->images[i].first].line];
        int frame = frame_of(self->request, fixation);
        ok = fixation->interval == self->interval ||
             (finish_segment(self, error) && start_segment(self, fixation->interval, error));
        assert(!ok || self->frames_made <= frame);
        while (ok && self->frames_made <= frame) {
            ok = make_frame(self, error);
        }
        ok = ok && measure_frame(self, i, error);
        mc_progress(reporter, "Replaying the frames of fixations", i + 1, set->image_count);
    }
    return ok && finish_segment(self, error);
}

static mc_raster raster_in(mc_arena *arena, mc_cells size) {
    return (mc_raster){size, mc_arena_array(arena, mc_cell_count(size), sizeof(double))};
}

bool mc_points_on_frames(const mc_frame_request *request, mc_point_set *set,
                         const mc_reporter *reporter, mc_error *error) {
    set->width_px = request->log->config->rig.width_px;
    set->height_px = request->log->config->rig.height_px;
    set->of_frames = true;
    set->layer_count = 2;
    set->layer_names[0] = "contrast";
    set->layer_names[1] = "luminance";
    // Contrast means the same in every frame, so it is not scaled in each.
    if (set->map_zero == set->map_one) {
        set->map_zero = 0;
        set->map_one = 1;
    }
    if (!add_points(request, set, reporter, error) || !mc_points_arrange(set, reporter, error) ||
        !check_once(request, set, error)) {
        return false;
    }
    mc_arena arena = {0};
    player self = {.request = request, .set = set, .maps = request->maps};
    if (!self.maps.cells.columns) {
        self.maps.cells = mc_square_cells(set, CELLS_ALONG);
    }
    self.screen = raster_in(&arena, (mc_cells){set->width_px, set->height_px});
    self.mean = raster_in(&arena, self.maps.cells);
    self.square = raster_in(&arena, self.maps.cells);
    bool ok = arena.failed ? mc_fail_memory(error) : play(&self, reporter, error);
    for (int i = 0; i < MC_MAX_LAYERS; i++) {
        mc_remaker_close(&self.remakers[i]);
    }
    mc_arena_free(&arena);
    return ok;
}
