// What a stimulus comes to, from the parts that add up to it.
#include <assert.h>

#include "host/stimulus/aperture.h"
#include "host/stimulus/family.h"
#include "host/stimulus/mixture/component.h"

int mc_stimulus_part_count(const mc_stimulus *stimulus) {
    return stimulus->component_count ? stimulus->component_count : 1;
}

bool mc_stimulus_has_part(const mc_stimulus *stimulus, const mc_family *family) {
    bool found = stimulus->family == family;
    for (int i = 0; i < stimulus->component_count; i++) {
        found |= stimulus->components[i].family == family;
    }
    return found;
}

mc_stimulus mc_stimulus_part(const mc_stimulus *stimulus, int index) {
    assert(index >= 0 && index < mc_stimulus_part_count(stimulus));
    mc_stimulus part =
        stimulus->component_count ? mc_component_inherit(stimulus, index) : *stimulus;
    mc_pattern *pattern = &part.pattern;
    if (!isnan(pattern->michelson_contrast)) {
        pattern->rms_contrast = pattern->michelson_contrast * M_SQRT1_2;
        pattern->michelson_contrast = NAN;
    }
    if (stimulus->component_count) {
        pattern->speed_deg_s *= pattern->speed_ratio;
        pattern->speed_ratio = NAN;
    }
    if (!isnan(stimulus->balance)) {
        double weight = index == 0 ? stimulus->balance : 1 - stimulus->balance;
        pattern->rms_contrast *= weight;
        part.leaves.background_contrast *= weight;
    }
    return part;
}

int mc_stimulus_patterns(const mc_stimulus *stimulus, mc_pattern patterns[MC_MAX_COMPONENTS]) {
    int count = mc_stimulus_part_count(stimulus);
    for (int i = 0; i < count; i++) {
        patterns[i] = mc_stimulus_part(stimulus, i).pattern;
    }
    return count;
}

static bool check_part(const mc_stimulus *part, const mc_geometry *geometry, mc_error *error) {
    if (isnan(part->pattern.speed_deg_s)) {
        return mc_reject(error,
                         "stimulus.speed_deg_s is missing; it must be a number from -1000 to 1000");
    }
    if (isnan(part->pattern.rms_contrast)) {
        return mc_reject(error,
                         "stimulus.rms_contrast is missing; it must be a number from 0 to 1%s",
                         part->family == &mc_grating_family ? ", or give michelson_contrast" : "");
    }
    return part->family->check(part, geometry, error);
}

bool mc_stimulus_check(const mc_stimulus *stimulus, const mc_geometry *geometry, mc_error *error) {
    if (stimulus->aperture != MC_APERTURE_GAUSSIAN && !isnan(stimulus->aperture_sd_deg)) {
        return mc_reject(error, "stimulus.aperture_sd_deg needs \"aperture\": \"gaussian\"");
    }
    if (!isnan(stimulus->balance) && stimulus->component_count != 2) {
        return mc_reject(error, "stimulus.balance weighs two components, but there %s %d",
                         stimulus->component_count == 1 ? "is" : "are", stimulus->component_count);
    }
    for (int i = 0; i < mc_stimulus_part_count(stimulus); i++) {
        mc_stimulus part = mc_stimulus_part(stimulus, i);
        if (!check_part(&part, geometry, error)) {
            return stimulus->component_count && mc_error_within(error, "component %d", i + 1);
        }
    }
    return true;
}

double mc_stimulus_rms_contrast(const mc_stimulus *stimulus) {
    double total = 0;
    for (int i = mc_stimulus_part_count(stimulus); i--;) {
        mc_stimulus part = mc_stimulus_part(stimulus, i);
        total = hypot(total, part.family->rms_contrast ? part.family->rms_contrast(&part)
                                                       : part.pattern.rms_contrast);
    }
    return total;
}

bool mc_stimulus_has_sharp_edges(const mc_stimulus *stimulus) {
    bool found = stimulus->family->has_sharp_edges;
    for (int i = 0; i < stimulus->component_count; i++) {
        found |= stimulus->components[i].family->has_sharp_edges;
    }
    return found;
}

bool mc_stimulus_covariance(const mc_stimulus *stimulus, const mc_geometry *geometry,
                            double step_x_px, double step_y_px, int count, double *covariances) {
    assert(count <= MC_MAX_COVARIANCES);
    memset(covariances, 0, count * sizeof *covariances);
    for (int i = 0; i < mc_stimulus_part_count(stimulus); i++) {
        mc_stimulus part = mc_stimulus_part(stimulus, i);
        if (!part.family->covariance) {
            return false;
        }
        double own[MC_MAX_COVARIANCES];
        part.family->covariance(&part, geometry, step_x_px, step_y_px, count, own);
        for (int lag = 0; lag < count; lag++) {
            covariances[lag] += own[lag];
        }
    }
    return true;
}

static bool shown_alike(const mc_stimulus *a, const mc_stimulus *b, const mc_geometry *geometry) {
    mc_aperture_px outline = mc_stimulus_aperture(a, geometry);
    mc_aperture_px other = mc_stimulus_aperture(b, geometry);
    mc_offset_px place = mc_stimulus_offset(a, geometry);
    mc_offset_px other_place = mc_stimulus_offset(b, geometry);
    return outline.half_width == other.half_width && outline.half_height == other.half_height &&
           outline.corner_radius == other.corner_radius && outline.edge == other.edge &&
           outline.sd == other.sd && place.x == other_place.x && place.y == other_place.y &&
           fmax(a->ramp_s, 0) == fmax(b->ramp_s, 0) && a->normalise == b->normalise;
}

static bool same_member(mc_field_kind kind, const void *a, const void *b) {
    if (kind == MC_FIELD_LIST) {
        const mc_number_list *first = a;
        const mc_number_list *second = b;
        bool same = first->count == second->count;
        for (int i = 0; same && i < first->count; i++) {
            same = first->values[i] == second->values[i];
        }
        return same;
    }
    if (kind == MC_FIELD_CHOICE) {
        return *(const int *)a == *(const int *)b;
    }
    assert(kind == MC_FIELD_NUMBER);
    double first = *(const double *)a;
    double second = *(const double *)b;
    return first == second || (isnan(first) && isnan(second));
}

static bool parts_alike(const mc_stimulus *a, const mc_stimulus *b, const mc_geometry *geometry) {
    if (a->family != b->family) {
        return false;
    }
    if (a->family->look_alike) {
        return a->family->look_alike(a, b, geometry);
    }
    bool alike = true;
    for (const mc_field_group *group = a->family->fields + 1; group->fields; group++) {
        for (const mc_field *field = group->fields; field->key; field++) {
            size_t offset = group->offset + field->offset;
            alike &= same_member(field->kind, (const char *)a + offset, (const char *)b + offset);
        }
    }
    return alike;
}

bool mc_stimulus_look_alike(const mc_stimulus *a, const mc_stimulus *b,
                            const mc_geometry *geometry) {
    int count = mc_stimulus_part_count(a);
    bool alike = count == mc_stimulus_part_count(b) && shown_alike(a, b, geometry);
    for (int i = 0; alike && i < count; i++) {
        mc_stimulus first = mc_stimulus_part(a, i);
        mc_stimulus second = mc_stimulus_part(b, i);
        alike = parts_alike(&first, &second, geometry);
    }
    return alike;
}
