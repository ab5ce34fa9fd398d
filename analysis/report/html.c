// The pieces from which the page is built.
#include <ctype.h>
#include <math.h>
#include <stdarg.h>
#include <string.h>

#include "analysis/report/internal.h"
#include "host/base/number.h"

void mc_html(mc_page *page, const char *markup, ...) {
    va_list texts;
    va_start(texts, markup);
    for (; *markup; markup++) {
        if (*markup == '$') {
            mc_xml_write_text(page->stream, va_arg(texts, const char *));
        } else {
            fputc(*markup, page->stream);
        }
    }
    va_end(texts);
}

const char *mc_say_number(mc_page *page, double value) {
    const char *sign = value < 0 ? "−" : "";
    double size = fabs(value);
    if (!isfinite(value) || size < 1e-12) {
        return isnan(value) ? "–" : size < 1 ? "0" : mc_say(page, "%s∞", sign);
    }
    return size >= 99.95 && size < 1e9 ? mc_say(page, "%s%.0f", sign, size)
                                       : mc_say(page, "%s%#.3g", sign, size);
}

const char *mc_say_exact(mc_page *page, double value) {
    return isnan(value)
               ? "–"
               : mc_say(page, "%s%s", value < 0 ? "−" : "", mc_number_format(fabs(value)).text);
}

const char *mc_say_count(mc_page *page, double count, const char *noun) {
    return mc_say(page, "%.0f %s%s", count, noun, count == 1 ? "" : "s");
}

const char *mc_say_also(mc_page *page, const char *list, const char *separator, const char *item) {
    // Lists of places can run to thousands; the tables have them all.
    if (strlen(list) > 1000) {
        return strstr(list, "…") ? list : mc_say(page, "%s%s…", list, separator);
    }
    return mc_say(page, "%s%s%s", list, *list ? separator : "", item);
}

mc_quantity mc_quantity_of(const char *key) {
    static const struct {
        const char *key;
        mc_quantity quantity;
    } known[] = {
        {"sf_cpd", {"spatial frequency", "c/°"}},
        {"sf_sd_cpd", {"spatial frequency SD", "c/°"}},
        {"sf_bandwidth_octaves", {"spatial frequency bandwidth", "octaves"}},
        {"orientation_deg", {"orientation", "°"}},
        {"orientation_sd_deg", {"orientation SD", "°"}},
        {"direction_deg", {"direction", "°"}},
        {"lifetime_s", {"lifetime", "s"}},
        {"speed_sd_deg_s", {"speed SD", "°/s"}},
        {"rms_contrast", {"RMS contrast", ""}},
        {"michelson_contrast", {"Michelson contrast", ""}},
        {"phase_deg", {"phase", "°"}},
        {"check_deg", {"check size", "°"}},
        {"position_deg", {"position", "°"}},
        {"position_x_deg", {"horizontal position", "°"}},
        {"position_y_deg", {"vertical position", "°"}},
        {"aperture_sd_deg", {"aperture SD", "°"}},
        {"ramp_s", {"onset and offset ramps", "s"}},
        {"aperture_radius_deg", {"aperture radius", "°"}},
        {"aperture_edge_deg", {"aperture edge", "°"}},
        {"spectrum_falloff", {"spectral fall-off exponent", ""}},
        {"spectrum_tail", {"share of variance cut from the spectrum's tail", ""}},
        {"size_px", {"width and height", "px"}},
        {"speed_deg_s", {"speed", "°/s"}},
        {"speed_ratio", {"speed ratio", ""}},
        {"density_per_deg2", {"density", "elements/deg²"}},
        {"envelope_sd_cycles", {"envelope SD", "cycles"}},
        {"envelope_sd_deg", {"envelope SD", "°"}},
        {"radius_deg", {"radius", "°"}},
        {"radius_log_sd", {"SD of log radius", ""}},
        {"radius_ratios", {"radius ratios", ""}},
        {"radius_weights", {"radius weights", ""}},
        {"cluster_spacing_radii", {"cluster spacing", "radii"}},
        {"sinusoid_share", {"share of sinusoidal fills", ""}},
        {"sinusoid_cpd", {"sinusoid frequency", "c/°"}},
        {"background_contrast", {"background contrast", ""}},
        {"background_coverage", {"background coverage", ""}},
        {"background_radius_deg", {"background radius", "°"}},
        {"background_speed_ratio", {"background speed ratio", ""}},
    };
    for (size_t i = 0; i < MC_COUNT(known); i++) {
        if (strcmp(key, known[i].key) == 0) {
            return known[i].quantity;
        }
    }
    // A component's key keeps its name, and has the unit of what follows "component2_".
    const char *part = strchr(key, '_');
    bool of_component = part && strncmp(key, "component", strlen("component")) == 0;
    return (mc_quantity){key, of_component ? mc_quantity_of(part + 1).unit : ""};
}

const char *mc_say_axis(mc_page *page, const char *key) {
    mc_quantity quantity = mc_quantity_of(key);
    char first = quantity.name[0];
    if (first >= 'a' && first <= 'z' && (quantity.name != key || !strchr(key, '_'))) {
        quantity.name = mc_say(page, "%c%s", toupper(first), quantity.name + 1);
    }
    return *quantity.unit ? mc_say(page, "%s (%s)", quantity.name, quantity.unit) : quantity.name;
}

const char *mc_say_key(mc_page *page, const char *key) {
    const char *dot = strrchr(key, '.');
    return dot ? mc_say(page, "%s in %.*s", mc_quantity_of(dot + 1).name, (int)(dot - key), key)
               : mc_quantity_of(key).name;
}

