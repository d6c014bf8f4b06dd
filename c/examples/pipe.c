// Compresses standard input to standard output, or with -d decompresses it, in bounded memory.
// Build: cc pipe.c $(pkg-config --cflags --libs bemr) -o pipe

#include <bemr.h>
#include <stdio.h>
#include <string.h>

static unsigned char in[1 << 16];
static unsigned char out[1 << 16];

static bemr_status compress(void) {
    bemr_encoder *encoder = bemr_encoder_new();
    bemr_status status = bemr_encoder_set(encoder, BEMR_OPTION_TYPE, BEMR_TYPE_AUTO);
    int action = BEMR_CONTINUE;
    while (status == BEMR_OK && action != BEMR_END) {
        bemr_input input = {in, fread(in, 1, sizeof in, stdin), 0};
        action = input.size < sizeof in ? BEMR_END : BEMR_CONTINUE;
        for (int done = 0; status == BEMR_OK && !done;) {
            bemr_output output = {out, sizeof out, 0};
            status = bemr_encoder_push(encoder, &output, &input, action, &done);
            fwrite(out, 1, output.pos, stdout);
        }
    }
    bemr_encoder_free(encoder);
    return status;
}

static bemr_status decompress(void) {
    bemr_decoder *decoder = bemr_decoder_new();
    bemr_status status = BEMR_OK;
    int done = 0;
    size_t size;
    while (status == BEMR_OK && (size = fread(in, 1, sizeof in, stdin)) != 0) {
        bemr_input input = {in, size, 0};
        bemr_output output = {out, sizeof out, 0};
        do {
            output.pos = 0;
            status = bemr_decoder_push(decoder, &output, &input, &done);
            fwrite(out, 1, output.pos, stdout);
        } while (status == BEMR_OK && (input.pos < input.size || output.pos == output.size));
    }
    bemr_decoder_free(decoder);
    return status == BEMR_OK && !done ? BEMR_ERROR_TRUNCATED : status;
}

int main(int argc, char **argv) {
    bemr_status status = argc > 1 && strcmp(argv[1], "-d") == 0 ? decompress() : compress();
    if (status != BEMR_OK) {
        fprintf(stderr, "pipe: %s\n", bemr_status_message(status));
        return 1;
    }
    if (fflush(stdout) != 0 || ferror(stdout) || ferror(stdin)) {
        perror("pipe");
        return 1;
    }
    return 0;
}
