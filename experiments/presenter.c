#include "experiments/presenter.h"

#include <stdlib.h>

#include "host/base/clock.h"
#include "host/display/gl_objects.h"

// How long fixation may be held for a stimulus, and how often a still screen looks for signals.
#define LONGEST_HOLD_S 60.0
#define WAIT_SLICE_S 0.02

struct mc_presenter {
    mc_presenter_setup setup;
    mc_feed *feed;
    mc_clip clips[2];
    GLuint *clip_queries; // one for each frame of each interval
    double clip_samples[2];
    mc_flip_record *flips;
    size_t flip_count, flip_capacity;
};

size_t mc_schedule_flips(const mc_schedule *schedule) {
    return (size_t)schedule->fixation_frames + 2 * (size_t)schedule->interval_frames +
           (size_t)schedule->gap_frames + 2;
}

static int hold_frames(const mc_schedule *schedule) {
    return mc_duration_frames(LONGEST_HOLD_S, schedule->frame_period_s);
}

mc_presenter *mc_presenter_create(const mc_presenter_setup *setup, mc_error *error) {
    mc_presenter *self = calloc(1, sizeof *self);
    if (!self) {
        mc_fail_memory(error);
        return NULL;
    }
    int stimulus_frames = 2 * setup->schedule.interval_frames;
    self->setup = *setup;
    // Room too for the messages and paused fixations that lead up to a trial.
    self->flip_capacity =
        4 * (mc_schedule_flips(&setup->schedule) + (size_t)hold_frames(&setup->schedule));
    self->flips = calloc(self->flip_capacity, sizeof *self->flips);
    self->clip_queries = calloc((size_t)stimulus_frames, sizeof *self->clip_queries);
    if (self->flips && self->clip_queries) {
        glGenQueries(stimulus_frames, self->clip_queries);
        mc_stimulus *examples = calloc((size_t)setup->protocol->condition_count, sizeof *examples);
        for (int i = 0; examples && i < setup->protocol->condition_count; i++) {
            examples[i] = setup->protocol->conditions[i].stimulus;
        }
        mc_feed_setup feed = {
            examples,       setup->protocol->condition_count, 2, 1, setup->geometry, setup->options,
            stimulus_frames};
        self->feed = examples || mc_fail_memory(error) ? mc_feed_create(&feed, error) : NULL;
        free(examples);
    } else {
        mc_fail_memory(error);
    }
    if (!self->feed) {
        mc_presenter_destroy(self);
        return NULL;
    }
    return self;
}

void mc_presenter_destroy(mc_presenter *presenter) {
    if (!presenter) {
        return;
    }
    mc_feed_destroy(presenter->feed);
    if (presenter->clip_queries) {
        glDeleteQueries(2 * presenter->setup.schedule.interval_frames, presenter->clip_queries);
    }
    free(presenter->clip_queries);
    free(presenter->flips);
    free(presenter);
}

const mc_feed *mc_presenter_feed(const mc_presenter *presenter) {
    return presenter->feed;
}

const mc_flip_record *mc_presenter_take_flips(mc_presenter *presenter, size_t *count) {
    *count = presenter->flip_count;
    presenter->flip_count = 0;
    return presenter->flips;
}

static double flip(mc_presenter *self, mc_phase phase, int frame) {
    double time_s = mc_flip(&self->setup.screen->flipper);
    if (self->flip_count < self->flip_capacity) {
        self->flips[self->flip_count++] = (mc_flip_record){time_s, phase, frame};
    }
    return time_s;
}

static void show_still(mc_presenter *self, const mc_scene *scene, mc_phase phase, int frame) {
    mc_renderer_draw(self->setup.screen->renderer, scene);
    flip(self, phase, frame);
}

static bool next_event(const mc_presenter *self, double wait_s, mc_input_event *event) {
    if (*self->setup.stop) {
        *event = (mc_input_event){.kind = MC_INPUT_QUIT};
        return true;
    }
    return mc_input_next(&self->setup.screen->input, wait_s, event);
}

static bool is_running(const mc_machine *machine) {
    return machine->state == MC_MACHINE_SHOWING || machine->state == MC_MACHINE_WAITING;
}

