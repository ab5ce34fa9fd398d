#include "host/display/renderer.h"

#include <assert.h>
#include <stdio.h>
#include <stdlib.h>

#include "host/display/gl_objects.h"
#include "host/stimulus/aperture.h"

static const char stimulus_source[] =
#include "shaders/stimulus.frag.inc"
    ;
static const char label_source[] =
#include "shaders/label.frag.inc"
    ;

// Unit 0 is the active one between calls. It serves labels and the first layer.
enum { UNIT_FRAME, UNIT_INVERSE_TABLE = MC_MAX_LAYERS, UNIT_GAIN_MAP };
_Static_assert(MC_MAX_LAYERS == 3, "the shader adds three layers");
enum { SAMPLE_SIDE = 128, LABEL_MARGIN_PX = 8 };

// Window pixels from the bottom left.
typedef struct {
    int x, y, width, height;
} box;

// Forms of the shader, cheapest first. Software GL pays for every branch, taken or not.
static const struct {
    int layers;
    bool gaussian;
} variants[] = {{1, false}, {1, true}, {2, true}, {MC_MAX_LAYERS, true}};
enum { VARIANTS = MC_COUNT(variants) };
typedef enum { DRAW, COUNT_CLIPPED, JOBS } shader_job;

struct mc_renderer {
    mc_rig rig;
    int width_px, height_px;
    int largest_code;
    mc_mean_grey mean;
    GLuint programs[JOBS][VARIANTS], label_program;
    GLuint vertex_array, inverse_table, gain_map, sample_texture, sample_framebuffer;
};

#define SET(program, type, name, ...)                                                              \
    glUniform##type(glGetUniformLocation(program, name), __VA_ARGS__)

static GLuint stimulus_program(const mc_renderer *self, const mc_calibration *calibration,
                               shader_job job, int variant, mc_error *error) {
    char switches[256];
    snprintf(switches, sizeof switches,
             "#version 330 core\n#define LAYERS %d\n#define GAUSSIAN %d\n#define GAMMA_TABLE %d\n"
             "#define GAIN_MAP %d\n#define DITHER %d\n#define COUNT_CLIPPED %d\n",
             variants[variant].layers, variants[variant].gaussian,
             calibration->inverse_table != NULL, calibration->gain != NULL, self->rig.dither,
             job == COUNT_CLIPPED);
    GLuint program = mc_gl_program(switches, stimulus_source, error);
    if (program) {
        glUseProgram(program);
        SET(program, 1iv, "frames", variants[variant].layers, ((const GLint[]){0, 1, 2}));
        SET(program, 1i, "inverse_table", UNIT_INVERSE_TABLE);
        SET(program, 1i, "gain_map", UNIT_GAIN_MAP);
        SET(program, 2f, "screen_size", (float)self->width_px, (float)self->height_px);
        SET(program, 2f, "fixation_centre", self->width_px / 2.0F, self->height_px / 2.0F);
        SET(program, 1f, "mean_luminance", (float)self->mean.luminance);
        SET(program, 1f, "black_luminance", (float)calibration->black_luminance);
        SET(program, 1f, "inverse_gamma", (float)(1 / self->rig.gamma));
        SET(program, 1f, "largest_code", (float)self->largest_code);
    }
    return program;
}

