// Stands in for LoRaReceiver.

#include "LoRaPhyPreamble_m.h"
#include "LoRaRadio.h"
#include "LoRaReceiver.h"
#include "inet/physicallayer/wireless/common/contract/packetlevel/SignalTag_m.h"
#include "payload.h"
#include "reporting.h"
#include "signals.h"
#include "spies.h"

#if __has_include("LoRaMac.h")
#include "LoRaMac.h"
#endif

namespace florust {

class RustReceiver : public ReportingAdapter<FLORA_NAMESPACE::LoRaReceiver>
{
  public:
    static constexpr ffi::Part PART = ffi::Part::Receiver;
    ffi::Part part() const override { return PART; }

    void initialize(int stage) override;
    void finish() override;

    bool computeIsReceptionPossible(const IListening *listening, const ITransmission *transmission) const override;
    bool computeIsReceptionPossible(const IListening *listening, const IReception *reception, IRadioSignal::SignalPart part) const override;
    bool computeIsReceptionAttempted(const IListening *listening, const IReception *reception, IRadioSignal::SignalPart part, const IInterference *interference) const override;
    bool computeIsReceptionSuccessful(const IListening *listening, const IReception *reception, IRadioSignal::SignalPart part, const IInterference *interference, const ISnir *snir) const override;
    const IReceptionDecision *computeReceptionDecision(const IListening *listening, const IReception *reception, IRadioSignal::SignalPart part, const IInterference *interference, const ISnir *snir) const override;
    const IListeningDecision *computeListeningDecision(const IListening *listening, const IInterference *interference) const override;
    const IListening *createListening(const IRadio *radio, const simtime_t start, const simtime_t end, const Coord& from, const Coord& to) const override;
    const IReceptionResult *computeReceptionResult(const IListening *listening, const IReception *reception, const IInterference *interference, const ISnir *snir, const std::vector<const IReceptionDecision *> *decisions) const override;

  private:
    // A node's channel. A gateway has none.
    ffi::Channel tuning() const;
    std::uint64_t ownAddress() const;
    ffi::Frame frameOf(const IReception *reception, IRadioSignal::SignalPart part) const;
    Packet *receivedPacket(const IReception *reception, const ISnir *snir, bool isIntact) const;

    // Settles a question whose answer is one flag.
    template <class Ask, class AskFlora>
    bool settle(Kind flag, Ask&& ask, AskFlora&& askFlora) const;

