# mcrig with one more observer model. Its list is linked first, so the library's stays out.
EXTRA_MODEL_PROGRAM := $(BUILD)/tests/analysis/mcrig_extra_model
TEST_TOOLS += $(EXTRA_MODEL_PROGRAM)

$(EXTRA_MODEL_PROGRAM): $(call objects_of,tests/analysis/extra_model.c) $(PROGRAM_OBJECTS) \
    $(GPU_OBJECTS) $(LIBRARY)
	@mkdir -p $(@D)
	@$(LINK) $^ $(GPU_LIBS) $(DISPLAY_LIBS) $(CORE_LIBS) -o $@