static bool set_up(mc_renderer *self, const mc_calibration *calibration, mc_error *error) {
    if (!calibration->inverse_table && isnan(self->rig.gamma)) {
        return mc_reject(error, "the rig has neither a gamma nor the calibration that it names");
    }
    self->mean = mc_calibration_mean(calibration, &self->rig, self->largest_code);
    glDisable(GL_DITHER);
    glBlendFuncSeparate(GL_SRC_ALPHA, GL_ONE_MINUS_SRC_ALPHA, GL_ZERO, GL_ONE);
    glGenVertexArrays(1, &self->vertex_array);
    glBindVertexArray(self->vertex_array);
    if (calibration->inverse_table) {
        glActiveTexture(GL_TEXTURE0 + UNIT_INVERSE_TABLE);
        self->inverse_table =
            mc_gl_float_texture(calibration->table_size, 1, calibration->inverse_table);
    }
    if (calibration->gain) {
        glActiveTexture(GL_TEXTURE0 + UNIT_GAIN_MAP);
        self->gain_map = mc_gl_float_texture(calibration->gain_columns, calibration->gain_rows,
                                             calibration->gain);
    }
    glActiveTexture(GL_TEXTURE0 + UNIT_FRAME);
    self->sample_texture = mc_gl_rgba_texture(SAMPLE_SIDE, SAMPLE_SIDE, 0, NULL);
    glGenFramebuffers(1, &self->sample_framebuffer);
    glBindFramebuffer(GL_FRAMEBUFFER, self->sample_framebuffer);
    glFramebufferTexture2D(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, GL_TEXTURE_2D,
                           self->sample_texture, 0);
    glBindFramebuffer(GL_FRAMEBUFFER, 0);

    for (shader_job job = 0; job < JOBS; job++) {
        for (int variant = 0; variant < VARIANTS; variant++) {
            self->programs[job][variant] = stimulus_program(self, calibration, job, variant, error);
            if (!self->programs[job][variant]) {
                return false;
            }
        }
    }
    self->label_program = mc_gl_program("", label_source, error);
    return self->label_program && mc_gl_check("preparing to draw", error);
}

// Drivers finish compiling a shader when it first draws, which must not happen in a trial.
static void warm_up(const mc_renderer *self) {
    GLuint texture = mc_gl_float_texture(MC_MIN_SIDE_PX, MC_MIN_SIDE_PX, NULL);
    GLuint query = 0;
    glGenQueries(1, &query);
    mc_stimulus small = {.size_px = {2, {MC_MIN_SIDE_PX, MC_MIN_SIDE_PX}}, .aperture_sd_deg = NAN};
    for (int variant = 0; variant < VARIANTS; variant++) {
        small.aperture = variants[variant].gaussian ? MC_APERTURE_GAUSSIAN : MC_APERTURE_NONE;
        mc_scene scene = {.layers = {{&small, texture}, {&small, texture}, {&small, texture}},
                          .layer_count = variants[variant].layers,
                          .fixation = true};
        mc_renderer_count_clipped(self, &scene, 0, query);
        mc_renderer_draw(self, &scene);
    }
    mc_renderer_draw(self, &(mc_scene){.fixation = true});
    glFinish();
    glDeleteQueries(1, &query);
    glDeleteTextures(1, &texture);
}

mc_renderer *mc_renderer_create(const mc_window_info *window, const mc_rig *rig,
                                const mc_calibration *calibration, mc_error *error) {
    mc_renderer *self = malloc(sizeof *self);
    if (!self) {
        mc_fail_memory(error);
        return NULL;
    }
    *self = (mc_renderer){.rig = *rig,
                          .width_px = window->width_px,
                          .height_px = window->height_px,
                          .largest_code = (1 << window->bits) - 1};
    if (!set_up(self, calibration, error)) {
        mc_renderer_destroy(self);
        return NULL;
    }
    warm_up(self);
    return self;
}

void mc_renderer_destroy(mc_renderer *renderer) {
    if (!renderer) {
        return;
    }
    GLuint textures[] = {renderer->inverse_table, renderer->gain_map, renderer->sample_texture};
    glDeleteTextures(MC_COUNT(textures), textures);
    glDeleteFramebuffers(1, &renderer->sample_framebuffer);
    glDeleteVertexArrays(1, &renderer->vertex_array);
    for (int variant = 0; variant < VARIANTS; variant++) {
        glDeleteProgram(renderer->programs[DRAW][variant]);
        glDeleteProgram(renderer->programs[COUNT_CLIPPED][variant]);
    }
    glDeleteProgram(renderer->label_program);
    free(renderer);
}

static box centred(const mc_renderer *self, int width, int height) {
    return (box){(self->width_px - width) / 2, (self->height_px - height) / 2, width, height};
}

static void run_program_in(box area) {
    glViewport(area.x, area.y, area.width, area.height);
    glDrawArrays(GL_TRIANGLES, 0, 3);
}