    bool isGateway = false;
    // As Rust knows it.
    std::uint64_t declaredAddress = 0;
};

Define_Module(RustReceiver);
FLORUST_TAKE_OVER(RustReceiver);

void RustReceiver::initialize(int stage)
{
    Original::initialize(stage);
    // One stage late, because the MAC makes up its address in the first.
    if (stage != INITSTAGE_LOCAL + 1)
        return;
    Run& run = Run::current();
    const cModule *radio = getParentModule();
    // FLoRa's own test: a subclass with another name is no gateway.
    isGateway = radio->getClassName() == floraClass("LoRaGWRadio");
    declaredAddress = ownAddress();
    std::uint32_t host = run.hostOf(check_and_cast<const IRadio *>(radio));
    run.declare(this, ffi::receiver(host, isGateway, declaredAddress, fixedPar(this, "alohaChannelModel"), fixedPar(this, "energyDetection")));
}

void RustReceiver::finish()
{
    if (Run::current().rustDecides)
        decide(ffi::ask_finish());
    else
        watch(ffi::ask_finish(), [&] { Original::finish(); });
}

ffi::Channel RustReceiver::tuning() const
{
    auto radio = dynamic_cast<const FLORA_NAMESPACE::LoRaRadio *>(getParentModule());
    return radio ? ffi::Channel{radio->loRaCF.get(), radio->loRaBW.get(), radio->loRaSF} : ffi::Channel{};
}

std::uint64_t RustReceiver::ownAddress() const
{
#if __has_include("LoRaMac.h")
    if (auto mac = dynamic_cast<FLORA_NAMESPACE::LoRaMac *>(getParentModule()->getParentModule()->getSubmodule("mac")))
        return mac->getAddress().getInt();
#endif
    return nodeAddress(getParentModule());
}

ffi::Frame RustReceiver::frameOf(const IReception *reception, IRadioSignal::SignalPart part) const
{
    const Packet *packet = reception->getTransmission()->getPacket();
    std::uint64_t destination = packet->peekAtFront<FLORA_NAMESPACE::LoRaPhyPreamble>()->getReceiverAddress().getInt();
    // A fork's MAC may take another address during the run, such as on joining.
    if (std::uint64_t own = isGateway ? declaredAddress : ownAddress(); destination == own)
        destination = declaredAddress;
    else if (destination == declaredAddress)
        destination = own;
    return {heardOf(reception), destination, ffi::SignalPart(part), Run::current().physics.is_on ? payloadBytesOf(packet) : -1};
}

template <class Ask, class AskFlora>
bool RustReceiver::settle(Kind flag, Ask&& ask, AskFlora&& askFlora) const
{
    if (Run::current().rustDecides)
        return pick(decide(ask()), flag).integer;
    // A step within a decision that is already being watched.
    if (watching)
        return askFlora();
    bool answer = false;
    watch(ask(), [&] {
        answer = askFlora();
        watching->add(flag, answer);
    });
    return answer;
}

bool RustReceiver::computeIsReceptionPossible(const IListening *listening, const ITransmission *transmission) const
{
    auto ask = [&] { return ffi::ask_filter(tuning(), channelOf(transmission)); };
    return settle(Kind::Possible, ask, [&] { return Original::computeIsReceptionPossible(listening, transmission); });
}

bool RustReceiver::computeIsReceptionPossible(const IListening *listening, const IReception *reception, IRadioSignal::SignalPart part) const
{
    auto ask = [&] { return ffi::ask_possible(tuningOf(listening), frameOf(reception, part)); };
    return settle(Kind::Possible, ask, [&] { return Original::computeIsReceptionPossible(listening, reception, part); });
}

bool RustReceiver::computeIsReceptionAttempted(const IListening *listening, const IReception *reception, IRadioSignal::SignalPart part, const IInterference *interference) const
{
    auto ask = [&] {
        ffi::Frame frame = frameOf(reception, part);
        return ffi::ask_attempt(frame, slice(interferersOf(interference)));
    };
    return settle(Kind::Attempted, ask, [&] { return Original::computeIsReceptionAttempted(listening, reception, part, interference); });
}

bool RustReceiver::computeIsReceptionSuccessful(const IListening *listening, const IReception *reception, IRadioSignal::SignalPart part, const IInterference *interference, const ISnir *snir) const
{
    auto ask = [&] { return ffi::ask_success(frameOf(reception, part)); };
    return settle(Kind::Successful, ask, [&] { return Original::computeIsReceptionSuccessful(listening, reception, part, interference, snir); });
}

const IReceptionDecision *RustReceiver::computeReceptionDecision(const IListening *listening, const IReception *reception, IRadioSignal::SignalPart part, const IInterference *interference, const ISnir *snir) const
{
    ffi::Frame frame = frameOf(reception, part);
    Asked asked = ffi::ask_reception(tuningOf(listening), frame, slice(interferersOf(interference)));
    if (Run::current().rustDecides) {
        auto outputs = decide(std::move(asked));
        auto is = [&](Kind flag) { return pick(outputs, flag).integer != 0; };
        return new ReceptionDecision(reception, part, is(Kind::Possible), is(Kind::Attempted), is(Kind::Successful));
    }
    std::unique_ptr<const IReceptionDecision> decision;
    watch(std::move(asked), [&] {
        decision.reset(Original::computeReceptionDecision(listening, reception, part, interference, snir));
        watching->add(Kind::Possible, decision->isReceptionPossible());
        watching->add(Kind::Attempted, decision->isReceptionAttempted());
        watching->add(Kind::Successful, decision->isReceptionSuccessful());
    });
    return decision.release();
}

const IListeningDecision *RustReceiver::computeListeningDecision(const IListening *listening, const IInterference *interference) const
{
    Run& run = Run::current();
    const IRadio *radio = radioOf(listening);
    if (run.rustDecides) {
        std::unique_ptr<const INoise> noise(radio->getMedium()->getAnalogModel()->computeNoise(listening, interference));
        auto outputs = decide(ffi::ask_listening(spanOf(listening), slice(stepsOf(noise.get()))));
        return new ListeningDecision(listening, pick(outputs, Kind::Busy).integer);
    }
    NoiseSpy noise(radio);
    std::unique_ptr<const IListeningDecision> decision(Original::computeListeningDecision(listening, interference));
    Observed observed;
    observed.add(Kind::Busy, decision->isListeningPossible());
    run.observe(this, ffi::ask_listening(spanOf(listening), slice(noise.steps)), observed);
    return decision.release();
}

const IListening *RustReceiver::createListening(const IRadio *radio, const simtime_t start, const simtime_t end, const Coord& from, const Coord& to) const
{
    // A gateway listens to what the receiver's setters were given, which stock FLoRa never calls.
    if (isGateway)
        return Original::createListening(radio, start, end, from, to);
    ffi::Channel own = tuning();
    if (Run::current().rustDecides)
        return new FLORA_NAMESPACE::LoRaBandListening(radio, start, end, from, to, Hz(own.frequency_hz), Hz(own.bandwidth_hz), own.sf);
    std::unique_ptr<const IListening> listening(Original::createListening(radio, start, end, from, to));
    observeRelay(this, own, tuningOf(listening.get()));
    return listening.release();
}

const IReceptionResult *RustReceiver::computeReceptionResult(const IListening *listening, const IReception *reception, const IInterference *interference, const ISnir *snir, const std::vector<const IReceptionDecision *> *decisions) const
{
    Run& run = Run::current();
    bool isIntact = std::all_of(decisions->begin(), decisions->end(), std::mem_fn(&IReceptionDecision::isReceptionSuccessful));
    if (run.rustDecides)
        return new ReceptionResult(reception, decisions, receivedPacket(reception, snir, isIntact));

    std::unique_ptr<const IReceptionResult> result(Original::computeReceptionResult(listening, reception, interference, snir, decisions));
    const Packet *packet = result->getPacket();
    run.observeRelay(this, "the bit-error flag", !isIntact, packet->hasBitError());
    run.observeRelay(this, "the RSSI in W", heardOf(reception).watts, packet->getTag<SignalPowerInd>()->getPower().get());
    run.observeRelay(this, "the lowest SNIR", snir->getMin(), packet->getTag<SnirInd>()->getMinimumSnir());
    run.observeRelay(this, "the highest SNIR", snir->getMax(), packet->getTag<SnirInd>()->getMaximumSnir());
    return result.release();
}

// The packet as it goes up, with the tags that the radio and the packet forwarder read.
Packet *RustReceiver::receivedPacket(const IReception *reception, const ISnir *snir, bool isIntact) const
{
    Packet *packet = reception->getTransmission()->getPacket()->dup();
    packet->clearTags();
    if (!isIntact)
        packet->setBitError(true);
    packet->addTag<SignalPowerInd>()->setPower(W(heardOf(reception).watts));

    auto ratios = packet->addTag<SnirInd>();
    ratios->setMinimumSnir(snir->getMin());
    ratios->setMaximumSnir(snir->getMax());

    auto times = packet->addTag<SignalTimeInd>();
    times->setStartTime(reception->getStartTime());
    times->setEndTime(reception->getEndTime());

    // An error model of INET's fills statistics only; it loses no frame.
    auto rate = [&](auto compute) { return errorModel ? (errorModel->*compute)(snir, IRadioSignal::SIGNAL_PART_WHOLE) : 0.0; };
    auto rates = packet->addTag<ErrorRateInd>();
    rates->setPacketErrorRate(rate(&IErrorModel::computePacketErrorRate));
    rates->setBitErrorRate(rate(&IErrorModel::computeBitErrorRate));
    rates->setSymbolErrorRate(rate(&IErrorModel::computeSymbolErrorRate));
    return packet;
}

} // namespace florust
