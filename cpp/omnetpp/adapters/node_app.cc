// Stands in for a node's app under florust's own physics.

#include "LoRaMac.h"
#include "SimpleLoRaApp.h"
#include "convert.h"

namespace florust {

class RustNodeApp : public FLORA_NAMESPACE::SimpleLoRaApp, public Adapter
{
  public:
    using Original = FLORA_NAMESPACE::SimpleLoRaApp;

  protected:
    void initialize(int stage) override
    {
        Original::initialize(stage);
        Run& run = Run::current();
        if (stage == INITSTAGE_APPLICATION_LAYER && run.roleOf(this).starts_on_lowest_sf)
            loRaRadio->loRaSF = run.lowestSf(loRaRadio, loRaRadio->loRaTP, {getCF().get(), getBW().get(), getSF()});
    }

    void handleMessage(cMessage *message) override
    {
        Run& run = Run::current();
        if (!message->isSelfMessage() || !run.roleOf(this).keeps_duty_cycle)
            return Original::handleMessage(message);
        if (!isMacIdle())
            for (const auto& output : run.decideAtHost(loRaRadio, ffi::ask_hold()))
                return scheduleAt(SimTime::fromRaw(output.integer), message);

        ffi::Outgoing frame{{getCF().get(), getBW().get(), getSF()}, getCR(), par("dataSize").intValue(), loRaRadio->loRaUseHeader};
        {
            // FLoRa takes the frame for its last, and so sets no timer.
            Swapped<int> noMore(numberOfPacketsToSend, -1);
            Original::handleMessage(message);
        }
        if (numberOfPacketsToSend != 0 && sentPackets >= numberOfPacketsToSend)
            return;
        auto outputs = run.decideAtHost(loRaRadio, ffi::ask_pace(frame, par("timeToNextPacket").doubleValue()));
        sendMeasurements = new cMessage("sendMeasurements");
        scheduleAt(SimTime::fromRaw(pick(outputs, Kind::Next).integer), sendMeasurements);
    }

    void finish() override
    {
        Original::finish();
        Run& run = Run::current();
        if (run.roleOf(this).keeps_duty_cycle)
            recordScalars(this, run.decideAtHost(loRaRadio, ffi::ask_finish()));
    }

  private:
    struct MacMembers : FLORA_NAMESPACE::LoRaMac
    {
        using LoRaMac::fsm;
        using LoRaMac::IDLE;
    };

    bool isMacIdle() const
    {
        auto mac = check_and_cast<FLORA_NAMESPACE::LoRaMac *>(loRaRadio->getParentModule()->getSubmodule("mac"));
        return (mac->*&MacMembers::fsm).getState() == MacMembers::IDLE;
    }
};

FLORUST_TAKE_OVER(RustNodeApp);

} // namespace florust
