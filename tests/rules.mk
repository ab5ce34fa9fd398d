# Each tests/FOLDER/test_NAME.c is a cmocka program; each test_NAME.py drives the built mcrig.
#
#   make test-unit ONLY=stimulus     the cmocka programs whose path holds that word
#   make test-program ONLY=replay    the Python tests that pytest's -k selects
#   make test-wheel                  pip's installation and the wheel

UNIT_TESTS := $(patsubst %.c,$(BUILD)/%,$(call files_under,tests,test_*.c))
# Slow when sanitized, and the tests of `mcrig fit` run the same code.
UNIT_TESTS := $(filter-out $(if $(SANITIZE),%/test_fit_coverage),$(UNIT_TESTS))
TEST_SUPPORT := $(call objects_of,$(wildcard tests/support/*.c))
TEST_LIBS := $(call package_libs,cmocka) $(DISPLAY_LIBS) $(CORE_LIBS)
# What the Python tests need beside `all`.
TEST_TOOLS :=
# Up to GCC 13, watching thread-local blocks now and then crashes the leak check at exit.
TEST_ENV := ASAN_OPTIONS=intercept_tls_get_addr=0 \
    MCRIG_BUILD='$(abspath $(BUILD))' XDG_CACHE_HOME='$(abspath $(BUILD))/cache' \
    LSAN_OPTIONS='suppressions=$(CURDIR)/tests/support/leaks.txt:print_suppressions=0' \
    PYTHONDONTWRITEBYTECODE=1

PROGRAM_OBJECTS += $(if $(SANITIZE),$(call objects_of,tests/support/keep_libraries.c))

include $(wildcard tests/*/rules.mk)

$(BUILD)/tests/%: $(BUILD)/obj/tests/%.o $(TEST_SUPPORT) $(GPU_OBJECTS) $(LIBRARY)
	@mkdir -p $(@D)
	@$(LINK) $^ $(GPU_LIBS) $(TEST_LIBS) -o $@

CHOSEN_TESTS := $(foreach test,$(UNIT_TESTS),$(if $(findstring $(or $(ONLY),/),$(test)),$(test)))

.PHONY: test test-unit test-program test-wheel FORCE
FORCE:
$(BUILD)/results/%.log: $(BUILD)/tests/% FORCE
	@mkdir -p $(@D)
	@env -u DISPLAY -u WAYLAND_DISPLAY $(TEST_ENV) $< >$@ 2>&1 || { cat $@; false; }
	@awk '/PASSED/ { n += $$4 } END { print "$*: " n " passed" }' $@

test-unit: $(CHOSEN_TESTS:$(BUILD)/tests/%=$(BUILD)/results/%.log)

# One more than the cores of a small machine, since window tests mostly wait.
TEST_JOBS ?= 3
RUN_PYTEST = $(TEST_ENV) $(PYTHON) -m pytest -q -p no:cacheprovider -n $(TEST_JOBS) tests
test-program: all $(TEST_TOOLS)
	@$(RUN_PYTEST) $(if $(ONLY),-k '$(ONLY)')

# Apart from the rest, because it takes a minute and needs the Python package index.
test-wheel: wheel
	@$(TEST_ENV) $(PYTHON) -m pytest -q -p no:cacheprovider tests/packaging/wheel_checks.py

# The program tests open windows, so they wait until the compilers have finished.
test: all $(TEST_TOOLS) test-unit
	@$(RUN_PYTEST)
