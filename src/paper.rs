//! The paper's coder (its Algorithms 3 and 4), bare: symbols and a model to digits and a state.
//!
//! For frames, choose [`Coder::Paper`](crate::Coder::Paper) instead.
//!
//! ```
//! use bemr::Frequencies;
//! use bemr::paper::{Codec, Params, Strategy};
//!
//! // The paper's example: "baabc", with a, b and c as 0, 1 and 2.
//! let codec = Codec::new(Params::new(8, 2, 24)?, &Frequencies::from_exact(&[96, 96, 64])?)?;
//! let coded = codec.encode(&[1, 0, 0, 1, 2])?;
//! assert_eq!((&coded.digits[..], coded.state), (&[159][..], 0xCA4370));
//!
//! let mut symbols = [0; 5];
//! codec.with_strategy(Strategy::Staged).decode_into(&coded.digits, coded.state, &mut symbols)?;
//! assert_eq!(symbols, [1, 0, 0, 1, 2]);
//! # Ok::<(), bemr::Error>(())
//! ```

pub use crate::coder::paper::decode::Strategy;
pub use crate::coder::params::Params;

use crate::coder::paper::decode::{Job, PaperDecoder};
use crate::coder::paper::encode::{Divisor, PaperEncoder};
use crate::error::{Error, ensure};
use crate::model::frequencies::Frequencies;
use crate::model::table::Table;
use crate::simd::{Backend, DigitTables, Kernels};
use crate::wire::reuse::per_thread;
use alloc::boxed::Box;
use alloc::vec::Vec;
use core::fmt;

/// A thread keeps the memory for inputs of up to this many symbols, and frees the memory for longer inputs.
const KEPT: usize = 4 << 20;

per_thread!(fn with_memory -> (PaperEncoder, PaperDecoder));

fn with_memory_for<R>(len: usize, work: impl FnOnce(&mut (PaperEncoder, PaperDecoder)) -> R) -> R {
    if len <= KEPT { with_memory(work) } else { work(&mut Default::default()) }
}

/// What [`Codec::encode`] returns.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Encoded {
    /// The digits left in the queue, n bits each, in decoding order: digit `j` names symbol `j`.
    pub digits: Vec<u16>,
    /// The last state, T bits.
    pub state: u64,
}

/// The paper's coder with one model of bytes, and that model's tables.
#[derive(Clone)]
pub struct Codec {
    params: Params,
    frequencies: Frequencies,
    kernels: Kernels,
    strategy: Strategy,
    /// A model of one symbol needs no tables: it yields no digits.
    tables: Option<Box<([Divisor; 256], DigitTables)>>,
}

impl Codec {
    /// Builds the tables for `frequencies`.
    ///
    /// # Errors
    /// [`Error::InvalidModel`] if they have more than n bits, or a symbol above 255.
    pub fn new(params: Params, frequencies: &Frequencies) -> Result<Self, Error> {
        let frequencies = frequencies.fitted(params.digit_bits(), 256)?;
        Ok(Self {
            params,
            frequencies,
            kernels: Kernels::best(),
            strategy: Strategy::default(),
            tables: None,
        }
        .built())
    }

    fn built(mut self) -> Self {
        self.tables = self.frequencies.certain().is_none().then(|| {
            let table = Table::new(self.frequencies.as_slice());
            Box::new((Divisor::by_symbol(&table), DigitTables::new(self.kernels, &table, None)))
        });
        self
    }

    /// The same coder with another back end for its staged look-up.
    ///
    /// # Errors
    /// [`Error::UnsupportedBackend`].
    pub fn with_backend(self, backend: Backend) -> Result<Self, Error> {
        Kernels::new(backend).map(|kernels| Self { kernels, ..self }.built())
    }

    /// The same coder with another decoder.
    #[must_use]
    pub fn with_strategy(self, strategy: Strategy) -> Self {
        Self { strategy, ..self }
    }

    /// Encodes `symbols`.
    ///
    /// # Errors
    /// [`Error::UnknownSymbol`].
    pub fn encode(&self, symbols: &[u8]) -> Result<Encoded, Error> {
        self.frequencies.check(symbols)?;
        let Some(tables) = &self.tables else {
            return Ok(Encoded { digits: Vec::new(), state: self.params.start_state() });
        };
        with_memory_for(symbols.len(), |(encoder, _)| {
            let (state, digits) = encoder.encode_bytes(self.kernels, self.params, &tables.0, symbols);
            Ok(Encoded { digits: digits.to_vec(), state })
        })
    }

    /// Decodes exactly as many symbols as were encoded.
    ///
    /// # Errors
    /// [`Error::Corrupt`] unless the queue ends empty and the state ends where the encoder's began.
    pub fn decode_into(&self, digits: &[u16], state: u64, symbols: &mut [u8]) -> Result<(), Error> {
        let Self { params, strategy, .. } = *self;
        ensure(u32::from(digits.iter().fold(0, |all, digit| all | digit)) >> params.digit_bits() == 0)?;
        let Some(tables) = &self.tables else {
            symbols.fill(self.frequencies.certain().unwrap_or(0) as u8);
            return Ok(ensure(digits.is_empty() && state == params.start_state())?);
        };
        let job = Job { params, tables: &tables.1, strategy, state, stored: digits.len() };
        let unpack = |first: usize, out: &mut [u16]| out.copy_from_slice(&digits[first..first + out.len()]);
        Ok(with_memory_for(symbols.len(), |(_, decoder)| {
            decoder.decode(job, unpack, symbols.len(), symbols)
        })?)
    }
}

impl fmt::Debug for Codec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Codec")
            .field("params", &self.params)
            .field("strategy", &self.strategy)
            .finish_non_exhaustive()
    }
}
