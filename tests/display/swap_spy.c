// Preloaded into mcrig, this watches every swap and can play a monitor with a scripted clock.
//
//   SPY_FRAMES=FILE   append each frame that the window gets: 16-bit green, bottom row first
//   SPY_STATUS=FILE   append the number of swaps so far, whenever mcrig settles to wait for keys
//   SPY_SYNC=FILE     write the __GL_SYNC_DISPLAY_DEVICE that the graphics driver finds as it loads
//   SPY_HZ=RATE       swaps are exactly one period apart on mcrig's clock, however busy the machine
//   SPY_LATE=N,N...   these swaps, counted from 0 after the first wait for keys, miss a refresh
//   SPY_VARIABLE=1    a late swap is shown at once, as with G-Sync
//   SPY_OML=SECONDS   offer OML timestamps, every other one this far from the truth
//   SPY_OML_ENDS=N    and none from this swap on, counted as for SPY_LATE
#include <GL/glew.h>
#include <GL/glxew.h>
#include <SDL.h>
#include <dlfcn.h>
#include <sys/auxv.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

#define NEXT(function) ((__typeof__(&(function)))dlsym(RTLD_NEXT, #function))

static long swaps, swaps_at_first_wait = -1;
static double last_flip_s, offset_s, period_s, slept_until_s;
static int waited;
// From a swap until mcrig next looks for events, its clock stands still.
static _Thread_local int frozen;

