// What the adapters of FLoRa's three path-loss modules share.

#pragma once

#include "inet/physicallayer/wireless/common/base/packetlevel/PathLossBase.h"
#include "spies.h"

namespace florust {

template <class Flora>
class PathLossAdapter : public Flora, public PartAdapter
{
  public:
    using Original = Flora;
    static constexpr ffi::Part PART = ffi::Part::PathLoss;
    ffi::Part part() const override { return PART; }

    double computePathLoss(const ITransmission *transmission, const IArrival *arrival) const override
    {
        Run& run = Run::current();
        if (run.rustDecides)
            return PathLossBase::computePathLoss(transmission, arrival);
        latestMetres = latestGain = NaN;
        double gain = inFlora(transmission, arrival, 0);
        run.observeRelay(this, "the path gain", latestGain, gain);
        run.observeRelay(this, "the distance in m", arrival->getStartPosition().distance(transmission->getStartPosition()), latestMetres);
        return gain;
    }

    double computePathLoss(mps speed, Hz frequency, m distance) const override
    {
        Run& run = Run::current();
        if (run.rustDecides) {
            for (double& draw : draws)
                draw = this->dblrand();
            return pick(run.decide(this, ffi::ask_loss(distance.get(), slice(draws))), Kind::Gain).real;
        }
        RngSpy rng;
        Swapped<RngSpy *> spying(spy, &rng);
        double gain = Flora::computePathLoss(speed, frequency, distance);
        Observed observed;
        observed.add(Kind::Draws, rng.draws.size());
        observed.addReal(Kind::Gain, gain);
        run.observe(this, ffi::ask_loss(distance.get(), slice(rng.draws)), observed);
        latestMetres = distance.get();
        return latestGain = gain;
    }

    cRNG *getRNG(int index) const override
    {
        if (cRNG *kept = Run::current().keptDraws)
            return kept;
        if (!spy)
            return Flora::getRNG(index);
        spy->real = Flora::getRNG(index);
        return spy;
    }

  protected:
    virtual rust::Box<ffi::Described> describe() const = 0;

    double number(const char *parameter) const { return fixedPar(this, parameter); }

    void initialize(int stage) override
    {
        Flora::initialize(stage);
        if (stage != INITSTAGE_LOCAL)
            return;
        Run& run = Run::current();
        run.declare(this, describe());
        if (run.rustDecides)
            draws.resize(run.draws(this));
    }

  private:
    // Stock FLoRa leaves this overload to INET, and hides it. A fork may have its own.
    template <class Base = Flora>
    auto inFlora(const ITransmission *transmission, const IArrival *arrival, int) const -> decltype(std::declval<const Base&>().computePathLoss(transmission, arrival))
    {
        return Base::computePathLoss(transmission, arrival);
    }
    double inFlora(const ITransmission *transmission, const IArrival *arrival, ...) const { return PathLossBase::computePathLoss(transmission, arrival); }

    mutable double latestMetres = NaN, latestGain = NaN;
    mutable std::vector<double> draws;
    mutable RngSpy *spy = nullptr;
};

} // namespace florust
