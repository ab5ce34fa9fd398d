// The methods' sentences on the stimulus. A key that has no wording here is listed after them.
#include <string.h>

#include "analysis/report/internal.h"
#include "host/stimulus/stimulus.h"

enum { MOST_CLAUSES = 4 };

// `lead`, then those of the clauses whose key the stimulus has. A # stands for the value and unit.
typedef struct {
    const char *lead;
    struct {
        const char *key, *words;
    } clauses[MOST_CLAUSES];
} sentence;

static const sentence placing[] = {{"frame measured", {{"size_px", "#"}}},
                                   {"centre lay",
                                    {{"position_deg", "at # from fixation"},
                                     {"position_x_deg", "# to the right of fixation"},
                                     {"position_y_deg", "# above fixation"}}},
                                   {"aperture",
                                    {{"aperture", "was of the kind #"},
                                     {"aperture_radius_deg", "reached 0 at # from the centre"},
                                     {"aperture_edge_deg", "had a raised-cosine edge # wide"},
                                     {"aperture_sd_deg", "had a standard deviation of #"}}},
                                   {"onset and offset were", {{"ramp_s", "raised cosines of #"}}}};

static const sentence one_frequency = {"spatial frequency was", {{"sf_cpd", "#"}}};

static const sentence pattern[] = {
    {"contrast was", {{"rms_contrast", "# (RMS)"}, {"michelson_contrast", "# (Michelson)"}}},
    {"spatial frequencies had",
     {{"sf_cpd", "a mode of #"},
      {"sf_sd_cpd", "a standard deviation of #"},
      {"sf_bandwidth_octaves", "a full width at half height of #"}}},
    {"orientation",
     {{"orientation_deg", "was # from vertical"},
      {"orientation_sd_deg", "had a standard deviation of #"}}},
    {"phase was", {{"phase_deg", "#"}}},
    {"motion had",
     {{"speed_deg_s", "a speed of #"},
      {"direction_deg", "a direction of # (counter-clockwise from rightwards)"},
      {"lifetime_s", "a lifetime of #"},
      {"speed_sd_deg_s", "a speed SD of #"}}},
    {"spectrum",
     {{"spectrum_falloff", "had a fall-off exponent of #"},
      {"spectrum_tail", "omitted a tail of at most # of the variance"}}}};

// Values that are words have clauses of their own.
static const char *const worded[][3] = {
    {"aperture", "circle", "was circular"},
    {"aperture", "rectangle", "was rectangular"},
    {"aperture", "gaussian", "was Gaussian"},
    {"aperture", "none", "was the whole frame"},
    {"orientation_deg", "follow", "was at right angles to the motion"},
    {"orientation_sd_deg", "isotropic", "was uniformly distributed"},
    {"direction_deg", "follow", "a direction at right angles to the stripes"},
    {"lifetime_s", "infinite", "an infinite lifetime"}};

typedef struct {
    mc_page *page;
    const mc_group *group;
    mc_parameters keys;
    bool said[MC_MAX_SETUP_KEYS];
    const char *prefix, *owner; // "" and "Their", or "components.2." and "Its"
} writer;

// The values of one of the owner's keys, or "" if it has none or they were said before.
static const char *take(writer *self, const char *name) {
    const char *key = mc_say(self->page, "%s%s", self->prefix, name);
    for (int i = 0; i < self->keys.count; i++) {
        if (!self->said[i] && strcmp(self->keys.items[i].key, key) == 0) {
            self->said[i] = true;
            return mc_say_fact(self->page, self->group, key);
        }
    }
    return "";
}

static const char *say_measured(mc_page *page, const char *key, const char *value) {
    const char *unit = strpbrk(value, "0123456789") ? mc_quantity_of(key).unit : "";
    const char *comma = strchr(value, ',');
    if (comma && comma == strrchr(value, ',') && strcmp(key, "size_px") == 0) {
        value = mc_say(page, "%.*s ×%s", (int)(comma - value), value, comma + 1);
    } else if (comma) {
        value = mc_say(page, "(%s)", value);
    }
    unit = strcmp(value, "1") == 0 && strcmp(unit, "octaves") == 0 ? "octave" : unit;
    return mc_say(page, "%s%s%s", value, *unit && strcmp(unit, "°") != 0 ? " " : "", unit);
}

static const char *say_clause(mc_page *page, const char *key, const char *value,
                              const char *words) {
    for (size_t i = 0; i < MC_COUNT(worded); i++) {
        if (strcmp(key, worded[i][0]) == 0 && strcmp(value, worded[i][1]) == 0) {
            return worded[i][2];
        }
    }
    int before = (int)strcspn(words, "#");
    return mc_say(page, "%.*s%s%s", before, words, say_measured(page, key, value),
                  words + before + 1);
}

// Angles that follow each other are both 0.
static const char *take_resolved(writer *self, const char *name) {
    const char *value = take(self, name);
    const char *other = strcmp(name, "direction_deg") == 0 ? "orientation_deg" : "direction_deg";
    other = mc_say_fact(self->page, self->group, mc_say(self->page, "%s%s", self->prefix, other));
    return strcmp(value, "follow") == 0 && strcmp(other, "follow") == 0 ? "0" : value;
}

