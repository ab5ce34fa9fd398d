// The trial's state machine on a scripted clock.
#include "experiments/session/machine.h"
#include "tests/support/check.h"

#define PERIOD 0.01

static mc_timeline timeline;

// Two intervals, and a gap unless it has no frames.
static const mc_timeline *pair_of(int fixation, int interval, int gap, double timeout_s) {
    timeline = (mc_timeline){
        .clip_count = 2, .slots = {0, 1}, .frame_period_s = PERIOD, .timeout_s = timeout_s};
    const mc_segment segments[] = {{.frames = fixation, .waits = true},
                                   {.frames = interval, .clip_count = 1},
                                   {.frames = gap},
                                   {.frames = interval, .first_clip = 1, .clip_count = 1},
                                   {.frames = 1, .takes_answer = true}};
    for (size_t i = 0; i < MC_COUNT(segments); i++) {
        timeline.segments[timeline.segment_count] = segments[i];
        timeline.segment_count += segments[i].frames > 0;
    }
    return &timeline;
}

static const mc_timeline *usual(void) {
    return pair_of(50, 25, 25, NAN);
}

// Flips are numbered from 0: fixation, then 50 is the onset of interval 1, 75 its end, 100 the
// onset of interval 2 and 125 its end.
enum { ONSET_1 = 50, END_1 = 75, ONSET_2 = 100, END_2 = 125 };

typedef struct {
    mc_machine machine;
    double now_s;
    int flips;
} rig;

static rig started(const mc_timeline *plan) {
    mc_trial trial = mc_trial_empty();
    return (rig){.machine = mc_machine_start(plan, &trial), .now_s = 100 - PERIOD};
}

static void flip_until(rig *self, int flips, double periods_each) {
    for (; self->flips < flips; self->flips++) {
        require(self->machine.state == MC_MACHINE_SHOWING);
        self->now_s += periods_each * PERIOD;
        mc_machine_flipped(&self->machine, self->now_s, true);
    }
}

static void press(rig *self, mc_button button, double after_s) {
    mc_machine_event(&self->machine, &(mc_input_event){.kind = MC_INPUT_BUTTON,
                                                       .button = button,
                                                       .time_s = self->now_s + after_s});
}

static void a_trial_has_whole_frames_and_measured_times(void **state) {
    (void)state;
    rig self = started(usual());
    int frames[5] = {0};
    while (self.machine.state == MC_MACHINE_SHOWING) {
        assert_int_equal(self.machine.frame, frames[self.machine.segment]++);
        flip_until(&self, self.flips + 1, 1);
    }
    assert_memory_equal(frames, ((int[]){50, 25, 25, 25, 1}), sizeof frames);
    press(&self, MC_BUTTON_SECOND, 0.432);
    const mc_trial *result = &self.machine.trial;
    assert_true(self.machine.state == MC_MACHINE_DONE && mc_trial_is_valid(result));
    assert_int_equal(result->response, 2);
    assert_near(result->response_time_s, 0.432, 1e-9);
    assert_near(result->onset_s[0], 100.5, 1e-9);
    assert_near(result->onset_s[1], 101, 1e-9);
    assert_near(result->duration_s[0], 0.25, 1e-9);
    assert_near(result->duration_s[1], 0.25, 1e-9);
}

static void a_late_flip_is_charged_to_what_stayed_on_the_screen(void **state) {
    (void)state;
    for (int late = 1; late <= END_2; late++) {
        rig self = started(usual());
        flip_until(&self, late, 1);
        flip_until(&self, late + 1, 3);
        flip_until(&self, END_2 + 1, 1);
        const mc_trial *result = &self.machine.trial;
        assert_int_equal(result->dropped_frames, late > ONSET_1 ? 2 : 0);
        assert_int_equal(result->dropped[0], late > ONSET_1 && late <= END_1 ? 2 : 0);
        assert_int_equal(result->dropped[1], late > ONSET_2 ? 2 : 0);
        assert_int_equal(result->late_fixation_frames, late > ONSET_1 ? 0 : 2);
        assert_near(result->duration_s[1], late > ONSET_2 ? 0.27 : 0.25, 1e-9);
    }
}

static int dropped_at_pace(double first_periods, double second_periods) {
    rig self = started(usual());
    while (self.flips <= END_2) {
        flip_until(&self, self.flips + 1, self.flips % 2 ? first_periods : second_periods);
    }
    return self.machine.trial.dropped[0];
}

static void a_wrong_pace_is_flagged_but_jitter_is_not(void **state) {
    (void)state;
    assert_int_equal(dropped_at_pace(1.2, 1.2), 5);
    assert_int_equal(dropped_at_pace(0.2, 0.2), 20);
    assert_int_equal(dropped_at_pace(1.3, 0.7), 0);
    // A late flip that the next one makes up for still showed a frame twice.
    assert_int_equal(dropped_at_pace(1.8, 0.2), 13);
}

