GPU_OBJECTS := $(call objects_of,gpu/cuda_absent.c)
