#include "bridge_test.h"

#include <sstream>

#include "bridge.h"
#include "florust/src/bridge/tests.rs.h"

namespace florust::test {
namespace {

// Takes the place of OMNeT++'s cRuntimeError.
struct HostError : std::runtime_error
{
    HostError(std::string format, const char *argument) : std::runtime_error(format.replace(format.find("%s"), 2, argument)) {}
};

constexpr std::uint32_t GATEWAY = 7, RECEIVER = 8, NEAR_NODE = 3, FAR_NODE = 12, SERVER = 20;
constexpr std::uint64_t BROADCAST = 0xFFFFFFFFFFFF;

rust::Box<ffi::Session> openRun(rust::Str mode, rust::Str flora, rust::Str traceFile)
{
    ffi::RunSettings settings{};
    settings.mode = std::string(mode);
    settings.modules = "all";
    settings.modules_are_set = true;
    settings.trace_file = std::string(traceFile);
    settings.trace_file_is_set = true;
    settings.scale_exponent = -6;
    return ffi::open(settings, *ffi::stock_target(flora));
}

void describe(std::ostream& text, const ffi::Output& output)
{
    if (output.kind == Kind::Sample)
        text << output.name << '=' << output.real << '\n';
    else if (output.kind == Kind::Wake)
        text << "wake " << output.integer << '\n';
    else if (output.kind == Kind::Emit)
        text << "emit " << output.name << '\n';
    else if (output.kind == Kind::Downlink)
        text << "downlink by " << output.downlink.gateway << ": SF" << output.downlink.new_sf << ", " << output.downlink.new_power_dbm << " dBm\n";
}

} // namespace

rust::String contest(rust::Str mode, rust::Str traceFile, double interfererWatts, std::int32_t sf)
{
    return callRust<HostError>([&] {
        auto session = openRun(mode, "1.3.0", traceFile);
        std::ostringstream text;
        text << ffi::announcement(*session, slice(std::vector{ffi::Part::Receiver}));
        ffi::declare(*session, GATEWAY, "loRaGW[0]", ffi::host(0));
        ffi::declare(*session, NEAR_NODE, "loRaNodes[3]", ffi::host(4));
        ffi::declare(*session, FAR_NODE, "loRaNodes[12]", ffi::host(13));
        ffi::declare(*session, RECEIVER, "loRaGW[0].receiver", ffi::receiver(GATEWAY, true, 0, false, -90));

        ffi::Span span{4311820000, 4312070000};
        ffi::Frame frame{{{FAR_NODE, 37}, span, {868e6, 125e3, sf}, 7.244359600749891e-16}, BROADCAST, ffi::SignalPart::Whole, -1};
        std::vector<ffi::Heard> against{{{NEAR_NODE, 5}, span, {868e6, 125e3, 7}, interfererWatts}};
        // An untuned radio's spreading factor is uninitialised in FLoRa.
        Asked asked = ffi::ask_reception({0, 0, -559038737}, frame, slice(against));
        ffi::Moment moment{18211, span.end, RECEIVER};

        if (session->rust_decides())
            text << (pick(ffi::decide(*session, moment, std::move(asked)), Kind::Successful).integer ? "received\n" : "collided\n");
        else {
            Observed observed;
            for (Kind flag : {Kind::Possible, Kind::Attempted, Kind::Successful})
                observed.add(flag, true);
            ffi::observe(*session, moment, std::move(asked), slice(observed.outputs));
        }
        text << ffi::close(*session, true);
        return text.str();
    });
}

rust::String serve_one_uplink(rust::Str flora, rust::Str adrMethod)
{
    return callRust<HostError>([&] {
        auto session = openRun("replace", flora, "");
        ffi::declare(*session, SERVER, "networkServer.app[0]", ffi::server(0, true, std::string(adrMethod), 15, 8));
        ffi::FrameId frame{0x0AAA00000001, 4};
        auto first = ffi::decide(*session, {1, 1000000, SERVER}, ffi::ask_uplink({frame, GATEWAY, {868e6, 125e3, 12}, 0.025, 1000, -107, true}));
        auto second = ffi::decide(*session, {2, pick(first, Kind::Wake).integer, SERVER}, ffi::ask_deadline(frame));

        std::ostringstream text;
        for (const auto *outputs : {&first, &second})
            for (const auto& output : *outputs)
                describe(text, output);
        return text.str();
    });
}

void provoke_panic(bool withArgument)
{
    callRust<HostError>([&] { panic_in_rust(withArgument); });
}

} // namespace florust::test
