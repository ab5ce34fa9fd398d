#include <assert.h>
#include <stdarg.h>

#include "host/base/movie/reader.h"

void mc_clip_note(mc_clip *clip, const char *format, ...) {
    assert(clip->note_count < MC_CLIP_MAX_NOTES);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(clip->notes[clip->note_count++], MC_CLIP_NOTE_BYTES, format, arguments);
    va_end(arguments);
}
