// Preloaded into mcrig, this appends to the file SPY_TRACE, in order, a line for each:
//
//   swap        once the swap has returned
//   finish      once glFinish has
//   byte N      written to a serial port
//   text TEXT   drawn, with "|" for a line break
#include <GL/glew.h>
#include <SDL.h>
#include <dlfcn.h>
#include <fcntl.h>
#include <pango/pangocairo.h>
#include <unistd.h>

#define NEXT(function) ((__typeof__(&(function)))dlsym(RTLD_NEXT, #function))

static void trace(const char *kind, const char *detail) {
    const char *path = getenv("SPY_TRACE");
    int file = path ? open(path, O_WRONLY | O_APPEND | O_CREAT, 0600) : -1;
    if (file < 0) {
        abort();
    }
    char line[4096];
    snprintf(line, sizeof line, "%s %.4000s\n", kind, detail);
    NEXT(write)(file, line, strlen(line));
    close(file);
}

void SDL_GL_SwapWindow(SDL_Window *window) {
    NEXT(SDL_GL_SwapWindow)(window);
    trace("swap", "");
}

void glFinish(void) {
    NEXT(glFinish)();
    trace("finish", "");
}

// NOLINTNEXTLINE(readability-inconsistent-declaration-parameter-name): libc's names are reserved
ssize_t write(int file, const void *bytes, size_t count) {
    for (size_t i = 0; file > STDERR_FILENO && i < count && isatty(file); i++) {
        char number[8];
        snprintf(number, sizeof number, "%d", ((const unsigned char *)bytes)[i]);
        trace("byte", number);
    }
    return NEXT(write)(file, bytes, count);
}

void pango_cairo_show_layout(cairo_t *cr, PangoLayout *layout) {
    char *text = g_strdup(pango_layout_get_text(layout));
    trace("text", g_strdelimit(text, "\n", '|'));
    g_free(text);
    NEXT(pango_cairo_show_layout)(cr, layout);
}
