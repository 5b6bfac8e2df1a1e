// Between FLoRa's listenings, transmissions and receptions and the bridge's plain numbers.

#pragma once

#include "LoRaBandListening.h"
#include "LoRaReception.h"
#include "LoRaTransmission.h"
#include "convert.h"

// A fork may have frames of its own. Their number is only a label, which no decision needs.
#if __has_include("LoRaMacFrame_m.h")
#include "LoRaMacFrame_m.h"
#else
namespace FLORA_NAMESPACE { class LoRaMacFrame; }
#endif

namespace florust {

template <class LoRaObject>
ffi::Channel channelIn(const LoRaObject *object)
{
    return {object->getLoRaCF().get(), object->getLoRaBW().get(), object->getLoRaSF()};
}

inline ffi::Channel tuningOf(const IListening *listening)
{
    return channelIn(check_and_cast<const FLORA_NAMESPACE::LoRaBandListening *>(listening));
}

inline ffi::Channel channelOf(const ITransmission *transmission)
{
    return channelIn(check_and_cast<const FLORA_NAMESPACE::LoRaTransmission *>(transmission));
}

template <class Frame = FLORA_NAMESPACE::LoRaMacFrame>
auto sequenceNumberIn(const Packet *packet, int) -> decltype(int(std::declval<Frame>().getSequenceNumber()))
{
    b preamble = packet->peekAtFront()->getChunkLength();
    auto header = dynamicPtrCast<const Frame>(packet->peekDataAt(preamble, b(-1), Chunk::PF_ALLOW_NULLPTR | Chunk::PF_ALLOW_EMPTY));
    return header ? header->getSequenceNumber() : -1;
}

inline int sequenceNumberIn(const Packet *, ...) { return -1; }

inline ffi::Label labelOf(const ITransmission *transmission)
{
    Run& run = Run::current();
    if (!run.needsLabels)
        return {};
    return {run.hostOf(transmission), sequenceNumberIn(transmission->getPacket(), 0)};
}

inline ffi::Heard heardOf(const IReception *reception)
{
    auto lora = check_and_cast<const FLORA_NAMESPACE::LoRaReception *>(reception);
    ffi::Span span{lora->getStartTime().raw(), lora->getEndTime().raw()};
    return {labelOf(lora->getTransmission()), span, channelIn(lora), lora->getPower().get()};
}

inline std::vector<ffi::Heard> interferersOf(const IInterference *interference)
{
    std::vector<ffi::Heard> interferers;
    for (const IReception *reception : *interference->getInterferingReceptions())
        interferers.push_back(heardOf(reception));
    return interferers;
}

} // namespace florust
