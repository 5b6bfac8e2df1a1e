// Stands in for LoRaLogNormalShadowing.

#include "LoRaLogNormalShadowing.h"
#include "path_loss.h"

namespace florust {

class RustLogNormalShadowing : public PathLossAdapter<FLORA_NAMESPACE::LoRaLogNormalShadowing>
{
    rust::Box<ffi::Described> describe() const override { return ffi::log_normal(number("d0"), number("gamma"), number("sigma")); }
};

Define_Module(RustLogNormalShadowing);
FLORUST_TAKE_OVER(RustLogNormalShadowing);

} // namespace florust
