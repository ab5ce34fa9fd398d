#include "host/display/gl_objects.h"

#include <stddef.h>

static const char vertex_source[] =
#include "shaders/viewport.vert.inc"
    ;

static GLuint bind_new_texture(void) {
    GLuint texture = 0;
    glGenTextures(1, &texture);
    glBindTexture(GL_TEXTURE_2D, texture);
    glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_MIN_FILTER, GL_NEAREST);
    glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_MAG_FILTER, GL_NEAREST);
    return texture;
}

GLuint mc_gl_float_texture(int width, int height, const float *values) {
    GLuint texture = bind_new_texture();
    glTexImage2D(GL_TEXTURE_2D, 0, GL_R32F, width, height, 0, GL_RED, GL_FLOAT, values);
    return texture;
}

GLuint mc_gl_rgba_texture(int width, int height, int row_pixels, const void *bytes) {
    GLuint texture = bind_new_texture();
    glPixelStorei(GL_UNPACK_ROW_LENGTH, row_pixels);
    glTexImage2D(GL_TEXTURE_2D, 0, GL_RGBA8, width, height, 0, GL_RGBA, GL_UNSIGNED_BYTE, bytes);
    glPixelStorei(GL_UNPACK_ROW_LENGTH, 0);
    return texture;
}

static bool attach(GLuint program, GLenum stage, const char *prefix, const char *source,
                   mc_error *error) {
    const char *parts[] = {prefix, source};
    GLuint shader = glCreateShader(stage);
    glShaderSource(shader, 2, parts, NULL);
    glCompileShader(shader);
    GLint compiled = GL_FALSE;
    char log[1024] = "";
    glGetShaderiv(shader, GL_COMPILE_STATUS, &compiled);
    glGetShaderInfoLog(shader, sizeof log, NULL, log);
    glAttachShader(program, shader);
    glDeleteShader(shader);
    return compiled || mc_fail(error, "the graphics driver cannot compile a shader: %s", log);
}

GLuint mc_gl_program(const char *prefix, const char *fragment, mc_error *error) {
    GLuint program = glCreateProgram();
    if (attach(program, GL_VERTEX_SHADER, "", vertex_source, error) &&
        attach(program, GL_FRAGMENT_SHADER, prefix, fragment, error)) {
        GLint linked = GL_FALSE;
        char log[1024] = "";
        glLinkProgram(program);
        glGetProgramiv(program, GL_LINK_STATUS, &linked);
        if (linked) {
            return program;
        }
        glGetProgramInfoLog(program, sizeof log, NULL, log);
        mc_fail(error, "the graphics driver cannot link a shader: %s", log);
    }
    glDeleteProgram(program);
    return 0;
}

bool mc_gl_check(const char *doing, mc_error *error) {
    GLenum code = glGetError();
    if (code == GL_OUT_OF_MEMORY) {
        return mc_fail(error, "the graphics card ran out of memory while %s", doing);
    }
    return code == GL_NO_ERROR || mc_fail(error, "OpenGL error 0x%x while %s", code, doing);
}
