# The front door: install the packages a goal needs, then hand over to the real rules, which
# can only ask pkg-config for flags once those packages exist.

JOBS ?= $(shell nproc)
GOALS := $(or $(MAKECMDGOALS),all)

GROUPS := $(if $(filter-out clean uninstall,$(GOALS)),build)
# The linters read the tests too, and so need cmocka's headers and NumPy's types.
GROUPS += $(if $(filter test% lint% fuzz bench% gallery,$(GOALS)),test)
GROUPS += $(if $(filter lint% format,$(GOALS)),lint)
GROUPS += $(filter deb fuzz wheel,$(GOALS:test-wheel=wheel))

.PHONY: $(GOALS) delegate
$(GOALS): delegate
	@:

delegate:
	@sh host/packaging/ensure-packages.sh $(GROUPS)
	@$(MAKE) --no-print-directory -f host/packaging/build.mk \
	    $(if $(filter -j%,$(MAKEFLAGS)),,-j$(JOBS)) $(GOALS)
