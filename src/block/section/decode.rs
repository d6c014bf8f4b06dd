//! Decodes a section.

use super::{Method, Section};
use crate::coder::lanes::decode::{LaneDecoder, LaneTables};
use crate::coder::paper::decode::{Job, PaperDecoder, Strategy};
use crate::coder::stream::Stream;
use crate::error::{Damage, ensure};
use crate::model::table::Table;
use crate::simd::{DigitTables, Kernels};
use crate::wire::cursor::uint;

/// The reusable memory for decoding sections.
#[derive(Default)]
pub(crate) struct SectionDecoder {
    pub(crate) kernels: Kernels,
    strategy: Strategy,
    lane_tables: LaneTables,
    lanes: LaneDecoder,
    digit_tables: Option<DigitTables>,
    paper: PaperDecoder,
}

impl SectionDecoder {
    pub(crate) fn new(kernels: Kernels, strategy: Strategy) -> Self {
        Self { kernels, strategy, ..Self::default() }
    }

    /// Decodes a section of `len` symbols into `out`. To stop early, `out` may instead be a shorter
    /// multiple of [`MAX_LANES`](crate::simd::MAX_LANES).
    pub(crate) fn decode(&mut self, section: &Section<'_>, len: usize, out: &mut [u8]) -> Result<(), Damage> {
        match section {
            Section::Stored(bytes) => {
                ensure(bytes.len() == len)?;
                out.copy_from_slice(&bytes[..out.len()]);
            }
            Section::Run(symbol) => out.fill(*symbol),
            Section::Coded { method: Method::Lanes, table, stream } => {
                self.lane_tables.build(self.kernels, table, stream.lanes());
                self.lanes.decode(table, &self.lane_tables, stream, len, out)?;
            }
            Section::Coded { table, stream, .. } => self.decode_paper(table, stream, len, out)?,
        }
        Ok(())
    }

    fn decode_paper(
        &mut self,
        table: &Table,
        stream: &Stream<'_>,
        len: usize,
        out: &mut [u8],
    ) -> Result<(), Damage> {
        stream.check(len)?;
        let tables = DigitTables::new(self.kernels, table, self.digit_tables.take());
        let job = Job {
            params: stream.params,
            tables: self.digit_tables.insert(tables),
            strategy: self.strategy,
            state: uint(stream.states),
            stored: stream.count,
        };
        self.paper.decode(job, |first, digits| stream.unpack(first, digits), len, out)
    }
}
