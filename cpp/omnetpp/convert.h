// Between INET's objects and the bridge's plain numbers.

#pragma once

#include "run.h"

namespace florust {

ffi::Span spanOf(const IListening *listening);
ffi::Channel tuningOf(const IListening *listening);
ffi::Channel channelOf(const ITransmission *transmission);
ffi::Label labelOf(const ITransmission *transmission);
ffi::Heard heardOf(const IReception *reception);
ffi::Frame frameOf(const IReception *reception, IRadioSignal::SignalPart part);
std::int64_t bytesIn(b length);
// Of a packet on the air, without its preamble and its MAC header.
std::int64_t payloadBytesOf(const Packet *packet);
std::vector<ffi::Heard> interferersOf(const IInterference *interference);
std::vector<ffi::Step> stepsOf(const INoise *noise);

// Reports each part of a channel that FLoRa changed while passing it on.
void observeRelay(const cModule *module, const ffi::Channel& given, const ffi::Channel& passed);

void recordScalars(cComponent *module, const rust::Vec<ffi::Output>& scalars);

// Noise on a listening's band, from the steps in Rust's answer.
const INoise *noiseOf(const IListening *listening, const rust::Vec<ffi::Output>& steps);

} // namespace florust