static void show_sentences(writer *self, const sentence *sentences, size_t count) {
    mc_page *page = self->page;
    for (const sentence *one = sentences; one < sentences + count; one++) {
        const char *list = "", *last = "";
        for (int i = 0; i < MOST_CLAUSES && one->clauses[i].key; i++) {
            const char *key = one->clauses[i].key, *value = take_resolved(self, key);
            if (*value) {
                list = *last ? mc_say_also(page, list, ", ", last) : list;
                last = say_clause(page, key, value, one->clauses[i].words);
            }
        }
        if (*last) {
            mc_html(page, "$ $ $. ", self->owner, one->lead,
                    mc_say_also(page, list, " and ", last));
        }
    }
}

static void show_rest(writer *self) {
    mc_page *page = self->page;
    const char *list = "";
    size_t skipped = strlen(self->prefix);
    for (int i = 0; i < self->keys.count; i++) {
        const char *key = self->keys.items[i].key;
        bool own = skipped ? strncmp(key, self->prefix, skipped) == 0
                           : !mc_key_is_within(key, "components");
        if (own && !self->said[i]) {
            list = mc_say_also(page, list, "; ",
                               mc_say_value(page, key + skipped, take(self, key + skipped)));
        }
    }
    mc_html(page, *list ? "$ other settings were: $. " : "", self->owner, list);
}

static void show_pattern(writer *self, bool broadband) {
    show_sentences(self, &one_frequency, broadband ? 0 : 1);
    show_sentences(self, pattern, MC_COUNT(pattern));
    show_rest(self);
}

static const char *say_type(mc_page *page, const char *type, bool one) {
    static const char *const names[][3] = {
        {"motion_cloud", "Motion Clouds", "a Motion Cloud"},
        {"mixture", "sums of components"},
        {"grating", "sinusoidal gratings", "a sinusoidal grating"},
        {"white_noise", "Gaussian white noise, fresh in each frame"},
        {"shot_noise", "shot noise"},
        {"dead_leaves", "dead leaves"}};
    for (size_t i = 0; i < MC_COUNT(names); i++) {
        if (strcmp(type, names[i][0]) == 0) {
            return one && names[i][2] ? names[i][2] : names[i][1];
        }
    }
    return mc_say(page, "of the type %s", type);
}

static bool is_broadband(const char *type) {
    return strcmp(type, "motion_cloud") == 0 || strcmp(type, "shot_noise") == 0;
}

static const char *type_of_component(const writer *self, int number) {
    const char *type =
        mc_say_fact(self->page, self->group, mc_say(self->page, "components.%d.type", number));
    return *type ? type : "motion_cloud";
}

// One whose only key is judged or varied has none left here, and goes unmentioned.
static void show_components(writer *self) {
    self->owner = "Its";
    for (int number = 1; number <= MC_MAX_COMPONENTS; number++) {
        const char *name = mc_say(self->page, "components.%d", number);
        if (mc_parameters_have(&self->keys, name)) {
            const char *type = type_of_component(self, number);
            self->prefix = mc_say(self->page, "%s.", name);
            take(self, "type");
            mc_html(self->page, "Component $ was $. ", mc_say_exact(self->page, number),
                    say_type(self->page, type, true));
            show_pattern(self, is_broadband(type));
        }
    }
}

static bool has_only_clouds(const writer *self) {
    bool clouds = true;
    for (int number = 1; number <= MC_MAX_COMPONENTS; number++) {
        clouds &= strcmp(type_of_component(self, number), "motion_cloud") == 0;
    }
    return clouds;
}

static void show_normalising(writer *self) {
    const char *normalise = take(self, "normalise");
    if (strstr(normalise, "frame")) {
        bool all =
            mc_extent_of(self->group, "normalise") == MC_IN_ALL && !strstr(normalise, "none");
        mc_html(self->page, "$ frame was scaled to exactly its RMS contrast, before the aperture. ",
                all ? "Every" : "In some runs, every");
    }
}

void mc_show_stimulus_methods(mc_page *page, const mc_group *group) {
    writer self = {page, group, mc_distinct_keys(page, group), .prefix = "", .owner = "Their"};
    for (int i = 0; i < self.keys.count; i++) {
        mc_parameter_kind kind = self.keys.items[i].kind;
        self.said[i] = kind != MC_PARAMETER_STIMULUS && kind != MC_PARAMETER_CROSSED;
    }
    const char *type = take(&self, "type");
    if (!*type) {
        return;
    }
    bool mixture = strcmp(type, "mixture") == 0, clouds = mixture && has_only_clouds(&self);
    mc_html(page, "The stimuli were $. ",
            clouds ? "sums of Motion Clouds" : say_type(page, type, false));
    show_sentences(&self, placing, MC_COUNT(placing));
    show_normalising(&self);
    mc_html(page, mixture
                      ? "The components shared what follows, where it applied and unless noted. "
                      : "");
    show_pattern(&self, clouds || is_broadband(type));
    show_components(&self);
}
