PRELOADS := $(BUILD)/tests/display/swap_spy.so $(BUILD)/tests/display/driver_model.so
TEST_TOOLS += $(PRELOADS)

$(PRELOADS): $(BUILD)/%.so: %.c
	@mkdir -p $(@D)
	@$(CC) $(SOURCE_FLAGS) $(WARNINGS) -O1 -fPIC -shared $< $(DISPLAY_LIBS) -ldl -lm -o $@

TRACE_SPY := $(BUILD)/tests/display/trace_spy.so
TEST_TOOLS += $(TRACE_SPY)

$(TRACE_SPY): tests/display/trace_spy.c
	@mkdir -p $(@D)
	@$(CC) $(SOURCE_FLAGS) $(WARNINGS) -O1 -fPIC -shared $< $(DISPLAY_LIBS) -ldl -o $@
