#include "host/display/flipper.h"

#include <GL/glew.h>
#include <GL/glxew.h>
#include <SDL.h>
#include <gsl/gsl_statistics_double.h>

#include "host/base/clock.h"

enum { WARM_UP_FLIPS = 10, MEASURED_FLIPS = 60, DELAYED_FLIPS = 15, LATE_FLIPS = 11, ATTEMPTS = 3 };

// Drivers date a flip at the start of scan-out, which may be just after they tell us of it.
#define DRIVER_LEAD_S 2e-3
// When a frame that is late on purpose is ready, in periods after the flip before.
#define LATE 1.35

static bool driver_has_timestamps(const mc_window *window) {
    int64_t time_us = 0;
    int64_t refreshes = 0;
    int64_t swaps = 0;
    // Some servers list the extension though its calls fail.
    return strcmp(mc_window_describe(window)->driver, "x11") == 0 && glXGetCurrentDisplay &&
           glXGetCurrentDisplay() && GLXEW_OML_sync_control && glXGetSyncValuesOML &&
           glXWaitForSbcOML &&
           glXGetSyncValuesOML(glXGetCurrentDisplay(), glXGetCurrentDrawable(), &time_us,
                               &refreshes, &swaps) &&
           time_us > 0;
}

mc_flipper mc_flipper_of(mc_window *window) {
    mc_window_request_vsync(window, true);
    return (mc_flipper){.window = window, .driver_timestamps = driver_has_timestamps(window)};
}

void mc_flipper_pace_itself(mc_flipper *flipper, double period_s) {
    mc_window_request_vsync(flipper->window, false);
    flipper->driver_timestamps = false;
    flipper->refresh_period_s = 0;
    flipper->timer_period_s = period_s;
    flipper->next_tick_s = mc_now_s();
}

static void wait_for_tick(mc_flipper *flipper) {
    glFinish();
    double ticks = ceil((mc_now_s() - flipper->next_tick_s) / flipper->timer_period_s);
    flipper->next_tick_s += fmax(ticks, 0) * flipper->timer_period_s;
    mc_sleep_until(flipper->next_tick_s);
    flipper->next_tick_s += flipper->timer_period_s;
}

static bool read_driver_time(const mc_flipper *flipper, double asked_s, double *flip_s) {
    int64_t time_us = 0;
    int64_t refreshes = 0;
    int64_t swaps = 0;
    // Swap count 0 waits for every swap that has been asked for.
    bool answered = glXWaitForSbcOML(glXGetCurrentDisplay(), glXGetCurrentDrawable(), 0, &time_us,
                                     &refreshes, &swaps);
    *flip_s = 1e-6 * (double)time_us;
    return answered && *flip_s > flipper->last_flip_s && *flip_s > asked_s - DRIVER_LEAD_S &&
           *flip_s < mc_now_s() + DRIVER_LEAD_S;
}

// A swap may only be queued. Drawing to the new back buffer cannot finish until it is done.
static double wait_for_swap(const mc_flipper *flipper) {
    // Some drivers spin in glFinish, and the kernel suspends a real-time thread that never sleeps.
    double surely_before_s = flipper->last_flip_s + 0.6 * flipper->refresh_period_s;
    if (mc_now_s() < surely_before_s) {
        glFlush();
        mc_sleep_until(surely_before_s);
    }
    glEnable(GL_SCISSOR_TEST);
    glScissor(0, 0, 1, 1);
    glClear(GL_COLOR_BUFFER_BIT);
    glDisable(GL_SCISSOR_TEST);
    glFinish();
    return mc_now_s();
}

double mc_flip(mc_flipper *flipper) {
    if (flipper->timer_period_s > 0) {
        wait_for_tick(flipper);
    }
    double asked_s = mc_now_s();
    double flip_s = 0;
    mc_window_swap(flipper->window);
    flipper->driver_timestamps =
        flipper->driver_timestamps && read_driver_time(flipper, asked_s, &flip_s);
    flipper->last_flip_s = flipper->driver_timestamps ? flip_s : wait_for_swap(flipper);
    return flipper->last_flip_s;
}

