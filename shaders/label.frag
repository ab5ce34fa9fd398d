#version 330 core
// Text, blended over what is already drawn.

uniform sampler2D glyphs;
uniform ivec2 origin; // of the label's bottom left, in window pixels
uniform float grey;

out vec4 colour;

void main() {
    ivec2 at = ivec2(gl_FragCoord.xy) - origin;
    at.y = textureSize(glyphs, 0).y - 1 - at.y;
    colour = vec4(vec3(grey), texelFetch(glyphs, at, 0).a);
}
