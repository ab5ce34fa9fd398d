// libFuzzer's entry point. MCRIG_FUZZ names the reader.
#include <stdlib.h>
#include <string.h>

#include "tests/fuzz/readers.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    const char *name = getenv("MCRIG_FUZZ");
    for (const reader *which = readers; name && which->name; which++) {
        if (strcmp(which->name, name) == 0) {
            which->read((const char *)bytes, size);
            return 0;
        }
    }
    check_failed(__FILE__, __LINE__, "set MCRIG_FUZZ to the name of a folder in tests/fuzz/seeds");
}
