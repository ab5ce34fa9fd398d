#include "analysis/gaze/formats.h"

#include <stdlib.h>
#include <string.h>

#include "host/base/number.h"

bool mc_port_note(mc_port *port, double time, double value, mc_error *error) {
    if (!(value >= 0 && value <= 1 << 24) ||
        (port->count && port->changes[port->count - 1].code == (int)value)) {
        return true;
    }
    mc_gaze_mark *all = mc_gaze_grow(port->changes, port->count, sizeof *all, error);
    if (all) {
        (port->changes = all)[port->count++] =
            (mc_gaze_mark){MC_MARK_TRIGGER, time, (int)value, NULL};
    }
    return all;
}

bool mc_port_add_triggers(const mc_port *port, mc_recording *recording, mc_error *error) {
    // Pulses return to the idle value at every other change. A box that holds its codes has none.
    size_t returns = 0;
    for (size_t i = 0; i < port->count; i++) {
        returns += port->changes[i].code == port->changes[0].code;
    }
    recording->idle_code = port->count && 5 * returns > 2 * port->count ? port->changes[0].code : 0;
    for (size_t i = 1; i < port->count; i++) {
        // A recording that begins within a pulse returns to 0 as often.
        if (port->changes[i].code == 0 && i == 1) {
            recording->idle_code = 0;
        }
        if (port->changes[i].code && port->changes[i].code != recording->idle_code &&
            !mc_recording_add_mark(recording, port->changes[i], error)) {
            return false;
        }
    }
    return true;
}

double mc_usual_step(const mc_recording *recording, const mc_gaze_block *block) {
    enum { PROBES = 501, SPAN = 8 }; // over several steps, since some trackers' are very uneven
    if (block->count < 2) {
        return NAN;
    }
    const mc_gaze_sample *samples = recording->samples + block->first;
    size_t span = block->count > 4 * SPAN ? SPAN : 1, steps = 0;
    double probes[PROBES], sum = 0;
    for (size_t i = 0; i < PROBES; i++) {
        size_t at = i * (block->count - span) / PROBES;
        probes[i] = (samples[at + span].time_ms - samples[at].time_ms) / span;
    }
    double rough = mc_gaze_median(probes, PROBES);
    for (size_t i = 1; i < block->count; i++) {
        double step = samples[i].time_ms - samples[i - 1].time_ms;
        if (!mc_is_gap(fabs(step), rough)) {
            sum += step;
            steps++;
        }
    }
    return sum > 0 ? sum / steps : NAN;
}

void mc_scale_times(mc_recording *recording, double ms_per_unit) {
    for (size_t i = 0; i < recording->sample_count; i++) {
        recording->samples[i].time_ms *= ms_per_unit;
    }
    for (size_t i = 0; i < recording->event_count; i++) {
        recording->events[i].start_ms *= ms_per_unit;
        recording->events[i].end_ms *= ms_per_unit;
    }
    for (size_t i = 0; i < recording->mark_count; i++) {
        recording->marks[i].time_ms *= ms_per_unit;
    }
}

double mc_ms_per_unit(const char *unit) {
    static const struct {
        const char *name;
        double ms;
    } units[] = {{"s", 1e3},   {"sec", 1e3}, {"seconds", 1e3},      {"ms", 1},
                 {"msec", 1},  {"us", 1e-3}, {"µs", 1e-3},          {"milliseconds", 1},
                 {"μs", 1e-3}, {"ns", 1e-6}, {"microseconds", 1e-3}};
    for (size_t i = 0; i < MC_COUNT(units); i++) {
        if (strcasecmp(unit, units[i].name) == 0) {
            return units[i].ms;
        }
    }
    return 0;
}

// Makes the block's times rise, up to where its clock starts again. Returns that many samples.
static size_t settle_block(mc_recording *recording, const mc_gaze_block *block, size_t *held) {
    enum { MOST_DISORDER_MS = 100 }; // a tracker with a camera for each eye mixes their samples
    mc_gaze_sample *samples = recording->samples + block->first;
    bool has_half_ms = fabs(block->period_ms - 0.5) < 0.01;
    for (size_t i = 1; i < block->count; i++) {
        double step_ms = samples[i].time_ms - samples[i - 1].time_ms;
        if (mc_is_gap(-step_ms, block->period_ms) && -step_ms > MOST_DISORDER_MS) {
            return i;
        }
        if (step_ms == 0 && has_half_ms) {
            samples[i].time_ms += 0.5;
        } else if (step_ms <= 0) {
            samples[i].time_ms = samples[i - 1].time_ms;
            ++*held;
        }
    }
    return block->count;
}

bool mc_settle_times(mc_recording *recording, const mc_reporter *reporter, mc_error *error) {
    mc_recording settled = {0}; // for its blocks
    size_t *renumbered = calloc(recording->block_count + 1, sizeof *renumbered), held = 0;
    bool ok = renumbered || mc_fail_memory(error);
    for (size_t i = 0; ok && i < recording->block_count; i++) {
        mc_gaze_block rest = recording->blocks[i];
        rest.period_ms = rest.period_ms > 0 ? rest.period_ms : mc_usual_step(recording, &rest);
        ok = (rest.period_ms >= 0.01 && rest.period_ms <= 1000) || !rest.count ||
             mc_reject(error, "%s has no sampling rate from 1 Hz to 100 kHz; check its times",
                       recording->path);
        renumbered[i] = settled.block_count;
        while (ok && (rest.count || renumbered[i] == settled.block_count)) {
            size_t count = rest.count ? settle_block(recording, &rest, &held) : 0;
            recording->clock_restarts |=
                count && rest.first &&
                recording->samples[rest.first].time_ms < recording->samples[rest.first - 1].time_ms;
            settled.sample_count = rest.first;
            if ((ok = mc_recording_add_block(&settled, rest, error))) {
                settled.blocks[settled.block_count - 1].count = count;
            }
            rest.first += count;
            rest.count -= count;
        }
        if (ok && !(recording->rate_hz > 0) && rest.period_ms > 0) {
            recording->rate_hz = mc_number_significant(1000 / rest.period_ms, 6);
        }
    }
    for (size_t i = 0; ok && i < recording->event_count; i++) {
        mc_gaze_event *event = &recording->events[i];
        event->block = i && event->sample ? event[-1].block : renumbered[event->block];
        while (event->sample && event->block + 1 < settled.block_count &&
               event->sample >= settled.blocks[event->block + 1].first) {
            event->block++;
        }
    }
    free(renumbered);
    free(recording->blocks);
    recording->blocks = settled.blocks;
    recording->block_count = settled.block_count;
    if (ok && held) {
        mc_notify(reporter, "%s: %zu samples are no later than the one before, and take its time.",
                  recording->path, held);
    }
    return ok;
}
