#include "experiments/session/presenter.h"

#include <assert.h>
#include <stdlib.h>

#include "experiments/protocol/survey.h"
#include "experiments/remake.h"
#include "host/base/clock.h"
#include "host/display/gl_objects.h"

// How long fixation may be held for a stimulus, and how often a still screen looks for signals.
#define LONGEST_HOLD_S 60.0
#define WAIT_SLICE_S 0.02

struct mc_presenter {
    mc_presenter_setup setup;
    mc_feed *feed;
    mc_label prompt;
    GLuint *queries; // of clipping: one for each frame of each clip, in the order drawn
    int query_count, queries_used;
    double samples[MC_MAX_CLIPS];
    mc_event *events;
    size_t event_count, event_capacity;
};

static int hold_frames(double frame_period_s) {
    return mc_duration_frames(LONGEST_HOLD_S, frame_period_s);
}

// No trial of the protocol is longer.
static bool longest_timeline(const mc_presenter_setup *setup, mc_timeline *timeline,
                             mc_error *error) {
    const mc_protocol *protocol = &setup->config->protocol;
    mc_choice choice = mc_longest_choice(protocol);
    mc_trial trial = mc_trial_compose(protocol, &choice);
    double refresh_hz = setup->config->rig.refresh_hz;
    mc_trial_set_pace(protocol, setup->frame_period_s, refresh_hz,
                      protocol->adaptor.top_up_s > protocol->adaptor.first_s, &trial);
    trial.values[MC_VALUE_JITTER] = protocol->fixation_jitter_s;
    return mc_timeline_of(protocol, &trial, refresh_hz, timeline, error);
}

static bool make_room(mc_presenter *self, mc_error *error) {
    const mc_presenter_setup *setup = &self->setup;
    mc_timeline longest;
    if (!longest_timeline(setup, &longest, error)) {
        return false;
    }
    // A logged near tie may have gone the other way, by a frame for each clip.
    int query_count = mc_timeline_clip_frames(&longest) + 2 * longest.clip_count;
    // Room too for keys, and for the messages and paused fixations that lead up to a trial.
    self->event_capacity =
        4 * (size_t)(mc_timeline_frames(&longest) + hold_frames(setup->frame_period_s));
    self->events = calloc(self->event_capacity, sizeof *self->events);
    self->queries = calloc((size_t)query_count, sizeof *self->queries);
    if (!self->events || !self->queries) {
        return mc_fail_memory(error);
    }
    self->query_count = query_count;
    glGenQueries(query_count, self->queries);

    mc_feed_setup feed = {.most_clips = longest.clip_count,
                          .geometry = mc_config_geometry(setup->config),
                          .options = setup->options,
                          .frames_ahead = mc_timeline_clip_frames(&longest)};
    feed.geometry.frame_period_s = setup->frame_period_s;
    for (int i = 0; i < longest.segment_count; i++) {
        feed.most_layers = (int)fmax(feed.most_layers, longest.segments[i].clip_count);
    }
    mc_stimulus *examples =
        mc_protocol_examples(&setup->config->protocol, &feed.example_count, error);
    feed.examples = examples;
    self->feed = examples ? mc_feed_create(&feed, error) : NULL;
    free(examples);
    return self->feed;
}

