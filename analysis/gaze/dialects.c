#include "analysis/gaze/dialects.h"

#define BOTH(x, y, valid) [MC_ROLE_X] = (x), [MC_ROLE_Y] = (y), [MC_ROLE_VALID] = (valid)
#define LEFT(x, y, valid)                                                                          \
    [MC_ROLE_LEFT_X] = (x), [MC_ROLE_LEFT_Y] = (y), [MC_ROLE_LEFT_VALID] = (valid)
#define RIGHT(x, y, valid)                                                                         \
    [MC_ROLE_RIGHT_X] = (x), [MC_ROLE_RIGHT_Y] = (y), [MC_ROLE_RIGHT_VALID] = (valid)
// Exports give each point in several units, of which the screen's pixels are wanted.
#define TOBII(lab, studio)                                                                         \
    "Gaze point " lab " [DACS px]|GazePoint" studio " (ADCSpx)|Gaze point " lab
// The Pro SDK gives each point as a pair, which scripts may or may not split.
#define ON_DISPLAY(eye, axis)                                                                      \
    eye "_gaze_point_on_display_area_" axis "|" eye "_gaze_point_on_display_area"

// clang-format off
const mc_dialect mc_dialects[] = {
    {"Tobii SDK",
     {"Time", LEFT("LGazePos2dx", "LGazePos2dy", "LValidity"),
      RIGHT("RGazePos2dx", "RGazePos2dy", "RValidity")},
     MC_GAZE_SHARE, .validity = MC_VALID_GRADE},
    {"Tobii Pro SDK",
     {"system_time_stamp|device_time_stamp",
      LEFT(ON_DISPLAY("left", "x"), ON_DISPLAY("left", "y"),
           "left_gaze_point_validity|left_gaze_point_valid"),
      RIGHT(ON_DISPLAY("right", "x"), ON_DISPLAY("right", "y"),
            "right_gaze_point_validity|right_gaze_point_valid")},
     .unit = MC_GAZE_SHARE},
    {"Tobii Pro Lab or Studio",
     {"Recording timestamp", BOTH(TOBII("X", "X"), TOBII("Y", "Y"), NULL),
      LEFT(TOBII("left X", "LeftX"), TOBII("left Y", "LeftY"), "Validity left"),
      RIGHT(TOBII("right X", "RightX"), TOBII("right Y", "RightY"), "Validity right"),
      [MC_ROLE_MESSAGE] = "event|StudioEvent|message|msg"},
     MC_GAZE_PX, .validity = MC_VALID_GRADE, .event_name = "Eye movement type|GazeEventType"},
    {"Gazepoint",
     {"TIME", BOTH("BPOGX", "BPOGY", "BPOGV"), LEFT("LPOGX", "LPOGY", "LPOGV"),
      RIGHT("RPOGX", "RPOGY", "RPOGV"), [MC_ROLE_MESSAGE] = "USER"},
     MC_GAZE_SHARE, "s", .fixation_number = "FPOGID", .fixation_valid = "FPOGV"},
    {"Pupil Core",
     {"gaze_timestamp|timestamp", BOTH("norm_pos_x", "norm_pos_y", "confidence")},
     MC_GAZE_SHARE, "s", MC_VALID_CONFIDENCE, .y_up = true, .off_screen = true},
    {"Pupil Core surface",
     {"gaze_timestamp", BOTH("x_norm", "y_norm", "confidence")},
     MC_GAZE_SHARE, "s", MC_VALID_CONFIDENCE, .y_up = true},
    {"Pupil Cloud surface",
     {"timestamp [ns]", BOTH("gaze position on surface x", "gaze position on surface y", NULL)},
     MC_GAZE_SHARE, .fixation_number = "fixation id"},
    {"Pupil Cloud",
     {"timestamp [ns]", BOTH("gaze x", "gaze y", "worn")},
     MC_GAZE_PX, .off_screen = true, .fixation_number = "fixation id", .blink_number = "blink id"},
    {"table",
     {"time|time_ms|time_s|time_us|timestamp|timestamp_ms|timestamp_s|t|t_ms|t_s",
      BOTH("x|x_px|x_pix|x_deg|gaze_x|x_coordinate", "y|y_px|y_pix|y_deg|gaze_y|y_coordinate",
           "valid"),
      LEFT("left_x|x_left|x_left_pix", "left_y|y_left|y_left_pix", "left_valid"),
      RIGHT("right_x|x_right|x_right_pix", "right_y|y_right|y_right_pix", "right_valid")},
     .unit = -1},
    {0}};
// clang-format on

const mc_dialect *const mc_plain_dialect = &mc_dialects[MC_COUNT(mc_dialects) - 2];