static double real_now_s(void) {
    struct timespec now;
    syscall(SYS_clock_gettime, CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

// Only the render thread's own calls get the scripted clock.
static int is_scripted(clockid_t clock, const void *address) {
    if (last_flip_s == 0 || clock != CLOCK_MONOTONIC || gettid() != getpid()) {
        return 0;
    }
    Dl_info caller;
    Dl_info program;
    // NOLINTNEXTLINE(performance-no-int-to-ptr): the kernel gives this address as a number
    return dladdr(address, &caller) && dladdr((void *)getauxval(AT_ENTRY), &program) &&
           caller.dli_fbase == program.dli_fbase;
}

// NOLINTNEXTLINE(readability-inconsistent-declaration-parameter-name): libc's names are reserved
int clock_gettime(clockid_t clock, struct timespec *time) {
    if (!is_scripted(clock, __builtin_return_address(0))) {
        return (int)syscall(SYS_clock_gettime, clock, time);
    }
    double now_s = frozen ? last_flip_s : real_now_s() + offset_s;
    // Unless mcrig is waiting for keys, it is never too slow for the next refresh.
    now_s = waited ? now_s : fmin(now_s, last_flip_s + 0.5 * period_s);
    *time = (struct timespec){(time_t)now_s, (long)(1e9 * (now_s - floor(now_s)))};
    return 0;
}

// NOLINTNEXTLINE(readability-inconsistent-declaration-parameter-name): libc's names are reserved
int clock_nanosleep(clockid_t clock, int flags, const struct timespec *until,
                    struct timespec *left) {
    if (!is_scripted(clock, __builtin_return_address(0))) {
        return NEXT(clock_nanosleep)(clock, flags, until, left);
    }
    slept_until_s = (double)until->tv_sec + 1e-9 * (double)until->tv_nsec;
    return 0;
}

static void dump_frame(SDL_Window *window, const char *path) {
    int width = 0;
    int height = 0;
    SDL_GL_GetDrawableSize(window, &width, &height);
    Uint16 *pixels = calloc((size_t)width * height, sizeof *pixels);
    FILE *file = fopen(path, "ab");
    if (!pixels || !file) {
        abort();
    }
    glPixelStorei(GL_PACK_ALIGNMENT, 2);
    glReadPixels(0, 0, width, height, GL_GREEN, GL_UNSIGNED_SHORT, pixels);
    fwrite(pixels, sizeof *pixels, (size_t)width * height, file);
    fclose(file);
    free(pixels);
}

static int is_late(void) {
    char *list = getenv("SPY_LATE");
    while (list && *list && swaps_at_first_wait >= 0) {
        if (strtol(list, &list, 10) == swaps - swaps_at_first_wait) {
            return 1;
        }
        list += *list != '\0';
    }
    return 0;
}

static void tick(void) {
    double idle_s = waited ? real_now_s() + offset_s - last_flip_s : slept_until_s - last_flip_s;
    double refreshes =
        getenv("SPY_VARIABLE") ? fmax(idle_s / period_s, 1) : 1 + floor(fmax(idle_s, 0) / period_s);
    last_flip_s =
        last_flip_s == 0 ? real_now_s() : last_flip_s + period_s * (refreshes + is_late());
    frozen = 1;
}

void SDL_GL_SwapWindow(SDL_Window *window) {
    const char *frames = getenv("SPY_FRAMES");
    const char *rate = getenv("SPY_HZ");
    if (frames) {
        dump_frame(window, frames);
    }
    NEXT(SDL_GL_SwapWindow)(window);
    if (rate) {
        period_s = 1 / strtod(rate, NULL);
        // Real time must pass too once trials run, or keys could not arrive during one.
        usleep(swaps_at_first_wait < 0 ? 0 : (useconds_t)(0.5e6 * period_s));
        tick();
    }
    waited = 0;
    swaps++;
}

SDL_Window *SDL_CreateWindow(const char *title, int x, int y, int w, int h, Uint32 flags) {
    const char *path = getenv("SPY_SYNC");
    const char *device = getenv("__GL_SYNC_DISPLAY_DEVICE");
    FILE *file = path ? fopen(path, "w") : NULL;
    if (file) {
        fputs(device ? device : "unset", file);
        fclose(file);
    }
    return NEXT(SDL_CreateWindow)(title, x, y, w, h, flags);
}

static void thaw(void) {
    offset_s = frozen ? last_flip_s - real_now_s() : offset_s;
    frozen = 0;
}

void SDL_PumpEvents(void) {
    thaw();
    NEXT(SDL_PumpEvents)();
}

int SDL_WaitEventTimeout(SDL_Event *event, int timeout) {
    const char *path = getenv("SPY_STATUS");
    FILE *status = path && !waited ? fopen(path, "a") : NULL;
    if (status) {
        fprintf(status, "%ld\n", swaps);
        fclose(status);
    }
    thaw();
    waited = 1;
    swaps_at_first_wait = swaps_at_first_wait < 0 ? swaps : swaps_at_first_wait;
    return NEXT(SDL_WaitEventTimeout)(event, timeout);
}

static Bool get_sync_values(Display *display, GLXDrawable drawable, int64_t *time_us,
                            int64_t *refreshes, int64_t *count) {
    (void)display, (void)drawable;
    const char *error_s = getenv("SPY_OML");
    *time_us = llround(1e6 * (last_flip_s + (error_s && swaps % 2 ? strtod(error_s, NULL) : 0)));
    *refreshes = *count = swaps;
    return True;
}

static Bool wait_for_swap(Display *display, GLXDrawable drawable, int64_t target, int64_t *time_us,
                          int64_t *refreshes, int64_t *count) {
    const char *end = getenv("SPY_OML_ENDS");
    int ended =
        end && swaps_at_first_wait >= 0 && swaps - swaps_at_first_wait >= strtol(end, NULL, 10);
    return target == 0 && !ended && get_sync_values(display, drawable, time_us, refreshes, count);
}

// A still screen that is drawn again would look like a new one to the tests.
static int drop_exposures(void *context, SDL_Event *event) {
    (void)context;
    return event->type != SDL_WINDOWEVENT || event->window.event != SDL_WINDOWEVENT_EXPOSED;
}

GLenum glewInit(void) {
    SDL_SetEventFilter(drop_exposures, NULL);
    GLenum status = NEXT(glewInit)();
    if (getenv("SPY_OML")) {
        __GLXEW_OML_sync_control = GL_TRUE;
        __glewXGetSyncValuesOML = get_sync_values;
        __glewXWaitForSbcOML = wait_for_swap;
    }
    return status;
}
