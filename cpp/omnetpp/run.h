// One simulation run as the adapters see it.

#pragma once

#include <memory>
#include <unordered_map>
#include <unordered_set>

#include "bridge.h"
#include "compat.h"

namespace florust {

template <class Call>
auto call(Call&& intoRust)
{
    return callRust<cRuntimeError>(intoRust);
}

// Marks a module as one of florust's.
class Adapter
{
  public:
    virtual ~Adapter() = default;
};

// An adapter for decisions that FLoRa makes too. Any other serves florust's own physics.
class PartAdapter : public Adapter
{
  public:
    virtual ffi::Part part() const = 0;
};

// Offers an adapter for one of FLoRa's classes. Each run asks Rust whether to use it.
bool offerAdapter(const std::type_info& original, cModule *(*create)());

// FLoRa tells a gateway's radio by its class name, and forks may tell any module so.
template <class Module>
struct UnderOriginalName : Module
{
    const char *getClassName() const override { return opp_typename(typeid(typename Module::Original)); }
};

#define FLORUST_TAKE_OVER(Module) \
    static const bool isOffered##Module = offerAdapter(typeid(Module::Original), []() -> cModule * { return new UnderOriginalName<Module>(); })

// The full name of one of FLoRa's classes, in this project's namespace.
std::string floraClass(const char *name);

std::vector<const cModule *> allModules();

// Whether a module is of one of FLoRa's classes, or of a subclass.
bool isOfFlora(const cModule *module, const char *className);

// Gives a variable another value for the length of a scope.
template <class T>
class Swapped
{
  public:
    Swapped(T& variable, T value) : variable(variable), original(variable) { variable = value; }
    Swapped(const Swapped&) = delete;
    ~Swapped() { variable = original; }

  private:
    T& variable;
    T original;
};

// The address that the MAC beside a node's radio has among its parameters, or zero.
std::uint64_t nodeAddress(const cModule *radio);

// A module's path below the network.
rust::String nameOf(const cModule *module);

class Run
{
  public:
    static void begin(const ffi::RunSettings& settings);
    static void end() { active.reset(); }
    static bool isActive() { return active != nullptr; }
    static Run& current();

    // Whether Rust answers. Otherwise FLoRa does, and the adapters report what it did.
    const bool rustDecides;
    // Whether hosts and frames have to be named; if not, zero stands for any of them.
    bool needsLabels;
    const bool mayHavePhysics;
    // All is off until `settle`.
    ffi::Physics physics{};
    const bool wantsFastMedium;
    // False until `chooseMedium`.
    bool hasFastMedium = false;
    // While it is set, the path loss's adapter draws from this in place of its stream.
    cRNG *keptDraws = nullptr;

    bool takesOver(const std::string& className) const;
    void settle(ffi::Survey survey);
    void chooseMedium(ffi::MediumSurvey survey);
    // Whether each decision is written down or checked.
    bool isWatched() const { return !rustDecides || session->is_traced(); }
    // For a module inside a node or a gateway.
    ffi::Role roleOf(const cModule *module);
    // For a node whose role asks for that, once all radios have their places.
    int lowestSf(const IRadio *radio, double powerDbm, ffi::Channel tuning);
    void announce() const;
    void close(bool finished);

    void declare(const cModule *module, rust::Box<ffi::Described> kind);
    // The id of a host, declared on first use. Zero stands for an unknown one.
    std::uint32_t host(const cModule *node, std::uint64_t address = 0);
    std::uint32_t hostOf(const IRadio *radio);
    // That of its sender, which may have been deleted since.
    std::uint32_t hostOf(const ITransmission *transmission);

    rust::Vec<ffi::Output> decide(const cModule *module, Asked asked);
    rust::Vec<ffi::Output> decideAtHost(const IRadio *radio, Asked asked);
    std::size_t draws(const cModule *module) const;
    ffi::ResultLayout resultLayout(const cModule *module) const;

    void observe(const cModule *module, Asked asked, const Observed& observed);

    // Reports a value that FLoRa should only have passed on, if it came out changed.
    void observeRelay(const cModule *module, const char *what, double given, double passed);

    // Lets FLoRa decide and reports what it did, even if that is to abort. Meanwhile `watching`
    // points to the report, for the module's hooks to add to.
    template <class AskFlora>
    void watch(const cModule *module, Asked asked, Observed *& watching, AskFlora&& askFlora)
    {
        Observed observed;
        try {
            Swapped<Observed *> hooks(watching, &observed);
            askFlora();
        }
        catch (const cRuntimeError& error) {
            observeAbort(module, std::move(asked), error);
            throw;
        }
        observe(module, std::move(asked), observed);
    }

  private:
    Run(rust::Box<ffi::Session> session, bool mayHavePhysics);
    void observeAbort(const cModule *module, Asked asked, const cRuntimeError& error);

    static std::unique_ptr<Run> active;

    rust::Box<ffi::Session> session;
    std::unordered_set<int> declaredHosts;
    std::unordered_map<int, std::uint32_t> hostsByRadio;
    std::unordered_map<int, ffi::Role> roles;
    std::vector<ffi::Station> gateways;
};

} // namespace florust
