// What loading the library does: it registers the options and the modules, and follows each run.

#include <dlfcn.h>

#include <filesystem>

#include "analog_model.h"
#include "gateway.h"
#include "node.h"
#include "path_loss.h"
#include "receiver.h"
#include "server.h"
#include "survey.h"
#include "transmitter.h"

// The build asks the linker for this symbol, which pulls the adapters into the shared library
// and into nothing else.
extern "C" void florust_plugin_entry() {}

namespace florust {

Register_PerRunConfigOption(CFGID_MODE, "florust-mode", CFG_STRING, "replace",
    "Who decides. `replace`: Rust. `shadow`: both; FLoRa's answer is used, and the first disagreement stops the run. `record`: FLoRa, into a trace.");
Register_PerRunConfigOption(CFGID_MODULES, "florust-modules", CFG_STRING, "all",
    "Which of FLoRa's modules to take over: `all`, `none`, or a list of `receiver`, `analog-model`, `path-loss` and `server`.");
Register_PerRunConfigOption(CFGID_DRAWS, "florust-draws", CFG_STRING, "exact",
    "Inside OMNeT++ only `exact`. `independent` is for `florust run`.");
Register_PerRunConfigOption(CFGID_PROFILE, "florust-profile", CFG_STRING, "flora",
    "`flora`, or `realistic` for a set of the options that depart from it. See florust's docs/physics.md.");
Register_PerRunConfigOption(CFGID_TRACE_FILE, "florust-trace-file", CFG_FILENAME, "${resultdir}/${configname}-${iterationvarsf}#${repetition}.trace.gz",
    "Where the trace goes; a name that ends in `.gz` is gzipped. Outside `record` mode a trace is written only if this is set.");
Register_PerRunConfigOption(CFGID_NOISE_TABLE, "florust-noise-table", CFG_FILENAME, nullptr,
    "A C++ source, such as a fork's LoRaAnalogModel.cc, whose table Rust uses as background noise.");
Register_PerRunConfigOption(CFGID_SENSITIVITY_TABLE, "florust-sensitivity-table", CFG_FILENAME, nullptr,
    "A C++ source, such as a fork's LoRaReceiver.cc, whose table Rust uses as sensitivity.");

Define_Module(RustReceiver);
Define_Module(RustAnalogModel);
Define_Module(RustLogNormalShadowing);
Define_Module(RustPathLossOulu);
Define_Module(RustHataOkumura);
Define_Module(RustNetworkServerApp);

namespace {

// Of two factories with one class name OMNeT++ uses the later. This one makes the adapter in
// runs that ask for it, and FLoRa's own class in others.
template <class Module>
class Takeover : public cObjectFactory
{
  public:
    static void install()
    {
        const char *name = opp_typename(typeid(typename Module::Original));
        cRegistrationList *factories = omnetpp::internal::classes.getInstance();
        // Another library has put its own class there; displacing it would change the results.
        auto isNamesake = [&](cOwnedObject *factory) { return std::string(factory->getFullName()) == name; };
        if (std::count_if(factories->begin(), factories->end(), isNamesake) == 1)
            factories->add(new Takeover(name, cObjectFactory::get(name)));
    }

    bool isAbstract() const override { return false; }
    bool isInstance(cObject *object) const override { return original->isInstance(object); }

    cObject *createOne() const override
    {
        if (Run::isActive() && isWanted(Run::current()))
            return static_cast<cModule *>(new Module());
        return original->createOne();
    }

  private:
    Takeover(const char *name, const cObjectFactory *original) : cObjectFactory(name, nullptr, nullptr, "module"), original(original) {}

    static bool isWanted(const Run& run)
    {
        if constexpr (std::is_base_of_v<PhysicsAdapter, Module>)
            return run.mayHavePhysics;
        else
            return run.takesOver(Module::PART);
    }

