// Stands in for a gateway's MAC under florust's own physics.

#include "LoRaGWMac.h"
#include "convert.h"

namespace florust {

class RustGatewayMac : public FLORA_NAMESPACE::LoRaGWMac, public Adapter
{
  public:
    using Original = FLORA_NAMESPACE::LoRaGWMac;

    void handleUpperMessage(cMessage *message) override
    {
        Run& run = Run::current();
        if (!run.roleOf(this).keeps_duty_cycle)
            return Original::handleUpperMessage(message);
        auto packet = check_and_cast<Packet *>(message);
        auto header = packet->peekAtFront<FLORA_NAMESPACE::LoRaMacFrame>();
        ffi::Channel channel{header->getLoRaCF().get(), header->getLoRaBW().get(), header->getLoRaSF()};
        ffi::Outgoing frame{channel, header->getLoRaCR(), bytesIn(packet->getDataLength() - header->getChunkLength()), true};
        waitingForDC = !pick(run.decideAtHost(radio, ffi::ask_permit(frame)), Kind::Permitted).integer;
        Original::handleUpperMessage(message);
        cancelEvent(dutyCycleTimer);
    }
};

FLORUST_TAKE_OVER(RustGatewayMac);

} // namespace florust