// Returns whether the window asked to be drawn again. With no wait, the events are those that
// queued up during a flip: they came before it, whatever time SDL gives them.
static bool pass_events(const mc_presenter *self, mc_machine *machine, double wait_s,
                        bool unattended) {
    const bool queued_earlier = wait_s == 0;
    bool redraw = false;
    mc_input_event event;
    for (; is_running(machine) && next_event(self, wait_s, &event); wait_s = 0) {
        redraw |= event.kind == MC_INPUT_REDRAW;
        event.time_s = queued_earlier ? -INFINITY : event.time_s;
        if (!unattended || event.kind == MC_INPUT_QUIT) {
            mc_machine_event(machine, &event);
        }
    }
    return redraw;
}

static void send_onset_trigger(const mc_presenter *self, mc_phase phase) {
    static const mc_trigger_code codes[MC_PHASE_FEEDBACK + 1] = {
        [MC_PHASE_FIXATION] = MC_TRIGGER_FIXATION,
        [MC_PHASE_INTERVAL_1] = MC_TRIGGER_INTERVAL_1,
        [MC_PHASE_INTERVAL_2] = MC_TRIGGER_INTERVAL_2};
    if (codes[phase]) {
        mc_trigger_send(self->setup.trigger, codes[phase]);
    }
}

static bool draw_frame(mc_presenter *self, const mc_machine *machine, bool *ready,
                       mc_error *error) {
    const mc_renderer *renderer = self->setup.screen->renderer;
    mc_scene scene = {.fixation = true, .frame = machine->frame};
    if (machine->phase == MC_PHASE_INTERVAL_1 || machine->phase == MC_PHASE_INTERVAL_2) {
        int interval = machine->phase == MC_PHASE_INTERVAL_2;
        unsigned textures[MC_MAX_LAYERS];
        scene.frames = self->clips[interval].frames;
        scene.frame_period_s = self->setup.geometry.frame_period_s;
        scene.seed = self->clips[interval].seed;
        scene.photodiode_lit = true;
        if (!self->feed->functions->next(self->feed, textures, error)) {
            return false;
        }
        scene.layers[scene.layer_count++] =
            (mc_layer){&self->clips[interval].stimulus, textures[0]};
        GLuint query =
            self->clip_queries[interval * machine->schedule.interval_frames + machine->frame];
        self->clip_samples[interval] = mc_renderer_count_clipped(renderer, &scene, 0, query);
    } else if (machine->phase != MC_PHASE_RESPONSE &&
               !self->feed->functions->poll(self->feed, ready, error)) {
        return false;
    }
    mc_renderer_draw(renderer, &scene);
    return !scene.layer_count || self->feed->functions->drawn(self->feed, error);
}

static bool show_frames(mc_presenter *self, mc_machine *machine, bool unattended, mc_error *error) {
    const mc_schedule *schedule = &machine->schedule;
    while (machine->state == MC_MACHINE_SHOWING) {
        bool ready = false;
        if (machine->phase == MC_PHASE_FIXATION &&
            machine->frame > schedule->fixation_frames + hold_frames(schedule)) {
            return mc_fail(
                error, "the stimulus was not ready after %g s; try `mcrig bench` on this config",
                LONGEST_HOLD_S);
        }
        if (!draw_frame(self, machine, &ready, error)) {
            return false;
        }
        double time_s = flip(self, machine->phase, machine->frame);
        if (machine->frame == 0) {
            send_onset_trigger(self, machine->phase);
        }
        mc_machine_flipped(machine, time_s, ready);
        pass_events(self, machine, 0, unattended);
    }
    return true;
}

static void await_response(mc_presenter *self, mc_machine *machine, int preset_response) {
    if (preset_response && machine->state == MC_MACHINE_WAITING) {
        mc_button button = preset_response == 1 ? MC_BUTTON_FIRST : MC_BUTTON_SECOND;
        mc_machine_event(machine, &(mc_input_event){.kind = MC_INPUT_BUTTON,
                                                    .button = button,
                                                    .time_s = machine->shown_since_s});
        machine->result.response_time_s = NAN;
    }
    for (int frame = 1; machine->state == MC_MACHINE_WAITING;) {
        bool redraw = pass_events(self, machine, WAIT_SLICE_S, false);
        mc_machine_waited(machine, mc_now_s());
        if (redraw && machine->state == MC_MACHINE_WAITING) {
            show_still(self, &(mc_scene){.fixation = true}, MC_PHASE_RESPONSE, frame++);
        }
    }
}

