//! Decodes a section of any method.

use super::runs::decode::RunDecoder;
use super::symbols::decode::SymbolDecoder;
use super::{Method, Section};
use crate::coder::paper::decode::Strategy;
use crate::error::{Damage, ensure};
use crate::simd::Kernels;
use crate::wire::buffer::Output;
use crate::wire::cursor::Cursor;
use crate::wire::format::Format;

/// The reusable memory for decoding sections.
#[derive(Default)]
pub(crate) struct SectionDecoder {
    pub(crate) kernels: Kernels,
    symbols: SymbolDecoder,
    runs: RunDecoder,
}

impl SectionDecoder {
    pub(crate) fn new(kernels: Kernels, strategy: Strategy) -> Self {
        Self { kernels, symbols: SymbolDecoder::new(kernels, strategy), runs: RunDecoder::default() }
    }

    /// Decodes a section of `len` symbols into `out`. To stop early, `out` may be as short as
    /// [`Section::least_output`] says.
    pub(crate) fn decode(
        &mut self,
        section: &Section<'_>,
        len: usize,
        out: Output<'_>,
    ) -> Result<(), Damage> {
        match *section {
            Section::Opaque(format, Method::Runs, body) => {
                self.runs.decode_runs(&mut self.symbols, format, body, out.into_slice())
            }
            Section::Opaque(format, Method::Sparse, body) => {
                self.runs.decode_sparse(&mut self.symbols, format, body, out)
            }
            Section::Opaque(format, Method::Parts, body) => self.decode_parts(format, body, out.into_slice()),
            _ => self.symbols.decode(section, len, out),
        }
    }

    fn decode_parts(&mut self, format: Format, body: &[u8], mut out: &mut [u8]) -> Result<(), Damage> {
        let mut input = Cursor(body);
        while !out.is_empty() {
            let len = input.size()?;
            ensure(len >= super::parts::SHORTEST.min(out.len()))?;
            let part = out.split_off_mut(..len).ok_or(Damage)?;
            self.decode(&Method::Parts.read_inner(format, &mut input)?, len, Output::Fill(part))?;
        }
        ensure(input.0.is_empty())
    }
}
