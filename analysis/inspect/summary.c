// An inspection as a table for people, and as JSON.
#include "analysis/inspect/summary.h"

#include "host/base/number.h"

typedef struct {
    const char *key;
    size_t offset;
    int decimals;
    const char *infinity_word; // as configs spell it
} row;

#define ROW(member) #member, offsetof(mc_properties, member)
static const row rows[] = {
    {ROW(rms_contrast), 4, NULL},     {ROW(sf_cpd), 4, NULL},
    {ROW(sf_sd_cpd), 4, NULL},        {ROW(sf_bandwidth_octaves), 3, NULL},
    {ROW(orientation_deg), 2, NULL},  {ROW(orientation_sd_deg), 2, "isotropic"},
    {ROW(lifetime_s), 4, "infinite"}, {ROW(speed_sd_deg_s), 4, NULL},
    {ROW(speed_deg_s), 4, NULL},      {ROW(direction_deg), 2, NULL},
    {ROW(velocity_x_deg_s), 4, NULL}, {ROW(velocity_y_deg_s), 4, NULL}};

static double value_of(const mc_properties *properties, const row *which) {
    return *(const double *)((const char *)properties + which->offset);
}

static void write_cell(FILE *stream, const mc_properties *properties, const row *which) {
    double value = value_of(properties, which);
    if (isfinite(value)) {
        // Adding 0 turns -0 into 0.
        fprintf(stream, "%12.*f", which->decimals, mc_number_round(value, which->decimals) + 0.0);
    } else {
        fprintf(stream, "%12s", isinf(value) && which->infinity_word ? which->infinity_word : "-");
    }
}

void mc_inspection_write_heading(const mc_inspection *inspection, FILE *stream) {
    const mc_source *source = &inspection->source;
    fprintf(stream, "%d frame%s of %dx%d, at ", source->frames, source->frames == 1 ? "" : "s",
            source->width_px, source->height_px);
    if (!isnan(inspection->geometry.frame_period_s)) {
        fprintf(stream, "%g Hz and ", 1 / inspection->geometry.frame_period_s);
    }
    fprintf(stream, "%g pixels per degree; %s", inspection->geometry.pixels_per_degree,
            mc_values_names[source->values]);
    if (source->clip || source->gamma != 1) {
        fprintf(stream, " with a gamma of %g", source->gamma);
    }
    fprintf(stream, "; edges %s\n\n", inspection->wraps ? "wrap" : "open");
}

void mc_properties_write(const mc_properties *first, const mc_properties *second,
                         double speed_se_deg_s, FILE *stream) {
    for (const row *which = rows; which < rows + MC_COUNT(rows); which++) {
        fprintf(stream, "%-22s", which->key);
        write_cell(stream, first, which);
        if (second) {
            write_cell(stream, second, which);
        }
        if (which->offset == offsetof(mc_properties, speed_deg_s) && isfinite(speed_se_deg_s)) {
            fprintf(stream, "   standard error %.2g", speed_se_deg_s);
        }
        fputc('\n', stream);
    }
}

void mc_inspection_write(const mc_inspection *inspection, FILE *stream) {
    mc_inspection_write_heading(inspection, stream);
    fprintf(stream, "%-22s%12s%s\n", "", "measured",
            inspection->has_stimulus ? "   requested" : "");
    mc_properties_write(&inspection->measured,
                        inspection->has_stimulus ? &inspection->requested : NULL,
                        inspection->speed_se_deg_s, stream);
    for (int i = 0; i < inspection->note_count; i++) {
        fprintf(stream, "%s%s\n", i ? "" : "\n", inspection->notes[i]);
    }
}

// cJSON writes a number that is not finite as null.
static bool add_properties(cJSON *object, const mc_properties *properties) {
    bool ok = object;
    for (const row *which = rows; ok && which < rows + MC_COUNT(rows); which++) {
        double value = value_of(properties, which);
        ok = isinf(value) && which->infinity_word
                 ? cJSON_AddStringToObject(object, which->key, which->infinity_word)
                 : cJSON_AddNumberToObject(object, which->key, value);
    }
    return ok;
}

static bool add_movie(cJSON *movie, const mc_inspection *inspection) {
    const mc_source *source = &inspection->source;
    const mc_geometry *geometry = &inspection->geometry;
    return cJSON_AddNumberToObject(movie, "frames", source->frames) &&
           cJSON_AddNumberToObject(movie, "width_px", source->width_px) &&
           cJSON_AddNumberToObject(movie, "height_px", source->height_px) &&
           cJSON_AddNumberToObject(movie, "refresh_hz", 1 / geometry->frame_period_s) &&
           cJSON_AddNumberToObject(movie, "pixels_per_degree", geometry->pixels_per_degree) &&
           cJSON_AddStringToObject(movie, "values", mc_values_names[source->values]) &&
           cJSON_AddNumberToObject(movie, "gamma", source->gamma) &&
           cJSON_AddNumberToObject(movie, "mean", source->mean) &&
           cJSON_AddStringToObject(movie, "edges", inspection->wraps ? "wrap" : "open");
}

static bool add_autocovariance(cJSON *object, const mc_autocovariance *result) {
    bool ok = cJSON_AddNumberToObject(object, "largest_difference", result->largest_difference);
    for (int i = 0; ok && i < MC_LAG_DIRECTIONS; i++) {
        cJSON *curves = cJSON_AddObjectToObject(object, mc_lag_directions[i].name);
        ok = curves &&
             cJSON_AddItemToObjectCS(curves, "measured",
                                     cJSON_CreateDoubleArray(result->measured[i], result->lags)) &&
             cJSON_AddItemToObjectCS(curves, "requested",
                                     cJSON_CreateDoubleArray(result->requested[i], result->lags));
    }
    return ok;
}

cJSON *mc_inspection_to_json(const mc_inspection *inspection) {
    cJSON *json = cJSON_CreateObject();
    bool ok = json && mc_json_add_format(json, "mcrig-inspection", 1) &&
              add_properties(json, &inspection->measured) &&
              cJSON_AddNumberToObject(json, "speed_se_deg_s", inspection->speed_se_deg_s) &&
              add_properties(cJSON_AddObjectToObject(json, "requested"), &inspection->requested) &&
              add_movie(cJSON_AddObjectToObject(json, "movie"), inspection) &&
              (inspection->autocovariance.lags == 0 ||
               add_autocovariance(cJSON_AddObjectToObject(json, "autocovariance"),
                                  &inspection->autocovariance));
    cJSON *notes = ok ? cJSON_AddArrayToObject(json, "notes") : NULL;
    for (int i = 0; notes && i < inspection->note_count; i++) {
        ok = ok && cJSON_AddItemToArray(notes, cJSON_CreateString(inspection->notes[i]));
    }
    if (!ok || !notes) {
        cJSON_Delete(json);
        return NULL;
    }
    return json;
}
