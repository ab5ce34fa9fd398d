#include "tests/fuzz/readers.h"

const reader readers[] = {{"table", read_table},       {"npy", read_npy},
                          {"config", read_config},     {"log", read_log},
                          {"trials", read_trials},     {"calibration", read_calibration},
                          {"readings", read_readings}, {0}};
