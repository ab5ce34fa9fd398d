// A pseudo-terminal plays the trigger box. A busy machine can only make a byte late, so times are
// bounded from below, and what must not wait is shown by the order of events.
#include <fcntl.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "host/base/clock.h"
#include "host/display/trigger.h"
#include "tests/support/check.h"

enum { NOTHING = -1, PATIENCE_MS = 10000 };

static int box, held_open;
static mc_rig rig;
static mc_trigger trigger;
static mc_error error;

static int plug_in(void **state) {
    (void)state;
    box = posix_openpt(O_RDWR | O_NOCTTY);
    require(box >= 0 && unlockpt(box) == 0);
    rig = (mc_rig){.trigger_baud = 115200, .trigger_pulse_s = NAN};
    require(ptsname_r(box, rig.trigger_port, sizeof rig.trigger_port) == 0);
    held_open = open(rig.trigger_port, O_RDWR | O_NOCTTY);
    return held_open < 0;
}

static int unplug(void **state) {
    (void)state;
    mc_trigger_close(&trigger);
    close(held_open);
    close(box);
    return 0;
}

static int next_byte(int wait_ms) {
    unsigned char byte = 0;
    bool waiting = poll(&(struct pollfd){.fd = box, .events = POLLIN}, 1, wait_ms) > 0;
    return waiting && read(box, &byte, 1) == 1 ? byte : NOTHING;
}

static void open_with_pulse(double pulse_s) {
    rig.trigger_pulse_s = pulse_s;
    assert_ok(mc_trigger_open(&trigger, &rig, &error), error);
}

static void without_a_pulse_only_the_codes_are_sent(void **state) {
    (void)state;
    open_with_pulse(NAN);
    for (int code = 0; code <= 255; code++) {
        mc_trigger_send(&trigger, code);
    }
    mc_trigger_close(&trigger);
    for (int code = 1; code <= 255; code++) {
        assert_int_equal(next_byte(PATIENCE_MS), code);
    }
    assert_int_equal(next_byte(20), NOTHING);
}

static void each_code_falls_by_itself_after_its_time(void **state) {
    (void)state;
    open_with_pulse(0.02);
    double shortest_s = INFINITY;
    for (int code = 1; code <= 20; code++) {
        double sent_s = mc_now_s();
        mc_trigger_send(&trigger, code);
        assert_int_equal(next_byte(PATIENCE_MS), code);
        assert_int_equal(next_byte(PATIENCE_MS), 0);
        shortest_s = fmin(shortest_s, mc_now_s() - sent_s);
    }
    assert_true(shortest_s >= 0.02 && shortest_s < 0.04);
    mc_trigger_close(&trigger);
    assert_int_equal(next_byte(20), NOTHING);
}

static void a_code_cuts_in_on_a_pulse_and_gets_its_own_full_time(void **state) {
    (void)state;
    open_with_pulse(1);
    double first_s = mc_now_s();
    mc_trigger_send(&trigger, 11);
    mc_sleep_until(first_s + 0.05);
    double second_s = mc_now_s();
    mc_trigger_send(&trigger, 11);
    assert_int_equal(next_byte(PATIENCE_MS), 11);
    assert_int_equal(next_byte(PATIENCE_MS), 0);
    assert_int_equal(next_byte(PATIENCE_MS), 11);
    assert_true(mc_now_s() < first_s + 1);
    assert_int_equal(next_byte(PATIENCE_MS), 0);
    assert_true(mc_now_s() >= second_s + 1);
}

static void codes_and_zeros_alternate_when_they_race(void **state) {
    (void)state;
    open_with_pulse(1e-4);
    for (int code = 1; code <= 255; code++) {
        mc_trigger_send(&trigger, code);
        mc_sleep_until(mc_now_s() + 5e-7 * code);
    }
    mc_trigger_close(&trigger);
    for (int code = 1; code <= 255; code++) {
        assert_int_equal(next_byte(PATIENCE_MS), code);
        assert_int_equal(next_byte(PATIENCE_MS), 0);
    }
    assert_int_equal(next_byte(20), NOTHING);
}

static void checking_and_closing_let_a_pulse_finish(void **state) {
    (void)state;
    open_with_pulse(0.05);
    double began_s = mc_now_s();
    mc_trigger_send(&trigger, 21);
    assert_ok(mc_trigger_check(&trigger, &error), error);
    mc_trigger_send(&trigger, 30);
    mc_trigger_close(&trigger);
    assert_true(mc_now_s() - began_s >= 0.1);
    const int expected[] = {21, 0, 30, 0};
    for (size_t i = 0; i < MC_COUNT(expected); i++) {
        assert_int_equal(next_byte(PATIENCE_MS), expected[i]);
    }
}

static void a_box_unplugged_during_a_pulse_is_reported(void **state) {
    (void)state;
    open_with_pulse(1);
    mc_trigger_send(&trigger, 21);
    close(box);
    box = -1;
    assert_false(mc_trigger_check(&trigger, &error));
    assert_contains(error.message, "check the cable");
}

static void what_a_port_cannot_do_is_refused_without_opening_it(void **state) {
    (void)state;
    snprintf(rig.trigger_port, sizeof rig.trigger_port, "%s", scratch_path("absent"));
    assert_ok(mc_trigger_check_rig(&rig, &error), error);
    assert_false(mc_trigger_open(&trigger, &rig, &error));
    assert_contains(error.message, "cannot open rig.trigger_port");
    rig.trigger_baud = 100000;
    assert_false(mc_trigger_check_rig(&rig, &error));
    assert_contains(error.message, "rig.trigger_baud is 100000");
    rig.trigger_baud = 9600;
    rig.trigger_pulse_s = 0.001;
    assert_false(mc_trigger_check_rig(&rig, &error));
    assert_contains(error.message, "one byte takes 0.00104 s");
    rig.trigger_port[0] = '\0';
    assert_ok(mc_trigger_open(&trigger, &rig, &error), error);
}

#define WITH_BOX(test) cmocka_unit_test_setup_teardown(test, plug_in, unplug)

int main(void) {
    const struct CMUnitTest tests[] = {
        WITH_BOX(without_a_pulse_only_the_codes_are_sent),
        WITH_BOX(each_code_falls_by_itself_after_its_time),
        WITH_BOX(a_code_cuts_in_on_a_pulse_and_gets_its_own_full_time),
        WITH_BOX(codes_and_zeros_alternate_when_they_race),
        WITH_BOX(checking_and_closing_let_a_pulse_finish),
        WITH_BOX(a_box_unplugged_during_a_pulse_is_reported),
        WITH_BOX(what_a_port_cannot_do_is_refused_without_opening_it)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
