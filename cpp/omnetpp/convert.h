// Between INET's objects and the bridge's plain numbers. Nothing here needs FLoRa's classes.

#pragma once

#include "run.h"

namespace florust {

ffi::Span spanOf(const IListening *listening);
std::int64_t bytesIn(b length);
std::vector<ffi::Step> stepsOf(const INoise *noise);

// Reports each part of a channel that FLoRa changed while passing it on.
void observeRelay(const cModule *module, const ffi::Channel& given, const ffi::Channel& passed);

void recordScalars(cComponent *module, const rust::Vec<ffi::Output>& scalars);

// Noise on a band, from the steps in Rust's answer.
const INoise *noiseOf(const ffi::Channel& band, const rust::Vec<ffi::Output>& steps);

// A parameter that FLoRa has read already. Reading it again must draw no random number.
const cPar& fixedPar(const cComponent *module, const char *name);

} // namespace florust
