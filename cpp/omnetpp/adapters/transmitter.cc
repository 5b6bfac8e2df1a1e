// Stands in for LoRaTransmitter under florust's own physics.

#include "LoRaPhyPreamble_m.h"
#include "LoRaRadio.h"
#include "LoRaTransmission.h"
#include "LoRaTransmitter.h"
#include "payload.h"

namespace florust {

class RustTransmitter : public FLORA_NAMESPACE::LoRaTransmitter, public Adapter
{
  public:
    using Original = FLORA_NAMESPACE::LoRaTransmitter;

    const ITransmission *createTransmission(const IRadio *radio, const Packet *packet, const simtime_t start) const override
    {
        Run& run = Run::current();
        if (!run.physics.is_on)
            return Original::createTransmission(radio, packet, start);
        const_cast<RustTransmitter *>(this)->emit(registerSignal("LoRaTransmissionCreated"), true);

        auto node = dynamic_cast<const FLORA_NAMESPACE::LoRaRadio *>(radio);
        auto preamble = packet->peekAtFront<FLORA_NAMESPACE::LoRaPhyPreamble>();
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
        return new FLORA_NAMESPACE::LoRaTransmission(radio, packet, start, end(2), end(0) - start, end(1) - end(0), end(2) - end(1),
            place, place, facing, facing, power, frequency, sf, bandwidth, codingRate);
    }
};

FLORUST_TAKE_OVER(RustTransmitter);

} // namespace florust
