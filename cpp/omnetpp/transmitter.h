// Stands in for LoRaTransmitter under florust's own physics.

#pragma once

#include "LoRa/LoRaRadio.h"
#include "LoRaPhy/LoRaPhyPreamble_m.h"
#include "LoRaPhy/LoRaTransmission.h"
#include "LoRaPhy/LoRaTransmitter.h"
#include "convert.h"

namespace florust {

class RustTransmitter : public flora::LoRaTransmitter, public PhysicsAdapter
{
  public:
    using Original = flora::LoRaTransmitter;

    const ITransmission *createTransmission(const IRadio *radio, const Packet *packet, const simtime_t start) const override
    {
        Run& run = Run::current();
        if (!run.physics.is_on)
            return Original::createTransmission(radio, packet, start);
        const_cast<RustTransmitter *>(this)->emit(registerSignal("LoRaTransmissionCreated"), true);

        auto node = dynamic_cast<const flora::LoRaRadio *>(radio);
        auto preamble = packet->peekAtFront<flora::LoRaPhyPreamble>();
        Hz frequency = preamble->getCenterFrequency(), bandwidth = preamble->getBandwidth();
        int sf = preamble->getSpreadFactor(), codingRate = preamble->getCodeRendundance();
        ffi::Outgoing frame{{frequency.get(), bandwidth.get(), sf}, codingRate, payloadBytesOf(packet), !node || node->loRaUseHeader};
        auto outputs = run.decideAtHost(radio, ffi::ask_airtime(frame));
        auto end = [&](std::size_t part) { return SimTime::fromRaw(outputs.at(part).integer); };

        // A node sends with the power of now, which a command may have changed since the frame was made.
        W power = node ? W(mW(math::dBmW2mW(node->loRaTP))) : preamble->getPower();
        IMobility *mobility = radio->getAntenna()->getMobility();
        Coord place = mobility->getCurrentPosition();
        Quaternion facing = mobility->getCurrentAngularPosition();
        return new flora::LoRaTransmission(radio, packet, start, end(2), end(0) - start, end(1) - end(0), end(2) - end(1),
            place, place, facing, facing, power, frequency, sf, bandwidth, codingRate);
    }
};

} // namespace florust