const char *mc_say_value(mc_page *page, const char *key, const char *value) {
    if (strcmp(value, "{}") == 0) {
        return mc_say(page, "no changes in %s", key);
    }
    const char *dot = strrchr(key, '.'), *last = dot ? dot + 1 : key;
    mc_quantity quantity = mc_quantity_of(last);
    // Words such as "random" and "isotropic" have no unit.
    quantity.unit = strpbrk(value, "0123456789") ? quantity.unit : "";
    bool spaced = *quantity.unit && strcmp(quantity.unit, "°") != 0;
    const char *text =
        mc_say(page, "%s %s%s%s", quantity.name, value, spaced ? " " : "", quantity.unit);
    return dot ? mc_say(page, "%s in %.*s", text, (int)(dot - key), key) : text;
}

void mc_html_section(mc_page *page, const char *anchor, const char *title) {
    mc_html(page, page->folds ? "<details><summary>" : "");
    mc_html(page, *anchor ? "<h2 id=\"$\">" : "<h2>", anchor);
    mc_html(page, page->folds ? "$</h2></summary>\n" : "$</h2>\n", title);
}

void mc_html_section_end(mc_page *page) {
    mc_html(page, page->folds ? "</details>\n" : "");
}

void mc_html_fold(mc_page *page, size_t rows, const char *noun) {
    enum { MOST_UNFOLDED_ROWS = 12 };
    mc_html(page, "<details$><summary>Table of $</summary>",
            rows <= MOST_UNFOLDED_ROWS ? " open" : "", mc_say_count(page, rows, noun));
}

void mc_html_table(mc_page *page, const char *headings, int text_columns) {
    mc_html(page, "<div class=\"scroll\"><table class=\"text$\"><thead><tr>",
            mc_say(page, "%d", text_columns));
    while (*headings) {
        int length = (int)strcspn(headings, "|");
        if (length > 0) {
            mc_html(page, "<th>$</th>", mc_say(page, "%.*s", length, headings));
        }
        headings += length + (headings[length] == '|');
    }
    mc_html(page, "</tr></thead><tbody>\n");
}

void mc_html_table_end(mc_page *page) {
    mc_html(page, "</tbody></table></div>\n");
}

void mc_html_estimate_cell(mc_page *page, mc_estimate estimate) {
    mc_html(page, "<td>$", mc_say_number(page, estimate.value));
    if (estimate.low < estimate.high) {
        mc_html(page, " <small>[$, $]</small>", mc_say_number(page, estimate.low),
                mc_say_number(page, estimate.high));
    }
    mc_html(page, "</td>");
}

void mc_html_if_determined(mc_page *page, mc_estimate estimate, unsigned warnings) {
    if (mc_is_determined(warnings)) {
        mc_html_estimate_cell(page, estimate);
    } else {
        mc_html(page, "<td><small>not determined</small></td>");
    }
}

void mc_html_p_cell(mc_page *page, double p) {
    mc_html(page, "<td>$</td>", isnan(p) ? "–" : p < 0.001 ? "<0.001" : mc_say(page, "%.3f", p));
}

void mc_html_status_cell(mc_page *page, unsigned warnings) {
    mc_html(page, "<td><span class=\"$\">$</span></td>", warnings ? "flag" : "ok",
            mc_warning_name(warnings));
}

void mc_html_trouble(mc_page *page, unsigned warning, const char *sentence, const char *where) {
    mc_html(page, "<p class=\"trouble\"><span class=\"flag\">$</span> $ <small>$</small></p>\n",
            mc_warning_name(warning), sentence, where);
}

void mc_html_warning(mc_page *page, unsigned warning, const char *where) {
    mc_html_trouble(page, warning, mc_warning_sentence(warning), where);
}

// Letters, digits and single dashes only, whatever the user's names hold.
static const char *figure_path(mc_page *page, const mc_group *group, const char *name) {
    char slug[64] = "";
    size_t length = 0;
    for (const char *next = group ? group->title : ""; *next && length + 2 < sizeof slug; next++) {
        if ((unsigned char)*next < 128 && isalnum((unsigned char)*next)) {
            slug[length++] = *next;
        } else if (length > 0 && slug[length - 1] != '-') {
            slug[length++] = '-';
        }
    }
    return mc_say(page, "plots/%02d-%s%s%s.svg", page->figures, slug,
                  length > 0 && slug[length - 1] != '-' ? "-" : "", name);
}

static bool save_figure(const mc_figure *figure, const char *path, mc_error *error) {
    mc_output output = {0};
    bool ok = mc_output_open(&output, path, error);
    output.reproducible = true;
    ok = ok && mc_figure_write(figure, output.stream, error) && mc_output_commit(&output, error);
    mc_output_discard(&output);
    return ok;
}

void mc_html_figure(mc_page *page, mc_figure *figure, const mc_group *group, const char *name,
                    const char *caption) {
    page->figures++;
    const char *path = figure_path(page, group, name);
    mc_html(page, "<figure>");
    page->failed = page->failed ||
                   !save_figure(figure, mc_say(page, "%s/%s", page->folder, path), page->error) ||
                   !mc_figure_write(figure, page->stream, page->error);
    mc_html(page, "<figcaption><b>Figure $.</b> $ <a href=\"$\">SVG</a></figcaption></figure>\n",
            mc_say(page, "%d", page->figures), caption, path);
    mc_figure_destroy(figure);
}

void mc_show_remainder(mc_page *page, size_t shown, size_t all, const char *what,
                       const char *file) {
    if (all > shown) {
        mc_html(page, "<p>These are the first $ of $ $; $ has them all.</p>\n",
                mc_say_exact(page, shown), mc_say_exact(page, all), what, file);
    }
}
