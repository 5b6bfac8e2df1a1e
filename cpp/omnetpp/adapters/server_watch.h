// FLoRa's server decides in methods that are not virtual, so it is observed by its effects.
// This is part of server.cc.

#pragma once

#include "inet/networklayer/common/L3AddressTag_m.h"
#include "server.h"

namespace florust {

class RustNetworkServerApp::HistogramTap : public cDefaultHistogramStrategy
{
  public:
    explicit HistogramTap(RustNetworkServerApp *server) : server(server) {}

    void collect(double value) override
    {
        if (server->watching)
            server->watching->addReal(Kind::Rssi, value);
        cDefaultHistogramStrategy::collect(value);
    }

  private:
    RustNetworkServerApp *server;
};

void RustNetworkServerApp::tapHistogram()
{
    receivedRSSI.setStrategy(new HistogramTap(this));
}

// FLoRa creates a vector and records into it in one go. The only call that reaches this module
// in between is OMNeT++ asking for its path to register the vector.
std::string RustNetworkServerApp::getFullPath() const
{
    if (watching)
        const_cast<RustNetworkServerApp *>(this)->tapNewVectors();
    return Original::getFullPath();
}

void RustNetworkServerApp::tapNewVectors()
{
    auto onSample = [](void *context, simtime_t, double value) {
        auto& tapped = *static_cast<TappedVector *>(context);
        if (tapped.number < 0)
            tapped.number = tapped.server->vectorsSampled++;
        if (tapped.server->watching)
            tapped.server->watching->add(Kind::Sample, tapped.number, value, tapped.vector->getName());
    };
    for (int index = 0; index < getNumOwnedObjects(); index++) {
        cOwnedObject *owned = getOwnedObject(index);
        if (typeid(*owned) != typeid(cOutVector))
            continue;
        // A new vector can have the address of a deleted one, so the count tells which are new.
        auto vector = static_cast<cOutVector *>(owned);
        if (vector->getValuesReceived() == 0)
            vector->setCallback(onSample, &(tappedVectors[vector] = {this, vector}));
    }
}

void RustNetworkServerApp::scheduleAt(simtime_t time, cMessage *timer)
{
    if (watching)
        watching->add(Kind::Wake, time.raw());
    Original::scheduleAt(time, timer);
}

void RustNetworkServerApp::send(cMessage *message, const SendOptions& options, cGate *gate)
{
    if (auto packet = watching ? dynamic_cast<Packet *>(message) : nullptr) {
        auto header = packet->peekAtFront<FLORA_NAMESPACE::LoRaMacFrame>();
        auto payload = packet->peekDataAt(header->getChunkLength(), b(-1), Chunk::PF_ALLOW_NULLPTR | Chunk::PF_ALLOW_EMPTY);
        auto command = dynamicPtrCast<const FLORA_NAMESPACE::LoRaAppPacket>(payload);
        // A node acts on nothing but a TXCONFIG; the default options say "no change".
        auto settings = command && command->getMsgType() == FLORA_NAMESPACE::TXCONFIG ? command->getOptions() : FLORA_NAMESPACE::LoRaOptions();
        watching->add(Kind::Downlink, 0).downlink = {
            gatewayAt(packet->getTag<L3AddressReq>()->getDestAddress()),
            header->getReceiverAddress().getInt(),
            header->getLoRaCF().get(),
            header->getLoRaBW().get(),
            header->getLoRaSF(),
            header->getLoRaCR(),
            header->getLoRaTP(),
            std::uint32_t(B(header->getChunkLength()).get()),
            std::uint32_t(B(packet->getDataLength() - header->getChunkLength()).get()),
            settings.getLoRaSF(),
            settings.getLoRaTP(),
        };
    }
    Original::send(message, options, gate);
}

void RustNetworkServerApp::watchMessage(cMessage *message)
{
    // FLoRa's timer carries the frame that it waits for.
    auto packet = dynamic_cast<Packet *>(message->isSelfMessage() ? message->getControlInfo() : message);
    if (!packet && message->isSelfMessage())
        throw cRuntimeError("florust: the timer \"%s\" is not one of FLoRa's; leave `server` out of florust-modules", message->getName());
    if (!packet)
        return Original::handleMessage(message);
    Asked asked = message->isSelfMessage() ? ffi::ask_deadline(frameIdOf(packet)) : askUplink(packet);
    watch(std::move(asked), [&] { Original::handleMessage(message); });
}

} // namespace florust
