#include "experiments/trial.h"

mc_result mc_result_empty(int interval_frames, double frame_period_s) {
    return (mc_result){.response_time_s = NAN,
                       .onset_s = {NAN, NAN},
                       .duration_s = {NAN, NAN},
                       .interval_frames = interval_frames,
                       .frame_period_s = frame_period_s,
                       .clipped = {NAN, NAN}};
}

bool mc_result_is_valid(const mc_result *result) {
    return result->outcome == MC_OUTCOME_ANSWERED && result->dropped_frames == 0;
}

mc_setting mc_trial_setting(const mc_trial *trial, int interval) {
    return trial->comparison_interval == interval + 1 ? trial->comparison : trial->reference;
}

bool mc_trial_stimulus(const mc_protocol *protocol, const mc_trial *trial, int interval,
                       mc_stimulus *stimulus, mc_error *error) {
    return mc_protocol_stimulus(protocol, trial->condition, mc_trial_setting(trial, interval),
                                stimulus, error);
}
