// Xwayland tells its clients a monitor's size in the desktop's units. The compositor knows better.
#pragma once

#include "host/display/monitor.h"

// The true mode, without its rate, of one of the `monitor_count` monitors that Xwayland lists.
// False if the compositor cannot be reached, or has other monitors.
bool mc_wayland_true_mode(const mc_monitor *monitor, int monitor_count, mc_video_mode *mode);
