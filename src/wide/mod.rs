//! Symbols of 16 bits, probabilities of 16 bits, and a model for each symbol.
//!
//! This is what learned image and audio codecs need. It runs on the paper's coder, where a digit
//! is known long before its state is, so look-ups in many large models overlap their cache misses.
//! [`Models::from_cdfs`] takes the tables of such a codec as they are, with signed symbols and escapes.
//!
//! ```
//! use bemr::{Frequencies, wide::Models};
//!
//! let narrow = Frequencies::from_probabilities(&[0.9, 0.1], 16)?;
//! let broad = Frequencies::from_counts(&[1; 1000], 16)?;
//! let models = Models::new(&[narrow, broad])?;
//!
//! // Each 1 from the narrow model announces a value from the broad one.
//! let packed = models.encode(&[0, 1, 999, 0], &[0, 0, 1, 0])?;
//! assert_eq!(models.decode(&packed, &[0, 0, 1, 0])?, [0, 1, 999, 0]);
//!
//! let mut decoder = models.decoder(&packed)?;
//! let mut flags = [0; 2];
//! decoder.decode_into(&[0, 0], &mut flags)?;
//! assert_eq!(decoder.decode_one(flags[1])?, 999);
//! assert_eq!(decoder.decode_one(0)?, 0);
//! decoder.finish()?;
//! # Ok::<(), bemr::Error>(())
//! ```

mod decoder;
mod signed;
mod tables;

pub use decoder::Decoder;
pub use signed::SignedDecoder;

use crate::coder::paper::encode::PaperEncoder;
use crate::coder::params::Params;
use crate::coder::stream;
use crate::error::Error;
use crate::model::frequencies::Frequencies;
use crate::simd::{Kernels, with_cpu_features};
use alloc::vec::Vec;
use core::fmt;
use signed::Values;
use tables::Tables;

/// The parameters of a message whose state moves `v` digits at a time.
#[inline(always)]
fn params(v: usize) -> Params {
    Params::new(16, v as u32, 48).expect("v is 2 or 3")
}

/// The `v` of unsigned messages, which is the paper's.
const UNSIGNED: usize = 3;

/// The `v` of signed messages. It keeps the state above 2^16, which saves 0.3% where a symbol takes under half a bit.
const SIGNED: usize = 2;

/// A list of models, with their tables built once. Threads can share it.
///
/// A message is 6 bytes of state and its digits. It has no length, table or checksum.
#[derive(Clone)]
pub struct Models {
    tables: Vec<Tables>,
    /// What each model's symbols stand for, if they were made from CDFs.
    values: Vec<Values>,
    kernels: Kernels,
}

impl Models {
    /// Builds the tables: 10 KiB a model, and 22 bytes a symbol.
    ///
    /// # Errors
    /// [`Error::InvalidModel`] unless there are 1 to 65,536 models.
    pub fn new(models: &[Frequencies]) -> Result<Self, Error> {
        if !(1..=1 << 16).contains(&models.len()) {
            return Err(Error::InvalidModel("there must be 1 to 65,536 models"));
        }
        Ok(Self {
            tables: models.iter().map(Tables::new).collect(),
            values: Vec::new(),
            kernels: Kernels::best(),
        })
    }

    /// Checks that there is an index for each of `len` symbols, and a model for each index.
    fn check(&self, indexes: &[u16], len: usize) -> Result<(), Error> {
        let largest = indexes.iter().fold(0, |largest, &index| index.max(largest));
        if indexes.len() != len {
            Err(Error::InvalidParameter("there must be one index for each symbol"))
        } else if usize::from(largest) >= self.tables.len() {
            Err(Error::OutOfRange { value: largest.into(), end: self.tables.len() as u64 })
        } else {
            Ok(())
        }
    }

    /// Encodes each of `symbols` with the model that its index names.
    ///
    /// # Errors
    /// [`Error::OutOfRange`] for an index, [`Error::UnknownSymbol`], or [`Error::InvalidParameter`]
    /// if the two slices differ in length.
    pub fn encode(&self, symbols: &[u16], indexes: &[u16]) -> Result<Vec<u8>, Error> {
        self.check(indexes, symbols.len())?;
        let divisor = |i: usize| self.tables[usize::from(indexes[i])].divisor(symbols[i]);
        if let Some(at) = (0..symbols.len()).find(|&i| divisor(i).freq() == 0) {
            return Err(Error::UnknownSymbol { symbol: symbols[at], position: at as u64 });
        }
        let mut output = Vec::new();
        self.append::<UNSIGNED>(symbols, indexes, &mut output);
        Ok(output)
    }

    /// Appends the message of `symbols`, which their models all have.
    fn append<const V: usize>(&self, symbols: &[u16], indexes: &[u16], output: &mut Vec<u8>) {
        let divisor = |i: usize| self.tables[usize::from(indexes[i])].divisor(symbols[i]);
        let encoder = &mut PaperEncoder::default();
        let (state, digits) =
            with_cpu_features!(self.kernels, move || encoder.encode(params(V), symbols.len(), divisor));
        output.reserve_exact(params(V).state_bytes() + 2 * digits.len());
        stream::write(params(V), &[state], digits.iter().copied(), output);
    }

    /// Decodes a whole message whose indexes are all known.
    ///
    /// # Errors
    /// As [`Decoder::decode_into`] and [`Decoder::finish`].
    pub fn decode(&self, input: &[u8], indexes: &[u16]) -> Result<Vec<u16>, Error> {
        let mut decoder = self.decoder(input)?;
        let mut symbols = alloc::vec![0; indexes.len()];
        decoder.decode_into(indexes, &mut symbols)?;
        decoder.finish().map(|()| symbols)
    }

    /// A decoder that can stop and resume, so that later indexes may depend on earlier symbols.
    ///
    /// # Errors
    /// [`Error::Corrupt`] if `input` is not a state and whole digits.
    pub fn decoder(&self, input: &[u8]) -> Result<Decoder<'_>, Error> {
        Decoder::new(self, UNSIGNED, input)
    }
}

impl fmt::Debug for Models {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Models").field("len", &self.tables.len()).finish_non_exhaustive()
    }
}
