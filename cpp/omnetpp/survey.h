// Telling Rust what a run's physics is set by, and for which modules.

#pragma once

#include "run.h"

namespace florust {

// Whether the active configuration has any line for florust's own physics.
bool mentionsPhysics();

// For a network that has been built.
ffi::Survey surveyNetwork();

} // namespace florust
