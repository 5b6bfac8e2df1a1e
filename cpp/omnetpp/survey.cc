#include "survey.h"

#include "inet/common/ModuleAccess.h"

namespace florust {
namespace {

using KeyAndValue = std::pair<std::string, std::string>;

rust::Slice<const std::uint8_t> bytesOf(const std::string& text)
{
    return {reinterpret_cast<const std::uint8_t *>(text.data()), text.size()};
}

std::vector<KeyAndValue> linesOfPhysics()
{
    cConfigurationEx *config = getEnvir()->getConfigEx();
    std::vector<const char *> words = config->getKeyValuePairs();
    std::vector<KeyAndValue> lines;
    for (std::size_t place = 0; place < words.size(); place += 2)
        if (std::strchr(words[place], '.'))
            lines.emplace_back(words[place], words[place + 1]);
    if (const char *profile = config->getConfigValue("florust-profile"))
        lines.emplace_back("florust-profile", profile);
    auto isOther = [](const KeyAndValue& line) { return !ffi::is_of_physics(bytesOf(line.first), bytesOf(line.second)); };
    lines.erase(std::remove_if(lines.begin(), lines.end(), isOther), lines.end());
    return lines;
}

// OMNeT++ says where a line stands only if asked about a module for which it holds.
const cConfiguration::KeyValue *entryOf(const std::string& key, const std::vector<std::string>& paths)
{
    cConfigurationEx *config = getEnvir()->getConfigEx();
    std::size_t dot = key.rfind('.');
    if (dot == std::string::npos)
        return &config->getConfigEntry(key.c_str());
    for (const auto& path : paths)
        if (const auto& entry = config->getPerObjectConfigEntry(path.c_str(), &key[dot + 1]); key == opp_nulltoempty(entry.getKey()))
            return &entry;
    return nullptr;
}

ffi::Line lineOf(const KeyAndValue& text, const std::vector<std::string>& paths)
{
    auto lossy = [](const char *words) { return rust::String::lossy(opp_nulltoempty(words)); };
    ffi::Line line{lossy(text.first.c_str()), lossy(text.second.c_str()), lossy(getEnvir()->getConfigEx()->getFileName()), 0, {}};
    if (auto entry = entryOf(text.first, paths)) {
        FileLine place = entry->getSourceLocation();
        line.number = place.getLineNumber();
        line.file = lossy(line.number > 0 ? place.getFilename() : "command line");
        line.folder = lossy(entry->getBaseDirectory());
    }
    return line;
}

void expectAdapter(ffi::Survey& survey, const cModule *module, ffi::Job job)
{
    if (module && !dynamic_cast<const Adapter *>(module))
        survey.strangers.push_back({rust::String::lossy(module->getFullPath()), job});
}

void addRadio(ffi::Survey& survey, const cModule *radio)
{
    const cModule *host = findContainingNode(radio), *receiver = radio->getSubmodule("receiver"), *meter = radio->getSubmodule("energyConsumer");
    const cModule *mac = radio->getParentModule()->getSubmodule("mac");
    if (!host)
        throw cRuntimeError("florust: its physics needs %s to be inside a @networkNode", radio->getFullPath().c_str());
    bool isGateway = isOfFlora(radio, "LoRaGWRadio");
    expectAdapter(survey, receiver, ffi::Job::Anything);
    expectAdapter(survey, radio->getSubmodule("transmitter"), ffi::Job::Anything);
    if (isGateway) {
        expectAdapter(survey, radio, ffi::Job::Anything);
        expectAdapter(survey, mac, ffi::Job::DutyCycle);
    }
    else {
        if (!isOfFlora(mac, "LoRaMac"))
            expectAdapter(survey, mac, ffi::Job::Anything);
        expectAdapter(survey, meter, ffi::Job::Energy);
        for (cModule::SubmoduleIterator part(host); !part.end(); ++part)
            if ((*part)->isName("app"))
                for (ffi::Job job : {ffi::Job::DutyCycle, ffi::Job::InitialSf})
                    expectAdapter(survey, *part, job);
    }
    bool isAloha = isOfFlora(receiver, "LoRaReceiver") && receiver->par("alohaChannelModel").boolValue();
    survey.radios.push_back({rust::String::lossy(radio->getFullPath()), nameOf(host), isGateway, isAloha, meter != nullptr});
}

} // namespace

bool mentionsPhysics()
{
    return !linesOfPhysics().empty();
}

ffi::Survey surveyNetwork()
{
    ffi::Survey survey{};
    std::vector<std::string> paths;
    for (const cModule *module : allModules()) {
        paths.push_back(module->getFullPath());
        if (isOfFlora(module, "LoRaMedium")) {
            if (!survey.medium.empty())
                throw cRuntimeError("florust: its physics is for a network with one LoRaMedium, and %s is a second", paths.back().c_str());
            survey.medium = rust::String::lossy(paths.back());
            expectAdapter(survey, module->getSubmodule("analogModel"), ffi::Job::Anything);
        }
        else if (isOfFlora(module, "NetworkServerApp")) {
            survey.servers.push_back(rust::String::lossy(paths.back()));
            survey.has_adr |= module->par("evaluateADRinServer").boolValue();
            expectAdapter(survey, module, ffi::Job::Adr);
        }
        else if (isOfFlora(module, "LoRaRadio") || isOfFlora(module, "LoRaGWRadio"))
            addRadio(survey, module);
    }
    if (survey.medium.empty())
        throw cRuntimeError("florust: its physics needs a network with a LoRaMedium");
    for (const auto& line : linesOfPhysics())
        survey.lines.push_back(lineOf(line, paths));
    return survey;
}

} // namespace florust
