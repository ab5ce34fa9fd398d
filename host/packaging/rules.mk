# `make install`, `make uninstall`, `make deb` and `make wheel`; see docs/install.md.

# The scripts take paths from the environment, where spaces and quotes are safe.
PREFIX ?= /usr/local
export PREFIX DESTDIR LIBDIR PYTHONDIR
INSTALL_INPUTS = VERSION='$(VERSION)' PYTHON='$(PYTHON)' PROGRAM='$(PROGRAM)' \
    SHARED_LIBRARY='$(SHARED_LIBRARY)' PUBLIC_HEADER='$(PUBLIC_HEADER)' \
    PKG_CONFIG_TEMPLATE='$(PKG_CONFIG_TEMPLATE)' LIBRARY_EXAMPLE='$(LIBRARY_EXAMPLE)' \
    PYTHON_PACKAGE='$(PYTHON_PACKAGE)'

.PHONY: install uninstall deb wheel
install: $(PROGRAM) $(SHARED_LIBRARY)
	@$(INSTALL_INPUTS) bash host/packaging/install.sh install

uninstall:
	@bash host/packaging/install.sh uninstall

deb: $(PROGRAM) $(SHARED_LIBRARY)
	@$(INSTALL_INPUTS) MATIO_SONAME='$(MATIO_SONAME)' bash host/packaging/deb.sh $(BUILD)

WHEEL_TOOLS := build/wheel-tools
$(WHEEL_TOOLS)/ready: host/packaging/wheel-tools.txt
	@echo "Installing auditwheel into $(WHEEL_TOOLS)" >&2
	@$(PYTHON) -m venv $(WHEEL_TOOLS)
	@$(WHEEL_TOOLS)/bin/pip install --quiet --disable-pip-version-check -r $<
	@touch $@

wheel: $(PROGRAM) $(SHARED_LIBRARY) $(WHEEL_TOOLS)/ready
	@PROGRAM='$(PROGRAM)' MATIO_SONAME='$(MATIO_SONAME)' bash host/packaging/wheel.sh $(BUILD) $(WHEEL_TOOLS)

# `mcrig init` carries its files as string literals, so it works wherever the program is.
STARTER_FILES := host/packaging/starter.json configs/rigs/lab.json configs/observers/bayesian.json
GENERATED_FILES += $(STARTER_FILES:%=$(GENERATED)/%.inc)

$(GENERATED)/%.json.inc: %.json
	@mkdir -p $(@D)
	@sed 's/[\\"?]/\\&/g; s/.*/"&\\n"/' $< >$@

# The folders are listed so that a file's removal counts as a change.
GENERATED_FILES += $(GENERATED)/examples.inc
$(GENERATED)/examples.inc: host/packaging/examples.sh configs configs/observers \
    $(wildcard configs/*.json configs/observers/*.json)
	@mkdir -p $(@D)
	@sh $< $(sort $(wildcard configs/*.json)) >$@.part && mv $@.part $@
