# The tests of this folder link the shipped gpu/*.c objects to a double of CUDA, in double/, and to
# the kernels compiled for the host. test_toolkit.py checks what nvcc itself made.

DOUBLE_SOURCES := $(wildcard tests/gpu/double/*.c)
DOUBLE_TESTS := $(filter $(BUILD)/tests/gpu/%,$(UNIT_TESTS))

ifeq ($(NVCC),)
UNTIDIED += $(DOUBLE_SOURCES) tests/gpu/test_double.c
UNIT_TESTS := $(filter-out $(DOUBLE_TESTS),$(UNIT_TESTS))

.PHONY: skip-double
test-unit: skip-double
skip-double:
	@echo "gpu: SKIPPED, because the CUDA double needs the toolkit's headers"
else
HOST_KERNELS := $(BUILD)/obj/tests/gpu/host_kernels.o
DOUBLE_OBJECTS := $(call objects_of,$(DOUBLE_SOURCES)) $(HOST_KERNELS)
ON_DOUBLE := $(CUDA_OBJECTS) $(DOUBLE_OBJECTS) $(LIBRARY)
WRAPPED := dlopen dlsym dlclose glTexSubImage2D glDrawArrays glGetTexImage glFinish
LINK_ON_DOUBLE = mkdir -p $(@D) && \
    $(LINK) $^ $(WRAPPED:%=-Wl,--wrap=%) -ldl $(TEST_LIBS) -o $@

$(BUILD)/obj/tests/gpu/%.o: FILE_FLAGS = $(CUDA_FLAGS)
build/tidy/tests/gpu/%: TIDY_FLAGS = $(CUDA_FLAGS)
$(DOUBLE_OBJECTS): $(CUDA_STAMP)

$(HOST_KERNELS): gpu/kernels.cu
	@mkdir -p $(@D)
	@echo "  CC  $<" >&2
	@$(COMPILE) -x c -c $< -o $@

$(DOUBLE_TESTS): $(BUILD)/%: $(BUILD)/obj/%.o $(TEST_SUPPORT) $(ON_DOUBLE)
	@$(LINK_ON_DOUBLE)

# The suite that every back end must pass.
UNIT_TESTS += $(BUILD)/tests/gpu/test_engine
$(BUILD)/results/gpu/test_engine.log: TEST_ENV += MCRIG_TEST_BACKEND=cuda
$(BUILD)/tests/gpu/test_engine: $(BUILD)/obj/tests/stimulus/test_engine.o $(TEST_SUPPORT) $(ON_DOUBLE)
	@$(LINK_ON_DOUBLE)

TEST_TOOLS += $(BUILD)/tests/gpu/mcrig-double
$(BUILD)/tests/gpu/mcrig-double: $(PROGRAM_OBJECTS) $(ON_DOUBLE)
	@$(LINK_ON_DOUBLE)
endif
