// Every function, on sound and bad input. Buffers come from malloc at their exact size, so that
// AddressSanitizer sees a copy that strays. It is both C99 and C++.

#include <bemr.h>
#include <fenv.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define CHECK(condition) \
    ((condition) ? (void)0 : (fprintf(stderr, "line %d: %s\n", __LINE__, #condition), exit(1)))
#define OK(call) CHECK((call) == BEMR_OK)

enum { LEN = 700000 };
static unsigned char *data;
static unsigned char *packed;
static size_t size;

static unsigned char *room(size_t len) { return (unsigned char *)malloc(len); }

static size_t least(size_t a, size_t b) { return a < b ? a : b; }

static void one_call(void) {
    unsigned char *back = room(LEN);
    unsigned char *exact = room(size);
    size_t written;
    uint64_t content;
    OK(bemr_content_size(&content, packed, size));
    OK(bemr_decompress(back, LEN, &written, packed, size));
    CHECK(content == LEN && written == LEN && size < LEN * 2 / 3 && memcmp(back, data, LEN) == 0);
    OK(bemr_compress(exact, size, &written, data, LEN, 3));
    CHECK(written == size && memcmp(exact, packed, size) == 0);
    OK(bemr_compress(exact, size, &written, data, LEN, 9));
    CHECK(written < size);
    OK(bemr_compress(exact, size, &written, NULL, 0, 0));
    OK(bemr_decompress(NULL, 0, &written, exact, written));
    CHECK(written == 0);

    CHECK(bemr_compress(exact, size - 1, &written, data, LEN, 0) == BEMR_ERROR_OUTPUT_TOO_SMALL && written == 0);
    CHECK(bemr_decompress(back, LEN - 1, &written, packed, size) == BEMR_ERROR_OUTPUT_TOO_SMALL);
    CHECK(bemr_compress(exact, size, &written, data, LEN, 10) == BEMR_ERROR_INVALID_ARGUMENT);
    CHECK(bemr_compress(exact, size, &written, data, LEN, -1) == BEMR_ERROR_INVALID_ARGUMENT);
    CHECK(bemr_compress(data + 9, 999, &written, data, 10, 0) == BEMR_ERROR_INVALID_ARGUMENT);
    CHECK(bemr_decompress(back, LEN, &written, packed, (size_t)-1) == BEMR_ERROR_INVALID_ARGUMENT);
    CHECK(bemr_decompress(back, LEN, &written, data, LEN) == BEMR_ERROR_NOT_BEMR);
    CHECK(bemr_decompress(back, LEN, &written, packed, size - 1) == BEMR_ERROR_TRUNCATED);
    for (size_t at = 5; at < size; at += at / 3 + 1) {
        memcpy(exact, packed, size);
        exact[at] ^= 4;
        CHECK(bemr_decompress(back, LEN, &written, exact, size) != BEMR_OK);
    }
    free(exact);
    free(back);
}

static void bare_sections(void) {
    bemr_bare_encoder *encoder = bemr_bare_encoder_new();
    bemr_bare_decoder *decoder = bemr_bare_decoder_new();
    size_t written, again;
    for (size_t len = 1; len < LEN; len = 3 * len + 1) {
        unsigned char *section = room(bemr_bare_compress_bound(len));
        unsigned char *back = room(len);
        OK(bemr_bare_compress(section, len + 1, &written, data, len));
        unsigned char *exact = room(written);
        OK(bemr_bare_encoder_compress(encoder, exact, written, &again, data, len));
        CHECK(again == written && memcmp(exact, section, written) == 0 && (len < 1000 || written < len * 2 / 3));
        OK(bemr_bare_decompress(back, len, exact, written));
        CHECK(memcmp(back, data, len) == 0);
        memset(back, 0, len);
        OK(bemr_bare_decoder_decompress(decoder, back, len, exact, written));
        CHECK(memcmp(back, data, len) == 0);

        CHECK(bemr_bare_decompress(back, len, exact, written - 1) == BEMR_ERROR_CORRUPT);
        CHECK(bemr_bare_decompress(section, len, section, written) == BEMR_ERROR_INVALID_ARGUMENT);
        CHECK(bemr_bare_compress(exact, written - 1, &again, data, len) == BEMR_ERROR_OUTPUT_TOO_SMALL);
        CHECK(bemr_bare_encoder_compress(NULL, exact, written, &again, data, len) == BEMR_ERROR_NULL_POINTER);
        CHECK(bemr_bare_decoder_decompress(NULL, back, len, exact, written) == BEMR_ERROR_NULL_POINTER);
        free(exact);
        free(back);
        free(section);
    }
    unsigned char byte, *large = room(BEMR_BARE_MAX_LEN + 1);
    OK(bemr_bare_compress(&byte, 1, &written, NULL, 0));
    OK(bemr_bare_decompress(NULL, 0, &byte, written));
    CHECK(bemr_bare_compress(&byte, 1, &written, large, BEMR_BARE_MAX_LEN + 1) == BEMR_ERROR_INVALID_ARGUMENT);
    free(large);

    // Format 3 has no packed tiers, whose first bytes are from 32 up.
    unsigned char digits[1000], section[1001], back[1000];
    for (size_t i = 0; i < sizeof digits; i++) digits[i] = (unsigned char)(i * i % 11);
    for (int version = 3; version <= 4; version++) {
        OK(bemr_bare_encoder_set_format(encoder, version));
        CHECK(bemr_bare_encoder_set_format(encoder, 2) == BEMR_ERROR_INVALID_ARGUMENT);
        CHECK(bemr_bare_encoder_set_format(encoder, 259) == BEMR_ERROR_INVALID_ARGUMENT);
        OK(bemr_bare_encoder_compress(encoder, section, sizeof section, &written, digits, sizeof digits));
        CHECK((section[0] >= 32) == (version == 4));
        OK(bemr_bare_decompress(back, sizeof back, section, written));
        CHECK(memcmp(back, digits, sizeof digits) == 0);
    }
    CHECK(bemr_bare_encoder_set_format(NULL, 3) == BEMR_ERROR_NULL_POINTER);
    bemr_bare_encoder_free(encoder);
    bemr_bare_decoder_free(decoder);
}

static void null_pointers(void) {
    unsigned char byte = 0;
    size_t written;
    uint64_t content;
    int done;
    bemr_input input = {NULL, 1, 0};
    bemr_output output = {&byte, 1, 0};
    bemr_encoder *encoder = bemr_encoder_new();
    bemr_decoder *decoder = bemr_decoder_new();
    bemr_archive *archive;
    bemr_model *model;
    bemr_status statuses[] = {
        bemr_compress(NULL, 99, &written, data, 1, 0),
        bemr_compress(&byte, 1, NULL, data, 1, 0),
        bemr_compress(&byte, 1, &written, NULL, 1, 0),
        bemr_decompress(NULL, 1, &written, packed, size),
        bemr_content_size(NULL, packed, size),
        bemr_content_size(&content, NULL, 1),
        bemr_encoder_set(NULL, BEMR_OPTION_LEVEL, 1),
        bemr_encoder_reset(NULL),
        bemr_encoder_bound(NULL, &written, 1),
        bemr_encoder_compress(NULL, &byte, 1, &written, data, 1),
        bemr_encoder_push(encoder, &output, &input, BEMR_END, &done),
        bemr_encoder_push(encoder, NULL, &input, BEMR_END, &done),
        bemr_decoder_set(NULL, BEMR_OPTION_THREADS, 1),
        bemr_decoder_reset(NULL),
        bemr_decoder_decompress(NULL, &byte, 1, &written, packed, size),
        bemr_decoder_push(decoder, &output, NULL, &done),
        bemr_decoder_push(decoder, &output, &input, NULL),
        bemr_archive_open(NULL, packed, size),
        bemr_archive_open(&archive, NULL, 1),
        bemr_archive_size(NULL, &content),
        bemr_archive_read(NULL, &byte, 1, 0),
        bemr_model_from_counts(&model, NULL, 2),
        bemr_model_from_sample(NULL, data, 9),
        bemr_model_covering(&model, NULL),
        bemr_model_load(&model, NULL, 9),
        bemr_model_save(NULL, &byte, 1, &written),
        bemr_model_encode(NULL, &byte, 1, &written, data, 1),
        bemr_model_decode(NULL, &byte, 1, data, 1),
    };
    for (size_t i = 0; i < sizeof statuses / sizeof *statuses; i++) {
        CHECK(statuses[i] == BEMR_ERROR_NULL_POINTER);
    }
    CHECK(archive == NULL && model == NULL);
    bemr_encoder_free(encoder);
    bemr_decoder_free(decoder);
    bemr_encoder_free(NULL);
    bemr_decoder_free(NULL);
    bemr_archive_free(NULL);
    bemr_model_free(NULL);
}

static void options(void) {
    enum { COUNT = 100000 };
    double *prices = (double *)malloc(COUNT * sizeof(double));
    size_t len = COUNT * sizeof(double), bound, sizes[3], written;
    bemr_encoder *encoder = bemr_encoder_new();
    bemr_decoder *decoder = bemr_decoder_new();
    uint64_t types[] = {BEMR_TYPE_F64, BEMR_TYPE_AUTO, BEMR_TYPE_BYTES};
    for (int i = 0; i < COUNT; i++) {
        prices[i] = (data[i] % 16 + 256 * (data[i + 1] % 4)) / 100.0;
    }
    OK(bemr_encoder_set(encoder, BEMR_OPTION_THREADS, 0));
    OK(bemr_encoder_set(encoder, BEMR_OPTION_BLOCK_SIZE, 100000));
    OK(bemr_encoder_bound(encoder, &bound, len));
    unsigned char *frame = room(bound), *back = room(len);
    for (int i = 0; i < 3; i++) {
        OK(bemr_encoder_set(encoder, BEMR_OPTION_TYPE, types[i]));
        OK(bemr_encoder_compress(encoder, frame, bound, &sizes[i], prices, len));
        OK(bemr_decoder_decompress(decoder, back, len, &written, frame, sizes[i]));
        CHECK(written == len && memcmp(back, prices, len) == 0);
    }
    // A caller's rounding mode changes no decoded bit, whichever mode the frame was written in.
    int modes[] = {FE_UPWARD, FE_DOWNWARD, FE_TOWARDZERO, FE_TONEAREST};
    for (int i = 0; i < 16; i++) {
        size_t own;
        OK(bemr_encoder_set(encoder, BEMR_OPTION_TYPE, BEMR_TYPE_F64));
        CHECK(fesetround(modes[i / 4]) == 0);
        OK(bemr_encoder_compress(encoder, frame, bound, &own, prices, len));
        CHECK(fesetround(modes[i % 4]) == 0);
        OK(bemr_decompress(back, len, &written, frame, own));
        CHECK(memcmp(back, prices, len) == 0);
    }
    OK(bemr_encoder_set(encoder, BEMR_OPTION_TYPE, BEMR_TYPE_BYTES));
    size_t as_records;
    CHECK(bemr_encoder_set(encoder, BEMR_OPTION_VERIFY, 2) == BEMR_ERROR_INVALID_ARGUMENT);
    OK(bemr_encoder_set(encoder, BEMR_OPTION_VERIFY, 1));
    OK(bemr_encoder_set(encoder, BEMR_OPTION_RECORD, 16));
    OK(bemr_encoder_compress(encoder, frame, bound, &as_records, prices, len));
    OK(bemr_decompress(back, len, &written, frame, as_records));
    CHECK(as_records < len / 6 && memcmp(back, prices, len) == 0);
    CHECK(bemr_encoder_set(encoder, BEMR_OPTION_RECORD, 1025) == BEMR_ERROR_INVALID_ARGUMENT);
    OK(bemr_encoder_set(encoder, BEMR_OPTION_RECORD, 0));
    CHECK(sizes[0] < len / 6 && sizes[1] < len / 6 && sizes[2] > len / 3);

    CHECK(bemr_encoder_set(encoder, BEMR_OPTION_BLOCK_SIZE, 5) == BEMR_ERROR_INVALID_ARGUMENT);
    CHECK(bemr_encoder_set(encoder, BEMR_OPTION_TYPE, 99) == BEMR_ERROR_INVALID_ARGUMENT);
    CHECK(bemr_encoder_set(encoder, BEMR_OPTION_OUTPUT_LIMIT, 1) == BEMR_ERROR_INVALID_ARGUMENT);
    CHECK(bemr_decoder_set(decoder, BEMR_OPTION_CHECKSUM, 2) == BEMR_ERROR_INVALID_ARGUMENT);
    OK(bemr_encoder_compress(encoder, frame, bound, &written, prices, len));
    CHECK(written == sizes[2]);
    OK(bemr_decoder_set(decoder, BEMR_OPTION_OUTPUT_LIMIT, len - 1));
    CHECK(bemr_decoder_decompress(decoder, back, len, &written, frame, sizes[2]) == BEMR_ERROR_LIMIT_EXCEEDED);
    bemr_encoder_free(encoder);
    bemr_decoder_free(decoder);
    free(prices);
    free(frame);
    free(back);
}

// Pushes both ways through windows of `step` bytes, with other bytes after the frame.
static void pushes(bemr_encoder *encoder, bemr_decoder *decoder, size_t step) {
    unsigned char *stream = room(size + 9), *back = room(LEN);
    bemr_input input = {data, 0, 0};
    bemr_output output = {stream, 0, 0};
    int done = 0, action = BEMR_CONTINUE;
    while (!done || action != BEMR_END) {
        input.size = least(input.pos + step, LEN);
        output.size = least(output.pos + step, size);
        action = input.size == LEN ? BEMR_END : BEMR_CONTINUE;
        OK(bemr_encoder_push(encoder, &output, &input, action, &done));
    }
    CHECK(output.pos == size && memcmp(stream, packed, size) == 0);

    memset(stream + size, 'x', 9);
    bemr_input frame = {stream, 0, 0};
    bemr_output content = {back, 0, 0};
    for (done = 0; !done;) {
        frame.size = least(frame.pos + step, size + 9);
        content.size = least(content.pos + step, LEN);
        OK(bemr_decoder_push(decoder, &content, &frame, &done));
    }
    CHECK(frame.pos == size && content.pos == LEN && memcmp(back, data, LEN) == 0);
    free(stream);
    free(back);
}

static void streams(void) {
    bemr_encoder *encoder = bemr_encoder_new();
    bemr_decoder *decoder = bemr_decoder_new();
    size_t steps[] = {1, 777, 300000, LEN};
    for (int i = 0; i < 4; i++) {
        pushes(encoder, decoder, steps[i]);
    }

    unsigned char wire[99], back[99];
    int done;
    bemr_input input = {"abracadabra", 11, 0};
    bemr_output output = {wire, sizeof wire, 0};
    OK(bemr_encoder_push(encoder, &output, &input, BEMR_FLUSH, &done));
    CHECK(done && bemr_encoder_set(encoder, BEMR_OPTION_LEVEL, 9) == BEMR_ERROR_MID_FRAME);
    bemr_input flushed = {wire, output.pos, 0};
    bemr_output content = {back, sizeof back, 0};
    OK(bemr_decoder_push(decoder, &content, &flushed, &done));
    CHECK(!done && content.pos == 11 && memcmp(back, "abracadabra", 11) == 0);

    bemr_input junk = {data, 99, 0};
    CHECK(bemr_decoder_push(decoder, &content, &junk, &done) == BEMR_ERROR_CORRUPT);
    junk.pos = 100;
    CHECK(bemr_decoder_push(decoder, &content, &junk, &done) == BEMR_ERROR_INVALID_ARGUMENT);
    CHECK(bemr_encoder_push(encoder, &output, &input, 3, &done) == BEMR_ERROR_INVALID_ARGUMENT);
    OK(bemr_encoder_reset(encoder));
    OK(bemr_decoder_reset(decoder));
    pushes(encoder, decoder, 5000);
    bemr_encoder_free(encoder);
    bemr_decoder_free(decoder);
}

static void ranges(void) {
    bemr_archive *archive;
    uint64_t content;
    unsigned char *part = room(5000);
    OK(bemr_archive_open(&archive, packed, size));
    OK(bemr_archive_size(archive, &content));
    CHECK(content == LEN);
    for (size_t at = 0; at <= LEN - 5000; at += 17375) {
        OK(bemr_archive_read(archive, part, 5000, at));
        CHECK(memcmp(part, data + at, 5000) == 0);
    }
    CHECK(bemr_archive_read(archive, part, 2, LEN - 1) == BEMR_ERROR_OUT_OF_RANGE);
    bemr_archive_free(archive);
    CHECK(bemr_archive_open(&archive, packed, size - 1) != BEMR_OK && archive == NULL);
    free(part);
}

static void bases(void) {
    bemr_encoder *encoder = bemr_encoder_new();
    bemr_decoder *decoder = bemr_decoder_new();
    bemr_archive *archive;
    unsigned char *old = room(LEN), *back = room(LEN), *patch = room(1000);
    size_t patch_size, written;
    memcpy(old, data, LEN);
    old[5000]++;
    OK(bemr_encoder_set_base(encoder, old, LEN));
    CHECK(bemr_encoder_compress(encoder, old, LEN, &written, data, LEN) == BEMR_ERROR_INVALID_ARGUMENT);
    OK(bemr_encoder_compress(encoder, patch, 1000, &patch_size, data, LEN));
    OK(bemr_encoder_set_base(encoder, NULL, 0));
    CHECK(bemr_encoder_compress(encoder, back, 1000, &written, data, LEN) == BEMR_ERROR_OUTPUT_TOO_SMALL);

    CHECK(bemr_decompress(back, LEN, &written, patch, patch_size) == BEMR_ERROR_MISSING_BASE);
    OK(bemr_decoder_set_base(decoder, data, LEN));
    CHECK(bemr_decoder_decompress(decoder, back, LEN, &written, patch, patch_size) == BEMR_ERROR_WRONG_BASE);
    OK(bemr_decoder_set_base(decoder, old, LEN));
    OK(bemr_decoder_decompress(decoder, back, LEN, &written, patch, patch_size));
    CHECK(written == LEN && memcmp(back, data, LEN) == 0);
    bemr_output over_base = {old, LEN, 0};
    bemr_input pushed = {patch, patch_size, 0};
    int done;
    CHECK(bemr_decoder_push(decoder, &over_base, &pushed, &done) == BEMR_ERROR_INVALID_ARGUMENT);
    CHECK(bemr_decoder_decompress(decoder, old, LEN, &written, patch, patch_size) == BEMR_ERROR_INVALID_ARGUMENT);
    OK(bemr_archive_open_with_base(&archive, patch, patch_size, old, LEN));
    OK(bemr_archive_read(archive, back, 99, 4990));
    CHECK(memcmp(back, data + 4990, 99) == 0);
    bemr_archive_free(archive);

    CHECK(bemr_decoder_decompress_in_place(decoder, old, LEN, patch, patch_size) == BEMR_ERROR_INVALID_ARGUMENT);
    OK(bemr_decoder_set_base(decoder, NULL, 0));
    OK(bemr_decoder_decompress_in_place(decoder, old, LEN, patch, patch_size));
    CHECK(bemr_decoder_decompress_in_place(decoder, old, LEN, patch, patch_size) == BEMR_ERROR_WRONG_BASE);
    CHECK(memcmp(old, data, LEN) == 0);
    bemr_encoder_free(encoder);
    bemr_decoder_free(decoder);
    free(old);
    free(back);
    free(patch);
}

static void *messages(void *shared) {
    const bemr_model *model = (const bemr_model *)shared;
    for (size_t len = 1; len <= LEN; len *= 3) {
        unsigned char *message = room(bemr_model_bound(len)), *back = room(len);
        size_t written;
        OK(bemr_model_encode(model, message, bemr_model_bound(len), &written, data, len));
        OK(bemr_model_decode(model, back, len, message, written));
        CHECK(memcmp(back, data, len) == 0);
        CHECK(bemr_model_encode(model, message, written - 1, &written, data, len) == BEMR_ERROR_OUTPUT_TOO_SMALL);
        free(message);
        free(back);
    }
    return NULL;
}

static void models(void) {
    bemr_model *narrow, *worst, *sampled, *loaded;
    uint64_t counts[] = {1, 0};
    unsigned char stored[BEMR_MODEL_MAX_SIZE];
    size_t written;
    pthread_t threads[4];
    OK(bemr_model_from_counts(&narrow, counts, 2));
    CHECK(bemr_model_encode(narrow, stored, sizeof stored, &written, "a", 1) == BEMR_ERROR_UNKNOWN_SYMBOL);
    // Every byte of the data then takes 12 bits, which tests the bound.
    OK(bemr_model_covering(&worst, narrow));
    messages(worst);
    CHECK(bemr_model_from_counts(&loaded, counts + 1, 1) == BEMR_ERROR_INVALID_MODEL);

    OK(bemr_model_from_sample(&sampled, data, LEN));
    OK(bemr_model_save(sampled, stored, sizeof stored, &written));
    CHECK(bemr_model_load(&loaded, stored, written - 1) == BEMR_ERROR_TRUNCATED);
    OK(bemr_model_load(&loaded, stored, written));
    for (int i = 0; i < 4; i++) {
        CHECK(pthread_create(&threads[i], NULL, messages, loaded) == 0);
    }
    for (int i = 0; i < 4; i++) {
        CHECK(pthread_join(threads[i], NULL) == 0);
    }
    bemr_model_free(narrow);
    bemr_model_free(worst);
    bemr_model_free(sampled);
    bemr_model_free(loaded);
}

int main(int argc, char **argv) {
    uint32_t random = 1;
    data = room(LEN);
    for (size_t i = 0; i < LEN; i++) {
        random = random * 1664525 + 1013904223;
        data[i] = (unsigned char)('a' + (random >> 29) + (i > 0 ? data[i - 1] % 8 : 0));
    }
    packed = room(bemr_compress_bound(LEN));
    OK(bemr_compress(packed, bemr_compress_bound(LEN), &size, data, LEN, 0));

    CHECK(argc == 2 && strcmp(bemr_version(), argv[1]) == 0 && strcmp(BEMR_VERSION_STRING, argv[1]) == 0);
    for (bemr_status status = BEMR_OK; status <= BEMR_ERROR_WRONG_BASE; status++) {
        CHECK(strcmp(bemr_status_message(status), bemr_status_message(-1)) != 0);
    }
    one_call();
    bare_sections();
    null_pointers();
    options();
    streams();
    ranges();
    bases();
    models();
    free(data);
    free(packed);
    return 0;
}
