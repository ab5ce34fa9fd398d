#include "host/base/movie/npy.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <stdint.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

// The header is a Python dictionary, with no NUL to end it.
typedef struct {
    const char *at, *end;
} cursor;

typedef struct {
    char type[16];
    bool has_order, has_shape, fortran_order;
} header;

static bool take(cursor *text, const char *word) {
    while (text->at < text->end && *text->at && strchr(" \t\r\n", *text->at)) {
        text->at++;
    }
    size_t length = strlen(word);
    bool found = (size_t)(text->end - text->at) >= length && memcmp(text->at, word, length) == 0;
    text->at += found ? length : 0;
    return found;
}

static bool take_string(cursor *text, char *string, size_t room) {
    if (!take(text, "'") && !take(text, "\"")) {
        return false;
    }
    char quote = text->at[-1];
    size_t length = 0;
    for (; text->at < text->end && *text->at != quote; text->at++) {
        if (length + 1 == room || *text->at < ' ' || *text->at > '~') {
            return false;
        }
        string[length++] = *text->at;
    }
    string[length] = '\0';
    return take(text, (char[]){quote, '\0'});
}

static bool take_size(cursor *text, size_t *value) {
    take(text, "");
    const char *start = text->at;
    for (*value = 0; text->at < text->end && *text->at >= '0' && *text->at <= '9'; text->at++) {
        if (*value > (SIZE_MAX - 9) / 10) {
            return false;
        }
        *value = *value * 10 + (size_t)(*text->at - '0');
    }
    bool found = text->at > start;
    take(text, "L"); // Python 2
    return found;
}

static bool take_shape(cursor *text, mc_npy *array) {
    array->rank = 0;
    if (!take(text, "(")) {
        return false;
    }
    while (!take(text, ")")) {
        if (array->rank == MC_NPY_MAX_RANK || !take_size(text, &array->shape[array->rank++])) {
            return false;
        }
        if (!take(text, ",")) {
            return take(text, ")");
        }
    }
    return true;
}

static bool take_entry(cursor *text, header *found, mc_npy *array) {
    char key[16];
    if (!take_string(text, key, sizeof key) || !take(text, ":")) {
        return false;
    }
    if (strcmp(key, "descr") == 0) {
        return take_string(text, found->type, sizeof found->type);
    }
    if (strcmp(key, "fortran_order") == 0) {
        found->has_order = true;
        found->fortran_order = take(text, "True");
        return found->fortran_order || take(text, "False");
    }
    found->has_shape = true;
    return strcmp(key, "shape") == 0 && take_shape(text, array);
}

static bool take_header(cursor *text, header *found, mc_npy *array) {
    if (!take(text, "{")) {
        return false;
    }
    for (bool more = true; !take(text, "}"); more = take(text, ",")) {
        if (!more || !take_entry(text, found, array)) {
            return false;
        }
    }
    return found->type[0] && found->has_order && found->has_shape;
}

static bool read_type(const char *type, mc_npy *array, mc_error *error) {
    static const char *const known[] = {"f2", "f4", "f8", "i1", "i2", "i4",
                                        "i8", "u1", "u2", "u4", "u8", "b1"};
    const char *name = type + (strchr("<>|=", type[0]) != NULL);
    for (size_t i = 0; i < MC_COUNT(known); i++) {
        if (strcmp(name, known[i]) == 0) {
            array->kind = name[0];
            array->item_bytes = (size_t)(name[1] - '0');
            array->big_endian = type[0] == '>';
            return true;
        }
    }
    return mc_reject(error, "its elements have type '%s'; save them as floats or integers", type);
}

static bool lay_out(mc_npy *array, bool fortran_order, size_t available, mc_error *error) {
    size_t bytes = array->item_bytes;
    for (int i = 0; i < array->rank; i++) {
        int axis = fortran_order ? i : array->rank - 1 - i;
        array->strides[axis] = bytes;
        if (__builtin_mul_overflow(bytes, array->shape[axis], &bytes)) {
            return mc_reject(error, "its shape is impossibly large");
        }
    }
    return bytes <= available ||
           mc_reject(error, "it is cut short: its shape needs %zu bytes of data, and it has %zu",
                     bytes, available);
}

