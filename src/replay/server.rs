//! Questions to the network server.

use std::collections::BTreeMap;

use crate::formats::trace::{Output, Question, Real, SentDownlink};
use crate::model::{
    Downlink, Effect, Error, GatewayId, Instant, Server, ServerSettings, Uplink, VectorId,
    WindowedAdr,
};

/// Where FLoRa puts what a trace cannot show. With it, result files keep FLoRa's very bytes.
#[derive(Debug, Default)]
pub(crate) struct ResultLayout {
    pub(crate) histogram_name: &'static str,
    pub(crate) scalars_before_histogram: usize,
    /// The vectors' numbers, in the order in which they are closed.
    pub(crate) vectors: Vec<u32>,
}

pub(super) struct ServerReplay {
    server: Server,
    /// A vector's number in a trace, and its name.
    vectors: BTreeMap<VectorId, (u32, String)>,
}

impl ServerReplay {
    pub(super) fn new(settings: ServerSettings, rule: Option<WindowedAdr>) -> Self {
        Self { server: Server::with_rule(settings, rule), vectors: BTreeMap::new() }
    }

    pub(super) fn answer(
        &mut self,
        now: Instant,
        question: &Question,
        outputs: &mut Vec<Output>,
    ) -> Result<bool, Error> {
        let mut effects = Vec::new();
        match *question {
            Question::Sent { sf } => self.server.handle_sent(now, sf)?,
            Question::Uplink { frame, gateway, channel, transmitted, snir, rssi, adr_request } => {
                let uplink = Uplink {
                    frame,
                    gateway: GatewayId(gateway),
                    channel,
                    transmitted,
                    snir,
                    rssi_dbm: rssi,
                    requests_adr: adr_request,
                };
                self.server.handle_uplink(now, &uplink, &mut effects)?;
            }
            Question::Deadline { frame } => {
                self.server.handle_deadline(now, frame, &mut effects)?
            }
            Question::Finish {} => self.server.handle_finish(&mut effects),
            _ => return Ok(false),
        }
        outputs.extend(effects.into_iter().filter_map(|effect| self.output_of(effect)));
        Ok(true)
    }

    pub(super) fn result_layout(&self) -> ResultLayout {
        let vectors = self.vectors.values().map(|&(number, _)| number).collect();
        let mut layout = ResultLayout { vectors, ..ResultLayout::default() };
        let mut results = Vec::new();
        self.server.handle_finish(&mut results);
        for (index, result) in results.into_iter().enumerate() {
            if let Effect::RssiHistogram { name } = result {
                (layout.histogram_name, layout.scalars_before_histogram) = (name, index);
            }
        }
        layout
    }

    fn output_of(&mut self, effect: Effect) -> Option<Output> {
        Some(match effect {
            Effect::Wake { at, .. } => Output::Wake(at),
            Effect::Delivered => Output::Emit("LoRa_ServerPacketReceived".to_owned()),
            Effect::Rssi { dbm } => Output::Rssi(Real(dbm)),
            Effect::Sample { vector, value } => {
                let next = self.vectors.len() as u32;
                let name = || (next, self.server.vector_name(vector).unwrap_or_default());
                let (number, name) = self.vectors.entry(vector).or_insert_with(name);
                Output::Sample((*number, name.clone(), Real(value)))
            }
            Effect::Downlink(downlink) => Output::Downlink(as_sent(&downlink)),
            Effect::Scalar { name, value } => Output::Scalar((name, Real(value))),
            // FLoRa hands it to OMNeT++ unobserved. Its values are the `rssi` outputs.
            Effect::RssiHistogram { .. } => return None,
        })
    }
}

fn as_sent(downlink: &Downlink) -> SentDownlink {
    SentDownlink {
        gateway: downlink.gateway.0,
        node: downlink.node,
        frequency_hz: Real(downlink.channel.frequency.0),
        bandwidth_hz: Real(downlink.channel.bandwidth.0),
        sf: downlink.channel.sf.get().into(),
        coding_rate: downlink.coding_rate.into(),
        power_mw: Real(downlink.power_mw),
        header_bytes: downlink.header_bytes,
        payload_bytes: downlink.payload_bytes,
        new_sf: downlink.command.sf.get().into(),
        new_power_dbm: Real(downlink.command.power_dbm),
    }
}
