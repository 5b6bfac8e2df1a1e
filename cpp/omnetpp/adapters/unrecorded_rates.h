// Each of INET's queues works out its data rates ten times a second, even if they are not recorded.
// Without the sleepers' events, that is the largest part of a run.

#pragma once

#include "inet/common/ResultFilters.h"
#include "omnetpp/resultrecorders.h"
#include "run.h"

namespace florust {

class UnrecordedRates
{
  public:
    // Makes each rate that goes only to unrecorded vectors pass over the intervals without a packet.
    static void skipIdleIntervals()
    {
        cConfiguration *config = getEnvir()->getConfig();
        const char *writer = config->getConfigValue("outputvectormanager-class");
        // A writer of the user's own need not obey the options.
        if (writer && !std::strstr(writer, "omnetpp::envir::"))
            return;
        for (const cModule *module : allModules())
            for (simsignal_t signal : module->getLocalListenedSignals())
                for (cIListener *listener : module->getLocalSignalListeners(signal))
                    visit(listener);
    }

  private:
    using Filter = utils::filters::ThroughputFilter;

    struct FilterMembers : Filter
    {
        using Filter::emitIntermediateZeros;
    };

    static void visit(cIListener *listener)
    {
        auto filter = dynamic_cast<cResultFilter *>(listener);
        if (!filter)
            return;
        std::vector<cResultListener *> next = filter->getDelegates();
        if (typeid(*filter) == typeid(Filter) && std::all_of(next.begin(), next.end(), isUnrecordedVector))
            static_cast<Filter *>(filter)->*&FilterMembers::emitIntermediateZeros = false;
        else
            std::for_each(next.begin(), next.end(), visit);
    }

    static bool isUnrecordedVector(const cResultListener *listener)
    {
        if (typeid(*listener) != typeid(VectorRecorder))
            return false;
        cConfiguration *config = getEnvir()->getConfig();
        // OMNeT++ 6.0 lacks this option.
        cConfigOption *forAll = cConfigOption::find("record-vector-results");
        return (forAll && !config->getAsBool(forAll))
            || !config->getAsBool(listener->getFullPath().c_str(), cConfigOption::get("vector-recording"));
    }
};

} // namespace florust
