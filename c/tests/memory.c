// Under a limit on its memory, a call gives an error and the program goes on. AddressSanitizer cannot run so.

#define _POSIX_C_SOURCE 200809L
#include <bemr.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>

#define CHECK(condition) \
    ((condition) ? (void)0 : (fprintf(stderr, "line %d: %s\n", __LINE__, #condition), exit(1)))

enum { LEN = 4 << 20, ROOM = 2 * LEN, LIMIT = 30 << 20 };
static unsigned char data[LEN], packed[ROOM];

int main(void) {
    for (size_t i = 0; i < LEN; i++) data[i] = (unsigned char)(i * i % 251 & i);
    bemr_encoder *encoder = bemr_encoder_new();
    CHECK(bemr_encoder_set(encoder, BEMR_OPTION_LEVEL, 9) == BEMR_OK);
    CHECK(bemr_encoder_set(encoder, BEMR_OPTION_BLOCK_SIZE, LEN) == BEMR_OK);
    struct rlimit before, limited;
    CHECK(getrlimit(RLIMIT_AS, &before) == 0);
    limited = before;
    limited.rlim_cur = LIMIT;
    CHECK(setrlimit(RLIMIT_AS, &limited) == 0);

    size_t size;
    int done;
    bemr_input input = {data, LEN, 0};
    bemr_output output = {packed, ROOM, 0};
    CHECK(bemr_encoder_compress(encoder, packed, ROOM, &size, data, LEN) == BEMR_ERROR_OUT_OF_MEMORY);
    CHECK(bemr_encoder_push(encoder, &output, &input, BEMR_END, &done) == BEMR_ERROR_OUT_OF_MEMORY);

    // The pushed frame may have lost bytes, so it cannot be finished even with enough memory.
    CHECK(setrlimit(RLIMIT_AS, &before) == 0);
    CHECK(bemr_encoder_push(encoder, &output, &input, BEMR_END, &done) == BEMR_ERROR_OUT_OF_MEMORY);
    CHECK(bemr_encoder_reset(encoder) == BEMR_OK);
    CHECK(bemr_encoder_compress(encoder, packed, ROOM, &size, data, LEN) == BEMR_OK);
    bemr_encoder_free(encoder);
    return 0;
}
