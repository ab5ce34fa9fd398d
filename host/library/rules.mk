# The shared library, and what to install with it.

# Raise the number only for a change that breaks programs already built.
SONAME := libmcrig.so.0
SHARED_LIBRARY := $(BUILD)/$(SONAME)
SHARED_LIBRARY_LINK := $(BUILD)/libmcrig.so
PUBLIC_HEADER := host/library/mcrig.h
PKG_CONFIG_TEMPLATE := host/library/mcrig.pc.in
LIBRARY_EXAMPLE := host/library/example.c
# It finds the library from PREFIX/lib/python*/*-packages and from PREFIX/share/mcrig/python.
PYTHON_PACKAGE := host/python/mcrig
# $(call fill_pkg_config,LIBDIR,INCLUDEDIR) prints the .pc file.
fill_pkg_config = sed -e 's|@LIBDIR@|$(1)|' -e 's|@INCLUDEDIR@|$(2)|' -e 's|@VERSION@|$(VERSION)|' \
    $(PKG_CONFIG_TEMPLATE)

LIBRARY_OBJECTS += $(call objects_of,host/library/parameters.c)
all: $(SHARED_LIBRARY_LINK) $(BUILD)/mcrig.pc

# The archive gives only what the interface uses, so SDL and GL stay out. Clang leaves the
# sanitizers' symbols to the program.
$(SHARED_LIBRARY): $(call objects_of,host/library/mcrig.c) $(GPU_OBJECTS) $(LIBRARY) host/library/mcrig.map
	@echo "  LD  $@" >&2
	@$(LINK) -shared -Wl,-soname,$(SONAME),--version-script,host/library/mcrig.map \
	    $(if $(SANITIZE),,-Xlinker --no-undefined) $(filter-out %.map,$^) $(GPU_LIBS) $(CORE_LIBS) -o $@

$(SHARED_LIBRARY_LINK): $(SHARED_LIBRARY)
	@ln -sf $(SONAME) $@

# For use from the checkout: paths are relative to the file, so the checkout may move.
$(BUILD)/mcrig.pc: $(PKG_CONFIG_TEMPLATE) host/packaging/build.mk
	@mkdir -p $(@D)
	@$(call fill_pkg_config,$${pcfiledir},$${pcfiledir}/'"$$(realpath --relative-to=$(@D) host/library)"') >$@

build/tidy/$(LIBRARY_EXAMPLE).ok: TIDY_FLAGS = -Ihost/library
