// The length of a frame's payload, for florust's own physics.

#pragma once

#include "convert.h"

namespace florust {

// Of a packet on the air, without its preamble and its MAC header.
inline std::int64_t payloadBytesOf(const Packet *packet)
{
    b preamble = packet->peekAtFront()->getChunkLength();
    return bytesIn(packet->getDataLength() - preamble - packet->peekDataAt(preamble, b(-1))->getChunkLength());
}

} // namespace florust
