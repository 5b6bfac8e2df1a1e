#include "convert.h"

#include "LoRa/LoRaMacFrame_m.h"
#include "LoRaPhy/LoRaBandListening.h"
#include "LoRaPhy/LoRaPhyPreamble_m.h"
#include "LoRaPhy/LoRaReception.h"
#include "LoRaPhy/LoRaTransmission.h"

namespace florust {
namespace {

static_assert(int(ffi::SignalPart::Whole) == IRadioSignal::SIGNAL_PART_WHOLE);
static_assert(int(ffi::SignalPart::Preamble) == IRadioSignal::SIGNAL_PART_PREAMBLE);
static_assert(int(ffi::SignalPart::Header) == IRadioSignal::SIGNAL_PART_HEADER);
static_assert(int(ffi::SignalPart::Data) == IRadioSignal::SIGNAL_PART_DATA);

template <class LoRaObject>
ffi::Channel channelIn(const LoRaObject *object)
{
    return {object->getLoRaCF().get(), object->getLoRaBW().get(), object->getLoRaSF()};
}

Ptr<const flora::LoRaPhyPreamble> preambleOf(const ITransmission *transmission)
{
    return transmission->getPacket()->peekAtFront<flora::LoRaPhyPreamble>();
}

} // namespace

ffi::Span spanOf(const IListening *listening)
{
    return {listening->getStartTime().raw(), listening->getEndTime().raw()};
}

ffi::Channel tuningOf(const IListening *listening)
{
    return channelIn(check_and_cast<const flora::LoRaBandListening *>(listening));
}

ffi::Channel channelOf(const ITransmission *transmission)
{
    return channelIn(check_and_cast<const flora::LoRaTransmission *>(transmission));
}

ffi::Label labelOf(const ITransmission *transmission)
{
    Run& run = Run::current();
    if (!run.needsLabels)
        return {};
    const Packet *packet = transmission->getPacket();
    auto afterPreamble = packet->peekDataAt(preambleOf(transmission)->getChunkLength(), b(-1));
    auto header = dynamicPtrCast<const flora::LoRaMacFrame>(afterPreamble);
    return {run.hostOf(senderOf(transmission)), header ? header->getSequenceNumber() : -1};
}

ffi::Heard heardOf(const IReception *reception)
{
    auto lora = check_and_cast<const flora::LoRaReception *>(reception);
    ffi::Span span{lora->getStartTime().raw(), lora->getEndTime().raw()};
    return {labelOf(lora->getTransmission()), span, channelIn(lora), lora->getPower().get()};
}

ffi::Frame frameOf(const IReception *reception, IRadioSignal::SignalPart part)
{
    MacAddress destination = preambleOf(reception->getTransmission())->getReceiverAddress();
    std::int64_t bytes = Run::current().physics.is_on ? payloadBytesOf(reception->getTransmission()->getPacket()) : -1;
    return {heardOf(reception), destination.getInt(), ffi::SignalPart(part), bytes};
}

std::int64_t bytesIn(b length)
{
    return length.get() / 8;
}

std::int64_t payloadBytesOf(const Packet *packet)
{
    b preamble = packet->peekAtFront<flora::LoRaPhyPreamble>()->getChunkLength();
    return bytesIn(packet->getDataLength() - preamble - packet->peekDataAt<flora::LoRaMacFrame>(preamble)->getChunkLength());
}

std::vector<ffi::Heard> interferersOf(const IInterference *interference)
{
    std::vector<ffi::Heard> interferers;
    for (const IReception *reception : *interference->getInterferingReceptions())
        interferers.push_back(heardOf(reception));
    return interferers;
}

std::vector<ffi::Step> stepsOf(const INoise *noise)
{
    using Function = math::IFunction<W, math::Domain<simtime_t>>;
    auto power = check_and_cast<const ScalarNoise *>(noise)->getPower();
    std::vector<ffi::Step> steps;
    power->partition(power->getDomain(), [&](const math::Interval<simtime_t>& piece, const Function *level) {
        // The first piece is the silence since the beginning of time.
        simtime_t from = std::get<0>(piece.getLower());
        if (from != math::getLowerBound<simtime_t>())
            steps.push_back({from.raw(), level->getValue(piece.getLower()).get()});
    });
    return steps;
}

void observeRelay(const cModule *module, const ffi::Channel& given, const ffi::Channel& passed)
{
    Run& run = Run::current();
    run.observeRelay(module, "the frequency in Hz", given.frequency_hz, passed.frequency_hz);
    run.observeRelay(module, "the bandwidth in Hz", given.bandwidth_hz, passed.bandwidth_hz);
    if (given.bandwidth_hz > 0)
        run.observeRelay(module, "the spreading factor", given.sf, passed.sf);
}

void recordScalars(cComponent *module, const rust::Vec<ffi::Output>& scalars)
{
    for (const auto& scalar : scalars)
        module->recordScalar(std::string(scalar.name).c_str(), scalar.real);
}

const INoise *noiseOf(const IListening *listening, const rust::Vec<ffi::Output>& steps)
{
    std::map<simtime_t, W> levels{{math::getLowerBound<simtime_t>(), W(0)}, {math::getUpperBound<simtime_t>(), W(0)}};
    for (const auto& step : steps)
        levels.emplace(SimTime::fromRaw(step.integer), W(step.real));
    auto power = makeShared<math::Interpolated1DFunction<W, simtime_t>>(levels, &math::LeftInterpolator<simtime_t, W>::singleton);
    ffi::Channel band = tuningOf(listening);
    simtime_t first = SimTime::fromRaw(steps.front().integer), last = SimTime::fromRaw(steps.back().integer);
    return new ScalarNoise(first, last, Hz(band.frequency_hz), Hz(band.bandwidth_hz), power);
}

} // namespace florust
