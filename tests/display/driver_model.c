// Preloaded into mcrig, this plays a graphics driver and its monitor on the real clock. Frames go
// no further, so that a busy X server cannot hold them up.
//
//   MODEL_DRIVER   the swap              glFinish, once something more is drawn
//     sleeping     returns at once       sleeps until the frame is shown
//     spinning     returns at once       spins until then, as NVIDIA's does by default
//     queued       returns at once       returns at once, as with Wayland or triple buffering
//     variable     as `sleeping`, but a late frame is shown at once, as with G-Sync
//   Every swap first waits until the frame before has been shown.
//
//   MODEL_HZ=RATE
//   MODEL_LATE=N       after the first wait for keys, every Nth swap misses a refresh
//   MODEL_RECORD=FILE  at exit, a line for each swap: when its frame was shown, when mcrig next
//                      looked for events, and how often mcrig had slept by then
#include <GL/glew.h>
#include <SDL.h>
#include <dlfcn.h>
#include <sched.h>
#include <sys/resource.h>
#include <time.h>

#define NEXT(function) ((__typeof__(&(function)))dlsym(RTLD_NEXT, #function))

enum { MAX_SWAPS = 10000 };

static struct {
    double shown_s, went_on_s;
    long sleeps;
} swaps[MAX_SWAPS];
static int count, count_at_first_wait = -1;
static int drawn_since_swap;

static const char *setting(const char *name) {
    const char *value = getenv(name);
    return value ? value : "";
}

static int driver_is(const char *name) {
    return strcmp(setting("MODEL_DRIVER"), name) == 0;
}

static double now_s(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

static double last_shown_s(void) {
    return count ? swaps[count - 1].shown_s : 0;
}

static void wait_until_shown(void) {
    double time_s = last_shown_s();
    struct timespec until = {(time_t)time_s, (long)(1e9 * (time_s - floor(time_s)))};
    while (now_s() < time_s) {
        if (driver_is("spinning")) {
            sched_yield();
        } else {
            clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &until, NULL);
        }
    }
}

void SDL_GL_SwapWindow(SDL_Window *window) {
    (void)window;
    double period_s = 1 / strtod(setting("MODEL_HZ"), NULL);
    wait_until_shown();
    double shown_s = driver_is("variable") ? fmax(now_s(), last_shown_s() + period_s)
                                           : period_s * (floor(now_s() / period_s) + 1);
    if (count_at_first_wait >= 0 && setting("MODEL_LATE")[0] &&
        (count - count_at_first_wait + 1) % strtol(setting("MODEL_LATE"), NULL, 10) == 0) {
        shown_s += period_s;
    }
    if (count == MAX_SWAPS) {
        abort();
    }
    swaps[count++].shown_s = shown_s;
    drawn_since_swap = 0;
}

void glClear(GLbitfield mask) {
    drawn_since_swap = 1;
    NEXT(glClear)(mask);
}

void glFinish(void) {
    NEXT(glFinish)();
    if (drawn_since_swap && !driver_is("queued")) {
        wait_until_shown();
    }
}

static void go_on(void) {
    struct rusage usage;
    if (count && swaps[count - 1].went_on_s == 0 && getrusage(RUSAGE_THREAD, &usage) == 0) {
        swaps[count - 1].went_on_s = now_s();
        swaps[count - 1].sleeps = usage.ru_nvcsw;
    }
}

void SDL_PumpEvents(void) {
    go_on();
    NEXT(SDL_PumpEvents)();
}

int SDL_WaitEventTimeout(SDL_Event *event, int timeout) {
    go_on();
    count_at_first_wait = count_at_first_wait < 0 ? count : count_at_first_wait;
    return NEXT(SDL_WaitEventTimeout)(event, timeout);
}

__attribute__((destructor)) static void write_record(void) {
    FILE *file = count ? fopen(setting("MODEL_RECORD"), "w") : NULL;
    for (int i = 0; file && i < count; i++) {
        fprintf(file, "%.9f %.9f %ld\n", swaps[i].shown_s, swaps[i].went_on_s, swaps[i].sleeps);
    }
    if (file) {
        fclose(file);
    }
}
