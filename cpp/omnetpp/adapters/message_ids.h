// OMNeT++ numbers its messages, and a user's module may record those numbers. The fast medium
// keeps the counter where FLoRa's messages to the sleepers would leave it.

#pragma once

#include "compat.h"

namespace florust {

msgid_t& nextMessageId();

// The counter is private, and only an explicit instantiation may name it.
template <msgid_t *counter>
struct MessageCounter
{
    friend msgid_t& nextMessageId() { return *counter; }
};

template struct MessageCounter<&cMessage::nextMessageId>;

// A signal and its copy of the packet, made at the transmission.
constexpr int MESSAGES_TO_A_RADIO = 2;
// The reception's timer, made at the arrival.
constexpr int MESSAGES_AT_A_RADIO = 1;

} // namespace florust
