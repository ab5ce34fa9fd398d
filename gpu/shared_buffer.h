// A GL pixel buffer registered with CUDA. See mc_gl_sharing for the rules.
#pragma once

#include "gpu/device.h"
#include "host/stimulus/backend.h"

mc_shared_buffer *mc_shared_buffer_create(const mc_cuda_device *device, unsigned name,
                                          size_t frame_bytes, mc_probe_layout layout,
                                          mc_error *error);
void mc_shared_buffer_destroy(mc_shared_buffer *buffer);

// Takes the buffer from GL. The device pointer is good for work on `stream`, which must live, until
// the buffer is handed over or destroyed.
float *mc_shared_buffer_begin(mc_shared_buffer *buffer, cudaStream_t stream, mc_error *error);
// After the work that writes the frame.
bool mc_shared_buffer_queue_probes(mc_shared_buffer *buffer, mc_error *error);
bool mc_shared_buffer_hand_over(mc_shared_buffer *buffer, mc_error *error);
bool mc_shared_buffer_read_probes(mc_shared_buffer *buffer, float probes[MC_PROBES],
                                  mc_error *error);
