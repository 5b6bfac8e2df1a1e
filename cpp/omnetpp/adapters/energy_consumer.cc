// Stands in for a node's energy consumer under florust's own physics.

#include "LoRaEnergyConsumer.h"
#include "LoRaRadio.h"
#include "convert.h"

namespace florust {

class RustEnergyConsumer : public FLORA_NAMESPACE::LoRaEnergyConsumer, public Adapter
{
  public:
    using Original = FLORA_NAMESPACE::LoRaEnergyConsumer;

    void receiveSignal(cComponent *source, simsignal_t signal, intval_t value, cObject *details) override
    {
        Run& run = Run::current();
        if (signal == IRadio::radioModeChangedSignal && run.roleOf(this).has_energy_states) {
            bool transmits = value == IRadio::RADIO_MODE_TRANSMITTER;
            run.decideAtHost(ownRadio(), ffi::ask_mode(transmits, value == IRadio::RADIO_MODE_RECEIVER, transmits ? sendingCurrent() : 0));
        }
        Original::receiveSignal(source, signal, value, details);
    }

    void finish() override
    {
        Run& run = Run::current();
        if (!run.roleOf(this).has_energy_states)
            return Original::finish();
        recordScalars(this, run.decideAtHost(ownRadio(), ffi::ask_energy(supplyVoltage, receiverBusySupplyCurrent, idleSupplyCurrent)));
    }

  private:
    const FLORA_NAMESPACE::LoRaRadio *ownRadio() const { return check_and_cast<const FLORA_NAMESPACE::LoRaRadio *>(getParentModule()); }

    double sendingCurrent() const
    {
        auto row = transmitterTransmittingSupplyCurrent.find(ownRadio()->loRaTP);
        if (row == transmitterTransmittingSupplyCurrent.end())
            throw cRuntimeError("florust: the energy file has no txSupplyCurrent for %g dBm", ownRadio()->loRaTP);
        return row->second;
    }
};

FLORUST_TAKE_OVER(RustEnergyConsumer);

} // namespace florust
