//! Writing a trace line by line.

use std::io::{self, Write};

use super::syntax::{Clause, Line};
use super::{ARROW, End, Header, MAGIC, Module, Record, RunOutcome, VERSION};

pub(crate) struct TraceWriter<W> {
    output: W,
    line: Line,
    records: u64,
}

impl<W: Write> TraceWriter<W> {
    pub(crate) fn new(output: W, header: &Header) -> io::Result<Self> {
        let line = Line { text: String::new(), resolution: header.run.resolution };
        let mut writer = Self { output, line, records: 0 };
        // The lowest that can hold it, so that earlier releases read what they can.
        let version = match header.model.reach {
            Some(_) => VERSION,
            None => 1 + u32::from(header.may_have_physics),
        };
        writer.write_line(|line| line.show(format_args!("{MAGIC} {version}")))?;
        writer.write_line(|line| header.model.write_clause(line))?;
        writer.write_line(|line| header.run.write_clause(line))?;
        Ok(writer)
    }

    pub(crate) fn module(&mut self, module: &Module) -> io::Result<()> {
        self.write_line(|line| {
            line.word("module");
            line.value(&module.id);
            line.value(&module.name);
            module.kind.write_clause(line);
        })
    }

    pub(crate) fn record(&mut self, record: &Record) -> io::Result<()> {
        self.records += 1;
        self.write_line(|line| {
            line.value(&record.event);
            line.value(&record.time);
            line.value(&record.module);
            record.question.write_clause(line);
            line.word(ARROW);
            record.outputs.iter().for_each(|output| output.write_clause(line));
        })
    }

    /// Marks the end and hands the output back.
    pub(crate) fn end(mut self, outcome: RunOutcome) -> io::Result<W> {
        let end = End { records: self.records, outcome };
        self.write_line(|line| end.write_clause(line))?;
        Ok(self.output)
    }

    fn write_line(&mut self, fill: impl FnOnce(&mut Line)) -> io::Result<()> {
        self.line.text.clear();
        fill(&mut self.line);
        self.line.text.push('\n');
        self.output.write_all(self.line.text.as_bytes())
    }
}