// Returns their median, and leaves the intervals in another order.
static double time_flips(mc_flipper *flipper, const mc_renderer *renderer, double delay_s,
                         double *intervals_s, int count) {
    for (int i = 0; i < count; i++) {
        double previous_s = flipper->last_flip_s;
        SDL_PumpEvents();
        mc_renderer_draw(renderer, &(mc_scene){0});
        if (delay_s > 0) {
            glFinish();
            mc_sleep_until(mc_now_s() + delay_s);
        }
        intervals_s[i] = mc_flip(flipper) - previous_s;
    }
    return gsl_stats_median(intervals_s, 1, (size_t)count);
}

static mc_refresh measure_once(mc_flipper *flipper, const mc_renderer *renderer) {
    double intervals_s[MEASURED_FLIPS];
    flipper->refresh_period_s = 0;
    time_flips(flipper, renderer, 0, intervals_s, WARM_UP_FLIPS);
    // Enough to sleep in every flip, and too little to miss a refresh if these all missed one.
    flipper->refresh_period_s = 0.5 * gsl_stats_min(intervals_s, 1, WARM_UP_FLIPS);
    double median_s = time_flips(flipper, renderer, 0, intervals_s, MEASURED_FLIPS);
    mc_refresh refresh = {.flips = MEASURED_FLIPS,
                          .sd_s = gsl_stats_sd(intervals_s, 1, MEASURED_FLIPS)};
    int regular = 0;
    double sum_s = 0;
    for (int i = 0; i < MEASURED_FLIPS; i++) {
        bool is_regular = fabs(intervals_s[i] - median_s) < 0.25 * median_s;
        regular += is_regular;
        sum_s += is_regular ? intervals_s[i] : 0;
    }
    refresh.period_s = regular ? sum_s / regular : median_s;
    // Vsync absorbs a short delay.
    double delay_s = fmax(0.25 * median_s, 1e-3);
    refresh.locked =
        regular > MEASURED_FLIPS / 2 && median_s > delay_s &&
        !mc_window_describe(flipper->window)->offscreen &&
        time_flips(flipper, renderer, delay_s, intervals_s, DELAYED_FLIPS) < median_s + delay_s / 2;
    return refresh;
}

// Makes a frame late and the next one prompt. Their flips take, in periods:
//   on a fixed refresh     2     and 1
//   with G-Sync, FreeSync  LATE  and 1
//   behind a queue         LATE  and 2 - LATE, as the second waits for the first to be shown
static void try_late_frames(mc_flipper *flipper, const mc_renderer *renderer, mc_refresh *refresh) {
    double late_s[LATE_FLIPS];
    double next_s[LATE_FLIPS];
    for (int i = 0; i < LATE_FLIPS; i++) {
        double previous_s = flipper->last_flip_s;
        SDL_PumpEvents();
        mc_renderer_draw(renderer, &(mc_scene){0});
        mc_sleep_until(previous_s + LATE * refresh->period_s);
        late_s[i] = mc_flip(flipper) - previous_s;
        next_s[i] = time_flips(flipper, renderer, 0, &next_s[i], 1);
    }
    bool waits = gsl_stats_median(late_s, 1, LATE_FLIPS) >= 1.8 * refresh->period_s;
    bool keeps_beat = gsl_stats_median(next_s, 1, LATE_FLIPS) < (3 - LATE) / 2 * refresh->period_s;
    refresh->variable = !waits && !keeps_beat;
    refresh->queued = !waits && keeps_beat;
}

mc_refresh mc_flipper_measure(mc_flipper *flipper, const mc_renderer *renderer) {
    mc_refresh best = measure_once(flipper, renderer);
    // A desktop is often still busy just after a window opens.
    bool real = !mc_window_describe(flipper->window)->offscreen;
    for (int attempt = 1;
         real && attempt < ATTEMPTS && !(best.locked && best.sd_s < MC_MAX_FLIP_SD_S); attempt++) {
        mc_refresh next = measure_once(flipper, renderer);
        // Two verdicts of "not locked" in a row are believed.
        if (!next.locked && !best.locked) {
            break;
        }
        best = next.locked && (!best.locked || next.sd_s < best.sd_s) ? next : best;
    }
    if (best.locked) {
        try_late_frames(flipper, renderer, &best);
    }
    flipper->refresh_period_s = best.locked ? best.period_s : 0;
    return best;
}
