// The radios on the fast medium: it asks them for their places, and tells Rust of their states.

#pragma once

#include "LoRaRadio.h"
#include "inet/mobility/static/StationaryMobility.h"
#include "lazy_cache.h"

namespace florust {

// Reaches a radio's protected members.
struct RadioMembers : Radio
{
    using Radio::createReceptionTimer;
    using Radio::isDown;
    using Radio::operationalState;
    using Radio::OPERATING;
    using Radio::separateReceptionParts;
};

class RadioList : public cListener
{
  public:
    RadioList(ffi::Arrivals& arrivals, LazyCache& cache) : arrivals(arrivals), cache(cache) {}

    // Whether every antenna so far is one of INET's with the same gain in all directions.
    bool hasPlainAntennas = true;
    // Counts the changes of state, so that one can be noticed.
    std::uint64_t changes = 0;

    // Null for a radio that was deleted.
    Radio *operator[](std::size_t number) const { return members[number].radio; }

    void add(const IRadio *added)
    {
        if (cache.firstRadioId < 0)
            cache.firstRadioId = lowestId();
        auto radio = const_cast<Radio *>(check_and_cast<const Radio *>(added));
        IMobility *mobility = radio->getAntenna()->getMobility();
        std::string antenna = check_and_cast<const cModule *>(radio->getAntenna())->getClassName();
        hasPlainAntennas &= antenna == "inet::physicallayer::IsotropicAntenna" || antenna == "inet::physicallayer::ConstantGainAntenna";

        std::size_t number = cache.numberOf(radio);
        members.resize(std::max(members.size(), number + 1));
        members[number] = {radio, mobility, nullptr, nullptr, !dynamic_cast<FLORA_NAMESPACE::LoRaRadio *>(radio)};
        if (typeid(*mobility) == typeid(StationaryMobility)) {
            members[number].place = &mobility->getCurrentPosition();
            members[number].orientation = &mobility->getCurrentAngularPosition();
        }
        arrivals.add_radio(number);
        radio->subscribe(IRadio::radioModeChangedSignal, this);
    }

    void remove(const IRadio *radio)
    {
        members[cache.numberOf(radio)] = {};
        arrivals.remove_radio(cache.numberOf(radio));
        changes++;
    }

    void reportState(std::size_t number)
    {
        const Radio *radio = members[number].radio;
        // Shutting down and starting up both set the mode while the radio is not operating.
        bool isOperating = radio->*&RadioMembers::operationalState == RadioMembers::OPERATING;
        ffi::set_state(arrivals, number, {members[number].isGateway, isOperating, radio->*&RadioMembers::separateReceptionParts, ffi::RadioMode(radio->getRadioMode())});
        changes++;
    }

    // Fills in where all but the sender are, and returns how many those are.
    std::size_t locate(const IRadio *sender, LazyCache::Frame& frame) const
    {
        std::size_t senderNumber = cache.numberOf(sender), located = 0;
        frame.places.resize(members.size());
        frame.orientations.resize(members.size());
        for (std::size_t number = 0; number < frame.places.size(); number++) {
            const Member& member = members[number];
            if (!member.radio || number == senderNumber)
                continue;
            const Coord& place = member.place ? *member.place : member.mobility->getCurrentPosition();
            frame.places[number] = {{place.x, place.y, place.z}};
            // INET asks once for each end of the arrival, and a mobility may draw whenever it is asked.
            if (!member.orientation)
                member.mobility->getCurrentAngularPosition();
            frame.orientations[number] = member.orientation ? *member.orientation : member.mobility->getCurrentAngularPosition();
            located++;
        }
        return located;
    }

    void receiveSignal(cComponent *source, simsignal_t, intval_t, cObject *) override
    {
        if (auto radio = dynamic_cast<const Radio *>(source); radio && members[cache.numberOf(radio)].radio)
            reportState(cache.numberOf(radio));
    }

  private:
    struct Member
    {
        Radio *radio;
        IMobility *mobility;
        // For a mobility that only returns these when it is asked.
        const Coord *place;
        const Quaternion *orientation;
        bool isGateway;
    };

    // INET numbers the radios as they are made, which need not be the order in which they are added.
    static int lowestId()
    {
        int lowest = INT_MAX;
        for (const cModule *module : allModules())
            if (auto radio = dynamic_cast<const Radio *>(module))
                lowest = std::min(lowest, radio->getId());
        return lowest;
    }

    ffi::Arrivals& arrivals;
    LazyCache& cache;
    std::vector<Member> members;
};

} // namespace florust