static void fill(box area, double grey) {
    glEnable(GL_SCISSOR_TEST);
    glScissor(area.x, area.y, area.width, area.height);
    glClearColor((float)grey, (float)grey, (float)grey, 1);
    glClear(GL_COLOR_BUFFER_BIT);
    glDisable(GL_SCISSOR_TEST);
}

// A layer on the screen. Zeroed, it shows nothing.
typedef struct {
    box frame;
    box extent; // the part of the frame that the aperture lets through
    mc_aperture_px aperture;
    double gain;
    GLuint texture;
} placement;

static void place_layers(const mc_renderer *self, const mc_scene *scene, placement *places) {
    // A Gaussian is then below the precision of a float.
    const double vanishing_sds = 6;
    const mc_geometry screen = mc_rig_geometry(&self->rig);
    assert(scene->layer_count >= 0 && scene->layer_count <= MC_MAX_LAYERS);
    for (int i = 0; i < scene->layer_count; i++) {
        const mc_stimulus *stimulus = scene->layers[i].stimulus;
        assert(scene->frame >= 0 && (!scene->frames || scene->frame < scene->frames));
        assert(!(stimulus->ramp_s > 0) || scene->frame_period_s > 0);
        mc_geometry size = mc_stimulus_geometry(stimulus, &screen);
        mc_offset_px offset = mc_stimulus_offset(stimulus, &size);
        mc_aperture_px aperture = mc_stimulus_aperture(stimulus, &size);
        box frame = centred(self, size.width_px, size.height_px);
        frame.x += offset.x;
        frame.y += offset.y;
        double reach = aperture.sd > 0 ? vanishing_sds * aperture.sd : INFINITY;
        int margin_x = (int)fmax(frame.width / 2.0 - fmin(aperture.half_width, reach), 0);
        int margin_y = (int)fmax(frame.height / 2.0 - fmin(aperture.half_height, reach), 0);
        places[i] = (placement){
            frame,
            {frame.x + margin_x, frame.y + margin_y, frame.width - 2 * margin_x,
             frame.height - 2 * margin_y},
            aperture,
            mc_stimulus_ramp_gain(stimulus, scene->frame_period_s, scene->frame, scene->frames),
            scene->layers[i].texture};
    }
}

static void set_layer(GLuint program, int index, const placement *at) {
#define MEMBER(name)                                                                               \
    ((const char *[]){"layers[0]." name, "layers[1]." name, "layers[2]." name}[index])
    const mc_aperture_px *aperture = &at->aperture;
    glActiveTexture(GL_TEXTURE0 + UNIT_FRAME + index);
    glBindTexture(GL_TEXTURE_2D, at->texture);
    glActiveTexture(GL_TEXTURE0 + UNIT_FRAME);
    SET(program, 2i, MEMBER("origin"), at->frame.x, at->frame.y);
    SET(program, 2i, MEMBER("size"), at->frame.width, at->frame.height);
    SET(program, 2f, MEMBER("half_size"), (float)aperture->half_width,
        (float)aperture->half_height);
    SET(program, 1f, MEMBER("corner"), (float)aperture->corner_radius);
    SET(program, 1f, MEMBER("edge"), (float)fmax(aperture->edge, 1e-3));
    SET(program, 1f, MEMBER("falloff"),
        aperture->sd > 0 ? (float)(0.5 / (aperture->sd * aperture->sd)) : 0);
    SET(program, 1f, MEMBER("gain"), (float)at->gain);
}

static bool meet(box a, box b) {
    return a.x < b.x + b.width && b.x < a.x + a.width && a.y < b.y + b.height &&
           b.y < a.y + a.height;
}

