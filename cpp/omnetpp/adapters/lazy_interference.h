// INET's interference, with a background noise that is made when it is first asked for. FLoRa's
// analog model has a noise of its own, and making INET's is a sixth of a listening radio's work.

#pragma once

#include "compat.h"
#include "inet/physicallayer/wireless/common/radio/packetlevel/BandListening.h"
#include "inet/physicallayer/wireless/common/signal/Interference.h"

namespace florust {

class LazyInterference : public Interference
{
  public:
    // `source` must neither draw nor keep a state.
    LazyInterference(const IBackgroundNoise *source, const IListening *listening, const std::vector<const IReception *> *receptions)
        : Interference(nullptr, receptions), source(source), listening(*check_and_cast<const BandListening *>(listening))
    {
    }

    const INoise *getBackgroundNoise() const override
    {
        if (!noise)
            noise.reset(source->computeNoise(&listening));
        return noise.get();
    }

  private:
    const IBackgroundNoise *source;
    BandListening listening;
    mutable std::unique_ptr<const INoise> noise;
};

} // namespace florust
