#include "tests/fuzz/readers.h"

const reader readers[] = {{"table", read_table},
                          {"numbered", read_numbered},
                          {"matlab", read_matlab},
                          {"choices", read_choices},
                          {"npy", read_npy},
                          {"config", read_config},
                          {"log", read_log},
                          {"trials", read_trials},
                          {"calibration", read_calibration},
                          {"readings", read_readings},
                          {"gaze", read_gaze},
                          {"traces", read_traces},
                          {0}};
