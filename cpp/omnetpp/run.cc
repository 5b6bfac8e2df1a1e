#include "run.h"

#include "inet/common/ModuleAccess.h"
#include "inet/linklayer/common/MacAddress.h"

namespace florust {
namespace {

ffi::Moment now(const cModule *module)
{
    const cSimulation *simulation = getSimulation();
    return {std::uint64_t(simulation->getEventNumber()), simulation->getSimTime().raw(), std::uint32_t(module->getId())};
}

} // namespace

std::string floraClass(const char *name)
{
    std::string space = FLORA_NAMESPACE_TEXT;
    return space.empty() ? name : space + "::" + name;
}

std::vector<const cModule *> allModules()
{
    std::vector<const cModule *> modules;
    for (int id = 0; id <= getSimulation()->getLastComponentId(); id++)
        if (const cModule *module = getSimulation()->getModule(id))
            modules.push_back(module);
    return modules;
}

bool isOfFlora(const cModule *module, const char *className)
{
    const cObjectFactory *factory = cObjectFactory::find(floraClass(className).c_str());
    return module && factory && factory->isInstance(const_cast<cModule *>(module));
}

std::uint64_t nodeAddress(const cModule *radio)
{
    const cModule *mac = radio->getParentModule()->getSubmodule("mac");
    MacAddress address;
    if (mac && !isOfFlora(radio, "LoRaGWRadio") && mac->hasPar("address") && mac->par("address").getType() == cPar::STRING)
        address.tryParse(mac->par("address").stringValue());
    return address.getInt();
}

rust::String nameOf(const cModule *module)
{
    std::string path = module->getFullPath();
    return rust::String::lossy(path.substr(path.find('.') + 1));
}

std::unique_ptr<Run> Run::active;

Run::Run(rust::Box<ffi::Session> session, bool mayHavePhysics) :
    rustDecides(session->rust_decides()), needsLabels(session->needs_labels()), mayHavePhysics(mayHavePhysics),
    wantsFastMedium(session->wants_fast_medium()), session(std::move(session))
{
}

void Run::begin(const ffi::RunSettings& settings)
{
    // A run whose network failed to build never reached its end.
    end();
    active.reset(new Run(call([&] { return ffi::open(settings, *ffi::loaded_target()); }), settings.may_have_physics));
}

Run& Run::current()
{
    if (!active)
        throw cRuntimeError("florust: a module was used outside a run");
    return *active;
}

bool Run::takesOver(const std::string& className) const
{
    return ffi::takes_over(*session, className);
}

void Run::settle(ffi::Survey survey)
{
    physics = call([&] { return ffi::settle(*session, std::move(survey)); });
    needsLabels = session->needs_labels();
}

void Run::chooseMedium(ffi::MediumSurvey survey)
{
    hasFastMedium = ffi::choose_medium(*session, std::move(survey));
}

ffi::Role Run::roleOf(const cModule *module)
{
    if (!physics.is_on)
        return {};
    auto [known, isNew] = roles.try_emplace(module->getId());
    if (isNew)
        known->second = ffi::role_of(*session, nameOf(getContainingNode(module)));
    return known->second;
}

int Run::lowestSf(const IRadio *radio, double powerDbm, ffi::Channel tuning)
{
    auto stationOf = [](const IRadio *own) {
        const IAntenna *antenna = own->getAntenna();
        Coord at = antenna->getMobility()->getCurrentPosition();
        return ffi::Station{nameOf(getContainingNode(check_and_cast<const cModule *>(own))), {at.x, at.y, at.z}, antenna->getGain()->getMaxGain()};
    };
    if (gateways.empty())
        for (const cModule *module : allModules())
            if (isOfFlora(module, "LoRaGWRadio"))
                gateways.push_back(stationOf(check_and_cast<const IRadio *>(module)));
    return call([&] { return ffi::lowest_sf(*session, stationOf(radio), powerDbm, tuning, slice(gateways)); });
}

void Run::announce() const
{
    std::vector<ffi::Part> parts;
    for (int id = 0; id <= getSimulation()->getLastComponentId(); id++)
        if (auto adapter = dynamic_cast<const PartAdapter *>(getSimulation()->getComponent(id)))
            parts.push_back(adapter->part());
    runOutput() << call([&] { return ffi::announcement(*session, slice(parts)); }) << std::flush;
}

void Run::close(bool finished)
{
    runOutput() << call([&] { return ffi::close(*session, finished); }) << std::flush;
}

void Run::declare(const cModule *module, rust::Box<ffi::Described> kind)
{
    call([&] { ffi::declare(*session, module->getId(), nameOf(module), std::move(kind)); });
}

std::uint32_t Run::host(const cModule *node, std::uint64_t address)
{
    if (!node)
        return 0;
    if (declaredHosts.insert(node->getId()).second)
        declare(node, ffi::host(address));
    return node->getId();
}

std::uint32_t Run::hostOf(const IRadio *radio)
{
    if (!needsLabels || !radio)
        return 0;
    auto [known, isNew] = hostsByRadio.try_emplace(radio->getId());
    if (isNew) {
        auto module = check_and_cast<const cModule *>(radio);
        known->second = host(findContainingNode(module), nodeAddress(module));
    }
    return known->second;
}

std::uint32_t Run::hostOf(const ITransmission *transmission)
{
    auto known = hostsByRadio.find(senderIdOf(transmission));
    return known != hostsByRadio.end() ? known->second : hostOf(senderOf(transmission));
}

rust::Vec<ffi::Output> Run::decide(const cModule *module, Asked asked)
{
    return call([&] { return ffi::decide(*session, now(module), std::move(asked)); });
}

rust::Vec<ffi::Output> Run::decideAtHost(const IRadio *radio, Asked asked)
{
    return decide(getSimulation()->getModule(hostOf(radio)), std::move(asked));
}

std::size_t Run::draws(const cModule *module) const
{
    return call([&] { return ffi::draws(*session, module->getId()); });
}

ffi::ResultLayout Run::resultLayout(const cModule *module) const
{
    return call([&] { return ffi::result_layout(*session, module->getId()); });
}

void Run::observe(const cModule *module, Asked asked, const Observed& observed)
{
    call([&] { ffi::observe(*session, now(module), std::move(asked), slice(observed.outputs)); });
}

void Run::observeRelay(const cModule *module, const char *what, double given, double passed)
{
    if (given == passed || (std::isnan(given) && std::isnan(passed)))
        return;
    Observed observed;
    observed.addReal(Kind::Passed, passed);
    observe(module, ffi::ask_relay(what, given), observed);
}

void Run::observeAbort(const cModule *module, Asked asked, const cRuntimeError& error)
{
    Observed observed;
    observed.add(Kind::Aborted, true);
    try {
        observe(module, std::move(asked), observed);
    }
    catch (const cRuntimeError& objection) {
        throw cRuntimeError("%s\nFLoRa's own error: %s", objection.what(), error.what());
    }
}

} // namespace florust