static void send_closing_trigger(const mc_presenter *self, const mc_machine *machine) {
    const mc_trigger_code codes[] = {MC_TRIGGER_NO_RESPONSE, MC_TRIGGER_RESPONSE_1,
                                     MC_TRIGGER_RESPONSE_2};
    mc_trigger_send(self->setup.trigger, machine->state == MC_MACHINE_DONE
                                             ? codes[machine->result.response]
                                             : MC_TRIGGER_ABANDONED);
}

static bool collect_measurements(mc_presenter *self, mc_result *result, mc_error *error) {
    for (int interval = 0; interval < 2; interval++) {
        double clipped = 0;
        for (int frame = 0; frame < result->interval_frames; frame++) {
            GLuint count = 0;
            glGetQueryObjectuiv(self->clip_queries[interval * result->interval_frames + frame],
                                GL_QUERY_RESULT, &count);
            clipped += count;
        }
        result->clipped[interval] =
            clipped / self->clip_samples[interval] / result->interval_frames;
    }
    mc_clip_digest digests[2] = {0};
    bool ok = self->feed->functions->finish(self->feed, digests, error);
    result->fingerprints[0] = digests[0].fingerprint;
    result->fingerprints[1] = digests[1].fingerprint;
    return ok && mc_gl_check("showing a trial", error);
}

bool mc_present_trial(mc_presenter *presenter, const mc_trial *trial, int preset_response,
                      mc_machine *machine, mc_error *error) {
    *machine = mc_machine_start(&presenter->setup.schedule);
    for (int interval = 0; interval < 2; interval++) {
        mc_clip *clip = &presenter->clips[interval];
        clip->seed = trial->seeds[interval];
        clip->frames = machine->schedule.interval_frames;
        if (!mc_trial_stimulus(presenter->setup.protocol, trial, interval, &clip->stimulus,
                               error)) {
            return false;
        }
    }
    if (!presenter->feed->functions->queue(presenter->feed, presenter->clips, 2, error)) {
        return false;
    }
    bool ok = show_frames(presenter, machine, preset_response != 0, error);
    if (ok) {
        await_response(presenter, machine, preset_response);
    }
    if (machine->state == MC_MACHINE_DONE &&
        !mc_window_kept_its_size(presenter->setup.screen->window)) {
        machine->state = MC_MACHINE_QUIT;
        ok = mc_fail(error, "the window changed size, so the last trial was not shown as planned");
    }
    send_closing_trigger(presenter, machine);
    return ok && (machine->state != MC_MACHINE_DONE || machine->shown != MC_PHASE_RESPONSE ||
                  collect_measurements(presenter, &machine->result, error));
}

bool mc_present_message(mc_presenter *presenter, mc_phase phase, const char *text,
                        double duration_s, mc_machine_state *ending, mc_error *error) {
    mc_label label = {0};
    if (!mc_label_set(&label, presenter->setup.screen->font, text, error)) {
        return false;
    }
    mc_scene scene = {.label = &label};
    int frame = 0;
    show_still(presenter, &scene, phase, frame++);
    double until_s = mc_now_s() + duration_s;
    *ending = MC_MACHINE_DONE;
    for (bool over = false; !over && *ending == MC_MACHINE_DONE;) {
        mc_input_event event;
        if (next_event(presenter, WAIT_SLICE_S, &event)) {
            if (event.kind == MC_INPUT_QUIT) {
                *ending = MC_MACHINE_QUIT;
            } else if (!isnan(duration_s) && mc_event_pauses(&event)) {
                *ending = MC_MACHINE_PAUSED;
            }
            over = isnan(duration_s) && event.kind == MC_INPUT_BUTTON &&
                   event.button == MC_BUTTON_CONTINUE;
            if (event.kind == MC_INPUT_REDRAW) {
                show_still(presenter, &scene, phase, frame++);
            }
        }
        over |= mc_now_s() >= until_s;
    }
    mc_label_release(&label);
    return true;
}
