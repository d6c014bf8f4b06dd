//! Decodes a section of symbols.

use crate::block::section::{Method, Section};
use crate::coder::bytes::decode::ByteDecoder;
use crate::coder::contexts::decode::ContextDecoder;
use crate::coder::lanes::decode::{LaneDecoder, LaneTables};
use crate::coder::paper::decode::{Job, PaperDecoder, Strategy};
use crate::coder::stream::Stream;
use crate::error::{Damage, ensure};
use crate::model::table::Table;
use crate::simd::{DigitTables, Kernels};
use crate::wire::buffer::Output;
use crate::wire::cursor::uint;

/// The reusable memory for decoding symbols.
#[derive(Default)]
pub(crate) struct SymbolDecoder {
    pub(crate) kernels: Kernels,
    strategy: Strategy,
    bytes: ByteDecoder,
    lane_tables: LaneTables,
    lanes: LaneDecoder,
    digit_tables: Option<DigitTables>,
    paper: PaperDecoder,
    contexts: ContextDecoder,
}

impl SymbolDecoder {
    pub(crate) fn new(kernels: Kernels, strategy: Strategy) -> Self {
        Self { kernels, strategy, ..Self::default() }
    }

    /// As [`SectionDecoder::decode`](crate::block::section::decode::SectionDecoder::decode).
    pub(crate) fn decode(
        &mut self,
        section: &Section<'_>,
        len: usize,
        out: Output<'_>,
    ) -> Result<(), Damage> {
        match section {
            Section::Stored(bytes) => {
                ensure(bytes.len() == len)?;
                out.copy_from(bytes);
            }
            Section::Opaque(_, Method::Contexts, body) => {
                self.contexts.decode(self.kernels, body, out.into_slice())?
            }
            Section::Opaque(..) => return Err(Damage),
            Section::Run(symbol) => _ = out.repeat(*symbol),
            Section::Chain(chain) => self.bytes.decode(self.kernels, *chain, out)?,
            Section::Coded { method: Method::Lanes, table, stream } => {
                self.lane_tables.build(self.kernels, table, stream.lanes());
                self.lanes.decode(table, &self.lane_tables, stream, len, out.into_slice())?;
            }
            Section::Coded { table, stream, .. } => {
                self.decode_paper(table, stream, len, out.into_slice())?
            }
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