// Takes the cheapest program that can add those of the layers that reach into `area`.
static GLuint use_program(const mc_renderer *self, shader_job job, const mc_scene *scene,
                          const placement *places, int count, box area) {
    placement used[MC_MAX_LAYERS] = {0};
    int layers = 0;
    bool gaussian = false;
    for (int i = 0; i < count; i++) {
        if (meet(places[i].extent, area)) {
            used[layers++] = places[i];
            gaussian |= places[i].aperture.sd > 0;
        }
    }
    int variant = 0;
    while (variant < VARIANTS - 1 &&
           (variants[variant].layers < layers || variants[variant].gaussian < gaussian)) {
        variant++;
    }
    const GLuint program = self->programs[job][variant];
    glUseProgram(program);
    SET(program, 1ui, "noise_seed", scene->seed + 0x9E3779B9U * (uint32_t)scene->frame);
    for (int i = 0; i < MC_MAX_LAYERS && i < variants[variant].layers; i++) {
        set_layer(program, i, &used[i]);
    }
    return program;
}

static double spot_radius_px(const mc_renderer *self, const mc_scene *scene) {
    return scene->fixation ? self->rig.fixation_radius_deg * self->rig.pixels_per_degree : 0;
}

static void shade(const mc_renderer *self, const mc_scene *scene, const placement *places,
                  int count, box area) {
    GLuint program = use_program(self, DRAW, scene, places, count, area);
    SET(program, 1f, "fixation_radius", (float)spot_radius_px(self, scene));
    run_program_in(area);
}

// The nearest of a range's two ends that lies after `from`, or else `limit`.
static int next_cut(int from, int limit, int start, int length) {
    int cut = start > from ? start : start + length;
    return cut > from && cut < limit ? cut : limit;
}

// Cuts a strip of the screen at the layers' sides, and shades each piece once, for just its layers.
static void draw_strip(const mc_renderer *self, const mc_scene *scene, const placement *places,
                       box strip) {
    for (box piece = strip; piece.x < strip.width; piece.x += piece.width) {
        int end = strip.width;
        bool differs = self->gain_map;
        piece.width = 1;
        for (int i = 0; i < scene->layer_count; i++) {
            const box extent = places[i].extent;
            end = meet(extent, strip) ? next_cut(piece.x, end, extent.x, extent.width) : end;
            differs |= meet(extent, piece);
        }
        piece.width = end - piece.x;
        if (differs) {
            shade(self, scene, places, scene->layer_count, piece);
        }
    }
}

static void draw_layers(const mc_renderer *self, const mc_scene *scene) {
    placement places[MC_MAX_LAYERS];
    place_layers(self, scene, places);
    if (!self->gain_map) {
        // An even background is one exact code, so the shader need only cover what differs.
        const int spot_side = 2 * (int)ceil(spot_radius_px(self, scene)) + 4;
        fill((box){0, 0, self->width_px, self->height_px},
             (double)self->mean.code / self->largest_code);
        if (scene->fixation) {
            shade(self, scene, places, 0, centred(self, spot_side, spot_side));
        }
    }
    for (int y = 0, end; y < self->height_px; y = end) {
        end = self->height_px;
        for (int i = 0; i < scene->layer_count; i++) {
            end = next_cut(y, end, places[i].extent.y, places[i].extent.height);
        }
        draw_strip(self, scene, places, (box){0, y, self->width_px, end - y});
    }
}

typedef enum { CENTRE, TOP_LEFT, BOTTOM_LEFT } label_place;

static void draw_label(const mc_renderer *self, const mc_label *label, label_place where) {
    if (!label || !label->texture) {
        return;
    }
    box area = centred(self, label->width_px, label->height_px);
    if (where != CENTRE) {
        area.x = LABEL_MARGIN_PX;
        area.y = where == TOP_LEFT ? self->height_px - label->height_px - LABEL_MARGIN_PX
                                   : LABEL_MARGIN_PX;
    }
    glUseProgram(self->label_program);
    SET(self->label_program, 2i, "origin", area.x, area.y);
    glBindTexture(GL_TEXTURE_2D, label->texture);
    glEnable(GL_BLEND);
    run_program_in(area);
    glDisable(GL_BLEND);
}

static void draw_photodiode(const mc_renderer *self, bool lit) {
    mc_corner corner = self->rig.photodiode;
    int size = self->rig.photodiode_size_px;
    bool right = corner == MC_CORNER_TOP_RIGHT || corner == MC_CORNER_BOTTOM_RIGHT;
    bool top = corner == MC_CORNER_TOP_LEFT || corner == MC_CORNER_TOP_RIGHT;
    if (corner != MC_CORNER_NONE) {
        fill((box){right ? self->width_px - size : 0, top ? self->height_px - size : 0, size, size},
             lit);
    }
}

