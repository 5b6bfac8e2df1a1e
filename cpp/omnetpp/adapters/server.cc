#include "server.h"

#include "inet/networklayer/common/L3AddressResolver.h"
#include "inet/networklayer/common/L3Tools.h"
#include "server_watch.h"

namespace florust {

Define_Module(RustNetworkServerApp);
FLORUST_TAKE_OVER(RustNetworkServerApp);

void RustNetworkServerApp::initialize(int stage)
{
    // FLoRa's own set-up opens the socket and subscribes to the nodes' signal.
    Original::initialize(stage);
    if (stage != INITSTAGE_APPLICATION_LAYER)
        return;
    Run& run = Run::current();
    auto method = rust::String::lossy(fixedPar(this, "adrMethod").stringValue());
    run.declare(this, ffi::server(getSimulation()->getWarmupPeriod().raw(), fixedPar(this, "evaluateADRinServer"), std::move(method), fixedPar(this, "adrDeviceMargin"), fixedPar(this, "headerLength").intValue()));
    if (!run.rustDecides)
        tapHistogram();
}

void RustNetworkServerApp::handleMessage(cMessage *message)
{
    if (Run::current().rustDecides)
        decideMessage(message);
    else
        watchMessage(message);
}

void RustNetworkServerApp::receiveSignal(cComponent *source, simsignal_t signal, intval_t sf, cObject *details)
{
    if (Run::current().rustDecides)
        decide(ffi::ask_sent(sf));
    else
        watch(ffi::ask_sent(sf), [&] { Original::receiveSignal(source, signal, sf, details); });
}

void RustNetworkServerApp::finish()
{
    if (Run::current().rustDecides)
        decideFinish();
    else
        watch(ffi::ask_finish(), [&] { Original::finish(); });
}

ffi::FrameId RustNetworkServerApp::frameIdOf(const Packet *packet)
{
    auto frame = packet->peekAtFront<FLORA_NAMESPACE::LoRaMacFrame>();
    return {frame->getTransmitterAddress().getInt(), frame->getSequenceNumber()};
}

std::uint32_t RustNetworkServerApp::gatewayAt(const L3Address& address)
{
    auto [known, isNew] = gateways.try_emplace(address);
    if (isNew && !address.isUnspecified())
        known->second = Run::current().host(L3AddressResolver().findHostWithAddress(address));
    return known->second;
}

Asked RustNetworkServerApp::askUplink(Packet *packet)
{
    L3Address source = getNetworkProtocolHeader(packet)->getSourceAddress();
    std::uint32_t gateway = gatewayAt(source);
    if (gatewayAddresses.try_emplace(gateway, source).first->second != source)
        throw cRuntimeError("florust: uplinks from %s cannot be told from those of %s; each gateway must be one host with one address", source.str().c_str(), gatewayAddresses[gateway].str().c_str());

    auto frame = packet->peekAtFront<FLORA_NAMESPACE::LoRaMacFrame>();
    // Without ADR, FLoRa does not look at the payload, which may then be anything.
    bool requestsAdr = evaluateADRinServer && packet->peekDataAt<FLORA_NAMESPACE::LoRaAppPacket>(frame->getChunkLength())->getOptions().getADRACKReq();
    ffi::Channel channel{frame->getLoRaCF().get(), frame->getLoRaBW().get(), frame->getLoRaSF()};
    return ffi::ask_uplink({frameIdOf(packet), gateway, channel, frame->getLoRaTP(), frame->getSNIR(), frame->getRSSI(), requestsAdr});
}

void RustNetworkServerApp::decideMessage(cMessage *message)
{
    if (message->isSelfMessage()) {
        std::unique_ptr<cMessage> timer(message);
        timers.erase(message);
        decide(ffi::ask_deadline(frameIdOf(check_and_cast<Packet *>(timer->getControlInfo()))));
    }
    else {
        arriving.reset(check_and_cast<Packet *>(message));
        decide(askUplink(arriving.get()));
        arriving.reset();
    }
}

void RustNetworkServerApp::decideFinish()
{
    Run& run = Run::current();
    ffi::ResultLayout layout = run.resultLayout(this);
    for (std::uint32_t number : layout.vectors)
        vectors.erase(number);
    std::size_t recorded = 0;
    for (const auto& scalar : run.decide(this, ffi::ask_finish())) {
        if (recorded++ == layout.scalars_before_histogram)
            receivedRSSI.recordAs(layout.histogram_name.c_str());
        perform(scalar);
    }
    for (cMessage *timer : timers)
        cancelAndDelete(timer);
    timers.clear();
}

void RustNetworkServerApp::perform(const ffi::Output& output)
{
    switch (output.kind) {
        case Kind::Wake: {
            // Messages keep FLoRa's names and contents, which fingerprints can include.
            auto timer = new cMessage("endOfWaitingWindow");
            timer->setControlInfo(arriving.release());
            timers.insert(timer);
            scheduleAt(SimTime::fromRaw(output.integer), timer);
            break;
        }
        case Kind::Rssi:
            receivedRSSI.collect(output.real);
            break;
        case Kind::Sample: {
            auto& vector = vectors[output.integer];
            if (!vector)
                vector = std::make_unique<cOutVector>(std::string(output.name).c_str());
            vector->record(output.real);
            break;
        }
        case Kind::Downlink:
            sendDownlink(output.downlink);
            break;
        default:
            ReportingAdapter::perform(output);
    }
}

void RustNetworkServerApp::sendDownlink(const ffi::Downlink& downlink)
{
    auto command = makeShared<FLORA_NAMESPACE::LoRaAppPacket>();
    command->setChunkLength(B(downlink.payload_bytes));
    command->setMsgType(FLORA_NAMESPACE::TXCONFIG);
    command->getOptionsForUpdate().setLoRaSF(downlink.new_sf);
    command->getOptionsForUpdate().setLoRaTP(downlink.new_power_dbm);

    auto header = makeShared<FLORA_NAMESPACE::LoRaMacFrame>();
    header->setChunkLength(B(downlink.header_bytes));
    header->setReceiverAddress(MacAddress(downlink.node));
    header->setLoRaCF(Hz(downlink.frequency_hz));
    header->setLoRaBW(Hz(downlink.bandwidth_hz));
    header->setLoRaSF(downlink.sf);
    header->setLoRaCR(downlink.coding_rate);
    header->setLoRaTP(downlink.power_mw);

    auto packet = new Packet("ADRPacket", command);
    packet->insertAtFront(header);
    socket.sendTo(packet, gatewayAddresses.at(downlink.gateway), destPort);
}

} // namespace florust
