//! Bare messages that share one model.

use crate::coder::lanes::decode::{LaneDecoder, LaneTables};
use crate::coder::lanes::encode::LaneEncoder;
use crate::coder::lanes::{BITS, lanes_for};
use crate::coder::params::Params;
use crate::coder::stream::Stream;
use crate::error::{Error, ensure};
use crate::model::cost::Cost;
use crate::model::frequencies::Frequencies;
use crate::model::histogram;
use crate::model::table::Table;
use crate::simd::{Backend, ByteSet, EncodeTables, Kernels, MAX_LANES};
use crate::wire::cursor::Cursor;
use crate::wire::reuse::per_thread;
use alloc::boxed::Box;
use alloc::vec::Vec;
use core::fmt;

/// A longer message is cut into pieces of this many symbols, so that its queue stays in cache.
const PIECE: usize = 256 << 10;

/// The bytes that give the size of each piece but the last.
const PREFIX: usize = 3;

per_thread!(fn with_encoder -> LaneEncoder);
per_thread!(fn with_decoder -> LaneDecoder);

/// A fixed model of bytes, for messages that carry no frame, table, length or checksum.
///
/// Its probabilities have 12 bits. Its tables are built once, and threads can share it.
/// Your container keeps each message's length and size, and a checksum if it needs one.
///
/// ```
/// use bemr::Model;
///
/// let model = Model::from_sample(b"so much depends upon a red wheel barrow")?.covering();
/// let packed = model.encode(b"beside the white chickens")?;
///
/// let loaded = Model::from_bytes(&model.to_bytes())?;
/// assert_eq!(loaded.decode(&packed, 25)?, b"beside the white chickens");
/// # Ok::<(), bemr::Error>(())
/// ```
#[derive(Clone)]
pub struct Model(Box<Parts>);

#[derive(Clone)]
struct Parts {
    frequencies: Frequencies,
    kernels: Kernels,
    known: ByteSet,
    /// A model of one symbol needs no tables: its messages are empty.
    tables: Option<(Table, EncodeTables, LaneTables)>,
}

impl Model {
    /// Builds the tables for `frequencies`.
    ///
    /// # Errors
    /// [`Error::InvalidModel`] if they have more than 12 bits, or a symbol above 255.
    pub fn new(frequencies: &Frequencies) -> Result<Self, Error> {
        frequencies.fitted(BITS, 256).map(|frequencies| Self::build(frequencies, Kernels::best()))
    }

    fn build(frequencies: Frequencies, kernels: Kernels) -> Self {
        let tables = frequencies.certain().is_none().then(|| {
            let table = Table::new(frequencies.as_slice());
            let mut decoding = LaneTables::default();
            decoding.build(kernels, &table, 1);
            decoding.build(kernels, &table, MAX_LANES);
            (table.clone(), EncodeTables::new(kernels, &table), decoding)
        });
        let known = ByteSet::new(|byte| frequencies.get(byte.into()) != 0);
        Self(Box::new(Parts { frequencies, kernels, known, tables }))
    }

    /// A model in which byte `b` has weight `counts[b]`.
    ///
    /// # Errors
    /// As [`Frequencies::from_counts`] and [`new`](Self::new).
    pub fn from_counts(counts: &[u64]) -> Result<Self, Error> {
        Self::new(&Frequencies::from_counts(counts, BITS)?)
    }

    /// A model of the bytes in `sample`.
    ///
    /// # Errors
    /// [`Error::InvalidModel`] if it is empty.
    pub fn from_sample(sample: &[u8]) -> Result<Self, Error> {
        Self::new(&Frequencies::from_sample(sample, BITS)?)
    }

    /// A model in which byte `b` has exactly `slots[b]` out of their sum, a power of two up to 4096.
    ///
    /// # Errors
    /// As [`Frequencies::from_exact`] and [`new`](Self::new).
    pub fn from_exact(slots: &[u32]) -> Result<Self, Error> {
        Self::new(&Frequencies::from_exact(slots)?)
    }

    /// A model in which byte `b` has weight `probabilities[b]`.
    ///
    /// # Errors
    /// As [`Frequencies::from_probabilities`] and [`new`](Self::new).
    pub fn from_probabilities(probabilities: &[f64]) -> Result<Self, Error> {
        Self::new(&Frequencies::from_probabilities(probabilities, BITS)?)
    }

    /// Loads what [`to_bytes`](Self::to_bytes) returned.
    ///
    /// # Errors
    /// As [`Frequencies::from_bytes`] and [`new`](Self::new).
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, Error> {
        Self::new(&Frequencies::from_bytes(bytes)?)
    }

    /// A versioned, checksummed form to store. The same counts also give the same model in every
    /// release.
    pub fn to_bytes(&self) -> Vec<u8> {
        self.frequencies().to_bytes()
    }

    /// The nearest model that can encode every byte. Each byte that it adds costs the others
    /// 0.00035 bits.
    #[must_use]
    pub fn covering(&self) -> Self {
        Self::build(self.frequencies().covering(256).expect("256 symbols fit in 4096 slots"), self.0.kernels)
    }

