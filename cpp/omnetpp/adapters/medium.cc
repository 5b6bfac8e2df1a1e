// Stands in for LoRaMedium under `florust-medium = fast`. Rust says which arrival is due, and
// whether its radio sleeps. This draws the sleepers' powers, and makes the others' events.

#include <optional>

#include "LoRaMedium.h"
#include "event_queue.h"
#include "inet/physicallayer/wireless/common/base/packetlevel/PropagationBase.h"
#include "lazy_interference.h"
#include "medium_survey.h"
#include "message_ids.h"
#include "radio_list.h"
#include "unrecorded_rates.h"

namespace florust {

class FastMedium : public FLORA_NAMESPACE::LoRaMedium, public Adapter, public EventSource
{
  public:
    using Original = FLORA_NAMESPACE::LoRaMedium;

    ~FastMedium() override;

    void addRadio(const IRadio *radio) override;
    void removeRadio(const IRadio *radio) override;
    const IRadio *getRadio(int id) const override;
    void addTransmission(const IRadio *sender, const ITransmission *transmission) override;
    void sendToRadio(IRadio *sender, const IRadio *receiver, const IWirelessSignal *signal) override;
    cEvent *takeDueEvent() override;

  protected:
    void initialize(int stage) override;
    void sendToAffectedRadios(IRadio *sender, const IWirelessSignal *signal) override;
    const IReception *computeReception(const IRadio *radio, const ITransmission *transmission) const override;
    const IInterference *computeInterference(const IRadio *radio, const IListening *listening) const override;
    const IInterference *computeInterference(const IRadio *radio, const IListening *listening, const ITransmission *transmission) const override;

  private:
    using Frame = LazyCache::Frame;

    // Otherwise every call goes to FLoRa's medium.
    bool isFast() const { return queue != nullptr; }
    void fallBack(const std::string& cause);
    void chooseWayToPower(Frame& frame);
    void passSleepers(const ffi::Due& due);
    void callForSleeper(Frame& frame, std::size_t number);
    void countReceptions(std::size_t count);
    cEvent *makeEvent(const ffi::Due& due);

