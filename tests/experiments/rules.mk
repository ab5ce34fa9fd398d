# mcrig with one more task. Its list is linked first, so the library's stays out.
EXTRA_TASK_PROGRAM := $(BUILD)/tests/experiments/mcrig_extra_task
EXTRA_TASK_LIST := $(BUILD)/obj/tests/experiments/extra_task_list.o
TEST_TOOLS += $(EXTRA_TASK_PROGRAM)

$(EXTRA_TASK_LIST): experiments/tasks/list.c
	@mkdir -p $(@D)
	@$(COMPILE) -DMC_TASK_LIST='"tests/experiments/extra_task_list.inc"' -c $< -o $@

$(EXTRA_TASK_PROGRAM): $(EXTRA_TASK_LIST) $(call objects_of,tests/experiments/extra_task.c) \
    $(PROGRAM_OBJECTS) $(GPU_OBJECTS) $(LIBRARY)
	@mkdir -p $(@D)
	@$(LINK) $^ $(GPU_LIBS) $(DISPLAY_LIBS) $(CORE_LIBS) -o $@
