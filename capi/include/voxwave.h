/* voxwave: wavelet compression of images and volumes. docs/c.md is the manual.
 *
 * Every function may be called from any thread, also on one context or reader at the same time. Only
 * closing must wait until other calls on that object have returned.
 *
 * A struct that begins with `struct_size` can grow. Start it with its INIT macro: fields that are zero
 * have their defaults, so a program works with libraries that are older or newer than this header.
 */

#ifndef VOXWAVE_H
#define VOXWAVE_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define VOXWAVE_MAX_AXES 8

/* Errors */

/* Later releases may add codes. */
typedef int32_t voxwave_status;
enum {
    VOXWAVE_OK = 0,
    VOXWAVE_ERROR_ARGUMENT = 1,    /* a null pointer, a bad shape or stride, or a setting out of range */
    VOXWAVE_ERROR_NOT_VOXWAVE = 2, /* the data is no .vxw stream */
    VOXWAVE_ERROR_UNSUPPORTED = 3,
    VOXWAVE_ERROR_TRUNCATED = 4,
    VOXWAVE_ERROR_DAMAGED = 5,
    VOXWAVE_ERROR_MISMATCH = 6,  /* the array has another type or shape than the stream */
    VOXWAVE_ERROR_TOO_SMALL = 7, /* the buffer cannot hold the stream */
    VOXWAVE_ERROR_LIMIT = 8,     /* the stream claims more than docs/limits.md allows */
    VOXWAVE_ERROR_MEMORY = 9,
    VOXWAVE_ERROR_NO_GPU = 10,
    VOXWAVE_ERROR_GPU = 11,
    VOXWAVE_ERROR_READ = 12,    /* the read callback has failed */
    VOXWAVE_ERROR_INTERNAL = 13 /* a fault of the library; please report it */
};

/* The library's, such as "0.1.0". */
const char *voxwave_version(void);

/* What a code means. The text lasts for ever. */
const char *voxwave_status_message(voxwave_status status);

/* The cause of this thread's latest failure, in UTF-8. The text lasts until the thread's next failure. */
const char *voxwave_last_error(void);

/* Arrays */

enum {
    VOXWAVE_U8 = 1,
    VOXWAVE_I8 = 2,
    VOXWAVE_U16 = 3,
    VOXWAVE_I16 = 4,
    VOXWAVE_U32 = 5,
    VOXWAVE_I32 = 6,
    VOXWAVE_U64 = 7,
    VOXWAVE_I64 = 8,
    VOXWAVE_F32 = 9,
    VOXWAVE_F64 = 10,
    VOXWAVE_F16 = 11
};

/* Where the samples of an array lie, from the one whose indices are all 0. They are aligned for their type.
 * This struct will never grow. */
typedef struct voxwave_layout {
    int32_t sample_type;
    uint32_t axis_count; /* from 1 to VOXWAVE_MAX_AXES */
    const size_t *shape; /* slowest axis first: time, z, y, x, channel */
    /* The bytes from one sample to the next along each axis, which may be negative. NULL packs them, with the
     * last axis fastest. Samples that are written must not overlap. */
    const ptrdiff_t *strides;
} voxwave_layout;

/* The bytes of one sample, or 0 for an unknown type. */
size_t voxwave_sample_size(int32_t sample_type);

/* Devices */

enum {
    VOXWAVE_DEVICE_CPU = 0,
    VOXWAVE_DEVICE_GPU = 1,    /* the first adapter or an error: nothing falls back to the CPU */
    VOXWAVE_DEVICE_AUTO = 2,   /* the CPU, and for large jobs a hardware GPU as well */
    VOXWAVE_DEVICE_HYBRID = 3, /* the transforms on the first adapter, and the entropy coder on the CPU */
    VOXWAVE_DEVICE_ALL = 4     /* every GPU and the CPU */
};

typedef struct voxwave_context_options {
    size_t struct_size;
    int32_t device;
    uint32_t threads; /* the most for each call; 0 is one for each core */
} voxwave_context_options;
#define VOXWAVE_CONTEXT_OPTIONS_INIT {sizeof(voxwave_context_options), 0, 0}

/* A device, and working memory that lasts from call to call. NULL stands for all cores of the CPU. */
typedef struct voxwave_context voxwave_context;

/* `options` may be NULL. After an error, *context is NULL. */
voxwave_status voxwave_context_open(const voxwave_context_options *options, voxwave_context **context);

/* "cpu", or the name of its adapter. The text lasts as long as the context. */
const char *voxwave_context_device(const voxwave_context *context);

/* Takes NULL too. */
void voxwave_context_close(voxwave_context *context);

/* Whole arrays */

enum {
    VOXWAVE_LOSSLESS = 0,
    VOXWAVE_MAX_ERROR = 1,
    VOXWAVE_MAX_RELATIVE_ERROR = 2, /* as a share of the value range */
    VOXWAVE_PSNR = 3,
    VOXWAVE_BITS_PER_SAMPLE = 4
};

enum {
    VOXWAVE_CODER_ANS = 0,
    VOXWAVE_CODER_BCWT = 1,
    VOXWAVE_CODER_RLH = 2,
    VOXWAVE_CODER_EBCOT = 3,
    VOXWAVE_CODER_VQ = 4 /* only with VOXWAVE_BITS_PER_SAMPLE */
};

