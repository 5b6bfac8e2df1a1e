// Stands in for LoRaPathLossOulu.

#include "LoRaPathLossOulu.h"
#include "path_loss.h"

namespace florust {

class RustPathLossOulu : public PathLossAdapter<FLORA_NAMESPACE::LoRaPathLossOulu>
{
    rust::Box<ffi::Described> describe() const override { return ffi::oulu(number("d0"), number("n"), number("B"), number("sigma"), number("antennaGain")); }
};

Define_Module(RustPathLossOulu);
FLORUST_TAKE_OVER(RustPathLossOulu);

} // namespace florust
