#include "medium_survey.h"

#include "event_queue.h"
#include "inet/physicallayer/wireless/common/medium/RadioMedium.h"

namespace florust {
namespace {

// An adapter has the class name of its original.
bool hasClass(const cObject *object, const std::string& name)
{
    return object && object->getClassName() == name;
}

std::string obstacleInKernel()
{
    cSimulation *simulation = getSimulation();
    if (getEnvir()->isGUI())
        return "the user interface shows every event";
    if (getEnvir()->getConfig()->getAsBool(cConfigOption::get("record-eventlog")))
        return "the run records an event log";
    if (typeid(*simulation->getScheduler()) != typeid(cSequentialScheduler))
        return "the run has a scheduler-class of its own";
    if (typeid(*simulation->getFES()) != typeid(cEventHeap) && !MergingQueue::current())
        return "the run has a futureeventset-class of its own";
    return "";
}

std::string obstacleInClassOf(const cModule *radio)
{
    bool isFloras = hasClass(radio, floraClass("LoRaRadio")) || hasClass(radio, floraClass("LoRaGWRadio"));
    return isFloras ? "" : radio->getFullPath() + " has a class of its own";
}

std::string obstacleInMedium(const cModule *medium)
{
    const cModule *propagation = medium->getSubmodule("propagation");
    if (!hasClass(medium, floraClass("LoRaMedium")))
        return medium->getFullPath() + " has a class of its own";
    if (!hasClass(medium->getSubmodule("communicationCache"), "inet::physicallayer::VectorCommunicationCache"))
        return "the medium's communicationCache is not INET's VectorCommunicationCache";
    if (!hasClass(propagation, "inet::physicallayer::ConstantSpeedPropagation"))
        return "the medium's propagation is not INET's ConstantSpeedPropagation";
    for (const char *name : {"ignoreMovementDuringPropagation", "ignoreMovementDuringReception"})
        if (!propagation->par(name).boolValue())
            return std::string(name) + " is false";
    if (Run::current().wantsFastMedium && !(dynamic_cast<const Adapter *>(medium) && dynamic_cast<const Adapter *>(medium->getSubmodule("communicationCache"))))
        return "another library has taken the medium over";
    return "";
}

} // namespace

ffi::MediumSurvey surveyMedium()
{
    std::string obstacle = obstacleInKernel(), nodeRadio = floraClass("LoRaRadio");
    auto note = [&](const std::string& found) { obstacle = obstacle.empty() ? found : obstacle; };
    std::size_t media = 0, nodeRadios = 0;
    for (const cModule *module : allModules()) {
        if (opp_stringbeginswith(module->getNedTypeName(), "inet.visualizer."))
            note(module->getFullPath() + " is a visualizer");
        else if (dynamic_cast<const RadioMedium *>(module) && isOfFlora(module, "LoRaMedium"))
            note(++media == 1 ? obstacleInMedium(module) : "the network has two LoRa media");
        else if (dynamic_cast<const Radio *>(module) && (isOfFlora(module, "LoRaRadio") || isOfFlora(module, "LoRaGWRadio"))) {
            note(obstacleInClassOf(module));
            nodeRadios += hasClass(module, nodeRadio);
        }
    }
    if (media == 0)
        note("the network has no LoRaMedium");
    return {rust::String::lossy(obstacle), nodeRadios};
}

std::string obstacleInRadio(const IRadio *radio)
{
    auto module = check_and_cast<const cModule *>(radio);
    for (const cGate *gate = radio->getRadioGate()->getPathStartGate(); gate; gate = gate->getNextGate())
        if (gate->getChannel() && !hasClass(gate->getChannel(), "omnetpp::cIdealChannel"))
            return "frames reach " + module->getFullPath() + " through a channel";
    return obstacleInClassOf(module);
}

std::string obstacleInListeners(const cModule *medium)
{
    for (simsignal_t signal : {IRadioMedium::signalArrivalStartedSignal, IRadioMedium::signalArrivalEndedSignal})
        if (medium->mayHaveListeners(signal) && medium->hasListeners(signal))
            return std::string("the signal ") + cComponent::getSignalName(signal) + " has a listener";
    return "";
}

} // namespace florust
