// bemr: an entropy coder with the size of rANS, the speed of SIMD Huffman, and direct access.
//
// Errors. A call that can fail returns a bemr_status, which is BEMR_OK or an error code. A null pointer is
// an error, except beside a length of 0 and in a `_free`. After an error, output buffers hold nothing of use.
//
// Ownership. Buffers are the caller's, and none is kept past a call, except a base and the buffer that an
// archive is opened on. Output buffers need no initial value and no slack, and must not overlap the input or
// the base. Whatever the library makes, the caller frees once, with the matching `_free`. Strings are static.
//
// Threads. Any thread may call any function. An encoder, a decoder or an archive serves one call at a
// time, and may move between threads. A model may be shared by any number at once.
//
// Memory. Working memory depends on the block size and the threads, and not on the length that input claims.
// If the system refuses it, the call returns BEMR_ERROR_OUT_OF_MEMORY.

#ifndef BEMR_H
#define BEMR_H

// Made from the Rust source by `make header`. Change that, not this.

#include <stddef.h>
#include <stdint.h>

// This header's version, such as "1.2.3".
#define BEMR_VERSION_STRING BEMR_EXPAND_(BEMR_VERSION_MAJOR, BEMR_VERSION_MINOR, BEMR_VERSION_PATCH)
#define BEMR_EXPAND_(major, minor, patch) BEMR_QUOTE_(major, minor, patch)
#define BEMR_QUOTE_(major, minor, patch) #major "." #minor "." #patch

// The most bytes that a bare section stands for: 4 MiB.
#define BEMR_BARE_MAX_LEN 4194304

// An option of both contexts: the most threads that a call uses, or 0 for one a core. The default is 1.
#define BEMR_OPTION_THREADS 1

// An option of both contexts: whether checksums are written, or checked. The default is 1.
#define BEMR_OPTION_CHECKSUM 2

// An encoder's level: 1 is the fastest, 3 the default, and 9 the smallest.
#define BEMR_OPTION_LEVEL 3

// The bytes in an encoder's blocks, from 256 to 4 MiB. The default is 256 KiB, or 1 MiB from level 7.
#define BEMR_OPTION_BLOCK_SIZE 4

// What an encoder's input holds: a `BEMR_TYPE_`. It steers compression only, and any bytes come back.
#define BEMR_OPTION_TYPE 5

// Whether numbers of a named type are big-endian. The default is 0.
#define BEMR_OPTION_BIG_ENDIAN 6

// The numbers in a row: interleaved channels, or a grid. Most are found without it. The default is 0.
#define BEMR_OPTION_CHANNELS 7

// The version of the format that an encoder writes, from 1 to 4. The default is 3, or 4 with a base, which needs it.
// Format 4 is a little smaller, but readers older than bemr 0.4 refuse it.
#define BEMR_OPTION_FORMAT 8

// The most content that a decoder accepts in one call, or between two resets. There is none by default.
#define BEMR_OPTION_OUTPUT_LIMIT 9

// The bytes in a record, up to 1024, whose fields are then found and coded apart. If a type is named, all fields
// have that type. `BEMR_TYPE_AUTO` finds most records without it. The default is 0, for none.
#define BEMR_OPTION_RECORD 10

// Whether an encoder decodes and compares each block before it writes it. A block that fails is written as plain bytes,
// so the frame is sound either way. The default is 0.
#define BEMR_OPTION_VERIFY 11

// Plain bytes, the default.
#define BEMR_TYPE_BYTES 0

// Numbers wherever a block looks like them.
#define BEMR_TYPE_AUTO 1

// Unsigned integers of 8 bits.
#define BEMR_TYPE_U8 2

// Signed integers of 8 bits.
#define BEMR_TYPE_I8 3

// Unsigned integers of 16 bits.
#define BEMR_TYPE_U16 4

// Signed integers of 16 bits.
#define BEMR_TYPE_I16 5

// Unsigned integers of 24 bits.
#define BEMR_TYPE_U24 6

// Signed integers of 24 bits.
#define BEMR_TYPE_I24 7

// Unsigned integers of 32 bits.
#define BEMR_TYPE_U32 8

// Signed integers of 32 bits.
#define BEMR_TYPE_I32 9

// Unsigned integers of 64 bits.
#define BEMR_TYPE_U64 10

// Signed integers of 64 bits.
#define BEMR_TYPE_I64 11

// Floats of 16 bits.
#define BEMR_TYPE_F16 12

