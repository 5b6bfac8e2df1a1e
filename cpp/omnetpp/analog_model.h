// Stands in for LoRaAnalogModel.

#pragma once

#include "LoRaPhy/LoRaAnalogModel.h"
#include "run.h"

namespace florust {

class RustAnalogModel : public flora::LoRaAnalogModel, public Adapter
{
  public:
    using Original = flora::LoRaAnalogModel;
    static constexpr ffi::Part PART = ffi::Part::AnalogModel;
    ffi::Part part() const override { return PART; }

    W computeReceptionPower(const IRadio *radio, const ITransmission *transmission, const IArrival *arrival) const override;
    const IReception *computeReception(const IRadio *radio, const ITransmission *transmission, const IArrival *arrival) const override;
    const INoise *computeNoise(const IListening *listening, const IInterference *interference) const override;
    const ISnir *computeSNIR(const IReception *reception, const INoise *noise) const override;

  protected:
    void initialize(int stage) override;
    void finish() override;

  private:
    mutable Observed *watching = nullptr;
    mutable double latestWatts = NaN;
};

} // namespace florust
