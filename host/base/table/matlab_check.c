// libmatio reads a file of version 5 that is cut short, or fails its checksum, without a word, and
// unpacks whatever it is given. So each variable's size and checksum are checked first.
#define ZLIB_CONST
#include <stdint.h>
#include <string.h>
#include <zlib.h>

#include "host/base/table/matlab.h"

enum { HEADER_BYTES = 128, TAG_BYTES = 8, COMPRESSED = 15 };

bool mc_table_is_matlab(const char *bytes, size_t size) {
    static const char versions[][4] = {
        {0, 1, 'I', 'M'}, {1, 0, 'M', 'I'}, {0, 2, 'I', 'M'}, {2, 0, 'M', 'I'}};
    for (size_t i = 0; size >= HEADER_BYTES && i < MC_COUNT(versions); i++) {
        if (memcmp(bytes + HEADER_BYTES - 4, versions[i], 4) == 0) {
            return true;
        }
    }
    return false;
}

static size_t word_at(const unsigned char *at, bool big_endian) {
    size_t word = 0;
    for (int i = 0; i < 4; i++) {
        word = word << 8 | at[big_endian ? i : 3 - i];
    }
    return word;
}

// Sets `stated` from the tag inside, and unpacks the rest unless that is more than `room`.
// Returns zlib's status, which is Z_OK for a sound variable.
static int unpack(const unsigned char *packed, size_t size, bool big_endian, size_t room,
                  size_t *stated) {
    unsigned char buffer[1 << 15];
    z_stream stream = {
        .next_in = packed, .avail_in = (uInt)size, .next_out = buffer, .avail_out = TAG_BYTES};
    int status = inflateInit(&stream);
    status = status == Z_OK ? inflate(&stream, Z_NO_FLUSH) : status;
    *stated = TAG_BYTES + (stream.total_out == TAG_BYTES ? word_at(buffer + 4, big_endian) : 0);
    while (status == Z_OK && *stated <= room && stream.total_out <= *stated + TAG_BYTES) {
        stream.next_out = buffer;
        stream.avail_out = sizeof buffer;
        status = inflate(&stream, Z_NO_FLUSH);
    }
    // Some releases of MATLAB leave out the end of the stream.
    bool whole = (status == Z_STREAM_END || status == Z_BUF_ERROR) && stream.total_out >= *stated;
    inflateEnd(&stream);
    return whole || *stated > room ? Z_OK : status == Z_MEM_ERROR ? status : Z_DATA_ERROR;
}

bool mc_matlab_check(const char *bytes, size_t size, const char *path, size_t limit,
                     mc_error *error) {
    const unsigned char *file = (const unsigned char *)bytes;
    bool big_endian = file[HEADER_BYTES - 2] == 'M';
    // HDF5 checks files of version 7.3 itself.
    bool version_5 = file[HEADER_BYTES - 3 - big_endian] == 1;
    for (size_t at = HEADER_BYTES, unpacked = 0; version_5 && at < size;) {
        size_t length = size - at >= TAG_BYTES ? word_at(file + at + 4, big_endian) : size;
        if (at + TAG_BYTES + length > size) {
            return mc_reject(error, "%s is damaged: it ends in the middle of a variable", path);
        }
        size_t stated = length;
        int status =
            word_at(file + at, big_endian) == COMPRESSED
                ? unpack(file + at + TAG_BYTES, length, big_endian, limit - unpacked, &stated)
                : Z_OK;
        if (status != Z_OK) {
            return status == Z_MEM_ERROR
                       ? mc_fail_memory(error)
                       : mc_reject(
                             error,
                             "%s is damaged: a compressed variable does not unpack as it should",
                             path);
        }
        unpacked += stated;
        if (unpacked > limit) {
            return mc_reject(
                error, "unpacked, %s is larger than the limit of %zu MiB; save the table alone",
                path, limit >> 20);
        }
        at += TAG_BYTES + length;
    }
    return true;
}