// bfloat16.
#define BEMR_TYPE_BF16 13

// Floats of 32 bits.
#define BEMR_TYPE_F32 14

// Floats of 64 bits.
#define BEMR_TYPE_F64 15

// No stored model is longer than this.
#define BEMR_MODEL_MAX_SIZE 2304

// More input follows.
#define BEMR_CONTINUE 0

// The block ends after this input, so that all bytes so far can be decoded.
#define BEMR_FLUSH 1

// The frame ends after this input.
#define BEMR_END 2

// The first part of this header's version.
#define BEMR_VERSION_MAJOR 0

// The second part.
#define BEMR_VERSION_MINOR 4

// The third part.
#define BEMR_VERSION_PATCH 0

// This header's version as one number, for `#if`: 1.2.3 is 10203.
#define BEMR_VERSION_NUMBER (((BEMR_VERSION_MAJOR * 10000) + (BEMR_VERSION_MINOR * 100)) + BEMR_VERSION_PATCH)

// Reads ranges of one or more frames in memory. It decodes only the blocks that they touch, and checks each.
typedef struct bemr_archive bemr_archive;

// Working memory for decompressing bare sections. It allocates only for an output that is longer than all before.
typedef struct bemr_bare_decoder bemr_bare_decoder;

// Working memory for compressing bare sections. It allocates only for an input that is longer than all before.
typedef struct bemr_bare_encoder bemr_bare_encoder;

// Decompresses with chosen options, and keeps its working memory from call to call.
typedef struct bemr_decoder bemr_decoder;

// Compresses with chosen options, and keeps its working memory from call to call.
typedef struct bemr_encoder bemr_encoder;

// A fixed model of bytes, for short messages that carry no frame, table, length or checksum.
typedef struct bemr_model bemr_model;

// `BEMR_OK`, or an error code. Later releases may add codes.
typedef int bemr_status;

// Room for a push's result. A call writes from `pos` on, and moves that past what it wrote.
typedef struct bemr_output {
  // The buffer.
  void *dst;
  // Its capacity.
  size_t size;
  // How many of its bytes have been written.
  size_t pos;
} bemr_output;

// Bytes to push. A call takes some from `pos` on, and moves that past them.
typedef struct bemr_input {
  // The buffer.
  const void *src;
  // Its length.
  size_t size;
  // How many of its bytes have been taken.
  size_t pos;
} bemr_input;

// Success.
#define BEMR_OK 0

// A pointer is null.
#define BEMR_ERROR_NULL_POINTER 1

// An option, a length or a position is not valid, or buffers overlap.
#define BEMR_ERROR_INVALID_ARGUMENT 2

// The output buffer is too small.
#define BEMR_ERROR_OUTPUT_TOO_SMALL 3

// Not in bemr format.
#define BEMR_ERROR_NOT_BEMR 4

// The format needs a newer bemr.
#define BEMR_ERROR_NEWER_VERSION 5

// Truncated: the data ends too soon.
#define BEMR_ERROR_TRUNCATED 6

// Corrupt data.
#define BEMR_ERROR_CORRUPT 7

// Trailing bytes after the last frame are not in bemr format.
#define BEMR_ERROR_TRAILING_DATA 8

// The output would pass the limit.
#define BEMR_ERROR_LIMIT_EXCEEDED 9

// Not enough memory. A frame that was being pushed cannot be completed, so reset its encoder.
#define BEMR_ERROR_OUT_OF_MEMORY 10

// The range passes the end of the content.
#define BEMR_ERROR_OUT_OF_RANGE 11

// No model can be made from these values.
#define BEMR_ERROR_INVALID_MODEL 12

// A symbol is not in the model.
#define BEMR_ERROR_UNKNOWN_SYMBOL 13

// A pushed frame is still open.
#define BEMR_ERROR_MID_FRAME 14

// An internal error, which is a bug in bemr.
#define BEMR_ERROR_INTERNAL 15

// The data was compressed against a base, and none was given.
#define BEMR_ERROR_MISSING_BASE 16

// The base is not the one that the data was compressed against.
#define BEMR_ERROR_WRONG_BASE 17

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

// Opens `src`, of which it reads only the frames' ends. `src` must stay, unchanged, until the archive is freed.
bemr_status bemr_archive_open(struct bemr_archive **archive,
                              const void *src,
                              size_t len);

// As `bemr_archive_open`, for frames that were compressed against `base`, which must stay too.
bemr_status bemr_archive_open_with_base(struct bemr_archive **archive,
                                        const void *src,
                                        size_t len,
                                        const void *base,
                                        size_t base_len);

