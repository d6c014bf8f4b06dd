// Round-trips a file through OpenZL's PivCo-Huffman on NEON, as benches/src/peers/openzl.rs calls it.
// benches/count-neon builds and runs it.

#include <stdio.h>
#include <string.h>

#define HUF_STATIC_LINKING_ONLY
#include "openzl/codecs/pivco_huffman/decode_pivco_kernel.h"
#include "openzl/codecs/pivco_huffman/encode_pivco_kernel.h"
#include "openzl/fse/hist.h"
#include "openzl/fse/huf.h"

enum { TABLE_SPAN = 128 << 10, BLOCK = 32 << 10, LONGEST_CODE = 11, ROOM = 1 << 20 };

static uint8_t data[TABLE_SPAN], packed[ROOM], back[TABLE_SPAN], scratch[ROOM];

int main(int argc, char **argv) {
    FILE *file = argc == 2 ? fopen(argv[1], "rb") : NULL;
    if (!file) return 2;
    for (size_t len; (len = fread(data, 1, TABLE_SPAN, file)) != 0;) {
        unsigned counts[256], last = 255, values;
        HUF_CElt table[258];
        uint8_t weights[256];
        HIST_countFast(counts, &last, &values, data, len);
        int longest = (int)HUF_buildCTable(table, counts, last, LONGEST_CODE);
        for (unsigned symbol = 0; symbol <= last; symbol++) {
            unsigned length = HUF_getNbBitsFromCTable(table, symbol);
            weights[symbol] = length == 0 ? 0 : longest + 1 - length;
        }
        size_t size = ZL_PivCoHuffman_encode(packed, ROOM, scratch, ROOM, weights, last + 1, longest, data, len,
                                             BLOCK, &ZL_PivCoHuffmanEncode_arm);
        bool is_sound = ZL_PivCoHuffman_decode(back, len, scratch, ROOM, weights, last + 1, packed, size, BLOCK,
                                               &ZL_PivCoHuffmanDecode_arm);
        if (!is_sound || memcmp(back, data, len) != 0) return 1;
    }
    return 0;
}
