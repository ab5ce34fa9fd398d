// SDL unloads Mesa when a window closes, and LeakSanitizer then takes what Mesa's globals pointed
// to for leaks, in a module that it can no longer name or suppress. So nothing is unloaded.
#include <dlfcn.h>

int dlclose(void *handle) {
    (void)handle;
    return 0;
}
