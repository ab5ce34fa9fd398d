// Text within SVG and HTML.
#include <string.h>

#include "analysis/plot/internal.h"

// The length of the character at `text`, or 0 if it is malformed, a control or barred from XML.
static int printable_length(const unsigned char *text) {
    static const unsigned smallest[] = {0, 0x20, 0xA0, 0x800, 0x10000};
    int length = text[0] < 0x7F ? 1 : text[0] < 0xC0 ? 0 : text[0] < 0xE0 ? 2 : 3;
    length = text[0] < 0xF0 ? length : text[0] < 0xF8 ? 4 : 0;
    unsigned code = length == 1 ? text[0] : text[0] & (0x7FU >> length);
    for (int i = 1; i < length; i++) {
        if ((text[i] & 0xC0) != 0x80) {
            return 0;
        }
        code = code << 6 | (text[i] & 0x3FU);
    }
    bool barred = (code >= 0xD800 && code <= 0xDFFF) || code == 0xFFFE || code == 0xFFFF;
    return code < smallest[length] || code > 0x10FFFF || barred ? 0 : length;
}

void mc_xml_write_text(FILE *stream, const char *text) {
    static const char special[] = "&<>\"'\t\n\r";
    static const char *const escapes[] = {"&amp;", "&lt;", "&gt;", "&quot;",
                                          "&#39;", " ",    " ",    " "};
    while (text && *text) {
        const char *found = strchr(special, *text);
        int length = printable_length((const unsigned char *)text);
        if (found) {
            fputs(escapes[found - special], stream);
        } else if (length == 0) {
            fputs("\uFFFD", stream);
        } else {
            fwrite(text, 1, length, stream);
        }
        text += length ? length : 1;
    }
}

double mc_text_width_px(const char *text, double font_px) {
    double ems = 0;
    for (; text && *text; text++) {
        bool continuation = (*text & 0xC0) == 0x80;
        ems += continuation ? 0 : strchr(" .,:;ijltf()/", *text) ? 0.32 : 0.58;
    }
    return ems * font_px;
}