bool mc_npy_parse(const void *bytes, size_t size, mc_npy *array, mc_error *error) {
    enum { VERSION_AT = 6, LENGTH_AT = 8, LEAST_BYTES = 12 };
    const unsigned char *file = bytes;
    *array = (mc_npy){0};
    if (size < LEAST_BYTES || memcmp(file, "\x93NUMPY", VERSION_AT) != 0) {
        bool zipped = size >= 2 && memcmp(file, "PK", 2) == 0;
        return mc_reject(error, "not a .npy file%s", zipped ? "; unzip a .npz first" : "");
    }
    int version = file[VERSION_AT];
    if (version < 1 || version > 3) {
        return mc_reject(error, "this is .npy version %d; mcrig reads versions 1 to 3", version);
    }
    size_t start = version == 1 ? LENGTH_AT + 2 : LENGTH_AT + 4;
    size_t length = 0;
    for (size_t i = start; i > LENGTH_AT; i--) {
        length = length << 8 | file[i - 1];
    }
    if (length > size - start) {
        return mc_reject(error, "it is cut short within its header");
    }
    cursor text = {(const char *)file + start, (const char *)file + start + length};
    header found = {0};
    if (!take_header(&text, &found, array)) {
        return mc_reject(error,
                         "its header is damaged, or is not that of a plain array of numbers");
    }
    array->data = file + start + length;
    return read_type(found.type, array, error) &&
           lay_out(array, found.fortran_order, size - start - length, error);
}

bool mc_npy_open(const char *path, mc_npy *array, mc_error *error) {
    *array = (mc_npy){0};
    struct stat info;
    if (stat(path, &info) != 0) {
        return mc_reject(error, "cannot read %s: %s", path, strerror(errno));
    }
    if (!S_ISREG(info.st_mode) || info.st_size == 0) {
        return mc_reject(error, "%s is %s", path,
                         S_ISREG(info.st_mode) ? "empty" : "a folder, pipe or device, not a file");
    }
    int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0) {
        return mc_reject(error, "cannot read %s: %s", path, strerror(errno));
    }
    size_t size = (size_t)info.st_size;
    void *mapping = mmap(NULL, size, PROT_READ, MAP_PRIVATE, descriptor, 0);
    bool ok = mapping != MAP_FAILED || mc_fail(error, "cannot read %s: %s", path, strerror(errno));
    close(descriptor);
    if (!ok) {
        return false;
    }
    ok = mc_npy_parse(mapping, size, array, error) || mc_error_within(error, "%s", path);
    array->mapping = mapping;
    array->mapping_bytes = size;
    if (!ok) {
        mc_npy_close(array);
    }
    return ok;
}

void mc_npy_close(mc_npy *array) {
    if (array->mapping) {
        munmap(array->mapping, array->mapping_bytes);
    }
    *array = (mc_npy){0};
}

static double half_precision(unsigned bits) {
    int exponent = (int)(bits >> 10 & 31);
    unsigned fraction = bits & 1023;
    double size = exponent == 31 ? (fraction ? NAN : INFINITY)
                  : exponent     ? ldexp(1024 + fraction, exponent - 25)
                                 : ldexp(fraction, -24);
    return bits >> 15 ? -size : size;
}

double mc_npy_at(const mc_npy *array, size_t offset) {
    union {
        uint64_t bits;
        float single;
        double full;
    } value = {0};
    const unsigned char *item = array->data + offset;
    if (array->kind == 'f' && array->item_bytes == sizeof(float) && !array->big_endian) {
        memcpy(&value.single, item, sizeof(float));
        return value.single;
    }
    size_t last = array->item_bytes - 1;
    bool negative = array->kind == 'i' && item[array->big_endian ? 0 : last] > INT8_MAX;
    value.bits = negative ? UINT64_MAX : 0;
    for (size_t i = 0; i <= last; i++) {
        value.bits = value.bits << 8 | item[array->big_endian ? i : last - i];
    }
    if (array->kind != 'f') {
        return negative ? (double)(int64_t)value.bits : (double)value.bits;
    }
    return array->item_bytes == sizeof(double)  ? value.full
           : array->item_bytes == sizeof(float) ? value.single
                                                : half_precision((unsigned)value.bits);
}
