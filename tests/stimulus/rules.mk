# It passes vectors that are wider than the processor's, within one file.
$(BUILD)/obj/tests/stimulus/test_kernels.o build/tidy/tests/stimulus/test_kernels.c.ok: FILE_FLAGS = -Wno-psabi
