// Arrays of megabytes that are swept every frame.
#pragma once

#include <stddef.h>

// Aligned to a cache line, and on huge pages where the system offers them: a sweep across columns
// would otherwise miss the address cache at every step. Not zeroed; release with free.
void *mc_allocate_swept(size_t bytes);
