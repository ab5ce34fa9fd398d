/* Makes two short movies, and prints the RMS contrast of each one's last frame.
 *
 *     cc example.c $(pkg-config --cflags --libs mcrig) -lm */
#include <math.h>
#include <mcrig.h>
#include <stdio.h>
#include <stdlib.h>

static const char config[] =
    "{\"rig\": {\"width_px\": 320, \"height_px\": 240, \"refresh_hz\": 100,"
    "           \"pixels_per_degree\": 16},"
    " \"stimulus\": {\"type\": \"motion_cloud\", \"speed_deg_s\": 5, \"sf_cpd\": 1.28,"
    "                \"sf_sd_cpd\": 1, \"lifetime_s\": 0.2, \"rms_contrast\": 0.2}}";

static int play(mcrig_stream *stream, mcrig_error *error) {
    size_t count = (size_t)mcrig_width(stream) * (size_t)mcrig_height(stream);
    float *pixels = (float *)calloc(count, sizeof *pixels);
    int status = MCRIG_OK;
    for (int frame = 0; frame < 25 && status == MCRIG_OK; frame++) {
        status = mcrig_next(stream, pixels, count, error);
    }
    if (pixels && status == MCRIG_OK) {
        double squares = 0;
        for (size_t i = 0; i < count; i++) {
            squares += pixels[i] * pixels[i];
        }
        printf("%.3f\n", sqrt(squares / (double)count));
    }
    free(pixels);
    return status;
}

int main(void) {
    mcrig_error error;
    mcrig_stream *stream = mcrig_open(config, 1, NULL, &error);
    int failed = !stream || play(stream, &error) != MCRIG_OK ||
                 mcrig_restart(stream, "{\"rms_contrast\": 0.1}", 2, &error) != MCRIG_OK ||
                 play(stream, &error) != MCRIG_OK;
    if (failed) {
        fprintf(stderr, "%s\n", error.message);
    }
    mcrig_close(stream);
    return failed;
}