// Frees an archive, but not the bytes that it was opened on.
void bemr_archive_free(struct bemr_archive *archive);

// Sets `size` to the length of the content.
bemr_status bemr_archive_size(const struct bemr_archive *archive, uint64_t *size);

// Fills `dst` with the `len` bytes of content from `offset` on.
bemr_status bemr_archive_read(struct bemr_archive *archive, void *dst, size_t len, uint64_t offset);

// A capacity with which `bemr_bare_compress` of `len` bytes cannot run out of room: one more.
size_t bemr_bare_compress_bound(size_t len);

// Compresses up to `BEMR_BARE_MAX_LEN` bytes into a bare section, and sets `written` to its size. That has its
// own table, but no frame and no checksum: the caller keeps both lengths. Each thread keeps its working memory
// for its next call.
bemr_status bemr_bare_compress(void *dst,
                               size_t capacity,
                               size_t *written,
                               const void *src,
                               size_t len);

// Decompresses a bare section of exactly `size` bytes, whose content has exactly `len`. Damage gives an error
// or wrong bytes, and never an access outside the buffers.
bemr_status bemr_bare_decompress(void *dst, size_t len, const void *src, size_t size);

// Makes an encoder of bare sections. It is never null.
struct bemr_bare_encoder *bemr_bare_encoder_new(void);

// Frees an encoder of bare sections.
void bemr_bare_encoder_free(struct bemr_bare_encoder *encoder);

// Has this encoder write only the stages of this `version` of the format, which is 3 or 4. With 3, bemr 0.3 reads the
// sections. The default is the newest version, which is now 4.
bemr_status bemr_bare_encoder_set_format(struct bemr_bare_encoder *encoder,
                                         int version);

// As `bemr_bare_compress`, with this encoder's memory.
bemr_status bemr_bare_encoder_compress(struct bemr_bare_encoder *encoder,
                                       void *dst,
                                       size_t capacity,
                                       size_t *written,
                                       const void *src,
                                       size_t len);

// Makes a decoder of bare sections. It is never null.
struct bemr_bare_decoder *bemr_bare_decoder_new(void);

// Frees a decoder of bare sections.
void bemr_bare_decoder_free(struct bemr_bare_decoder *decoder);

// As `bemr_bare_decompress`, with this decoder's memory.
bemr_status bemr_bare_decoder_decompress(struct bemr_bare_decoder *decoder,
                                         void *dst,
                                         size_t len,
                                         const void *src,
                                         size_t size);

// Makes a decoder with the default options. It is never null.
struct bemr_decoder *bemr_decoder_new(void);

// Frees a decoder.
void bemr_decoder_free(struct bemr_decoder *decoder);

// Sets a `BEMR_OPTION_` for all later frames. After an error, the options are as they were.
bemr_status bemr_decoder_set(struct bemr_decoder *decoder, int option, uint64_t value);

// Gives the `len` bytes of `base` to all later frames that need one, or for null and 0 gives none. They must stay,
// unchanged, until another base is set or the decoder is freed.
bemr_status bemr_decoder_set_base(struct bemr_decoder *decoder,
                                  const void *base,
                                  size_t len);

// Replaces the `base_len` bytes of `base` with the content of `src`, which was compressed against them and is as
// long. If the base is wrong or `src` damaged, they are left as they were. The buffer must not overlap a base that
// was set with `bemr_decoder_set_base`.
bemr_status bemr_decoder_decompress_in_place(struct bemr_decoder *decoder,
                                             void *base,
                                             size_t base_len,
                                             const void *src,
                                             size_t len);

// Forgets all that was pushed, and any error in it, and keeps the options.
bemr_status bemr_decoder_reset(struct bemr_decoder *decoder);

// As `bemr_decompress`, with this decoder's options.
bemr_status bemr_decoder_decompress(struct bemr_decoder *decoder,
                                    void *dst,
                                    size_t capacity,
                                    size_t *written,
                                    const void *src,
                                    size_t len);

// Makes an encoder with the default options. It is never null.
struct bemr_encoder *bemr_encoder_new(void);

// Frees an encoder.
void bemr_encoder_free(struct bemr_encoder *encoder);

// Sets a `BEMR_OPTION_` for all later frames. After an error, the options are as they were.
bemr_status bemr_encoder_set(struct bemr_encoder *encoder, int option, uint64_t value);

