#include "host/tools/preview/preview.h"

#include <SDL_keycode.h>
#include <stdlib.h>

#include "host/base/clock.h"
#include "host/base/text.h"
#include "host/display/gl_objects.h"
#include "host/display/screen.h"
#include "host/tools/preview/tuner.h"

#define TEXT_REFRESH_S 0.5
// A stimulus with a ramp fades in, stays this long, fades out, and begins again.
#define PLATEAU_S 1.0

typedef struct {
    const mc_config *config;
    const mc_preview_options *options;
    mc_screen screen;
    mc_synth *synth;
    float *pixels;
    mc_tuner tuner;
    mc_label label;
    mc_error remark; // the last thing worth telling the user
    bool quit, text_hidden, text_stale;
    // Since the text was last drawn.
    int frames;
    double since_s, synthesis_s;
    char timing[160];
} preview;

static bool choose_save_path(const preview *self, mc_path *path, mc_error *error) {
    if (self->options->save_path) {
        return mc_path_format(path, error, "%s", self->options->save_path);
    }
    int number = 1;
    while (mc_path_format(path, error, "preview-%d.json", number) && mc_path_exists(path->text)) {
        number++;
    }
    return true;
}

static void save(preview *self) {
    mc_path path;
    bool kept_protocol = false;
    if (choose_save_path(self, &path, &self->remark) &&
        mc_config_save(self->config, &self->tuner.stimulus, path.text, &kept_protocol,
                       &self->remark)) {
        mc_error_set(&self->remark, MC_OK, "Saved %s%s", path.text,
                     self->config->has_protocol && !kept_protocol
                         ? ", without the protocol, which no longer fits the stimulus"
                         : "");
    }
    mc_notify(self->options->reporter, "%s", self->remark.message);
}

static bool change_value(preview *self, int direction, bool fine, mc_error *error) {
    mc_tuner before = self->tuner;
    if (!mc_tuner_step(&self->tuner, direction, fine, mc_synth_geometry(self->synth),
                       &self->remark) ||
        mc_synth_retune(self->synth, &self->tuner.stimulus, &self->remark)) {
        return true;
    }
    self->tuner = before;
    return mc_synth_retune(self->synth, &self->tuner.stimulus, error);
}

static bool handle(preview *self, const mc_input_event *event, mc_error *error) {
    self->quit |= event->kind == MC_INPUT_QUIT;
    if (!event->symbol) {
        return true;
    }
    self->text_stale = true;
    self->remark.message[0] = '\0';
    if (event->symbol == SDLK_LEFT || event->symbol == SDLK_RIGHT) {
        return change_value(self, event->symbol == SDLK_RIGHT ? 1 : -1, event->shift, error);
    }
    if (event->symbol == SDLK_UP || event->symbol == SDLK_DOWN) {
        mc_tuner_choose(&self->tuner, event->symbol == SDLK_DOWN ? 1 : -1);
    } else if (event->symbol == SDLK_s) {
        save(self);
    } else if (event->symbol == SDLK_h) {
        self->text_hidden = !self->text_hidden;
    }
    return true;
}

static bool refresh_text(preview *self, mc_error *error) {
    double elapsed_s = mc_now_s() - self->since_s;
    if (elapsed_s >= TEXT_REFRESH_S && self->frames) {
        double slowdown = elapsed_s / self->frames / self->screen.frame_period_s;
        snprintf(self->timing, sizeof self->timing, "frame %.1f ms, synthesis %.1f ms%s",
                 1e3 * elapsed_s / self->frames, 1e3 * self->synthesis_s / self->frames,
                 slowdown > 1.05 ? "\nDROPPING FRAMES: motion looks too slow" : "");
        self->since_s += elapsed_s;
        self->synthesis_s = self->frames = 0;
    } else if (!self->text_stale) {
        return true;
    }
    self->text_stale = false;
    char text[8192] = "";
    mc_tuner_list(&self->tuner, text, sizeof text);
    mc_text_append(text, sizeof text, "%s\narrows change, S saves, H hides\n%s", self->timing,
                   self->remark.message);
    return mc_label_set(&self->label, self->screen.font, text, error);
}

static bool show_until_closed(preview *self, mc_error *error) {
    const mc_geometry *frame = mc_synth_geometry(self->synth);
    const GLuint texture = mc_gl_float_texture(frame->width_px, frame->height_px, NULL);
    mc_scene scene = {.layers = {{&self->tuner.stimulus, texture}},
                      .layer_count = 1,
                      .frame_period_s = frame->frame_period_s,
                      .label_in_corner = true};
    if (self->tuner.stimulus.ramp_s > 0) {
        scene.frames = (int)fmax(
            1, round((2 * self->tuner.stimulus.ramp_s + PLATEAU_S) / frame->frame_period_s));
    }
    bool ok = true;
    self->since_s = mc_now_s();
    for (; ok && !self->quit && !*self->options->stop; scene.frame++) {
        if (scene.frames && scene.frame == scene.frames) {
            scene.frame = 0;
        }
        double began_s = mc_now_s();
        ok = mc_synth_next(self->synth, self->pixels, error);
        self->synthesis_s += mc_now_s() - began_s;
        self->frames++;
        glBindTexture(GL_TEXTURE_2D, texture);
        glTexSubImage2D(GL_TEXTURE_2D, 0, 0, 0, frame->width_px, frame->height_px, GL_RED, GL_FLOAT,
                        self->pixels);
        scene.label = self->text_hidden ? NULL : &self->label;
        mc_screen_show(&self->screen, &scene);
        for (mc_input_event event; ok && mc_input_next(&self->screen.input, 0, &event);) {
            ok = handle(self, &event, error);
        }
        ok = ok && refresh_text(self, error);
    }
    glDeleteTextures(1, &texture);
    mc_label_release(&self->label);
    return ok;
}

static bool start_synthesis(preview *self, mc_error *error) {
    mc_geometry frame = mc_config_geometry(self->config);
    frame.frame_period_s = self->screen.frame_period_s;
    self->synth = mc_synth_create(&self->tuner.stimulus, &frame, &self->options->synthesis, error);
    if (!self->synth) {
        return false;
    }
    mc_notify(self->options->reporter, "Back end: %s (%s)", mc_synth_backend(self->synth),
              mc_synth_backend_reason(self->synth));
    self->pixels = malloc((size_t)frame.width_px * frame.height_px * sizeof *self->pixels);
    return (self->pixels || mc_fail_memory(error)) &&
           mc_synth_start(self->synth, &self->tuner.stimulus, self->options->seed, error);
}

bool mc_preview(const mc_config *config, const mc_preview_options *options, mc_error *error) {
    preview self = {.config = config,
                    .options = options,
                    .tuner.stimulus = config->stimulus,
                    .text_stale = true};
    mc_calibration calibration;
    mc_screen_setup screen = {.rig = &config->rig,
                              .calibration = &calibration,
                              .mode =
                                  options->full_screen ? MC_WINDOW_DESKTOP_MODE : MC_WINDOW_FRAMED,
                              .timing = MC_TIMING_ADAPT,
                              .reporter = options->reporter};
    bool ok = mc_calibration_read(&config->rig, config->rig_file.text, &calibration, error) &&
              mc_screen_open(&self.screen, &screen, error) && start_synthesis(&self, error) &&
              show_until_closed(&self, error);
    free(self.pixels);
    mc_synth_destroy(self.synth);
    mc_screen_close(&self.screen);
    mc_calibration_release(&calibration);
    return ok;
}
