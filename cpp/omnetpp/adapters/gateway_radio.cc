// Stands in for a gateway's radio under florust's own physics.

#include "LoRaGWRadio.h"
#include "run.h"

namespace florust {

// Without the `freed-timer` oddity, which would let the allocator overrule a refused frame.
class RustGatewayRadio : public FLORA_NAMESPACE::LoRaGWRadio, public Adapter
{
  public:
    using Original = FLORA_NAMESPACE::LoRaGWRadio;

  protected:
    void endReception(cMessage *timer) override
    {
        auto held = std::find(concurrentReceptions.begin(), concurrentReceptions.end(), timer);
        if (!Run::current().physics.is_on || !iAmTransmiting || held == concurrentReceptions.end())
            return Original::endReception(timer);
        concurrentReceptions.erase(held);
        Original::endReception(timer);
        receptionTimer = nullptr;
    }
};

FLORUST_TAKE_OVER(RustGatewayRadio);

} // namespace florust
