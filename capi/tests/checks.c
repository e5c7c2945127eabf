/* The whole interface, as a C program uses and misuses it. With an argument, it also opens the devices. */

#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <voxwave.h>

#define EXPECT(condition) \
    ((condition) ? (void)0 : (fprintf(stderr, "line %d: %s (%s)\n", __LINE__, #condition, voxwave_last_error()), exit(1)))
#define OK(...) EXPECT((__VA_ARGS__) == VOXWAVE_OK)
#define FAILS(call, status, cause) EXPECT((call) == VOXWAVE_ERROR_##status && strstr(voxwave_last_error(), cause))

enum { Z = 6, Y = 40, X = 50, THREADS = 4 };

static const size_t SHAPE[] = {Z, Y, X};
static const voxwave_layout PACKED = {VOXWAVE_I16, 3, SHAPE, NULL};
static int16_t scan[Z][Y][X];
static unsigned char stream[sizeof scan];
static size_t size;

static void strides_lead_to_the_same_samples(void) {
    /* Transposed, upside down and with gaps. */
    static int16_t other[X][Y][2 * Z], back[X][Y][2 * Z];
    static unsigned char again[sizeof stream];
    for (int i = 0; i < Z * Y * X; i++) other[i % X][Y - 1 - i / X % Y][i / X / Y * 2] = scan[i / X / Y][i / X % Y][i % X];
    const ptrdiff_t strides[] = {4, -(ptrdiff_t)sizeof other[0][0], sizeof other[0]};
    const voxwave_layout layout = {VOXWAVE_I16, 3, SHAPE, strides};
    size_t length;
    OK(voxwave_compress(NULL, other[0][Y - 1], &layout, NULL, again, sizeof again, &length));
    EXPECT(length == size && !memcmp(again, stream, size));
    OK(voxwave_decompress(NULL, stream, size, back[0][Y - 1], &layout));
    EXPECT(!memcmp(back, other, sizeof back));

    const ptrdiff_t repeated[] = {0, 2 * X, 2}, odd[] = {3, 2, 2}, huge[] = {PTRDIFF_MAX - 1, 2, 2};
    OK(voxwave_compress(NULL, scan, &(voxwave_layout){VOXWAVE_I16, 3, SHAPE, repeated}, NULL, again, sizeof again, &length));
    FAILS(voxwave_decompress(NULL, stream, size, back, &(voxwave_layout){VOXWAVE_I16, 3, SHAPE, repeated}), ARGUMENT, "overlap");
    FAILS(voxwave_decompress(NULL, stream, size, back, &(voxwave_layout){VOXWAVE_I16, 3, SHAPE, odd}), ARGUMENT, "multiple");
    FAILS(voxwave_decompress(NULL, stream, size, back, &(voxwave_layout){VOXWAVE_I16, 3, SHAPE, huge}), ARGUMENT, "too large");
}

static void noise_of_every_type_keeps_within_its_bound(void) {
    static uint64_t noise[600], back[600];
    for (size_t i = 0; i < sizeof noise; i++) ((unsigned char *)noise)[i] = (unsigned char)(rand() >> 7);
    const size_t shapes[][3] = {{1, 1, 1}, {5, 10, 12}, {1, 2, 300}};
    for (int32_t type = VOXWAVE_U8; type <= VOXWAVE_F16; type++) {
        const size_t *shape = shapes[type % 3];
        const voxwave_layout layout = {type, 3, shape, NULL};
        voxwave_compress_options options = VOXWAVE_COMPRESS_OPTIONS_INIT;
        options.channels = type % 2 ? VOXWAVE_CHANNELS_LAST : VOXWAVE_CHANNELS_NONE;
        options.coder = type % 4;
        size_t bound, length;
        OK(voxwave_compress_bound(&layout, &options, &bound));
        void *coded = malloc(bound);
        OK(voxwave_compress(NULL, noise, &layout, &options, coded, bound, &length));
        voxwave_info info = VOXWAVE_INFO_INIT;
        OK(voxwave_info_read(coded, length, &info));
        EXPECT(info.sample_type == type && info.coder == options.coder && info.channels == options.channels);
        EXPECT(info.raw_bytes == shape[0] * shape[1] * shape[2] * voxwave_sample_size(type) && !info.ever_lossy);
        OK(voxwave_decompress(NULL, coded, length, back, &layout));
        EXPECT(!memcmp(back, noise, info.raw_bytes));
        free(coded);
    }
}

static void a_lossy_stream_keeps_its_bound_and_its_fill_value(void) {
    static int16_t back[Z][Y][X];
    static unsigned char coded[sizeof stream];
    const double fill = scan[2][3][4];
    voxwave_compress_options options = {sizeof options, VOXWAVE_MAX_ERROR, 0, 9.0, 1, 0, &fill};
    size_t length;
    voxwave_info info = VOXWAVE_INFO_INIT;
    OK(voxwave_compress(NULL, scan, &PACKED, &options, coded, sizeof coded, &length));
    OK(voxwave_info_read(coded, length, &info));
    EXPECT(length < size && info.mode == VOXWAVE_MAX_ERROR && info.max_error == 9 && info.ever_lossy && info.slope == 1);
    OK(voxwave_decompress(NULL, coded, length, back, &PACKED));
    for (int i = 0; i < Z * Y * X; i++) {
        const int own = scan[i / X / Y][i / X % Y][i % X], found = back[i / X / Y][i / X % Y][i % X];
        EXPECT(abs(own - found) <= 9 && (own == fill) == (found == fill));
    }
}

static void mistakes_name_their_cause(void) {
    static int16_t back[Z][Y][X];
    unsigned char *little = malloc(100);
    size_t length;
    FAILS(voxwave_compress(NULL, scan, &PACKED, NULL, little, 100, &length), TOO_SMALL, "has 100");
    EXPECT(length == size);
    free(little);
    FAILS(voxwave_compress(NULL, scan, &PACKED, NULL, NULL, 0, &length), TOO_SMALL, "has 0");
    FAILS(voxwave_compress(NULL, scan, &PACKED, NULL, NULL, 9, &length), ARGUMENT, "stream is NULL");
    FAILS(voxwave_compress(NULL, NULL, &PACKED, NULL, NULL, 0, &length), ARGUMENT, "samples is NULL");
    FAILS(voxwave_compress(NULL, (char *)scan + 1, &PACKED, NULL, NULL, 0, &length), ARGUMENT, "aligned");
    FAILS(voxwave_compress_bound(NULL, NULL, &length), ARGUMENT, "layout is NULL");
    FAILS(voxwave_compress_bound(&(voxwave_layout){0, 3, SHAPE, NULL}, NULL, &length), ARGUMENT, "sample type 0");
    FAILS(voxwave_compress_bound(&(voxwave_layout){1, 9, SHAPE, NULL}, NULL, &length), ARGUMENT, "not 9");
    FAILS(voxwave_compress_bound(&(voxwave_layout){1, 2, (size_t[]){SIZE_MAX, 3}, NULL}, NULL, &length), ARGUMENT, "large");
    voxwave_compress_options options = {sizeof options, VOXWAVE_MAX_ERROR, 0, -1.0, 0, 0, NULL};
    FAILS(voxwave_compress_bound(&PACKED, &options, &length), ARGUMENT, "max-error is -1");
    FAILS(voxwave_decompress(NULL, stream, size, back, &(voxwave_layout){VOXWAVE_U16, 3, SHAPE, NULL}), MISMATCH, "i16");
    FAILS(voxwave_decompress(NULL, stream, size, back, &(voxwave_layout){VOXWAVE_I16, 2, SHAPE, NULL}), MISMATCH, "[6, 40]");
    FAILS(voxwave_decompress(NULL, stream, size - 9, back, &PACKED), TRUNCATED, "truncated");
    FAILS(voxwave_decompress(NULL, scan, 99, back, &PACKED), NOT_VOXWAVE, "signature");
    stream[size / 2] ^= 1;
    FAILS(voxwave_decompress(NULL, stream, size, back, &PACKED), DAMAGED, "checksum");
    stream[size / 2] ^= 1;
    EXPECT(strstr(voxwave_status_message(VOXWAVE_ERROR_READ), "callback") && strstr(voxwave_status_message(-4), "unknown"));
    voxwave_context_close(NULL);
    voxwave_reader_close(NULL);
}

static void structs_may_be_older_or_newer(void) {
    struct {
        voxwave_compress_options known;
        uint64_t later;
    } newer = {VOXWAVE_COMPRESS_OPTIONS_INIT, 0};
    size_t bound;
    newer.known.struct_size = sizeof newer;
    OK(voxwave_compress_bound(&PACKED, &newer.known, &bound));
    newer.later = 1;
    FAILS(voxwave_compress_bound(&PACKED, &newer.known, &bound), UNSUPPORTED, "later release");
    newer.known.effort = 99;
    newer.known.struct_size = offsetof(voxwave_compress_options, effort);
    OK(voxwave_compress_bound(&PACKED, &newer.known, &bound));
    newer.known.struct_size = 0;
    FAILS(voxwave_compress_bound(&PACKED, &newer.known, &bound), ARGUMENT, "INIT");
    newer.known.struct_size = offsetof(voxwave_compress_options, fill_value) + 1;
    FAILS(voxwave_compress_bound(&PACKED, &newer.known, &bound), ARGUMENT, "INIT");

    voxwave_info older = {.struct_size = offsetof(voxwave_info, raw_bytes), .raw_bytes = 7};
    OK(voxwave_info_read(stream, size, &older));
    EXPECT(older.shape[2] == X && older.raw_bytes == 7 && older.struct_size == offsetof(voxwave_info, raw_bytes));
}

static atomic_int reading, fails;

static int read_alone(void *user, uint64_t offset, void *out, size_t count) {
    EXPECT(++reading == 1 && offset + count <= size);
    memcpy(out, (char *)user + offset, count);
    sched_yield();
    reading--;
    return fails;
}

static voxwave_context *context;
static voxwave_reader *reader;

static void *work(void *number) {
    const size_t z = (size_t)(uintptr_t)number, start[] = {z, 7, 9}, part[] = {1, 20, 30};
    int16_t box[30][20], whole[Z][Y][X];
    EXPECT(!*voxwave_last_error());
    OK(voxwave_reader_read(reader, 0, start, box, &(voxwave_layout){VOXWAVE_I16, 3, part, (ptrdiff_t[]){0, 2, 40}}));
    for (int i = 0; i < 20 * 30; i++) EXPECT(box[i / 20][i % 20] == scan[z][7 + i % 20][9 + i / 20]);
    OK(voxwave_reader_read(reader, 0, NULL, whole, &PACKED));
    EXPECT(!memcmp(whole, scan, sizeof scan));
    unsigned char coded[sizeof stream];
    size_t length;
    OK(voxwave_compress(context, scan, &PACKED, NULL, coded, sizeof coded, &length));
    EXPECT(length == size && !memcmp(coded, stream, size));
    memset(whole, 0, sizeof whole);
    OK(voxwave_decompress(context, coded, length, whole, &PACKED));
    EXPECT(!memcmp(whole, scan, sizeof scan));
    FAILS(voxwave_reader_read(reader, 0, start, whole, &PACKED), ARGUMENT, "beyond");
    return NULL;
}

static void threads_share_a_context_and_a_reader(int32_t device) {
    const voxwave_context_options options = {sizeof options, device, 2};
    const voxwave_source source = {sizeof source, read_alone, stream, size, 0};
    OK(voxwave_context_open(&options, &context));
    EXPECT(!strcmp(voxwave_context_device(context), "cpu") == (device == VOXWAVE_DEVICE_CPU || device == VOXWAVE_DEVICE_AUTO));
    OK(voxwave_reader_open(context, &source, &reader));
    pthread_t threads[THREADS];
    for (uintptr_t i = 0; i < THREADS; i++) EXPECT(!pthread_create(&threads[i], NULL, work, (void *)i));
    for (int i = 0; i < THREADS; i++) pthread_join(threads[i], NULL);
    voxwave_context_close(context);

    size_t shape[3];
    static int16_t back[Z][Y][X];
    OK(voxwave_reader_level_shape(reader, 2, shape));
    EXPECT(shape[0] == 2 && shape[1] == 10 && shape[2] == 13);
    OK(voxwave_reader_read(reader, 2, NULL, back, &(voxwave_layout){VOXWAVE_I16, 3, shape, NULL}));
    voxwave_reader_close(reader);
    OK(voxwave_reader_open(NULL, &source, &reader));
    fails = 42;
    FAILS(voxwave_reader_read(reader, 0, NULL, back, &PACKED), READ, "returned 42");
    voxwave_reader_close(reader);
    FAILS(voxwave_reader_open(NULL, &source, &reader), READ, "returned 42");
    EXPECT(!reader);
    fails = 0;
}

int main(int count, char **arguments) {
    for (int i = 0; i < Z * Y * X; i++) scan[i / X / Y][i / X % Y][i % X] = (int16_t)(i % X * (i / X % Y) - i / X + rand() % 40);
    OK(voxwave_compress(NULL, scan, &PACKED, NULL, stream, sizeof stream, &size));
    if (count > 1 && !strcmp(arguments[1], "no-gpu")) {
        const voxwave_context_options options = {sizeof options, VOXWAVE_DEVICE_GPU, 0};
        FAILS(voxwave_context_open(&options, &context), NO_GPU, "adapter");
        return 0;
    }
    strides_lead_to_the_same_samples();
    noise_of_every_type_keeps_within_its_bound();
    a_lossy_stream_keeps_its_bound_and_its_fill_value();
    mistakes_name_their_cause();
    structs_may_be_older_or_newer();
    threads_share_a_context_and_a_reader(VOXWAVE_DEVICE_CPU);
    threads_share_a_context_and_a_reader(count > 1 ? VOXWAVE_DEVICE_GPU : VOXWAVE_DEVICE_AUTO);
    puts(voxwave_version());
    return 0;
}