static void fixation_waits_for_the_stimulus(void **state) {
    (void)state;
    rig self = started(pair_of(1, 2, 0, NAN));
    for (int i = 0; i < 7; i++) {
        mc_machine_flipped(&self.machine, self.now_s += PERIOD, false);
        assert_int_equal(self.machine.segment, 0);
    }
    flip_until(&self, 3, 1);
    assert_int_equal(self.machine.segment, 2);
    flip_until(&self, 6, 1);
    assert_true(self.machine.state == MC_MACHINE_WAITING && self.machine.trial.dropped_frames == 0);
}

static void only_a_response_key_after_the_end_answers(void **state) {
    (void)state;
    rig self = started(usual());
    while (self.flips < END_2) {
        flip_until(&self, self.flips + 1, 1);
        press(&self, MC_BUTTON_FIRST, 0.001);
    }
    flip_until(&self, END_2 + 1, 1);
    press(&self, MC_BUTTON_FIRST, -0.001);
    press(&self, MC_BUTTON_CONTINUE, 0.1);
    mc_machine_event(&self.machine, &(mc_input_event){.kind = MC_INPUT_KEY,
                                                      .button = MC_BUTTON_FIRST,
                                                      .time_s = self.now_s + 0.1});
    mc_machine_waited(&self.machine, self.now_s + 1e6);
    assert_int_equal(self.machine.state, MC_MACHINE_WAITING);
    press(&self, MC_BUTTON_SECOND, 0.2);
    press(&self, MC_BUTTON_FIRST, 0.21);
    mc_machine_event(&self.machine, &(mc_input_event){.kind = MC_INPUT_QUIT});
    assert_true(self.machine.state == MC_MACHINE_DONE && self.machine.trial.response == 2);
}

static void the_time_limit_goes_by_the_time_of_the_press(void **state) {
    (void)state;
    for (int late = 0; late < 2; late++) {
        rig self = started(pair_of(50, 25, 25, 2));
        flip_until(&self, END_2 + 1, 1);
        press(&self, MC_BUTTON_FIRST, late ? 2.001 : 1.999);
        mc_machine_waited(&self.machine, self.now_s + 2.01);
        assert_int_equal(self.machine.trial.outcome,
                         late ? MC_OUTCOME_TIMEOUT : MC_OUTCOME_ANSWERED);
        assert_int_equal(self.machine.trial.response, late ? 0 : 1);
    }
}

static void a_pause_is_logged_only_once_a_stimulus_was_seen(void **state) {
    (void)state;
    for (int flips = ONSET_1; flips <= ONSET_1 + 1; flips++) {
        rig self = started(usual());
        flip_until(&self, flips, 1);
        mc_machine_event(&self.machine, &(mc_input_event){.kind = MC_INPUT_FOCUS_LOST});
        assert_int_equal(self.machine.state, flips > ONSET_1 ? MC_MACHINE_DONE : MC_MACHINE_PAUSED);
        assert_int_equal(self.machine.trial.outcome, MC_OUTCOME_INTERRUPTED);
    }
}

static void clips_shown_together_share_their_times_and_need_no_answer(void **state) {
    (void)state;
    timeline = (mc_timeline){.segment_count = 4,
                             .clip_count = 3,
                             .segments = {{.frames = 1, .waits = true},
                                          {.frames = 10, .clip_count = 1},
                                          {.frames = 5, .first_clip = 1, .clip_count = 2},
                                          {.frames = 1}},
                             .slots = {MC_ADAPTOR_SLOT, 0, 1},
                             .frame_period_s = PERIOD};
    rig self = started(&timeline);
    flip_until(&self, 13, 1);
    flip_until(&self, 14, 2);
    flip_until(&self, 17, 1);
    const mc_trial *trial = &self.machine.trial;
    assert_true(self.machine.state == MC_MACHINE_DONE && trial->outcome == MC_OUTCOME_SHOWN);
    assert_memory_equal(trial->dropped, ((int[]){1, 1, 0, 0}), sizeof trial->dropped);
    assert_int_equal(trial->dropped_frames, 1);
    assert_near(trial->duration_s[MC_ADAPTOR_SLOT], 0.1, 1e-9);
    assert_near(trial->onset_s[0], 100.11, 1e-9);
    assert_true(trial->onset_s[1] == trial->onset_s[0] && isnan(trial->onset_s[2]));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_trial_has_whole_frames_and_measured_times),
        cmocka_unit_test(a_late_flip_is_charged_to_what_stayed_on_the_screen),
        cmocka_unit_test(a_wrong_pace_is_flagged_but_jitter_is_not),
        cmocka_unit_test(fixation_waits_for_the_stimulus),
        cmocka_unit_test(only_a_response_key_after_the_end_answers),
        cmocka_unit_test(the_time_limit_goes_by_the_time_of_the_press),
        cmocka_unit_test(a_pause_is_logged_only_once_a_stimulus_was_seen),
        cmocka_unit_test(clips_shown_together_share_their_times_and_need_no_answer),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
