// Stand in for a node's app and its energy consumer under florust's own physics.

#pragma once

#include "LoRa/LoRaMac.h"
#include "LoRaApp/SimpleLoRaApp.h"
#include "LoRaEnergyModules/LoRaEnergyConsumer.h"
#include "convert.h"

namespace florust {

class RustNodeApp : public flora::SimpleLoRaApp, public PhysicsAdapter
{
  public:
    using Original = flora::SimpleLoRaApp;

  protected:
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
    struct MacMembers : flora::LoRaMac
    {
        using LoRaMac::fsm;
        using LoRaMac::IDLE;
    };

    bool isMacIdle() const
    {
        auto mac = check_and_cast<flora::LoRaMac *>(loRaRadio->getParentModule()->getSubmodule("mac"));
        return (mac->*&MacMembers::fsm).getState() == MacMembers::IDLE;
    }
};

class RustEnergyConsumer : public flora::LoRaEnergyConsumer, public PhysicsAdapter
{
  public:
    using Original = flora::LoRaEnergyConsumer;

    void receiveSignal(cComponent *source, simsignal_t signal, intval_t value, cObject *details) override
    {
        Run& run = Run::current();
        if (signal == IRadio::radioModeChangedSignal && run.roleOf(this).has_energy_states) {
            bool transmits = value == IRadio::RADIO_MODE_TRANSMITTER;
            run.decideAtHost(ownRadio(), ffi::ask_mode(transmits, value == IRadio::RADIO_MODE_RECEIVER, transmits ? sendingCurrent() : 0));
        }
        Original::receiveSignal(source, signal, value, details);
    }

    void finish() override
    {
        Run& run = Run::current();
        if (!run.roleOf(this).has_energy_states)
            return Original::finish();
        recordScalars(this, run.decideAtHost(ownRadio(), ffi::ask_energy(supplyVoltage, receiverBusySupplyCurrent, idleSupplyCurrent)));
    }

  private:
    const flora::LoRaRadio *ownRadio() const { return check_and_cast<const flora::LoRaRadio *>(getParentModule()); }

    double sendingCurrent() const
    {
        auto row = transmitterTransmittingSupplyCurrent.find(ownRadio()->loRaTP);
        if (row == transmitterTransmittingSupplyCurrent.end())
            throw cRuntimeError("florust: the energy file has no txSupplyCurrent for %g dBm", ownRadio()->loRaTP);
        return row->second;
    }
};

} // namespace florust
