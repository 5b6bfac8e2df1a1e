#include "convert.h"

namespace florust {

static_assert(int(ffi::SignalPart::Whole) == IRadioSignal::SIGNAL_PART_WHOLE);
static_assert(int(ffi::SignalPart::Preamble) == IRadioSignal::SIGNAL_PART_PREAMBLE);
static_assert(int(ffi::SignalPart::Header) == IRadioSignal::SIGNAL_PART_HEADER);
static_assert(int(ffi::SignalPart::Data) == IRadioSignal::SIGNAL_PART_DATA);

ffi::Span spanOf(const IListening *listening)
{
    return {listening->getStartTime().raw(), listening->getEndTime().raw()};
}

std::int64_t bytesIn(b length)
{
    return length.get() / 8;
}

std::vector<ffi::Step> stepsOf(const INoise *noise)
{
    std::vector<ffi::Step> steps;
    for (auto [from, level] : levelsOf(check_and_cast<const ScalarNoise *>(noise)))
        steps.push_back({from.raw(), level.get()});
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

const INoise *noiseOf(const ffi::Channel& band, const rust::Vec<ffi::Output>& steps)
{
    NoiseLevels levels;
    for (const auto& step : steps)
        levels.emplace_back(SimTime::fromRaw(step.integer), W(step.real));
    return new ScalarNoise(levels.front().first, levels.back().first, Hz(band.frequency_hz), Hz(band.bandwidth_hz), noisePowerOf(levels));
}

const cPar& fixedPar(const cComponent *module, const char *name)
{
    const cPar& parameter = module->par(name);
    if (parameter.isVolatile() && parameter.isExpression())
        throw cRuntimeError("florust: `%s` is volatile here, and not in stock FLoRa; leave this module out of florust-modules", name);
    return parameter;
}

} // namespace florust
