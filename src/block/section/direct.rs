//! The symbols of a section that can be read without decoding.

use super::Section;
use crate::coder::bytes::direct::DirectStage;
use crate::coder::stream::Stream;
use crate::error::Damage;
use crate::model::table::Table;
use crate::simd::Kernels;

/// What names each direct symbol.
#[derive(Clone)]
#[expect(clippy::large_enum_variant, reason = "a box would allocate for every block")]
enum Source<'a> {
    Stored(&'a [u8]),
    Run(u8),
    Digits(Table, Stream<'a>),
    Chain(DirectStage<'a>),
}

/// The first symbols of a section, as far as its stored bytes name them.
#[derive(Clone)]
pub(crate) struct DirectPart<'a> {
    source: Source<'a>,
    len: usize,
}

impl<'a> DirectPart<'a> {
    /// The direct part of a section of `len` symbols.
    pub(crate) fn new(kernels: Kernels, section: &Section<'a>, len: usize) -> Result<Self, Damage> {
        let (named, source) = match section {
            Section::Stored(bytes) => (bytes.len(), Source::Stored(bytes)),
            Section::Opaque(..) => (0, Source::Stored(&[])),
            Section::Run(symbol) => (len, Source::Run(*symbol)),
            Section::Coded { table, stream, .. } => (stream.count, Source::Digits(table.clone(), *stream)),
            Section::Chain(chain) => {
                let direct = DirectStage::new(kernels, *chain, len)?;
                (direct.len(), Source::Chain(direct))
            }
        };
        Ok(Self { source, len: named.min(len) })
    }

    /// How many symbols it has.
    pub(crate) fn len(&self) -> usize {
        self.len
    }

    /// The symbol at `index`, which is below [`len`](Self::len).
    #[inline]
    pub(crate) fn get(&self, index: usize) -> u8 {
        match &self.source {
            Source::Stored(bytes) => bytes[index],
            Source::Run(symbol) => *symbol,
            Source::Digits(table, stream) => table.find(stream.digit(index)).symbol,
            Source::Chain(stage) => stage.get(index),
        }
    }

    /// Fills `out` with the symbols from `first` on.
    pub(crate) fn read(&self, first: usize, out: &mut [u8]) {
        match &self.source {
            Source::Chain(stage) => stage.read(first, out),
            _ => out.iter_mut().zip(first..).for_each(|(symbol, index)| *symbol = self.get(index)),
        }
    }
}
