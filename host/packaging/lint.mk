# `make lint` checks all code, tests too; `make format` rewrites it. Only changed files are
# checked again.

CODE_FOLDERS := analysis experiments gpu host tests
FORMATTED := $(foreach kind,*.c *.h *.cu,$(call files_under,$(CODE_FOLDERS),$(kind)))
# A rules.mk may name files in UNTIDIED that this machine lacks the headers for.
TIDIED := $(filter-out $(UNTIDIED),$(filter %.c %.cu,$(FORMATTED)))
TYPED_PYTHON := $(call files_under,host,*.py)
LINTERS := build/linters

.PHONY: lint lint-layers lint-format lint-python format
lint: lint-layers lint-format lint-python $(TIDIED:%=build/tidy/%.ok)

lint-layers:
	@$(PYTHON) host/packaging/check_layers.py .

lint-format:
	@clang-format --dry-run --Werror $(FORMATTED)

build/tidy/%.ok: % .clang-tidy | $(GENERATED_FILES)
	@mkdir -p $(@D)
	@echo "  TIDY $<" >&2
	@clang-tidy --quiet $< -- -x c $(SOURCE_FLAGS) $(INSTRUCTIONS) $(TIDY_FLAGS) \
	    >$@.log 2>&1 || { cat $@.log; false; }
	@mv $@.log $@

$(LINTERS)/ready: .ci/linters.txt
	@echo "Installing the Python linters into $(LINTERS)" >&2
	@$(PYTHON) -m venv --system-site-packages $(LINTERS)
	@$(LINTERS)/bin/pip install --quiet --disable-pip-version-check -r $<
	@touch $@

lint-python: $(LINTERS)/ready
	@$(LINTERS)/bin/ruff check --quiet .
	@$(LINTERS)/bin/ruff format --check --quiet $(CODE_FOLDERS)
	@$(if $(TYPED_PYTHON),$(LINTERS)/bin/mypy --strict --cache-dir build/mypy $(TYPED_PYTHON))

format: $(LINTERS)/ready
	@clang-format -i $(FORMATTED)
	@$(LINTERS)/bin/ruff format --quiet $(CODE_FOLDERS)
