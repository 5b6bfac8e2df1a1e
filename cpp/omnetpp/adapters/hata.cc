// Stands in for LoRaHataOkumura.

#include "LoRaHataOkumura.h"
#include "path_loss.h"

namespace florust {

class RustHataOkumura : public PathLossAdapter<FLORA_NAMESPACE::LoRaHataOkumura>
{
    rust::Box<ffi::Described> describe() const override { return ffi::hata(number("K1"), number("K2")); }
};

Define_Module(RustHataOkumura);
FLORUST_TAKE_OVER(RustHataOkumura);

} // namespace florust
