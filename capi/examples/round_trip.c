/* Compresses a volume within an error bound, and decodes it again.
 *
 *     cc round_trip.c $(pkg-config --cflags --libs voxwave)
 */

#include <stdio.h>
#include <stdlib.h>
#include <voxwave.h>

enum { DEPTH = 20, HEIGHT = 64, WIDTH = 80, COUNT = DEPTH * HEIGHT * WIDTH };

static float field[COUNT], decoded[COUNT];

static void check(voxwave_status status) {
    if (status != VOXWAVE_OK) {
        fprintf(stderr, "%s: %s\n", voxwave_status_message(status), voxwave_last_error());
        exit(EXIT_FAILURE);
    }
}

int main(void) {
    for (int index = 0; index < COUNT; index++) {
        field[index] = (float)(index % WIDTH * (index / WIDTH % HEIGHT) + index / WIDTH) / 100;
    }
    const size_t shape[] = {DEPTH, HEIGHT, WIDTH};
    const voxwave_layout layout = {VOXWAVE_F32, 3, shape, NULL};
    voxwave_compress_options options = VOXWAVE_COMPRESS_OPTIONS_INIT;
    options.mode = VOXWAVE_MAX_ERROR;
    options.mode_setting = 0.01;

    size_t capacity, size;
    check(voxwave_compress_bound(&layout, &options, &capacity));
    void *stream = malloc(capacity);
    check(voxwave_compress(NULL, field, &layout, &options, stream, capacity, &size));

    voxwave_info info = VOXWAVE_INFO_INIT;
    check(voxwave_info_read(stream, size, &info));
    const voxwave_layout stored = {info.sample_type, info.axis_count, info.shape, NULL};
    check(voxwave_decompress(NULL, stream, size, decoded, &stored));
    free(stream);

    double worst = 0;
    for (int index = 0; index < COUNT; index++) {
        double error = (double)decoded[index] - field[index];
        error = error < 0 ? -error : error;
        worst = error > worst ? error : worst;
    }
    printf("%zu of %zu bytes, with errors up to %g\n", size, sizeof field, worst);
    return worst <= info.max_error ? EXIT_SUCCESS : EXIT_FAILURE;
}
