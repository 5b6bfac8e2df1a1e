// What loading the library does: it registers the options, and follows each run.

#include "event_queue.h"
#include "medium_survey.h"
#include "survey.h"

// A second copy of the Rust half looks for this, and then stays out of the run.
extern "C" void florust_adapters_are_loaded() {}

namespace florust {

Register_PerRunConfigOption(CFGID_MODE, "florust-mode", CFG_STRING, "replace",
    "Who decides. `replace`: Rust. `shadow`: both; FLoRa's answer is used, and the first disagreement stops the run. `record`: FLoRa, into a trace.");
Register_PerRunConfigOption(CFGID_MODULES, "florust-modules", CFG_STRING, nullptr,
    "Which of FLoRa's modules to take over: `all`, `unedited`, `none`, or a list of `receiver`, `analog-model`, `path-loss` and `server`. The default is `unedited` in the replace mode of `florust omnetpp`, and otherwise `all`.");
Register_PerRunConfigOption(CFGID_MEDIUM, "florust-medium", CFG_STRING, nullptr,
    "`stock`, the default, or `fast`: sleeping radios get no events, and the results stay the same. See florust's docs/plugin.md.");
Register_PerRunConfigOption(CFGID_DRAWS, "florust-draws", CFG_STRING, "exact",
    "Inside OMNeT++ only `exact`. `independent` is for `florust run`.");
Register_PerRunConfigOption(CFGID_SHORTCUTS, "florust-shortcuts", CFG_BOOL, "true",
    "For `florust run`: false plays the plain event loop alone. It has no effect inside OMNeT++.");
Register_PerRunConfigOption(CFGID_MAC, "florust-mac", CFG_STRING, "flora",
    "Inside OMNeT++ only `flora`. `lorawan` is for `florust run`.");
Register_PerRunConfigOption(CFGID_SITES, "florust-sites", CFG_STRING, nullptr,
    "For `florust run`: a table of nodes and gateways. It is refused inside OMNeT++.");
Register_PerRunConfigOption(CFGID_TABLES, "florust-tables", CFG_STRING, nullptr,
    "For `florust run`: `nodes`, `frames` or both, as CSV. None is written inside OMNeT++.");
Register_PerRunConfigOption(CFGID_PROFILE, "florust-profile", CFG_STRING, "flora",
    "`flora`, or `realistic` for a set of the options that depart from it. See florust's docs/physics.md.");
Register_PerRunConfigOption(CFGID_TRACE_FILE, "florust-trace-file", CFG_FILENAME, "${resultdir}/${configname}-${iterationvarsf}#${repetition}.trace.gz",
    "Where the trace goes; a name that ends in `.gz` is gzipped. Outside `record` mode a trace is written only if this is set.");
Register_PerRunConfigOption(CFGID_NOISE_TABLE, "florust-noise-table", CFG_FILENAME, nullptr,
    "A C++ source, such as a fork's LoRaAnalogModel.cc, whose table Rust uses as background noise.");
Register_PerRunConfigOption(CFGID_SENSITIVITY_TABLE, "florust-sensitivity-table", CFG_FILENAME, nullptr,
    "A C++ source, such as a fork's LoRaReceiver.cc, whose table Rust uses as sensitivity.");

namespace {

struct Offer
{
    const std::type_info *original;
    cModule *(*create)();
};

// The adapters that are loaded and not yet installed.
std::vector<Offer> offers;

// Of two factories with one class name OMNeT++ uses the later. This one makes the adapter in
// runs that ask for it, and FLoRa's own class in others.
class Takeover : public cObjectFactory
{
  public:
    static void install(const Offer& offer)
    {
        const char *name = opp_typename(*offer.original);
        cRegistrationList *factories = omnetpp::internal::classes.getInstance();
        // Another library has put its own class there; displacing it would change the results.
        auto isNamesake = [&](cOwnedObject *factory) { return std::string(factory->getFullName()) == name; };
        if (std::count_if(factories->begin(), factories->end(), isNamesake) == 1)
            factories->add(new Takeover(name, offer.create));
    }

    bool isAbstract() const override { return false; }
    bool isInstance(cObject *object) const override { return original->isInstance(object); }

    cObject *createOne() const override
    {
        return Run::isActive() && Run::current().takesOver(getName()) ? create() : original->createOne();
    }

  private:
    Takeover(const char *name, cModule *(*create)()) : cObjectFactory(name, nullptr, nullptr, "module"), original(get(name)), create(create) {}

    const cObjectFactory *original;
    cModule *(*create)();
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
    if (std::string mac = config->getAsString(CFGID_MAC); mac != "flora")
        throw cRuntimeError("florust: inside OMNeT++ florust-mac is flora, not \"%s\"; LoRaWAN needs `florust run`", mac.c_str());
    if (!config->getAsString(CFGID_SITES).empty())
        throw cRuntimeError("florust: florust-sites needs `florust run`; inside OMNeT++ the ini file has to set the counts and places");
    if (!config->getAsString(CFGID_TABLES).empty())
        runOutput() << "florust: warning: florust-tables needs `florust run`, so this run writes no table\n";
    ffi::RunSettings settings;
    settings.mode = rust::String::lossy(config->getAsString(CFGID_MODE));
    settings.medium = rust::String::lossy(config->getAsString(CFGID_MEDIUM));
    settings.modules = rust::String::lossy(config->getAsString(CFGID_MODULES));
    settings.modules_are_set = config->getConfigValue(CFGID_MODULES->getName()) != nullptr;
    settings.trace_file = pathIn(CFGID_TRACE_FILE);
    settings.trace_file_is_set = config->getConfigValue(CFGID_TRACE_FILE->getName()) != nullptr;
    settings.noise_table = pathIn(CFGID_NOISE_TABLE);
    settings.sensitivity_table = pathIn(CFGID_SENSITIVITY_TABLE);
    settings.ini = variable(CFGVAR_INIFILE);
    settings.config = variable(CFGVAR_CONFIGNAME);
    settings.number = config->getActiveRunNumber();
    settings.seed_set = variable(CFGVAR_SEEDSET);
    settings.network = variable(CFGVAR_NETWORK);
    settings.scale_exponent = SimTime::getScaleExp();
    settings.may_have_physics = mentionsPhysics();
    return settings;
}

class RunFollower : public cISimulationLifecycleListener
{
    void lifecycleEvent(SimulationLifecycleEventType event, cObject *) override
    {
        if (event == LF_PRE_NETWORK_SETUP) {
            // By now every library has registered its classes.
            for (const Offer& offer : std::exchange(offers, {}))
                Takeover::install(offer);
            Run::begin(settingsOfRun());
            if (Run::current().wantsFastMedium)
                MergingQueue::install();
            return;
        }
        if (!Run::isActive())
            return;
        if (event == LF_POST_NETWORK_SETUP) {
            if (Run::current().mayHavePhysics)
                Run::current().settle(surveyNetwork());
            Run::current().chooseMedium(surveyMedium());
            Run::current().announce();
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
    // Rust reads and checks their values.
    for (rust::String& name : ffi::physics_options())
        omnetpp::internal::configOptions.getInstance()->add(new cConfigOption(name.c_str(), cConfigOption::KIND_MODULE, cConfigOption::CFG_CUSTOM,
            nullptr, nullptr, "Departs from FLoRa. See florust's docs/physics.md."));
    getEnvir()->addLifecycleListener(new RunFollower());
}

} // namespace

bool offerAdapter(const std::type_info& original, cModule *(*create)())
{
    offers.push_back({&original, create});
    return true;
}

EXECUTE_ON_STARTUP(install());

} // namespace florust
