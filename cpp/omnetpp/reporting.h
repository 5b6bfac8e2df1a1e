// A module whose signals and scalars count as outputs of its decisions.

#pragma once

#include "run.h"

namespace florust {

template <class Flora>
class ReportingAdapter : public Flora, public PartAdapter
{
  public:
    using Original = Flora;
    using Flora::emit;
    using Flora::recordScalar;

    void emit(simsignal_t signal, bool value, cObject *details = nullptr) override
    {
        if (watching)
            watching->add(Kind::Emit, 0, 0, cComponent::getSignalName(signal));
        Flora::emit(signal, value, details);
    }

    void recordScalar(const char *name, double value, const char *unit = nullptr) override
    {
        if (watching)
            watching->addReal(Kind::Scalar, value, name);
        Flora::recordScalar(name, value, unit);
    }

  protected:
    // Does what one of Rust's outputs asks of the module. Plain answers ask nothing.
    virtual void perform(const ffi::Output& output)
    {
        if (output.kind == Kind::Emit)
            emit(cComponent::registerSignal(std::string(output.name).c_str()), true);
        else if (output.kind == Kind::Scalar)
            recordScalar(std::string(output.name).c_str(), output.real);
    }

    // Rust's answer, once performed.
    rust::Vec<ffi::Output> decide(Asked asked) const
    {
        auto outputs = Run::current().decide(this, std::move(asked));
        // INET declares a receiver's decisions const, though they count and emit.
        for (const auto& output : outputs)
            const_cast<ReportingAdapter *>(this)->perform(output);
        return outputs;
    }

    template <class AskFlora>
    void watch(Asked asked, AskFlora&& askFlora) const
    {
        Run::current().watch(this, std::move(asked), watching, askFlora);
    }

    // Set while FLoRa's code makes a decision.
    mutable Observed *watching = nullptr;
};

} // namespace florust
