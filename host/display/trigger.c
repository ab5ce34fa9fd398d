#include "host/display/trigger.h"

#include <assert.h>
#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/timerfd.h>
#include <termios.h>
#include <unistd.h>

#include "host/base/text.h"

enum { BITS_PER_BYTE = 10 }; // with the start and stop bits

typedef struct mc_trigger_port {
    int descriptor;
    double pulse_s;
    bool pulsed; // `timer` and `thread` exist
    int timer;   // runs out when the line is due to fall
    pthread_t thread;
    pthread_mutex_t lock; // guards the rest, and is never held across a wait
    pthread_cond_t fell;
    bool high, closing;
    int failure; // errno of the first byte that was not sent
} port;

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

bool mc_trigger_check_rig(const mc_rig *rig, mc_error *error) {
    if (!rig->trigger_port[0]) {
        return true;
    }
    double byte_s = (double)BITS_PER_BYTE / rig->trigger_baud;
    return find_speed(rig->trigger_baud, &(speed_t){B0}, error) &&
           (!(rig->trigger_pulse_s < byte_s) ||
            mc_reject(error,
                      "rig.trigger_pulse_s is %g, but one byte takes %.3g s at %d baud; lengthen "
                      "the pulse, or raise rig.trigger_baud",
                      rig->trigger_pulse_s, byte_s, rig->trigger_baud));
}

static void put_byte(port *self, int value) {
    unsigned char byte = (unsigned char)value;
    if (write(self->descriptor, &byte, 1) != 1 && !self->failure) {
        self->failure = errno;
    }
}

static void set_timer(const port *self, double delay_s) {
    double whole = floor(delay_s);
    struct itimerspec once = {.it_value = {(time_t)whole, (long)(1e9 * (delay_s - whole))}};
    timerfd_settime(self->timer, 0, &once, NULL);
}

static bool timer_is_running(const port *self) {
    struct itimerspec left = {0};
    timerfd_gettime(self->timer, &left);
    return left.it_value.tv_sec || left.it_value.tv_nsec;
}

static void *end_pulses(void *context) {
    port *self = context;
    for (bool closing = false; !closing;) {
        uint64_t expiries = 0;
        if (read(self->timer, &expiries, sizeof expiries) < 0 && errno == EINTR) {
            continue;
        }
        pthread_mutex_lock(&self->lock);
        // A new pulse may have begun since the timer ran out.
        if (self->high && !timer_is_running(self)) {
            put_byte(self, 0);
            self->high = false;
            pthread_cond_signal(&self->fell);
        }
        closing = self->closing;
        pthread_mutex_unlock(&self->lock);
    }
    return NULL;
}

static bool start_pulses(port *self, mc_error *error) {
    self->timer = timerfd_create(CLOCK_MONOTONIC, TFD_CLOEXEC);
    int failure = self->timer < 0 ? errno : pthread_create(&self->thread, NULL, end_pulses, self);
    self->pulsed = !failure;
    if (failure && self->timer >= 0) {
        close(self->timer);
    }
    return self->pulsed || mc_fail(error, "cannot time trigger pulses: %s", strerror(failure));
}

static bool open_serial(port *self, const mc_rig *rig, mc_error *error) {
    const char *path = rig->trigger_port;
    self->descriptor = open(path, O_WRONLY | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
    if (self->descriptor < 0) {
        return mc_fail(error, "cannot open rig.trigger_port %s: %s%s", path, strerror(errno),
                       errno == EACCES ? "; join the dialout group and log in again" : "");
    }
    struct termios settings;
    if (tcgetattr(self->descriptor, &settings) != 0) {
        return mc_reject(error, "rig.trigger_port %s is not a serial port", path);
    }
    cfmakeraw(&settings);
    settings.c_cflag = (settings.c_cflag | CLOCAL) & ~(tcflag_t)(CRTSCTS | CSTOPB);
    speed_t speed = B0;
    return find_speed(rig->trigger_baud, &speed, error) &&
           ((cfsetspeed(&settings, speed) == 0 &&
             tcsetattr(self->descriptor, TCSANOW, &settings) == 0) ||
            mc_fail(error, "cannot set %s to %d baud: %s", path, rig->trigger_baud,
                    strerror(errno)));
}

static port *create_port(double pulse_s) {
    port *self = calloc(1, sizeof *self);
    if (self) {
        self->pulse_s = pulse_s;
        // The render thread must not wait for a holder that other programs have pushed aside.
        pthread_mutexattr_t attributes;
        pthread_mutexattr_init(&attributes);
        pthread_mutexattr_setprotocol(&attributes, PTHREAD_PRIO_INHERIT);
        if (pthread_mutex_init(&self->lock, &attributes) != 0) {
            pthread_mutex_init(&self->lock, NULL);
        }
        pthread_mutexattr_destroy(&attributes);
        pthread_cond_init(&self->fell, NULL);
    }
    return self;
}

bool mc_trigger_open(mc_trigger *trigger, const mc_rig *rig, mc_error *error) {
    *trigger = (mc_trigger){0};
    if (!rig->trigger_port[0] || !mc_trigger_check_rig(rig, error)) {
        return !rig->trigger_port[0];
    }
    port *self = trigger->port = create_port(rig->trigger_pulse_s);
    bool ok = (self || mc_fail_memory(error)) && open_serial(self, rig, error) &&
              (isnan(self->pulse_s) || start_pulses(self, error));
    if (!ok) {
        mc_trigger_close(trigger);
    }
    return ok;
}

static void lock_once_low(port *self) {
    pthread_mutex_lock(&self->lock);
    while (self->high) {
        pthread_cond_wait(&self->fell, &self->lock);
    }
}

void mc_trigger_close(mc_trigger *trigger) {
    port *self = trigger->port;
    if (!self) {
        return;
    }
    if (self->pulsed) {
        lock_once_low(self);
        self->closing = true;
        set_timer(self, 1e-6);
        pthread_mutex_unlock(&self->lock);
        pthread_join(self->thread, NULL);
        close(self->timer);
    }
    if (self->descriptor >= 0) {
        close(self->descriptor);
    }
    pthread_cond_destroy(&self->fell);
    pthread_mutex_destroy(&self->lock);
    free(self);
    trigger->port = NULL;
}

void mc_trigger_send(mc_trigger *trigger, int code) {
    assert(code >= 0 && code <= UINT8_MAX);
    port *self = trigger->port;
    if (!self || !code) {
        return;
    }
    pthread_mutex_lock(&self->lock);
    if (self->high) {
        put_byte(self, 0);
    }
    put_byte(self, code);
    if (self->pulsed) {
        self->high = true;
        set_timer(self, self->pulse_s);
    }
    pthread_mutex_unlock(&self->lock);
}

bool mc_trigger_check(const mc_trigger *trigger, mc_error *error) {
    port *self = trigger->port;
    if (!self) {
        return true;
    }
    lock_once_low(self);
    int failure = self->failure;
    pthread_mutex_unlock(&self->lock);
    return !failure ||
           mc_fail(error, "a trigger of the last trial could not be sent: %s; check the cable",
                   strerror(failure));
}