enum {
    VOXWAVE_CHANNELS_GUESS = 0, /* the last of three or more axes, if it is at most 4 long */
    VOXWAVE_CHANNELS_NONE = 1,
    VOXWAVE_CHANNELS_LAST = 2
};

typedef struct voxwave_compress_options {
    size_t struct_size;
    int32_t mode;
    int32_t coder;
    double mode_setting; /* the bound, the decibels or the bits of a lossy mode */
    uint32_t effort;     /* 1 is the fastest and 4 the smallest; 0 is 2 */
    int32_t channels;
    const double *fill_value; /* marks missing data: it comes back exactly, and no other sample takes it */
} voxwave_compress_options;
#define VOXWAVE_COMPRESS_OPTIONS_INIT {sizeof(voxwave_compress_options), 0, 0, 0.0, 0, 0, NULL}

/* Sets *bound to a capacity that holds the stream of any such array. `options` may be NULL. */
voxwave_status voxwave_compress_bound(const voxwave_layout *layout, const voxwave_compress_options *options,
                                      size_t *bound);

/* Writes the stream, which is the same on every device, and sets *size to its size. That is also set with
 * VOXWAVE_ERROR_TOO_SMALL, and is 0 after other errors. `options` may be NULL. */
voxwave_status voxwave_compress(const voxwave_context *context, const void *samples, const voxwave_layout *layout,
                                const voxwave_compress_options *options, void *stream, size_t capacity, size_t *size);

/* `layout` must have the stream's type and shape. After an error, the samples are arbitrary. */
voxwave_status voxwave_decompress(const voxwave_context *context, const void *stream, size_t size, void *samples,
                                  const voxwave_layout *layout);

/* What a stream holds */

enum {
    VOXWAVE_SCALING_NONE = 0,
    VOXWAVE_SCALING_LINEAR = 1, /* a real value is `slope * sample + intercept` */
    VOXWAVE_SCALING_OTHER = 2   /* the slices differ in that, or a table gives the values: see `voxwave info` */
};

typedef struct voxwave_info {
    size_t struct_size;
    uint32_t format_version;
    int32_t sample_type;
    uint32_t axis_count;
    int32_t channels; /* VOXWAVE_CHANNELS_NONE or VOXWAVE_CHANNELS_LAST */
    size_t shape[VOXWAVE_MAX_AXES];
    uint64_t raw_bytes;
    uint64_t compressed_bytes;
    int32_t mode;
    int32_t coder;
    double mode_setting;
    double max_error; /* no sample has moved further; negative if the mode sets no bound */
    /* Whether the samples have ever been through lossy coding, in this stream or before. */
    int32_t ever_lossy;
    int32_t scaling;
    double slope;
    double intercept;
    double spacing[3]; /* along z, y and x; 0 where it is unknown */
    /* From (x, y, z, 1) to the patient's right, front and top, as in NIfTI; zeros if it is unknown. */
    double affine[4][4];
    char unit[8]; /* of those two, such as "mm"; empty if it is unknown */
} voxwave_info;
#ifdef __cplusplus
#define VOXWAVE_INFO_INIT ([] { voxwave_info info{}; info.struct_size = sizeof info; return info; }())
#else
#define VOXWAVE_INFO_INIT {.struct_size = sizeof(voxwave_info)}
#endif

/* Describes a whole stream without decoding it. */
voxwave_status voxwave_info_read(const void *stream, size_t size, voxwave_info *info);

/* Regions and levels */

typedef struct voxwave_source {
    size_t struct_size;
    /* Fills `out` with the `count` bytes from `offset` on and returns 0, or returns any other number. It may be
     * called from any thread, and must neither throw nor jump. */
    int (*read)(void *user, uint64_t offset, void *out, size_t count);
    void *user;
    uint64_t size;      /* of the whole stream */
    size_t concurrency; /* the most calls of `read` that run at once; 0 is 1 */
} voxwave_source;
#define VOXWAVE_SOURCE_INIT {sizeof(voxwave_source), NULL, NULL, 0, 0}

/* A stream of which only the bytes that a region needs are read. */
typedef struct voxwave_reader voxwave_reader;

/* `user` must last until the reader is closed; the context need not. After an error, *reader is NULL. */
voxwave_status voxwave_reader_open(const voxwave_context *context, const voxwave_source *source,
                                   voxwave_reader **reader);

voxwave_status voxwave_reader_info(const voxwave_reader *reader, voxwave_info *info);

/* Sets a length for each axis of the stream. Level K has ceil(n / 2^K) samples along z, y and x. */
voxwave_status voxwave_reader_level_shape(const voxwave_reader *reader, uint32_t level, size_t *shape);

/* Decodes the box of the layout's shape that begins at `start`, in the coordinates of the level. `start` has an
 * index for each axis, and NULL stands for zeros. */
voxwave_status voxwave_reader_read(const voxwave_reader *reader, uint32_t level, const size_t *start, void *samples,
                                   const voxwave_layout *layout);

/* Takes NULL too. */
void voxwave_reader_close(voxwave_reader *reader);

#ifdef __cplusplus
}
#endif

#endif