    const cObjectFactory *original;
};

rust::String pathIn(cConfigOption *option)
{
    try {
        return getEnvir()->getConfig()->getAsFilename(option);
    }
    catch (const std::invalid_argument&) {
        throw cRuntimeError("florust: the path in %s is not valid UTF-8", option->getName());
    }
}

ffi::RunSettings settingsOfRun()
{
    cConfigurationEx *config = getEnvir()->getConfigEx();
    auto variable = [&](const char *name) { return rust::String::lossy(opp_nulltoempty(config->getVariable(name))); };
    if (std::string draws = config->getAsString(CFGID_DRAWS); draws != "exact")
        throw cRuntimeError("florust: inside OMNeT++ florust-draws is exact, not \"%s\"; independent draws need `florust run`", draws.c_str());
    ffi::RunSettings settings;
    settings.mode = rust::String::lossy(config->getAsString(CFGID_MODE));
    settings.modules = rust::String::lossy(config->getAsString(CFGID_MODULES));
    settings.trace_file = pathIn(CFGID_TRACE_FILE);
    settings.trace_file_is_set = config->getConfigValue(CFGID_TRACE_FILE->getName()) != nullptr;
    settings.noise_table = pathIn(CFGID_NOISE_TABLE);
    settings.sensitivity_table = pathIn(CFGID_SENSITIVITY_TABLE);
    settings.flora = FLORUST_FLORA_RELEASE;
    settings.edited = FLORUST_FLORA_EDITED;
    settings.ini = variable(CFGVAR_INIFILE);
    settings.config = variable(CFGVAR_CONFIGNAME);
    settings.number = config->getActiveRunNumber();
    settings.seed_set = variable(CFGVAR_SEEDSET);
    settings.network = variable(CFGVAR_NETWORK);
    settings.scale_exponent = SimTime::getScaleExp();
    settings.may_have_physics = mentionsPhysics();
    return settings;
}

// The release was read from the sources at build time, which says nothing of another copy.
void warnOfAnotherFlora()
{
    Dl_info loaded;
    if (!dladdr(&typeid(flora::LoRaReceiver), &loaded))
        return;
    std::error_code unreadable;
    if (!std::filesystem::equivalent(loaded.dli_fname, FLORUST_FLORA_LIBRARY, unreadable))
        runOutput() << "florust: warning: built against " FLORUST_FLORA_LIBRARY ", but this run loaded " << loaded.dli_fname
                    << "; if that is another FLoRa, set FLORA_ROOT to it and build florust again" << std::endl;
}

class RunFollower : public cISimulationLifecycleListener
{
    void lifecycleEvent(SimulationLifecycleEventType event, cObject *) override
    {
        if (event == LF_PRE_NETWORK_SETUP)
            return Run::begin(settingsOfRun());
        if (!Run::isActive())
            return;
        if (event == LF_POST_NETWORK_SETUP) {
            if (Run::current().mayHavePhysics)
                Run::current().settle(surveyNetwork());
            Run::current().announce();
            warnOfAnotherFlora();
        }
        else if (event == LF_POST_NETWORK_FINISH)
            Run::current().close(true);
        else if (event == LF_ON_RUN_END)
            Run::current().close(false);
        else if (event == LF_POST_NETWORK_DELETE || event == LF_ON_SHUTDOWN)
            Run::end();
    }
};

void install()
{
    Takeover<RustReceiver>::install();
    Takeover<RustAnalogModel>::install();
    Takeover<RustLogNormalShadowing>::install();
    Takeover<RustPathLossOulu>::install();
    Takeover<RustHataOkumura>::install();
    Takeover<RustNetworkServerApp>::install();
    Takeover<RustTransmitter>::install();
    Takeover<RustGatewayRadio>::install();
    Takeover<RustGatewayMac>::install();
    Takeover<RustNodeApp>::install();
    Takeover<RustEnergyConsumer>::install();
    // Rust reads and checks their values.
    for (rust::String& name : ffi::physics_options())
        omnetpp::internal::configOptions.getInstance()->add(new cConfigOption(name.c_str(), cConfigOption::KIND_MODULE, cConfigOption::CFG_CUSTOM,
            nullptr, nullptr, "Departs from FLoRa. See florust's docs/physics.md."));
    getEnvir()->addLifecycleListener(new RunFollower());
}

} // namespace

EXECUTE_ON_STARTUP(install());

} // namespace florust
