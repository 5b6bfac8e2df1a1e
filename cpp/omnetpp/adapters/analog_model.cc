// Stands in for LoRaAnalogModel.

#include "LoRaAnalogModel.h"
#include "signals.h"
#include "spies.h"

namespace florust {

class RustAnalogModel : public FLORA_NAMESPACE::LoRaAnalogModel, public PartAdapter
{
  public:
    using Original = FLORA_NAMESPACE::LoRaAnalogModel;
    static constexpr ffi::Part PART = ffi::Part::AnalogModel;
    ffi::Part part() const override { return PART; }

    W computeReceptionPower(const IRadio *radio, const ITransmission *transmission, const IArrival *arrival) const override;
    const IReception *computeReception(const IRadio *radio, const ITransmission *transmission, const IArrival *arrival) const override;
    const INoise *computeNoise(const IListening *listening, const IInterference *interference) const override;
    const ISnir *computeSNIR(const IReception *reception, const INoise *noise) const override;

  protected:
    void initialize(int stage) override;
    void finish() override;

    double computeAntennaGain(const IAntennaGain *antenna, const Coord& from, const Coord& to, const Quaternion& orientation) const override
    {
        return antennaGains.emplace_back(Original::computeAntennaGain(antenna, from, to, orientation));
    }

  private:
    // Those of the latest power. An antenna may draw, so none is asked twice.
    mutable std::vector<double> antennaGains;
    mutable Observed *watching = nullptr;
    mutable double latestWatts = NaN;
};

Define_Module(RustAnalogModel);
FLORUST_TAKE_OVER(RustAnalogModel);

namespace {

// INET computes the extremes only while they are unset.
struct DecidedSnir : ScalarSnir
{
    DecidedSnir(const IReception *reception, const INoise *noise, const rust::Vec<ffi::Output>& outputs) : ScalarSnir(reception, noise)
    {
        minSNIR = pick(outputs, Kind::SnirMin).real;
        maxSNIR = pick(outputs, Kind::SnirMax).real;
    }
};

} // namespace

void RustAnalogModel::initialize(int stage)
{
    Original::initialize(stage);
    if (stage == INITSTAGE_LOCAL)
        Run::current().declare(this, ffi::analog_model());
}

void RustAnalogModel::finish()
{
    Original::finish();
    for (const auto& mark : Run::current().physics.marks)
        recordScalar(std::string(mark).c_str(), 1);
}

W RustAnalogModel::computeReceptionPower(const IRadio *radio, const ITransmission *transmission, const IArrival *arrival) const
{
    Run& run = Run::current();
    auto lora = check_and_cast<const FLORA_NAMESPACE::LoRaTransmission *>(transmission);
    const Coord &from = transmission->getStartPosition(), &to = arrival->getStartPosition();
    std::vector<double> draws(run.physics.draws);
    antennaGains.clear();
    auto askAntennas = [&] {
        antennaGains.clear();
        computeAntennaGain(transmission->getTransmitterAntennaGain(), from, to, transmission->getStartOrientation());
        computeAntennaGain(radio->getAntenna()->getGain().get(), to, from, arrival->getStartOrientation());
    };
    auto ask = [&](double pathGain, double obstacleGain) {
        ffi::Link link{lora->getLoRaTP().get(), antennaGains[0], antennaGains[1], pathGain, obstacleGain};
        // Looked up in this order, so that every compiler declares hosts alike.
        std::uint32_t host = run.hostOf(radio);
        if (!run.physics.is_on)
            return ffi::ask_power(host, labelOf(transmission), link);
        ffi::Hop hop{host, labelOf(transmission), arrival->getStartTime().raw(), lora->getLoRaCF().get(), {from.x, from.y, from.z}, {to.x, to.y, to.z}};
        return ffi::ask_link(hop, link, slice(draws));
    };

    if (run.rustDecides) {
        const IRadioMedium *medium = radio->getMedium();
        askAntennas();
        // Rust's own path loss draws from the stream of the module that it stands for.
        for (double& draw : draws)
            draw = check_and_cast<const cModule *>(medium->getPathLoss())->dblrand();
        double pathGain = run.physics.has_own_path_loss ? 1 : medium->getPathLoss()->computePathLoss(transmission, arrival);
        const IObstacleLoss *obstacles = medium->getObstacleLoss();
        double obstacleGain = obstacles ? obstacles->computeObstacleLoss(lora->getLoRaCF(), from, to) : 1;
        return W(pick(run.decide(this, ask(pathGain, obstacleGain)), Kind::Power).real);
    }
    PathLossSpy path(radio);
    ObstacleLossSpy obstacles(radio);
    W power = Original::computeReceptionPower(radio, transmission, arrival);
    // A fork may have left them out.
    if (antennaGains.size() != 2)
        askAntennas();
    Observed observed;
    observed.addReal(Kind::Power, power.get());
    run.observe(this, ask(path.gain, obstacles.gain), observed);
    latestWatts = power.get();
    return power;
}

const IReception *RustAnalogModel::computeReception(const IRadio *radio, const ITransmission *transmission, const IArrival *arrival) const
{
    Run& run = Run::current();
    if (run.rustDecides) {
        auto sent = check_and_cast<const FLORA_NAMESPACE::LoRaTransmission *>(transmission);
        return new FLORA_NAMESPACE::LoRaReception(radio, transmission, arrival->getStartTime(), arrival->getEndTime(),
            arrival->getStartPosition(), arrival->getEndPosition(), arrival->getStartOrientation(), arrival->getEndOrientation(),
            sent->getLoRaCF(), sent->getLoRaBW(), computeReceptionPower(radio, transmission, arrival), sent->getLoRaSF(), sent->getLoRaCR());
    }
    latestWatts = NaN;
    std::unique_ptr<const IReception> reception(Original::computeReception(radio, transmission, arrival));
    ffi::Heard heard = heardOf(reception.get());
    run.observeRelay(this, "the received power in W", latestWatts, heard.watts);
    run.observeRelay(this, "the arrival's start, as a shift in ticks", 0, heard.span.start - arrival->getStartTime().raw());
    run.observeRelay(this, "the arrival's end, as a shift in ticks", 0, heard.span.end - arrival->getEndTime().raw());
    observeRelay(this, channelOf(transmission), heard.channel);
    return reception.release();
}

const INoise *RustAnalogModel::computeNoise(const IListening *listening, const IInterference *interference) const
{
    Run& run = Run::current();
    std::uint32_t host = run.hostOf(radioOf(listening));
    Asked asked = ffi::ask_noise(host, spanOf(listening), tuningOf(listening), slice(interferersOf(interference)));
    if (run.rustDecides)
        return noiseOf(tuningOf(listening), run.decide(this, std::move(asked)));

    std::unique_ptr<const INoise> noise;
    run.watch(this, std::move(asked), watching, [&] {
        noise.reset(Original::computeNoise(listening, interference));
        for (ffi::Step step : stepsOf(noise.get()))
            watching->add(Kind::Step, step.ticks, step.watts);
    });
    return noise.release();
}

const ISnir *RustAnalogModel::computeSNIR(const IReception *reception, const INoise *noise) const
{
    Run& run = Run::current();
    std::uint32_t host = run.hostOf(radioOf(reception));
    Asked asked = ffi::ask_snir(host, heardOf(reception), slice(stepsOf(noise)));
    if (run.rustDecides)
        return new DecidedSnir(reception, noise, run.decide(this, std::move(asked)));

    std::unique_ptr<const ISnir> snir;
    run.watch(this, std::move(asked), watching, [&] {
        snir.reset(Original::computeSNIR(reception, noise));
        watching->addReal(Kind::SnirMin, snir->getMin());
        watching->addReal(Kind::SnirMax, snir->getMax());
    });
    return snir.release();
}

} // namespace florust