mc_presenter *mc_presenter_create(const mc_presenter_setup *setup, mc_error *error) {
    mc_presenter *self = calloc(1, sizeof *self);
    if (!self) {
        mc_fail_memory(error);
        return NULL;
    }
    self->setup = *setup;
    if (!make_room(self, error) ||
        (setup->prompt[0] &&
         !mc_label_set(&self->prompt, setup->screen->font, setup->prompt, error))) {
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
    mc_label_release(&presenter->prompt);
    glDeleteQueries(presenter->query_count, presenter->queries);
    free(presenter->queries);
    free(presenter->events);
    free(presenter);
}

const mc_feed *mc_presenter_feed(const mc_presenter *presenter) {
    return presenter->feed;
}

const mc_event *mc_presenter_take_events(mc_presenter *presenter, size_t *count) {
    *count = presenter->event_count;
    presenter->event_count = 0;
    return presenter->events;
}

// The one way into the stream, from which both the trigger port and the log take.
static void emit(mc_presenter *self, mc_event event) {
    if (event.kind == MC_EVENT_MARKER) {
        mc_trigger_send(self->setup.trigger, event.number);
    }
    // Keys get half the room at most, so that they cannot crowd flips out.
    if (self->event_count < self->event_capacity / (event.kind == MC_EVENT_KEY ? 2 : 1)) {
        self->events[self->event_count++] = event;
    }
}

static void mark(mc_presenter *self, int code) {
    emit(self, (mc_event){MC_EVENT_MARKER, mc_now_s(), NULL, code});
}

static double flip(mc_presenter *self, const char *phase, int frame) {
    double time_s = mc_flip(&self->setup.screen->flipper);
    emit(self, (mc_event){MC_EVENT_FLIP, time_s, phase, frame});
    return time_s;
}

static void show_still(mc_presenter *self, const mc_scene *scene, const char *phase, int frame) {
    mc_renderer_draw(self->setup.screen->renderer, scene);
    flip(self, phase, frame);
}

static bool next_event(mc_presenter *self, double wait_s, mc_input_event *event) {
    if (*self->setup.stop) {
        *event = (mc_input_event){.kind = MC_INPUT_QUIT};
        return true;
    }
    if (!mc_input_next(&self->setup.screen->input, wait_s, event)) {
        return false;
    }
    if (event->kind == MC_INPUT_BUTTON) {
        emit(self, (mc_event){MC_EVENT_KEY, event->time_s, mc_button_name(event->button), 0});
    }
    return true;
}

static bool is_running(const mc_machine *machine) {
    return machine->state == MC_MACHINE_SHOWING || machine->state == MC_MACHINE_WAITING;
}

// Returns whether the window asked to be drawn again. With no wait, the events are those that
// queued up during a flip: they came before it, whatever time SDL gives them.
static bool pass_events(mc_presenter *self, mc_machine *machine, double wait_s, bool unattended) {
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

static mc_scene scene_of(const mc_presenter *self, const mc_segment *segment) {
    bool prompts = segment->takes_answer && self->prompt.texture;
    return (mc_scene){.fixation = !prompts, .label = prompts ? &self->prompt : NULL};
}

static bool draw_clips(mc_presenter *self, const mc_machine *machine, mc_scene *scene,
                       mc_error *error) {
    const mc_renderer *renderer = self->setup.screen->renderer;
    const mc_segment *segment = &machine->timeline->segments[machine->segment];
    const mc_clip *clips = &machine->timeline->clips[segment->first_clip];
    unsigned textures[MC_MAX_LAYERS];
    if (!self->feed->functions->next(self->feed, textures, error)) {
        return false;
    }
    scene->frames = segment->frames;
    scene->frame_period_s = machine->timeline->frame_period_s;
    scene->seed = clips[0].seed;
    scene->photodiode_lit = true;
    for (; scene->layer_count < segment->clip_count; scene->layer_count++) {
        int layer = scene->layer_count;
        scene->layers[layer] = (mc_layer){&clips[layer].stimulus, textures[layer]};
    }
    for (int layer = 0; layer < scene->layer_count; layer++) {
        assert(self->queries_used < self->query_count);
        self->samples[segment->first_clip + layer] =
            mc_renderer_count_clipped(renderer, scene, layer, self->queries[self->queries_used++]);
    }
    mc_renderer_draw(renderer, scene);
    return self->feed->functions->drawn(self->feed, error);
}

static bool draw_frame(mc_presenter *self, const mc_machine *machine, bool *ready,
                       mc_error *error) {
    const mc_segment *segment = &machine->timeline->segments[machine->segment];
    mc_scene scene = scene_of(self, segment);
    scene.frame = machine->frame;
    if (segment->clip_count) {
        return draw_clips(self, machine, &scene, error);
    }
    bool clips_to_come = segment->first_clip < machine->timeline->clip_count;
    if (clips_to_come && !self->feed->functions->poll(self->feed, ready, error)) {
        return false;
    }
    mc_renderer_draw(self->setup.screen->renderer, &scene);
    return true;
}

static bool show_frames(mc_presenter *self, mc_machine *machine, bool unattended, mc_error *error) {
    while (machine->state == MC_MACHINE_SHOWING) {
        const mc_segment *segment = &machine->timeline->segments[machine->segment];
        bool ready = false;
        if (machine->frame > segment->frames + hold_frames(machine->timeline->frame_period_s)) {
            return mc_fail(
                error, "the stimulus was not ready after %g s; try `mcrig bench` on this config",
                LONGEST_HOLD_S);
        }
        if (!draw_frame(self, machine, &ready, error)) {
            return false;
        }
        double time_s = flip(self, segment->name, machine->frame);
        if (machine->frame == 0 && segment->marker) {
            mark(self, segment->marker);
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
        machine->trial.response_time_s = NAN;
    }
    const mc_segment *segment = &machine->timeline->segments[machine->segment];
    const mc_scene scene = scene_of(self, segment);
    for (int frame = 1; machine->state == MC_MACHINE_WAITING;) {
        bool redraw = pass_events(self, machine, WAIT_SLICE_S, false);
        mc_machine_waited(machine, mc_now_s());
        if (redraw && machine->state == MC_MACHINE_WAITING) {
            show_still(self, &scene, segment->name, frame++);
        }
    }
}

static int closing_marker(const mc_machine *machine) {
    static const int codes[] = {MC_TRIGGER_NO_RESPONSE, MC_TRIGGER_RESPONSE_1,
                                MC_TRIGGER_RESPONSE_2};
    if (machine->state != MC_MACHINE_DONE) {
        return MC_TRIGGER_ABANDONED;
    }
    return machine->trial.outcome == MC_OUTCOME_SHOWN ? MC_TRIGGER_SHOWN
                                                      : codes[machine->trial.response];
}

static bool collect_measurements(mc_presenter *self, const mc_timeline *timeline, mc_trial *trial,
                                 mc_error *error) {
    double clipped[MC_MAX_CLIPS] = {0};
    const GLuint *query = self->queries;
    for (int i = 0; i < timeline->segment_count; i++) {
        const mc_segment *segment = &timeline->segments[i];
        for (int drawn = 0; drawn < segment->frames * segment->clip_count; drawn++) {
            GLuint count = 0;
            glGetQueryObjectuiv(*query++, GL_QUERY_RESULT, &count);
            clipped[segment->first_clip + drawn % segment->clip_count] += count;
        }
    }
    assert(query == self->queries + self->queries_used);
    mc_clip_digest digests[MC_MAX_CLIPS] = {0};
    bool finished = self->feed->functions->finish(self->feed, digests, error);
    for (int i = 0; i < timeline->clip_count; i++) {
        trial->clipped[timeline->slots[i]] =
            clipped[i] / self->samples[i] / timeline->clips[i].frames;
        if (finished) {
            trial->fingerprints[timeline->slots[i]] = digests[i].fingerprint;
            trial->rms_contrast[timeline->slots[i]] = digests[i].rms_contrast;
        }
    }
    return finished && mc_gl_check("showing a trial", error);
}

bool mc_present_trial(mc_presenter *presenter, const mc_timeline *timeline, const mc_trial *trial,
                      int preset_response, mc_machine *machine, mc_error *error) {
    *machine = mc_machine_start(timeline, trial);
    presenter->queries_used = 0;
    if (!presenter->feed->functions->queue(presenter->feed, timeline->clips, timeline->clip_count,
                                           error)) {
        return false;
    }
    bool ok = show_frames(presenter, machine, preset_response != 0, error);
    if (ok) {
        await_response(presenter, machine, preset_response);
    }
    if (machine->state == MC_MACHINE_DONE &&
        !mc_window_kept_its_size(presenter->setup.screen->window)) {
        machine->state = MC_MACHINE_QUIT;
        ok = mc_fail(error, "the window's size or its monitor's mode changed, so the last trial "
                            "was not shown as planned");
    }
    mark(presenter, closing_marker(machine));
    return ok && (machine->state != MC_MACHINE_DONE || !mc_machine_showed_all(machine) ||
                  collect_measurements(presenter, timeline, &machine->trial, error));
}

bool mc_present_message(mc_presenter *presenter, const char *phase, const char *text,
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
