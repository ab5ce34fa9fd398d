# `make fuzz` runs libFuzzer on each reader of readers.h, under ASan and UBSan, in build/fuzz.
#
#   ONLY=config       just that reader
#   FUZZ_SECONDS=60   for each
#
# An input that fails is left in build/fuzz/found. To run it again:
#
#   MCRIG_FUZZ=config build/fuzz/fuzzer build/fuzz/found/config-crash-...

FUZZ_SECONDS ?= 60
FUZZ_READERS := $(or $(ONLY),$(notdir $(wildcard tests/fuzz/seeds/*)))
READER_OBJECTS := $(call objects_of,$(wildcard tests/fuzz/read*.c))

$(BUILD)/tests/fuzz/test_readers: $(BUILD)/obj/tests/fuzz/test_readers.o $(READER_OBJECTS) \
    $(TEST_SUPPORT) $(GPU_OBJECTS) $(LIBRARY)
	@mkdir -p $(@D)
	@$(LINK) $^ $(GPU_LIBS) $(TEST_LIBS) -o $@

$(BUILD)/fuzzer: $(BUILD)/obj/tests/fuzz/fuzzer.o $(READER_OBJECTS) $(TEST_SUPPORT) $(GPU_OBJECTS) $(LIBRARY)
	@$(LINK) -fsanitize=fuzzer $^ $(TEST_LIBS) -o $@

$(BUILD)/found/%.log: $(BUILD)/fuzzer FORCE
	@mkdir -p $(@D) $(BUILD)/corpus/$*
	@$(TEST_ENV) MCRIG_FUZZ=$* CMOCKA_TEST_ABORT=1 nice $< -max_total_time=$(FUZZ_SECONDS) -timeout=20 \
	    -max_len=4096 -artifact_prefix=$(@D)/$*- $(BUILD)/corpus/$* tests/fuzz/seeds/$* >$@.part 2>&1 \
	    || { grep -v '^#[0-9]' $@.part; false; }
	@mv $@.part $@
	@echo "$*: $$(tail -n 1 $@)"

.PHONY: fuzz
fuzz:
	@$(MAKE) --no-print-directory --keep-going -f host/packaging/build.mk BUILD=build/fuzz CC=clang \
	    NVCC= SANITIZE=1 CFLAGS='-O1 -g1 -fsanitize=fuzzer-no-link' \
	    $(FUZZ_READERS:%=build/fuzz/found/%.log)
