// Stands in for a gateway's radio under florust's own physics, and beside the fast medium.

#include "LoRaGWRadio.h"
#include "run.h"

namespace florust {

// Without the `freed-timer` oddity, which would let the allocator decide on a frame.
class RustGatewayRadio : public FLORA_NAMESPACE::LoRaGWRadio, public Adapter
{
  public:
    using Original = FLORA_NAMESPACE::LoRaGWRadio;

  protected:
    void endReception(cMessage *timer) override
    {
        auto held = std::find(concurrentReceptions.begin(), concurrentReceptions.end(), timer);
        bool forgets = Run::current().physics.is_on || Run::current().wantsFastMedium;
        if (!forgets || !iAmTransmiting || held == concurrentReceptions.end())
            return Original::endReception(timer);
        concurrentReceptions.erase(held);
        Original::endReception(timer);
        receptionTimer = nullptr;
    }
};

FLORUST_TAKE_OVER(RustGatewayRadio);

} // namespace florust
