// Stands in for the medium's VectorCommunicationCache. The entry for a frame at a radio is made
// when it is first asked for, from where the radio was at the transmission.

#pragma once

#include <deque>

#include "LoRaBandListening.h"
#include "LoRaTransmission.h"
#include "inet/physicallayer/wireless/common/communicationcache/VectorCommunicationCache.h"
#include "inet/physicallayer/wireless/common/signal/Arrival.h"
#include "sleepers_power.h"

namespace florust {

class LazyCache : public VectorCommunicationCache, public Adapter
{
  public:
    using Original = VectorCommunicationCache;

    // A transmission. Its vectors are indexed by Rust's numbers for the radios.
    struct Frame
    {
        const ITransmission *transmission;
        // INET's and Rust's numbers for it.
        int id;
        std::uint64_t number;
        AtArrival atArrival;
        std::vector<ffi::Place> places;
        std::vector<Quaternion> orientations;
        // The draws or the gain of each sleeper that it has reached.
        std::vector<double> kept;
        std::vector<char> isKept;
        std::vector<std::unique_ptr<ReceptionCacheEntry>> entries;
    };

    // While it is null, this is INET's cache.
    ffi::Arrivals *arrivals = nullptr;
    // INET's id for the radio that Rust numbers zero.
    int firstRadioId = -1;

    std::size_t numberOf(const IRadio *radio) const { return radio->getId() - firstRadioId; }
    Frame& frame(std::uint64_t number) { return frames[number - removed]; }

    Frame *findFrame(const ITransmission *transmission)
    {
        auto isBefore = [](const Frame& frame, int id) { return frame.id < id; };
        auto found = std::lower_bound(frames.begin(), frames.end(), transmission->getId(), isBefore);
        return found != frames.end() && found->transmission == transmission ? &*found : nullptr;
    }

    // Rust must have it already.
    void addFrame(Frame frame)
    {
        const ITransmission *transmission = frame.transmission;
        frame.id = transmission->getId();
        frame.number = removed + frames.size();
        frames.push_back(std::move(frame));
        // INET makes an entry for each radio that it knows of.
        auto radios = std::exchange(radioCache, {});
        Original::addTransmission(transmission);
        radioCache = std::move(radios);
        delete std::exchange(getTransmissionCacheEntry(transmission)->receptionCacheEntries, nullptr);
    }

    // Null if the frame missed the radio.
    std::unique_ptr<const IArrival> makeArrival(const Frame& frame, std::size_t radio) const
    {
        std::int64_t ticks = ffi::delay_ticks(*arrivals, frame.number, radio);
        if (ticks < 0)
            return nullptr;
        const ITransmission *sent = frame.transmission;
        simtime_t delay = SimTime::fromRaw(ticks);
        auto [x, y, z] = frame.places[radio].metres;
        const Quaternion& orientation = frame.orientations[radio];
        return std::make_unique<Arrival>(delay, delay, sent->getStartTime() + delay, sent->getEndTime() + delay, sent->getPreambleDuration(),
            sent->getHeaderDuration(), sent->getDataDuration(), Coord(x, y, z), Coord(x, y, z), orientation, orientation);
    }

    // Calls `use` with a frame's arrival at a radio. A path loss may look for it among the
    // medium's arrivals, to learn which radio it is asked about.
    template <class Use>
    auto withArrival(const Frame& frame, std::size_t radio, Use&& use)
    {
        if (frame.entries[radio])
            return use(frame.entries[radio]->arrival);
        Lent own{&frame, radio, makeArrival(frame, radio)};
        Swapped<Lent *> lending(lent, &own);
        return use(own.arrival.get());
    }

    std::vector<const ITransmission *> *computeInterferingTransmissions(const IRadio *radio, const simtime_t start, const simtime_t end) override
    {
        if (!arrivals)
            return Original::computeInterferingTransmissions(radio, start, end);
        auto numbers = call([&] { return ffi::interferers(*arrivals, numberOf(radio), {start.raw(), end.raw()}); });
        auto transmissions = new std::vector<const ITransmission *>();
        for (std::uint64_t number : numbers)
            transmissions->push_back(frame(number).transmission);
        return transmissions;
    }

    void removeNonInterferingTransmissions(std::function<void(const ITransmission *)> announce) override
    {
        Original::removeNonInterferingTransmissions([&](const ITransmission *transmission) {
            if (arrivals) {
                frames.pop_front();
                removed++;
                arrivals->remove_oldest();
            }
            announce(transmission);
        });
    }

  protected:
    ReceptionCacheEntry *getReceptionCacheEntry(const IRadio *radio, const ITransmission *transmission) override
    {
        if (!arrivals)
            return Original::getReceptionCacheEntry(radio, transmission);
        Frame *frame = findFrame(transmission);
        if (!frame || radio->getId() < firstRadioId)
            return nullptr;
        std::size_t number = numberOf(radio);
        if (number >= frame->entries.size())
            frame->entries.resize(number + 1);
        if (!frame->entries[number])
            frame->entries[number] = makeEntry(*frame, radio);
        return frame->entries[number].get();
    }

  private:
    struct Lent
    {
        const Frame *frame;
        std::size_t radio;
        std::unique_ptr<const IArrival> arrival;
    };

    std::unique_ptr<ReceptionCacheEntry> makeEntry(const Frame& frame, const IRadio *radio)
    {
        auto entry = std::make_unique<ReceptionCacheEntry>();
        bool isLent = lent && lent->frame == &frame && lent->radio == numberOf(radio);
        if (const IArrival *arrival = isLent ? lent->arrival.release() : makeArrival(frame, numberOf(radio)).release()) {
            auto sent = check_and_cast<const FLORA_NAMESPACE::LoRaTransmission *>(frame.transmission);
            entry->arrival = arrival;
            entry->listening = new FLORA_NAMESPACE::LoRaBandListening(radio, arrival->getStartTime(), arrival->getEndTime(),
                arrival->getStartPosition(), arrival->getEndPosition(), sent->getLoRaCF(), sent->getLoRaBW(), sent->getLoRaSF());
        }
        return entry;
    }

    std::deque<Frame> frames;
    std::uint64_t removed = 0;
    Lent *lent = nullptr;
};

} // namespace florust