    /// The same model on another back end.
    ///
    /// # Errors
    /// [`Error::UnsupportedBackend`].
    pub fn with_backend(&self, backend: Backend) -> Result<Self, Error> {
        Kernels::new(backend).map(|kernels| Self::build(self.frequencies().clone(), kernels))
    }

    /// Its frequencies, out of 4096.
    pub fn frequencies(&self) -> &Frequencies {
        &self.0.frequencies
    }

    fn check(&self, message: &[u8], piece: &[u8]) -> Result<(), Error> {
        if self.0.kernels.any_outside(&self.0.known, piece) {
            self.frequencies().check(message)
        } else {
            Ok(())
        }
    }

    /// About how many bytes [`encode`](Self::encode) would return.
    ///
    /// ```
    /// let model = bemr::Model::from_probabilities(&[0.5, 0.25, 0.25])?;
    /// let message = [0, 1, 0, 2].repeat(100);
    /// assert!(model.estimate(&message)?.abs_diff(model.encode(&message)?.len()) <= 2);
    /// # Ok::<(), bemr::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::UnknownSymbol`].
    pub fn estimate(&self, message: &[u8]) -> Result<usize, Error> {
        let mut size = 0;
        for piece in message.chunks(PIECE) {
            self.check(message, piece)?;
            if let Some((table, ..)) = &self.0.tables {
                let states = (22 * lanes_for(piece.len())).div_ceil(8);
                size += PREFIX + states + Cost::of_table(&histogram::exact(piece), table, BITS).bytes();
            }
        }
        Ok(size.saturating_sub(PREFIX))
    }

    /// Encodes `message`.
    ///
    /// # Errors
    /// [`Error::UnknownSymbol`], which names the first such symbol and its position.
    pub fn encode(&self, message: &[u8]) -> Result<Vec<u8>, Error> {
        let mut output = Vec::new();
        self.encode_append(message, &mut output).map(|_| output)
    }

    /// Encodes `message` onto the end of `output`, and returns how many bytes that took.
    ///
    /// ```
    /// let model = bemr::Model::from_counts(&[9, 1])?;
    /// let mut container = b"header".to_vec();
    /// let size = model.encode_append(&[0, 0, 1, 0], &mut container)?;
    /// let mut message = [9; 4];
    /// model.decode_into(&container[6..6 + size], &mut message)?;
    /// assert_eq!(message, [0, 0, 1, 0]);
    /// # Ok::<(), bemr::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::UnknownSymbol`]. `output` is then as it was.
    pub fn encode_append(&self, message: &[u8], output: &mut Vec<u8>) -> Result<usize, Error> {
        let start = output.len();
        for (index, piece) in message.chunks(PIECE).enumerate() {
            self.check(message, piece).inspect_err(|_| output.truncate(start))?;
            let Some((_, tables, _)) = &self.0.tables else { continue };
            let at = output.len();
            let prefix = if (index + 1) * PIECE < message.len() { PREFIX } else { 0 };
            output.resize(at + prefix, 0);
            with_encoder(|encoder| {
                encoder.encode(self.0.kernels, tables, lanes_for(piece.len()), piece, output)
            });
            let size = output.len() - at - prefix;
            output[at..at + prefix].copy_from_slice(&size.to_le_bytes()[..prefix]);
        }
        Ok(output.len() - start)
    }

    /// Decodes a message of `len` symbols.
    ///
    /// # Errors
    /// As [`decode_into`](Self::decode_into), and [`Error::OutOfMemory`].
    pub fn decode(&self, input: &[u8], len: usize) -> Result<Vec<u8>, Error> {
        let mut message = bytemuck::try_zeroed_vec(len).map_err(|()| Error::OutOfMemory)?;
        self.decode_into(input, &mut message).map(|()| message)
    }

    /// Decodes a message of exactly `message.len()` symbols from exactly the bytes that encode it.
    ///
    /// # Errors
    /// [`Error::Corrupt`] if the coder does not end where it began. That catches most damage and
    /// most wrong lengths or models, but it is no checksum.
    pub fn decode_into(&self, input: &[u8], message: &mut [u8]) -> Result<(), Error> {
        let mut input = Cursor(input);
        if let Some((table, _, tables)) = &self.0.tables {
            let mut pieces = message.chunks_mut(PIECE);
            while let Some(piece) = pieces.next() {
                let size = if pieces.len() == 0 { input.0.len() } else { input.uint(PREFIX)? as usize };
                let stream =
                    Stream::parse(Cursor(input.take(size)?), Params::LANES, lanes_for(piece.len()), 0)?;
                with_decoder(|decoder| decoder.decode(table, tables, &stream, piece.len(), piece))?;
            }
        } else if let Some(symbol) = self.frequencies().certain() {
            message.fill(symbol as u8);
        }
        Ok(ensure(input.0.is_empty())?)
    }
}

impl fmt::Debug for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Model").field(self.frequencies()).finish()
    }
}
