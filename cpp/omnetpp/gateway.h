// Stand in for a gateway's radio and MAC under florust's own physics.

#pragma once

#include "LoRa/LoRaGWMac.h"
#include "LoRa/LoRaGWRadio.h"
#include "convert.h"

namespace florust {

// Without the `freed-timer` oddity, which would let the allocator overrule a refused frame.
class RustGatewayRadio : public flora::LoRaGWRadio, public PhysicsAdapter
{
  public:
    using Original = flora::LoRaGWRadio;

    // FLoRa's receiver and transmitter tell a gateway by this.
    const char *getClassName() const override { return "flora::LoRaGWRadio"; }

  protected:
    void endReception(cMessage *timer) override
    {
        auto held = std::find(concurrentReceptions.begin(), concurrentReceptions.end(), timer);
        if (!Run::current().physics.is_on || !iAmTransmiting || held == concurrentReceptions.end())
            return Original::endReception(timer);
        concurrentReceptions.erase(held);
        Original::endReception(timer);
        receptionTimer = nullptr;
    }
};

class RustGatewayMac : public flora::LoRaGWMac, public PhysicsAdapter
{
  public:
    using Original = flora::LoRaGWMac;

    void handleUpperMessage(cMessage *message) override
    {
        Run& run = Run::current();
        if (!run.roleOf(this).keeps_duty_cycle)
            return Original::handleUpperMessage(message);
        auto packet = check_and_cast<Packet *>(message);
        auto header = packet->peekAtFront<flora::LoRaMacFrame>();
        ffi::Channel channel{header->getLoRaCF().get(), header->getLoRaBW().get(), header->getLoRaSF()};
        ffi::Outgoing frame{channel, header->getLoRaCR(), bytesIn(packet->getDataLength() - header->getChunkLength()), true};
        waitingForDC = !pick(run.decideAtHost(radio, ffi::ask_permit(frame)), Kind::Permitted).integer;
        Original::handleUpperMessage(message);
        cancelEvent(dutyCycleTimer);
    }
};

} // namespace florust
