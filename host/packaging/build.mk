# Builds the library and the program. A folder that needs more has a rules.mk of its own.
#
#   SANITIZE=1   build under ASan and UBSan, in build/sanitize
#   WERROR=1     treat warnings as errors

VERSION := 0.1.0
BUILD ?= $(if $(SANITIZE),build/sanitize,build)
GENERATED := $(BUILD)/generated
# Debian's own interpreter sees the python3-* packages, whatever else is on PATH.
PYTHON ?= $(firstword $(wildcard /usr/bin/python3) python3)

CORE_PACKAGES := libcjson fftw3 fftw3f gsl libpng zlib
DISPLAY_PACKAGES := sdl2 glew gl x11 xrandr wayland-client xkbcommon pangocairo pangofc
package_flags = $(patsubst -I%,-isystem %,$(shell pkg-config --silence-errors --cflags $(1)))
package_libs = $(shell pkg-config --silence-errors --libs $(1))

CFLAGS ?= $(if $(SANITIZE),-O1 -g1,-O2)
WARNINGS := -Wall -Wextra -Wshadow -Wstrict-prototypes -Wmissing-prototypes -Wvla -Wformat=2 \
    -Wno-format-truncation $(if $(findstring clang,$(CC)),-Wno-unknown-warning-option) \
    $(if $(WERROR),-Werror)
SANITIZERS := $(if $(SANITIZE),-fsanitize=address -fsanitize=undefined \
    -fsanitize=float-cast-overflow -fno-sanitize-recover=all -fno-omit-frame-pointer)
# Random123 and SDL would include every x86 intrinsic, which costs each file half a second.
LEAN_HEADERS := -DR123_USE_SSE=0 -DSDL_DISABLE_IMMINTRIN_H
SOURCE_FLAGS := -std=c11 -D_GNU_SOURCE -DMC_VERSION='"$(VERSION)"' -I. -I$(GENERATED) $(LEAN_HEADERS) \
    $(call package_flags,$(CORE_PACKAGES) $(DISPLAY_PACKAGES))
COMPILE = $(CC) $(SOURCE_FLAGS) $(CPPFLAGS) $(WARNINGS) $(SANITIZERS) -fPIC -pthread $(CFLAGS) \
    $(FILE_FLAGS) -MMD -MP
LINK = $(CC) $(SANITIZERS) -pthread -Wl,--as-needed $(LDFLAGS)
CORE_LIBS := -lfftw3f_threads $(call package_libs,$(CORE_PACKAGES)) -lm
DISPLAY_LIBS := $(call package_libs,$(DISPLAY_PACKAGES))

files_under = $(sort $(shell find $(wildcard $(1)) -name '$(2)'))
objects_of = $(patsubst %.c,$(BUILD)/obj/%.o,$(1))

LIBRARY_OBJECTS := $(call objects_of,$(call files_under,host/base host/stimulus host/log \
    host/calibration host/display host/tools experiments analysis,*.c))
PROGRAM_OBJECTS := $(call objects_of,$(call files_under,host/cli,*.c))
LIBRARY := $(BUILD)/libmcrig.a
PROGRAM := $(BUILD)/mcrig
# gpu/rules.mk fills these. They stay out of the archive so that tests can link a double instead.
GPU_OBJECTS :=
GPU_LIBS :=
GENERATED_FILES := $(GENERATED)/commands.inc

.PHONY: all clean
.DELETE_ON_ERROR:
.SECONDARY:
all: $(PROGRAM)

include $(wildcard gpu/rules.mk shaders/rules.mk host/*/rules.mk experiments/rules.mk configs/rules.mk)
include tests/rules.mk host/packaging/lint.mk

# One command for each host/cli/command_NAME.c.
COMMANDS := $(patsubst host/cli/command_%.c,%,$(sort $(wildcard host/cli/command_*.c)))
$(GENERATED)/commands.inc: host/cli
	@mkdir -p $(@D)
	@for name in $(COMMANDS); do echo "MC_COMMAND($$name)"; done >$@

$(BUILD)/obj/%.o: %.c | $(GENERATED_FILES)
	@mkdir -p $(@D)
	@echo "  CC  $<" >&2
	@$(COMPILE) -c $< -o $@

$(LIBRARY): $(LIBRARY_OBJECTS)
	@rm -f $@
	@$(AR) qcs $@ $^

$(PROGRAM): $(PROGRAM_OBJECTS) $(GPU_OBJECTS) $(LIBRARY)
	@echo "  LD  $@" >&2
	@$(LINK) $^ $(GPU_LIBS) $(DISPLAY_LIBS) $(CORE_LIBS) -o $@

clean:
	rm -rf build

-include $(if $(wildcard $(BUILD)/obj),$(call files_under,$(BUILD)/obj,*.d))
