# The CUDA back end, built whenever nvcc is found. Only the kernels need it; the rest is C.
#
#   NVCC=/path/to/nvcc         another toolkit; `NVCC=` builds without CUDA
#   NVCCFLAGS='-ccbin g++-12'  more flags for it

# The second place keeps `sudo make install`, which resets PATH, from leaving CUDA out.
ifeq ($(origin NVCC),undefined)
NVCC := $(firstword $(shell command -v nvcc) $(wildcard /usr/local/cuda/bin/nvcc))
endif

CUDA_SOURCES := $(filter-out gpu/cuda_absent.c,$(wildcard gpu/*.c))
CUDA_KERNELS := $(BUILD)/obj/gpu/kernels.o
# Names the toolkit, or is empty. All that depends on the choice is rebuilt when it changes.
CUDA_STAMP := $(BUILD)/cuda-toolkit

ifeq ($(NVCC),)
GPU_OBJECTS := $(call objects_of,gpu/cuda_absent.c)
UNTIDIED += $(CUDA_SOURCES) gpu/kernels.cu
else
# Toolkits lay their folders out in several ways, so nvcc is asked for its own.
CUDA_SEARCH := $(shell $(NVCC) --dryrun -c gpu/kernels.cu 2>&1 | \
    sed -n 's/^.\$$ \(INCLUDES\|LIBRARIES\)=//p' | tr -d '"')
cuda_folders = $(abspath $(filter-out %/stubs /usr/include, \
    $(patsubst $(1)%,%,$(filter $(1)%,$(CUDA_SEARCH)))))
CUDA_SMS := $(shell $(NVCC) --list-gpu-code | sed -n 's/^sm_\([0-9]*\)$$/\1/p' | sort -n)
CUDA_OLDEST := $(firstword $(CUDA_SMS))
CUDA_FLAGS := $(addprefix -isystem ,$(call cuda_folders,-I)) -DMC_OLDEST_SM=$(CUDA_OLDEST) \
    -DMC_CUDA_LIBRARY_FOLDER='"$(firstword $(call cuda_folders,-L))"'
CUDA_IDENTITY := $(NVCC) $(NVCCFLAGS) $(lastword $(shell $(NVCC) --version)) $(CUDA_SMS)

CUDA_OBJECTS := $(call objects_of,$(CUDA_SOURCES))
GPU_OBJECTS := $(CUDA_OBJECTS) $(CUDA_KERNELS)
# The runtime is static and cuFFT is loaded on use, so the program starts without either.
GPU_LIBS := $(addprefix -L,$(call cuda_folders,-L)) -lcudart_static -ldl -lrt -lstdc++

$(CUDA_OBJECTS): FILE_FLAGS = $(CUDA_FLAGS)
build/tidy/gpu/%: TIDY_FLAGS = $(CUDA_FLAGS)

# One PTX, for the oldest architecture, is assembled for each and also kept for cards to come.
COMMA := ,
CUDA_CODES := compute_$(CUDA_OLDEST)$(subst $() ,,$(CUDA_SMS:%=$(COMMA)sm_%))
NVCC_COMPILE = $(NVCC) -I. -O2 -arch=compute_$(CUDA_OLDEST) -code=$(CUDA_CODES) \
    -Wno-deprecated-gpu-targets -Xptxas -v,-warn-spills $(if $(WERROR),-Werror all-warnings) \
    -Xcompiler -fPIC,-fno-threadsafe-statics,-Wall,-Wextra $(NVCCFLAGS)

# What ptxas says of registers and spills is kept beside the object.
$(CUDA_KERNELS): gpu/kernels.cu gpu/kernels.h gpu/bin_math.h host/stimulus/spectrum.h
	@mkdir -p $(@D)
	@echo "  NVCC $<" >&2
	@$(NVCC_COMPILE) -c $< -o $@ >$(@:.o=.log) 2>&1; status=$$?; \
	    grep -v -e '^ptxas info' -e ' bytes spill loads$$' -e '^$$' $(@:.o=.log) >&2; \
	    [ $$status = 0 ] || echo 'nvcc failed; `make NVCC=` builds without CUDA.' >&2; exit $$status
endif

$(GPU_OBJECTS): $(CUDA_STAMP)
$(CUDA_STAMP): FORCE
	@mkdir -p $(@D)
ifeq ($(NVCC),)
	@echo "Building without the CUDA back end: nvcc was not found, or NVCC is empty." >&2
else ifeq ($(CUDA_SMS),)
	@echo '$(NVCC) lists no architectures; use CUDA 11.8 or later, or `make NVCC=`.' >&2; false
endif
	@printf '%s' '$(CUDA_IDENTITY)' | cmp -s - $@ || printf '%s' '$(CUDA_IDENTITY)' >$@