void mc_renderer_draw(const mc_renderer *renderer, const mc_scene *scene) {
    draw_layers(renderer, scene);
    draw_label(renderer, scene->label, scene->label_in_corner ? TOP_LEFT : CENTRE);
    draw_photodiode(renderer, scene->photodiode_lit);
}

// The share of a centred box that a circle covers, column by column.
static double share_within(double radius, double width, double height) {
    enum { COLUMNS = 256 };
    double covered = 0;
    for (int i = 0; i < COLUMNS; i++) {
        double x = (i + 0.5) / COLUMNS * width / 2;
        covered += fmin(2 * sqrt(fmax(radius * radius - x * x, 0)) / height, 1);
    }
    return covered / COLUMNS;
}

double mc_renderer_count_clipped(const mc_renderer *renderer, const mc_scene *scene, int layer,
                                 unsigned query) {
    assert(layer >= 0 && layer < scene->layer_count);
    placement places[MC_MAX_LAYERS];
    place_layers(renderer, scene, places);
    const placement at = places[layer];
    const GLuint program =
        use_program(renderer, COUNT_CLIPPED, scene, places, scene->layer_count, at.extent);
    const box frame = at.frame;
    double radius = at.aperture.sd > 0              ? MC_APERTURE_VISIBLE_SDS * at.aperture.sd
                    : at.aperture.corner_radius > 0 ? at.aperture.corner_radius
                                                    : 2.0 * MC_MAX_SIDE_PX;
    double width = fmin(frame.width, 2 * ceil(fmin(at.aperture.half_width, radius)));
    double height = fmin(frame.height, 2 * ceil(fmin(at.aperture.half_height, radius)));
    SET(program, 3f, "sample_circle", (float)(frame.x + frame.width / 2.0),
        (float)(frame.y + frame.height / 2.0), (float)radius);
    // A sample costs as much for each layer in it, so overlapping layers take fewer.
    int overlapping = 0;
    for (int i = 0; i < scene->layer_count; i++) {
        overlapping += meet(places[i].extent, at.extent);
    }
    const double side = floor(SAMPLE_SIDE / sqrt(fmax(overlapping, 1)));
    int spacing = (int)fmin(ceil(fmax(width, height) / side), fmin(width, height));
    box samples = {0, 0, (int)fmin(width / spacing, side), (int)fmin(height / spacing, side)};
    SET(program, 1i, "sample_spacing", spacing);
    SET(program, 2i, "sample_origin", frame.x + (frame.width - samples.width * spacing) / 2,
        frame.y + (frame.height - samples.height * spacing) / 2);
    glBindFramebuffer(GL_FRAMEBUFFER, renderer->sample_framebuffer);
    glBeginQuery(GL_SAMPLES_PASSED, query);
    run_program_in(samples);
    glEndQuery(GL_SAMPLES_PASSED);
    glBindFramebuffer(GL_FRAMEBUFFER, 0);
    double visible = share_within(radius, samples.width * spacing, samples.height * spacing);
    return fmax(visible * samples.width * samples.height, 1);
}

void mc_renderer_draw_patch(const mc_renderer *renderer, const mc_patch *patch,
                            const mc_label *label) {
    const int line_px = 2;
    box area = {(int)lround(patch->x * renderer->width_px - patch->size_px / 2.0),
                (int)lround((1 - patch->y) * renderer->height_px - patch->size_px / 2.0),
                patch->size_px, patch->size_px};
    fill((box){0, 0, renderer->width_px, renderer->height_px}, patch->background);
    if (!isnan(patch->marker)) {
        fill((box){area.x - line_px, area.y - line_px, area.width + 2 * line_px,
                   area.height + 2 * line_px},
             patch->marker);
    }
    fill(area, patch->drive);
    // Away from the photometer.
    draw_label(renderer, label, patch->y < 0.5 ? BOTTOM_LEFT : TOP_LEFT);
}
