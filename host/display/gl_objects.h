// Making GL textures and programs, and checking for GL errors. A context must be current.
#pragma once

#include <GL/glew.h>

#include "host/base/error.h"

// Unfiltered, and left bound. `values` may be NULL.
GLuint mc_gl_float_texture(int width, int height, const float *values);
GLuint mc_gl_rgba_texture(int width, int height, int row_pixels, const void *bytes);
// Runs `prefix` followed by `fragment` on a triangle that covers the viewport. 0 on failure.
GLuint mc_gl_program(const char *prefix, const char *fragment, mc_error *error);
// Fails if any GL call has failed since the last check. `doing` finishes "... while".
bool mc_gl_check(const char *doing, mc_error *error);
