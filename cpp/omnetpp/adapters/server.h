// Stands in for NetworkServerApp. server.cc carries out Rust's decisions; server_watch.h
// observes FLoRa's.

#pragma once

#include <map>
#include <set>

#include "NetworkServerApp.h"
#include "convert.h"
#include "reporting.h"

namespace florust {

class RustNetworkServerApp : public ReportingAdapter<FLORA_NAMESPACE::NetworkServerApp>
{
  public:
    static constexpr ffi::Part PART = ffi::Part::Server;
    ffi::Part part() const override { return PART; }

    using Original::send;
    void send(cMessage *message, const SendOptions& options, cGate *gate) override;
    void scheduleAt(simtime_t time, cMessage *timer) override;
    std::string getFullPath() const override;

  protected:
    void initialize(int stage) override;
    void handleMessage(cMessage *message) override;
    void receiveSignal(cComponent *source, simsignal_t signal, intval_t sf, cObject *details) override;
    void finish() override;
    void perform(const ffi::Output& output) override;

  private:
    // One of FLoRa's own vectors, reporting its samples.
    struct TappedVector
    {
        RustNetworkServerApp *server;
        cOutVector *vector;
        int number = -1;
    };
    class HistogramTap;

    static ffi::FrameId frameIdOf(const Packet *packet);
    std::uint32_t gatewayAt(const L3Address& address);
    Asked askUplink(Packet *packet);

    void decideMessage(cMessage *message);
    void decideFinish();
    void sendDownlink(const ffi::Downlink& downlink);

    void tapHistogram();
    void tapNewVectors();
    void watchMessage(cMessage *message);

    std::map<L3Address, std::uint32_t> gateways;
    std::map<std::uint32_t, L3Address> gatewayAddresses;

    std::unique_ptr<Packet> arriving;
    std::set<cMessage *> timers;
    std::map<std::uint32_t, std::unique_ptr<cOutVector>> vectors;

    std::map<const cOutVector *, TappedVector> tappedVectors;
    int vectorsSampled = 0;
};

} // namespace florust
