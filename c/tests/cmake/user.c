// Decodes a bare section, and prints the header's version.

#include <bemr.h>
#include <stdio.h>

#if BEMR_VERSION_NUMBER < 300
#error "bare sections need bemr 0.3"
#endif

int main(void) {
    const unsigned char run[] = {1, 'x'};
    char content[9];
    if (bemr_bare_decompress(content, sizeof content, run, sizeof run) != BEMR_OK || content[8] != 'x') return 1;
    puts(BEMR_VERSION_STRING);
    return 0;
}
