// Finding what could give the events of a sleeping radio an effect.

#pragma once

#include "run.h"

namespace florust {

// For a network that has been built.
ffi::MediumSurvey surveyMedium();

// Each returns a clause for the user, or nothing if the fast medium can run.
std::string obstacleInRadio(const IRadio *radio);
std::string obstacleInListeners(const cModule *medium);

} // namespace florust
