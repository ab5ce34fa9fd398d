#include "host/display/label.h"

#include <stdlib.h>

#include "host/display/gl_objects.h"

bool mc_label_set(mc_label *label, const mc_font *font, const char *text, mc_error *error) {
    mc_label_release(label);
    mc_text_picture picture;
    if (!mc_typeset(font, text, &picture, error)) {
        return false;
    }
    *label = (mc_label){
        mc_gl_rgba_texture(picture.width_px, picture.height_px, picture.width_px, picture.rgba),
        picture.width_px, picture.height_px};
    free(picture.rgba);
    return mc_gl_check("drawing text", error);
}

void mc_label_release(mc_label *label) {
    if (label->texture) {
        glDeleteTextures(1, &label->texture);
    }
    *label = (mc_label){0};
}
