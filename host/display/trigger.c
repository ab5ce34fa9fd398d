#include "host/display/trigger.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <termios.h>
#include <unistd.h>

#include "host/base/text.h"

static bool find_speed(int baud, speed_t *speed, mc_error *error) {
    static const struct {
        int baud;
        speed_t speed;
    } speeds[] = {{1200, B1200},     {2400, B2400},     {4800, B4800},     {9600, B9600},
                  {19200, B19200},   {38400, B38400},   {57600, B57600},   {115200, B115200},
                  {230400, B230400}, {460800, B460800}, {921600, B921600}, {2000000, B2000000}};
    char allowed[160] = "";
    for (size_t i = 0; i < MC_COUNT(speeds); i++) {
        if (speeds[i].baud == baud) {
            *speed = speeds[i].speed;
            return true;
        }
        mc_text_append(allowed, sizeof allowed, "%s%d", i ? ", " : "", speeds[i].baud);
    }
    return mc_reject(error, "rig.trigger_baud is %d; it must be one of %s", baud, allowed);
}

bool mc_trigger_open(mc_trigger *trigger, const char *port, int baud, mc_error *error) {
    *trigger = (mc_trigger){0};
    speed_t speed = B0;
    if (!port[0] || !find_speed(baud, &speed, error)) {
        return !port[0];
    }
    int descriptor = open(port, O_WRONLY | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
    if (descriptor < 0) {
        return mc_fail(error, "cannot open rig.trigger_port %s: %s%s", port, strerror(errno),
                       errno == EACCES ? "; join the dialout group and log in again" : "");
    }
    struct termios settings;
    if (tcgetattr(descriptor, &settings) != 0) {
        close(descriptor);
        return mc_reject(error, "rig.trigger_port %s is not a serial port", port);
    }
    cfmakeraw(&settings);
    settings.c_cflag = (settings.c_cflag | CLOCAL) & ~(tcflag_t)(CRTSCTS | CSTOPB);
    if (cfsetspeed(&settings, speed) != 0 || tcsetattr(descriptor, TCSANOW, &settings) != 0) {
        mc_fail(error, "cannot set %s to %d baud: %s", port, baud, strerror(errno));
        close(descriptor);
        return false;
    }
    *trigger = (mc_trigger){.open = true, .descriptor = descriptor};
    return true;
}

void mc_trigger_close(mc_trigger *trigger) {
    if (trigger->open) {
        close(trigger->descriptor);
        trigger->open = false;
    }
}

void mc_trigger_send(mc_trigger *trigger, mc_trigger_code code) {
    unsigned char byte = (unsigned char)code;
    if (trigger->open && write(trigger->descriptor, &byte, 1) != 1 && !trigger->failure) {
        trigger->failure = errno;
    }
}

bool mc_trigger_check(const mc_trigger *trigger, mc_error *error) {
    return !trigger->failure ||
           mc_fail(error, "a trigger of the last trial could not be sent: %s; check the cable",
                   strerror(trigger->failure));
}
