//! A run's results under the names that FLoRa has for them, as far as its options want them.

use foldhash::HashMap;

use crate::formats::InputError;
use crate::formats::result_file::{Label, Sample, Time};
use crate::model::lorawan::Micros;
use crate::model::{EnergyUse, Instant};
use crate::results::tables::{FrameRow, NodeRow};
use crate::results::{Memory, OWN_MODULE, Sink, Summary, Total};
use crate::scenario::setup::Setup;

const VECTORS: [&str; 2] = ["SF Vector", "TP Vector"];

pub(super) struct Recording<'a> {
    setup: &'a Setup,
    pub(super) target: Target<'a>,
    obeys_options: bool,
    /// By node, once it has sent: the sink's numbers for its vectors. None if none is recorded.
    vectors: Option<HashMap<usize, [Option<usize>; 2]>>,
}

pub(super) enum Target<'a> {
    Outer(&'a mut dyn Sink),
    /// For a run that is stepped, and so outlasts its caller's borrows.
    Own(Memory<'static>),
}

impl Target<'_> {
    fn sink(&mut self) -> &mut dyn Sink {
        match self {
            Self::Outer(sink) => *sink,
            Self::Own(memory) => memory,
        }
    }
}

impl<'a> Recording<'a> {
    pub(super) fn new(setup: &'a Setup, target: Target<'a>, obeys_options: bool) -> Self {
        let mut recording = Self { setup, target, obeys_options, vectors: None };
        let has_vectors = recording.target.sink().takes_vectors()
            && !recording.is_off_for_all("vector-recording");
        recording.vectors = has_vectors.then(HashMap::default);
        recording
    }

    pub(super) fn takes_frames(&mut self) -> bool {
        self.target.sink().takes_frames()
    }

    pub(super) fn frame(&mut self, row: &FrameRow) -> Result<(), InputError> {
        self.target.sink().frame(row)
    }

    /// The spreading factor and the power of a transmission.
    pub(super) fn settings(
        &mut self,
        node: usize,
        now: Micros,
        values: [f64; 2],
    ) -> Result<(), InputError> {
        let (setup, now) = (self.setup, Instant::from_ticks(now));
        let Some(known) = self.vectors.as_ref().filter(|_| now >= setup.warm_up) else {
            return Ok(());
        };
        let mut numbers = known.get(&node).copied().unwrap_or_default();
        if !known.contains_key(&node)
            && let Some(app) = &setup.nodes[node].app
        {
            for (number, name) in numbers.iter_mut().zip(VECTORS) {
                let label = Label::new(setup.path(app.module), name);
                if self.is_on(&label, "vector-recording")? {
                    *number = self.target.sink().declare(&label, false)?;
                }
            }
            self.vectors.get_or_insert_default().insert(node, numbers);
        }
        let time = Time::new(now, setup.resolution);
        let samples =
            numbers.into_iter().zip(values).filter_map(|(number, value)| Some((number?, value)));
        samples.into_iter().try_for_each(|(number, value)| {
            self.target.sink().sample(number, Sample { event: None, time, value })
        })
    }

    pub(super) fn node(
        &mut self,
        row: NodeRow,
        energy: Option<EnergyUse>,
    ) -> Result<(), InputError> {
        let (setup, node) = (self.setup, &self.setup.nodes[row.node]);
        if !self.is_off_for_all("scalar-recording") {
            if let Some((app, (sf, power_dbm))) =
                node.app.as_ref().zip(row.final_sf.zip(row.final_power_dbm))
            {
                let scalars = [
                    ("positionX", row.position_m[0]),
                    ("positionY", row.position_m[1]),
                    ("finalTP", power_dbm),
                    ("finalSF", sf.into()),
                    ("sentPackets", row.sent() as f64),
                    ("deliveredPackets", row.delivered as f64),
                    ("receivedDownlinks", row.downlinks_received as f64),
                ];
                let empty = row.empty_s.map(|time_s| ("batteryEmptyAt", time_s));
                self.scalars(setup.path(app.module), scalars.into_iter().chain(empty))?;
            }
            if let Some((consumer, energy)) = node.consumer.as_ref().zip(energy) {
                self.scalars(setup.path_in(node, consumer.module), energy.scalars())?;
            }
        }
        if self.target.sink().takes_nodes() { self.target.sink().node(row) } else { Ok(()) }
    }

    pub(super) fn totals(&mut self, summary: &Summary) -> Result<(), InputError> {
        let setup = self.setup;
        let marks = Vec::from_iter(setup.physics.iter().flat_map(|own| own.marks()));
        self.scalars(
            setup.path(setup.medium.module),
            marks.iter().map(|name| (name.as_str(), 1.0)),
        )?;
        for (label, value) in summary.scalars(&format!("{}.{OWN_MODULE}", setup.path(setup.root())))
        {
            self.scalar(&label, value)?;
        }
        Ok(())
    }

    fn scalars<'b>(
        &mut self,
        module: String,
        scalars: impl IntoIterator<Item = (&'b str, f64)>,
    ) -> Result<(), InputError> {
        let mut label = Label::new(module, "");
        scalars.into_iter().try_for_each(|(name, value)| {
            name.clone_into(&mut label.name);
            self.scalar(&label, value)
        })
    }

    fn scalar(&mut self, label: &Label, value: f64) -> Result<(), InputError> {
        if self.is_on(label, "scalar-recording")? {
            self.target.sink().total(label, Total::Scalar(value))
        } else {
            Ok(())
        }
    }

    fn is_on(&self, label: &Label, option: &str) -> Result<bool, InputError> {
        let configuration = Some(self.setup.configuration()).filter(|_| self.obeys_options);
        let line = configuration.and_then(|own| own.of_member(&label.module, &label.name, option));
        line.map_or(Ok(true), |line| line.as_bool())
    }

    fn is_off_for_all(&self, option: &str) -> bool {
        let line = self.setup.configuration().for_all(option).filter(|_| self.obeys_options);
        line.is_some_and(|line| line.as_bool() == Ok(false))
    }
}
