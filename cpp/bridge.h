// The bridge as C++ uses it. Nothing here needs OMNeT++.

#pragma once

#include <stdexcept>
#include <string>
#include <vector>

#include "florust/src/bridge.rs.h"
#include "rust/cxx.h"

namespace florust {

using Asked = rust::Box<ffi::Asked>;
using Kind = ffi::Kind;

// Makes a call into Rust. Its error, or the panic behind it, is thrown as the host's `Error`.
template <class Error, class Call>
auto callRust(Call&& call)
{
    try {
        return call();
    }
    catch (const rust::Error& error) {
        throw Error("florust: %s", error.what());
    }
}

template <class T>
rust::Slice<const T> slice(const std::vector<T>& values)
{
    return {values.data(), values.size()};
}

// The first output of a kind that Rust's answer always has.
inline const ffi::Output& pick(const rust::Vec<ffi::Output>& outputs, Kind kind)
{
    for (const auto& output : outputs)
        if (output.kind == kind)
            return output;
    throw std::logic_error("florust: Rust's answer lacks an output");
}

// What FLoRa answered or did during one decision, in order.
struct Observed
{
    std::vector<ffi::Output> outputs;

    ffi::Output& add(Kind kind, std::int64_t integer, double real = 0, const char *name = "")
    {
        outputs.push_back({kind, integer, real, rust::String::lossy(name), {}});
        return outputs.back();
    }

    void addReal(Kind kind, double real, const char *name = "") { add(kind, 0, real, name); }
};

} // namespace florust
