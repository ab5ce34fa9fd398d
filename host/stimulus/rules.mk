# Only these files may use instructions that some processors lack; they are chosen at run time.
KERNEL_OBJECT = $(BUILD)/obj/host/stimulus/cpu/kernels_$(1).o build/tidy/host/stimulus/cpu/kernels_$(1).c.ok
VECTORISE := -O3 -fno-math-errno -fno-trapping-math -ffp-contract=fast

$(foreach set,portable avx2 avx512,$(call KERNEL_OBJECT,$(set))): FILE_FLAGS = $(VECTORISE) $(INSTRUCTIONS)
$(addprefix $(BUILD)/obj/host/stimulus/,normalise.o grating/grating.o mixture/mixed.o): FILE_FLAGS = -O3

SHOT_OBJECT = $(BUILD)/obj/host/stimulus/shot/paint_$(1).o build/tidy/host/stimulus/shot/paint_$(1).c.ok
LEAVES_OBJECT = $(BUILD)/obj/host/stimulus/leaves/paint_$(1).o build/tidy/host/stimulus/leaves/paint_$(1).c.ok
$(foreach set,portable avx2,$(call SHOT_OBJECT,$(set))): FILE_FLAGS = $(VECTORISE) $(INSTRUCTIONS)
# The edge of a large disk is a small difference of large numbers, which must round alike everywhere.
$(foreach set,portable avx2,$(call LEAVES_OBJECT,$(set))): FILE_FLAGS = $(VECTORISE) -ffp-contract=off $(INSTRUCTIONS)

ifneq ($(findstring x86_64,$(shell $(CC) -dumpmachine)),)
$(call KERNEL_OBJECT,avx2) $(call SHOT_OBJECT,avx2) $(call LEAVES_OBJECT,avx2): INSTRUCTIONS := -mavx2 -mfma
$(call KERNEL_OBJECT,avx512): INSTRUCTIONS := -mavx512f -mfma
endif
