// Contrast -> aperture and ramp -> sum of layers -> fixation spot -> luminance -> uniformity ->
// gamma -> frame-buffer code.
// The renderer puts the version line, LAYERS (1 to 3) and these switches, each 0 or 1, before this
// text: GAUSSIAN, GAMMA_TABLE, GAIN_MAP, DITHER, and COUNT_CLIPPED, which keeps only clipped samples.
// Positions are window pixels from the bottom left.

struct layer {
    ivec2 origin, size; // of its frame; the size is 0 when there is no stimulus
    // A rectangle with round corners; both a circle and a plain rectangle are cases of it.
    vec2 half_size;
    float corner, edge;
    float falloff; // 1 / (2 SD^2) for a Gaussian aperture, or 0 for that rectangle
    float gain;    // of the ramp
};

uniform layer layers[LAYERS];
uniform sampler2D frames[LAYERS]; // contrast; row 0 is the top

uniform vec2 screen_size;
uniform vec2 fixation_centre;
uniform float fixation_radius; // 0 for none

// Luminances as shares of the display's range, max - min.
uniform float mean_luminance;
uniform float black_luminance;
uniform float inverse_gamma;
uniform sampler2D inverse_table;
uniform sampler2D gain_map;
uniform float largest_code;
uniform uint noise_seed;
uniform ivec2 sample_origin;
uniform int sample_spacing;
uniform vec3 sample_circle; // x, y and radius; samples outside it are not counted

out vec4 colour;

const float PI = 3.14159265;

uint scramble(uint value) {
    value = (value ^ (value >> 16)) * 0x85EBCA6Bu;
    value = (value ^ (value >> 13)) * 0xC2B2AE35u;
    return value ^ (value >> 16);
}

uint noise_at(ivec2 pixel) {
    return scramble(uint(pixel.x + (pixel.y << 16)) + scramble(noise_seed));
}

float layer_at(layer self, sampler2D frame, ivec2 pixel) {
    ivec2 at = pixel - self.origin;
    if (any(lessThan(at, ivec2(0))) || any(greaterThanEqual(at, self.size))) {
        return 0.0;
    }
    vec2 from_centre = abs(vec2(at) + 0.5 - 0.5 * vec2(self.size));
    vec2 beyond = from_centre - self.half_size + self.corner;
    float depth = self.corner - length(max(beyond, 0.0)) - min(max(beyond.x, beyond.y), 0.0);
    float weight = 0.5 - 0.5 * cos(PI * clamp(depth / self.edge, 0.0, 1.0));
#if GAUSSIAN
    weight = self.falloff > 0.0 ? exp(-self.falloff * dot(from_centre, from_centre)) : weight;
#endif
    return self.gain * weight * texelFetch(frame, ivec2(at.x, self.size.y - 1 - at.y), 0).r;
}

// GLSL 3.30 takes only constants as a sampler's index.
float contrast_at(ivec2 pixel) {
    float contrast = layer_at(layers[0], frames[0], pixel);
#if LAYERS > 1
    contrast += layer_at(layers[1], frames[1], pixel);
#endif
#if LAYERS > 2
    contrast += layer_at(layers[2], frames[2], pixel);
#endif
    return contrast;
}

// Bilinear by hand: hardware filtering may keep only 8 bits of the position.
float interpolate(sampler2D table, vec2 share) {
    ivec2 last = textureSize(table, 0) - 1;
    vec2 place = share * vec2(last);
    ivec2 low = ivec2(place);
    ivec2 high = min(low + 1, last);
    vec2 part = place - vec2(low);
    float near = mix(texelFetch(table, low, 0).r, texelFetch(table, ivec2(high.x, low.y), 0).r, part.x);
    float far = mix(texelFetch(table, ivec2(low.x, high.y), 0).r, texelFetch(table, high, 0).r, part.x);
    return mix(near, far, part.y);
}

// 0 is the display's black and 1 its white.
float level_of(float contrast, ivec2 pixel) {
    float luminance = mean_luminance * (1.0 + contrast);
#if GAIN_MAP
    vec2 share = clamp((vec2(pixel) + 0.5) / screen_size, 0.0, 1.0);
    luminance *= interpolate(gain_map, vec2(share.x, 1.0 - share.y));
#endif
    return luminance - black_luminance;
}

void main() {
    ivec2 pixel = ivec2(gl_FragCoord.xy);
#if COUNT_CLIPPED
    // One pixel at random from each cell, so that a grating cannot hide between the samples.
    uvec2 jitter = uvec2(noise_at(pixel)) >> uvec2(0u, 16u);
    pixel = sample_origin + pixel * sample_spacing + ivec2(jitter % uint(sample_spacing));
    float level = level_of(contrast_at(pixel), pixel);
    if ((level >= 0.0 && level <= 1.0) || distance(vec2(pixel) + 0.5, sample_circle.xy) > sample_circle.z) {
        discard;
    }
    colour = vec4(1.0);
#else
    float spot = clamp(fixation_radius + 0.5 - distance(gl_FragCoord.xy, fixation_centre), 0.0, 1.0);
    float contrast = mix(contrast_at(pixel), -1.0, fixation_radius > 0.0 ? spot : 0.0);
    float level = clamp(level_of(contrast, pixel), 0.0, 1.0);
#if GAMMA_TABLE
    float drive = interpolate(inverse_table, vec2(level, 0.0));
#else
    float drive = pow(level, inverse_gamma);
#endif
#if DITHER
    float rounding = (float(noise_at(pixel) & 255u) + 0.5) / 256.0;
#else
    float rounding = 0.5;
#endif
    colour = vec4(vec3(floor(drive * largest_code + rounding) / largest_code), 1.0);
#endif
}