// Compresses all later frames against the `len` bytes of `base`, or for null and 0 against none. They must stay,
// unchanged, until another base is set or the encoder is freed. Differences are taken between numbers, so set
// `BEMR_OPTION_TYPE` too, unless the input is a safetensors file.
bemr_status bemr_encoder_set_base(struct bemr_encoder *encoder,
                                  const void *base,
                                  size_t len);

// Drops a pushed frame that is still open, and keeps the options.
bemr_status bemr_encoder_reset(struct bemr_encoder *encoder);

// As `bemr_compress_bound`, for this encoder's block size.
bemr_status bemr_encoder_bound(const struct bemr_encoder *encoder, size_t *bound, size_t len);

// As `bemr_compress`, with this encoder's options.
bemr_status bemr_encoder_compress(struct bemr_encoder *encoder,
                                  void *dst,
                                  size_t capacity,
                                  size_t *written,
                                  const void *src,
                                  size_t len);

// Makes a model in which byte `b` has weight `counts[b]`. There are up to 256. A byte whose count is 0 cannot be
// encoded. The same counts give the same model in every release.
bemr_status bemr_model_from_counts(struct bemr_model **model,
                                   const uint64_t *counts,
                                   size_t len);

// Makes a model of the bytes in a sample.
bemr_status bemr_model_from_sample(struct bemr_model **model, const void *src, size_t len);

// Makes the model nearest to `other` that can encode every byte.
bemr_status bemr_model_covering(struct bemr_model **model, const struct bemr_model *other);

// Makes a model from what `bemr_model_save` wrote.
bemr_status bemr_model_load(struct bemr_model **model, const void *src, size_t len);

// Frees a model.
void bemr_model_free(struct bemr_model *model);

// Writes a versioned, checksummed form of the model to store.
bemr_status bemr_model_save(const struct bemr_model *model, void *dst, size_t capacity, size_t *written);

// A capacity with which `bemr_model_encode` of `len` bytes cannot run out of room.
size_t bemr_model_bound(size_t len);

// Encodes a message, and sets `written` to its size. Keep that and `len`, since decoding needs both.
bemr_status bemr_model_encode(const struct bemr_model *model,
                              void *dst,
                              size_t capacity,
                              size_t *written,
                              const void *src,
                              size_t len);

// Decodes a message of exactly `len` bytes from exactly the `size` that encode it. Most damage is an error, but
// there is no checksum.
bemr_status bemr_model_decode(const struct bemr_model *model,
                              void *dst,
                              size_t len,
                              const void *src,
                              size_t size);

// A capacity with which `bemr_compress` of `len` bytes cannot run out of room.
size_t bemr_compress_bound(size_t len);

// Compresses `src` into one frame, and sets `written` to its size. `level` is 1 to 9, or 0 for the default.
// At the default, each thread keeps its working memory for its next call.
bemr_status bemr_compress(void *dst,
                          size_t capacity,
                          size_t *written,
                          const void *src,
                          size_t len,
                          int level);

// Sets `size` to the length of the content of one or more whole frames. It is what their headers claim, so
// hold it against a limit before you allocate that much for input that you do not trust.
bemr_status bemr_content_size(uint64_t *size, const void *src, size_t len);

// Decompresses one or more whole frames, and sets `written` to the length of their content.
bemr_status bemr_decompress(void *dst, size_t capacity, size_t *written, const void *src, size_t len);

// Compresses a piece of a frame. `action` is `BEMR_CONTINUE`, `BEMR_FLUSH` or `BEMR_END`. `done` becomes 1 once
// all input is taken and the action is carried out. While it is 0, make room in `output` and call again.
bemr_status bemr_encoder_push(struct bemr_encoder *encoder,
                              struct bemr_output *output,
                              struct bemr_input *input,
                              int action,
                              int *done);

// Decompresses a piece of a frame, until the input is all taken, the output is full, or the frame ends.
// `done` becomes 1 when a frame has ended and is all written. No input past it has then been taken, and
// any more must start another. If the input ends while `done` is 0 and there is room, it was cut short.
// After an error, every push fails until a reset.
bemr_status bemr_decoder_push(struct bemr_decoder *decoder,
                              struct bemr_output *output,
                              struct bemr_input *input,
                              int *done);

// What a status means, in English. It is never null.
const char *bemr_status_message(bemr_status status);

// The version of the library that is running, as `BEMR_VERSION_STRING` is the header's.
const char *bemr_version(void);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* BEMR_H */