    MergingQueue *queue = nullptr;
    LazyCache *cache = nullptr;
    std::optional<rust::Box<ffi::Arrivals>> arrivals;
    std::optional<RadioList> radios;
    // Stands for a deleted sender while a signal is made, which asks the sender for its medium.
    const IRadio *standIn = nullptr;
    bool isAnnounced = false, hasFallenBack = false, hasStockNoise = false;
    // How many numbers are kept for a sleeper under `AtArrival::Draw`.
    std::size_t draws = 0;
    // Those that INET's filters let the latest transmission reach.
    std::vector<std::uint32_t> chosen;
};

FLORUST_TAKE_OVER(FastMedium);
FLORUST_TAKE_OVER(LazyCache);

namespace {

struct PropagationMembers : PropagationBase
{
    using PropagationBase::arrivalComputationCount;
};

bool isDecidedByRust(const cModule *module)
{
    return dynamic_cast<const PartAdapter *>(module) && !Run::current().isWatched();
}

} // namespace

FastMedium::~FastMedium()
{
    if (isFast())
        queue->source = nullptr;
}

void FastMedium::initialize(int stage)
{
    Original::initialize(stage);
    // A medium that is made during the run finds the queue taken.
    if (stage != INITSTAGE_LOCAL || !Run::current().hasFastMedium || !MergingQueue::current() || MergingQueue::current()->source)
        return;
    queue = MergingQueue::current();
    queue->source = this;
    cache = check_and_cast<LazyCache *>(communicationCache);
    const cModule *noise = getSubmodule("backgroundNoise");
    hasStockNoise = noise && noise->getClassName() == std::string("inet::physicallayer::DimensionalBackgroundNoise");
}

void FastMedium::fallBack(const std::string& cause)
{
    if (std::exchange(hasFallenBack, true))
        return;
    isAnnounced = true;
    if (transmissionCount == 0) {
        runOutput() << "florust: the stock medium runs, since " << cause << std::endl;
        cache->arrivals = nullptr;
        std::exchange(queue, nullptr)->source = nullptr;
    }
    else {
        runOutput() << "florust: from t=" << simTime() << "s on, sleeping radios get their events, since " << cause << std::endl;
        (*arrivals)->stop_skipping();
    }
}

void FastMedium::addRadio(const IRadio *radio)
{
    if (std::string obstacle = isFast() ? obstacleInRadio(radio) : ""; !obstacle.empty()) {
        if (transmissionCount > 0)
            throw cRuntimeError("florust: the fast medium cannot go on, since %s; set florust-medium = stock", obstacle.c_str());
        fallBack(obstacle);
    }
    if (isFast()) {
        // The propagation is initialized after the medium, and before any radio is added.
        if (!arrivals) {
            arrivals = call([&] { return ffi::new_arrivals(SimTime::getScaleExp(), propagation->getPropagationSpeed().get()); });
            cache->arrivals = &**arrivals;
            radios.emplace(**arrivals, *cache);
        }
        radios->add(radio);
    }
    Original::addRadio(radio);
}

void FastMedium::removeRadio(const IRadio *radio)
{
    if (isFast() && radios)
        radios->remove(radio);
    Original::removeRadio(radio);
}

const IRadio *FastMedium::getRadio(int id) const
{
    const IRadio *radio = Original::getRadio(id);
    return radio ? radio : standIn;
}

void FastMedium::addTransmission(const IRadio *sender, const ITransmission *transmission)
{
    if (!isFast())
        return Original::addTransmission(sender, transmission);
    Enter_Method("addTransmission");
    if (transmission->getStartTime() != simTime())
        throw cRuntimeError("florust: the fast medium needs a transmission to start when it is made; set florust-medium = stock");
    transmissionCount++;
    Frame frame{transmission};
    std::size_t located = radios->locate(sender, frame);
    const_cast<PropagationBase *>(check_and_cast<const PropagationBase *>(propagation))->*&PropagationMembers::arrivalComputationCount += located;
    chooseWayToPower(frame);

    const Coord& from = transmission->getStartPosition();
    ffi::Span span{transmission->getStartTime().raw(), transmission->getEndTime().raw()};
    simtime_t longestDelay = SimTime::fromRaw(call([&] {
        return ffi::transmit(**arrivals, cache->numberOf(sender), {{from.x, from.y, from.z}}, span, slice(frame.places));
    }));
    cache->addFrame(std::move(frame));

    simtime_t heldUntil = transmission->getEndTime() + longestDelay + mediumLimitCache->getMaxTransmissionDuration();
    cache->setCachedInterferenceEndTime(transmission, heldUntil);
    if (!removeNonInterferingTransmissionsTimer->isScheduled())
        scheduleAt(heldUntil, removeNonInterferingTransmissionsTimer);
    emit(signalAddedSignal, check_and_cast<const cObject *>(transmission));
}

void FastMedium::chooseWayToPower(Frame& frame)
{
    const Run& run = Run::current();
    const cModule *loss = getSubmodule("pathLoss");
    bool isOnlyLossInDoubt = isDecidedByRust(getSubmodule("analogModel")) && radios->hasPlainAntennas && !obstacleLoss;
    std::size_t keptForEach = 0;
    if (isOnlyLossInDoubt && isDecidedByRust(loss)) {
        frame.atArrival = AtArrival::Draw;
        keptForEach = draws = run.physics.has_own_path_loss ? run.physics.draws : run.draws(loss);
    }
    else if (isOnlyLossInDoubt && !run.physics.has_own_path_loss) {
        frame.atArrival = AtArrival::CallPathLoss;
        keptForEach = 1;
    }
    else
        frame.atArrival = AtArrival::MakeReception;
    frame.kept.resize(keptForEach * frame.places.size());
    frame.isKept.resize(frame.places.size());
    frame.entries.resize(frame.places.size());
}

void FastMedium::sendToAffectedRadios(IRadio *sender, const IWirelessSignal *signal)
{
    bool hasFilter = radioModeFilter || listeningFilter || macAddressFilter || rangeFilter != RANGE_FILTER_ANYWHERE;
    chosen.clear();
    if (!isFast() || hasFilter)
        Original::sendToAffectedRadios(sender, signal);
    if (!isFast())
        return;
    std::size_t sent = call([&] { return hasFilter ? ffi::send_to(**arrivals, slice(chosen), queue->scheduled) : ffi::send_to_all(**arrivals, queue->scheduled); });
    signalSendCount += sent;
    nextMessageId() += MESSAGES_TO_A_RADIO * sent;
}

void FastMedium::sendToRadio(IRadio *sender, const IRadio *receiver, const IWirelessSignal *signal)
{
    if (!isFast())
        return Original::sendToRadio(sender, receiver, signal);
    if (receiver == sender || !isPotentialReceiver(receiver, signal->getTransmission()))
        return;
    chosen.push_back(cache->numberOf(receiver));
    // Under its filters, INET sends a frame later to a radio that has no signal for it.
    cache->setCachedSignal(receiver, signal->getTransmission(), signal);
}

cEvent *FastMedium::takeDueEvent()
{
    while (isFast()) {
        if (std::string obstacle = hasFallenBack ? "" : obstacleInListeners(this); !obstacle.empty()) {
            fallBack(obstacle);
            continue;
        }
        if (!std::exchange(isAnnounced, true)) {
            runOutput() << "florust: the fast medium runs" << std::endl;
            UnrecordedRates::skipIdleIntervals();
        }
        const cEvent *next = queue->peekFirst();
        // While a frame is under way, the medium's own timer is scheduled.
        if (!next || !arrivals)
            break;
        ffi::EventKey key{next->getArrivalTime().raw(), next->getSchedulingPriority(), next->getInsertOrder()};
        ffi::Due due = call([&] { return ffi::due_before(**arrivals, key); });
        if (due.kind == ffi::DueKind::Nothing)
            break;
        if (due.kind == ffi::DueKind::Sleepers)
            passSleepers(due);
        else if ((*radios)[due.radio])
            return makeEvent(due);
    }
    return nullptr;
}

void FastMedium::passSleepers(const ffi::Due& due)
{
    Frame& frame = cache->frame(due.transmission);
    const std::uint32_t *sleepers = (*arrivals)->receivers(due.transmission).data() + due.first_rank;
    std::size_t count = due.end_rank - due.first_rank;
    if (frame.atArrival == AtArrival::Draw) {
        cRNG *stream = getSubmodule("pathLoss")->getRNG(0);
        for (const std::uint32_t *sleeper = sleepers; sleeper < sleepers + count; sleeper++) {
            std::generate_n(frame.kept.begin() + *sleeper * draws, draws, [&] { return stream->doubleRand(); });
            frame.isKept[*sleeper] = true;
        }
        nextMessageId() += MESSAGES_AT_A_RADIO * count;
        countReceptions(count);
        return (*arrivals)->skip(count, queue->scheduled);
    }

    auto state = [&] { return std::pair(queue->scheduled, radios->changes); };
    auto before = state();
    std::size_t called = 0;
    // A user's code may schedule an event or wake a radio, and Rust then has to look again.
    while (called < count && state() == before) {
        nextMessageId() += MESSAGES_AT_A_RADIO;
        callForSleeper(frame, sleepers[called++]);
    }
    (*arrivals)->skip(called - 1, before.first);
    (*arrivals)->skip(1, queue->scheduled);
}

void FastMedium::callForSleeper(Frame& frame, std::size_t number)
{
    Radio *radio = (*radios)[number];
    cContextSwitcher inRadio(radio);
    cache->withArrival(frame, number, [&](const IArrival *arrival) {
        getSimulation()->setSimTime(arrival->getStartTime());
        if (frame.atArrival == AtArrival::MakeReception)
            return void(getReception(radio, frame.transmission));
        frame.kept[number] = pathLoss->computePathLoss(frame.transmission, arrival);
        frame.isKept[number] = true;
        countReceptions(1);
    });
}

// The medium's scalars count the receptions that FLoRa makes for the sleepers.
void FastMedium::countReceptions(std::size_t count)
{
    cacheReceptionGetCount += count;
    receptionComputationCount += count;
}

cEvent *FastMedium::makeEvent(const ffi::Due& due)
{
    Radio *radio = (*radios)[due.radio];
    cContextSwitcher inRadio(radio);
    // FLoRa made these messages earlier, and they were counted then.
    Swapped<msgid_t> counted(nextMessageId(), nextMessageId());
    radios->reportState(due.radio);

    const ITransmission *transmission = cache->frame(due.transmission).transmission;
    const IArrival *arrival = getArrival(radio, transmission);
    Swapped<const IRadio *> forDeletedSender(standIn, radio);
    auto signal = static_cast<WirelessSignal *>(createReceiverSignal(transmission));
    signal->setArrival(radio->cModule::getId(), radio->getRadioGate()->getId(), arrival->getStartTime());
    if (due.kind == ffi::DueKind::Start)
        return signal;
    // FLoRa's signal would have its reception from the start, and not ask the cache again.
    if (!(radio->*&RadioMembers::isDown)()) {
        cacheReceptionGetCount--;
        cacheReceptionHitCount--;
    }
    cMessage *timer = (radio->*&RadioMembers::createReceptionTimer)(signal);
    timer->setKind(IRadioSignal::SIGNAL_PART_WHOLE);
    timer->setSentFrom(radio, -1, arrival->getStartTime());
    timer->setArrival(radio->cModule::getId(), -1, arrival->getEndTime());
    return timer;
}

const IReception *FastMedium::computeReception(const IRadio *radio, const ITransmission *transmission) const
{
    const Frame *frame = isFast() ? cache->findFrame(transmission) : nullptr;
    if (!frame)
        return Original::computeReception(radio, transmission);
    std::size_t number = cache->numberOf(radio);
    if (number >= frame->isKept.size() || !frame->isKept[number]) {
        cache->arrivals->note_power(frame->number, number);
        return Original::computeReception(radio, transmission);
    }
    // FLoRa would find this one in the cache.
    receptionComputationCount--;
    cacheReceptionHitCount++;
    if (frame->atArrival == AtArrival::CallPathLoss) {
        KeptGain gain(radio, frame->kept[number]);
        return Original::computeReception(radio, transmission);
    }
    KeptDraws kept(frame->kept.data() + number * draws);
    Swapped<cRNG *> drawing(Run::current().keptDraws, &kept);
    return Original::computeReception(radio, transmission);
}

const IInterference *FastMedium::computeInterference(const IRadio *radio, const IListening *listening) const
{
    if (!isFast() || !hasStockNoise)
        return Original::computeInterference(radio, listening);
    interferenceComputationCount++;
    return new LazyInterference(backgroundNoise, listening, computeInterferingReceptions(listening));
}

const IInterference *FastMedium::computeInterference(const IRadio *radio, const IListening *listening, const ITransmission *transmission) const
{
    if (!isFast() || !hasStockNoise)
        return Original::computeInterference(radio, listening, transmission);
    interferenceComputationCount++;
    return new LazyInterference(backgroundNoise, listening, computeInterferingReceptions(getReception(radio, transmission)));
}

} // namespace florust
