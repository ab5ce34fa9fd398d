# libmatio is loaded on first use, by the name that linking it would have recorded.
MATIO_SONAME := $(shell objdump -p "$$(pkg-config --silence-errors --variable=libdir matio)/libmatio.so" \
    2>/dev/null | sed -n 's/^ *SONAME *//p')
SOURCE_FLAGS += -DMC_MATIO_SONAME='"$(or $(MATIO_SONAME),libmatio.so)"' $(call package_flags,matio)
