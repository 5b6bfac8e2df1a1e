// Everything that differs between INET 4.4, 4.5 and 4.6, and between versions of OMNeT++ 6.

#pragma once

#include <iostream>
#include <map>

#include "inet/physicallayer/wireless/common/contract/packetlevel/IRadioMedium.h"

#if INET_VERSION < 0x0406
#include "inet/common/math/PrimitiveFunctions.h"
#include "inet/physicallayer/wireless/common/analogmodel/packetlevel/ScalarNoise.h"
#include "inet/physicallayer/wireless/common/analogmodel/packetlevel/ScalarSnir.h"
#else
#include "inet/common/math/Functions.h"
#include "inet/physicallayer/wireless/common/analogmodel/scalar/ScalarNoise.h"
#include "inet/physicallayer/wireless/common/analogmodel/scalar/ScalarSnir.h"
#endif

namespace florust {

using namespace omnetpp;
using namespace inet;
using namespace inet::physicallayer;

#if INET_VERSION < 0x0406

using MediumAnalogModel = IAnalogModel;

inline const IRadio *senderOf(const ITransmission *transmission) { return transmission->getTransmitter(); }
inline int senderIdOf(const ITransmission *transmission) { return transmission->getTransmitterId(); }

template <class ListeningOrReception>
const IRadio *radioOf(const ListeningOrReception *heard) { return heard->getReceiver(); }

#else

using MediumAnalogModel = IMediumAnalogModel;

inline const IRadio *senderOf(const ITransmission *transmission) { return transmission->getTransmitterRadio(); }
inline int senderIdOf(const ITransmission *transmission) { return transmission->getTransmitterRadioId(); }

template <class ListeningOrReception>
const IRadio *radioOf(const ListeningOrReception *heard) { return heard->getReceiverRadio(); }

#endif

// Noise power over time: each level holds from its instant until the next.
using NoiseLevels = std::vector<std::pair<simtime_t, W>>;

#if INET_VERSION == 0x0404

// INET 4.4 keeps the changes of level, and sums them in order of time whenever it is asked.
inline NoiseLevels levelsOf(const ScalarNoise *noise)
{
    NoiseLevels levels;
    W level(0);
    for (auto [from, change] : *noise->getPowerChanges())
        levels.emplace_back(from, level += change);
    return levels;
}

inline auto noisePowerOf(const NoiseLevels& levels)
{
    auto changes = new std::map<simtime_t, W>();
    double before = 0;
    for (auto [from, level] : levels) {
        double change = level.get() - before;
        // At a power of two, the nearest difference can round to the level's neighbour.
        if (double missed = level.get() - (before + change); missed != 0)
            change = std::nextafter(change, missed * INFINITY);
        changes->emplace(from, W(change));
        before = level.get();
    }
    return changes;
}

#else

inline NoiseLevels levelsOf(const ScalarNoise *noise)
{
    using Function = math::IFunction<W, math::Domain<simtime_t>>;
    auto power = noise->getPower();
    NoiseLevels levels;
    power->partition(power->getDomain(), [&](const math::Interval<simtime_t>& piece, const Function *level) {
        // The first piece is the silence since the beginning of time.
        simtime_t from = std::get<0>(piece.getLower());
        if (from != math::getLowerBound<simtime_t>())
            levels.emplace_back(from, level->getValue(piece.getLower()));
    });
    return levels;
}

inline auto noisePowerOf(const NoiseLevels& levels)
{
    std::map<simtime_t, W> points{{math::getLowerBound<simtime_t>(), W(0)}, {math::getUpperBound<simtime_t>(), W(0)}};
    points.insert(levels.begin(), levels.end());
    return makeShared<math::Interpolated1DFunction<W, simtime_t>>(points, &math::LeftInterpolator<simtime_t, W>::singleton);
}

#endif

// Where the run's own messages go; it follows `cmdenv-redirect-output`.
inline std::ostream& runOutput()
{
#if OMNETPP_VERSION >= 0x0602
    return getEnvir()->getOutputStream();
#else
    return std::cout;
#endif
}

} // namespace florust
