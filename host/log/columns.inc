// Every column that all logs have, in the order written. This list makes the members of mc_trial,
// the header, the rows, the reader and the sidecar's descriptions.
//
// COLUMN(member, name, type, origin, format version that brought it, units, description)
// EACH is a column for each stimulus of the trial: seed_1, seed_2, seed_adaptor.
// A task's own columns go before `seeds` if planned, and after `response` if they follow from it.
// The last column is never missing, so that a row that was torn within it is known as such.

COLUMN(number, "trial", COUNT, PLANNED, 1, NULL, "From 1, in the order shown")
COLUMN(block, "block", COUNT, PLANNED, 1, NULL, "From 1; 0 for practice")
COLUMN(observer, "observer", LABEL, SESSION, 1, NULL, "The subject's ID")
COLUMN(simulated, "simulated", FLAG, SESSION, 1, NULL, "1 if a simulated observer answered")
COLUMN(condition, "condition", LABEL, PLANNED, 1, NULL, "The condition's name")
COLUMN(practice, "practice", FLAG, PLANNED, 1, NULL, "1 for a practice trial")
COLUMN(planned, "planned_trial", ORDINAL, PLANNED, 1, NULL, "The place in the plan")
COLUMN(attempt, "attempt", COUNT, PLANNED, 1, NULL, "1, then 2 and up for repeats")
COLUMN(track, "track", ORDINAL, PLANNED, 1, NULL, "The staircase or adaptive track")
EACH(seeds, "seed", SEED, PLANNED, 1, NULL, "Seed of %s")
COLUMN(outcome, "outcome", OUTCOME, OBSERVED, 1, NULL, "answered, timeout, interrupted, or shown if the task takes no answer")
COLUMN(response, "response", ORDINAL, OBSERVED, 1, NULL, "The answer: 1 or 2")
COLUMN(response_time_s, "response_time", MEASURED, OBSERVED, 1, "s", "From the end of the last interval")
COLUMN(dropped_frames, "dropped_frames", COUNT, OBSERVED, 1, NULL, "From the first stimulus to the end of the last")
EACH(dropped, "dropped_frames", COUNT, OBSERVED, 1, NULL, "In %s")
EACH(onset_s, "onset", MEASURED, OBSERVED, 1, "s", "Of %s, since the run first started")
EACH(duration_s, "duration", MEASURED, OBSERVED, 1, "s", "Of %s, measured")
COLUMN(interval_frames, "interval_frames", COUNT, OBSERVED, 1, NULL, "Frames in each interval")
COLUMN(frame_period_s, "frame_period", EXACT, OBSERVED, 1, "s", "The period that synthesis used")
EACH(clipped, "clipped", MEASURED, OBSERVED, 1, NULL, "Share of pixels clipped in %s")
EACH(fingerprints, "fingerprint", FINGERPRINT, OBSERVED, 1, NULL, "Digest of %s's pixels")
EACH(rms_contrast, "rms", MEASURED, OBSERVED, 2, NULL, "RMS contrast of %s as synthesised, within its aperture")
COLUMN(late_fixation_frames, "late_fixation_frames", COUNT, OBSERVED, 2, NULL, "Refreshes missed during fixation, which do not spoil the trial")
