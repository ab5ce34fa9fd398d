#version 330 core
// Black text, blended over what is already drawn.

uniform sampler2D glyphs;
uniform ivec2 origin; // of the label's bottom left, in window pixels

out vec4 colour;

void main() {
    ivec2 at = ivec2(gl_FragCoord.xy) - origin;
    at.y = textureSize(glyphs, 0).y - 1 - at.y;
    colour = vec4(vec3(0.0), texelFetch(glyphs, at, 0).a);
}
