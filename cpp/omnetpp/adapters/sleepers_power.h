// A frame's power at a radio that sleeps. Whatever has an effect happens at the arrival, as in
// FLoRa. The rest waits until the radio wakes and needs the power, which is rare.

#pragma once

#include "spies.h"

namespace florust {

// What is done at the arrival.
enum class AtArrival
{
    // The path loss is Rust's, so its random numbers are only drawn and kept.
    Draw,
    // The path loss is other C++, and is called. Its gain is kept.
    CallPathLoss,
    // Some other part is not Rust's, or each decision is watched, so the whole reception is made.
    MakeReception,
};

// Gives the kept random numbers again.
struct KeptDraws : cRNG
{
    explicit KeptDraws(const double *draws) : next(draws) {}

    double doubleRand() override { return *next++; }
    void initialize(int, int, int, int, int, cConfiguration *) override {}
    void selfTest() override {}
    uint32_t intRandMax() override { refuse(); }
    uint32_t intRand() override { refuse(); }
    uint32_t intRand(uint32_t) override { refuse(); }
    double doubleRandNonz() override { refuse(); }
    double doubleRandIncl1() override { refuse(); }

  private:
    [[noreturn]] static void refuse() { throw cRuntimeError("florust: a path loss drew a number that was not kept"); }

    const double *next;
};

// Gives the kept gain in place of the medium's path loss.
struct KeptGain : MediumSpy<IPathLoss, &MediumMembers::pathLoss>
{
    KeptGain(const IRadio *radio, double gain) : MediumSpy(radio), gain(gain) {}

    double computePathLoss(const ITransmission *, const IArrival *) const override { return gain; }
    double computePathLoss(mps, Hz, m) const override { return gain; }
    m computeRange(mps speed, Hz frequency, double loss) const override { return real->computeRange(speed, frequency, loss); }

    const double gain;
};

} // namespace florust
