//! A distribution in whole slots, valid by construction.

use super::normalize::Normalizer;
use super::stored;
use crate::error::{Damage, Error, ensure};
use crate::wire::cursor::Cursor;
use crate::wire::envelope;
use alloc::vec;
use alloc::vec::Vec;

const MAGIC: [u8; 4] = *b"\xB3EMM";
const MAX_ALPHABET: usize = 1 << 16;
const TOO_WIDE: Error = Error::InvalidModel("an alphabet has at most 65,536 symbols");

/// How many of `2^bits` slots each symbol owns. A symbol's probability is its share of the slots.
///
/// The symbols are the indexes 0, 1, 2 and so on, up to 65,535. Every constructor gives the same
/// result on every platform. [`Model`](crate::Model), [`paper`](crate::paper),
/// [`wide`](crate::wide) and [`reference`](crate::reference) build their tables from this.
///
/// ```
/// use bemr::Frequencies;
///
/// let frequencies = Frequencies::from_counts(&[30, 0, 10], 8)?;
/// assert_eq!(frequencies.as_slice(), [192, 0, 64]);
/// assert_eq!(Frequencies::from_probabilities(&[0.75, 0.0, 0.25], 8)?, frequencies);
/// assert_eq!(Frequencies::from_sample(&[0u8, 2, 0, 0], 8)?, frequencies);
/// assert_eq!(Frequencies::from_exact(&[192, 0, 64])?, frequencies);
/// assert_eq!(Frequencies::from_bytes(&frequencies.to_bytes())?, frequencies);
/// assert_eq!(frequencies.covering(4)?.as_slice(), [191, 1, 63, 1]);
/// # Ok::<(), bemr::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Frequencies {
    bits: u32,
    /// The last is not 0.
    slots: Vec<u32>,
}

impl Frequencies {
    /// Shares `2^bits` slots in proportion to `counts`. Each symbol that occurs gets one at least.
    ///
    /// # Errors
    /// [`Error::InvalidModel`] if `bits` is not 1 to 16, if every count is 0, if there are more than
    /// 65,536 counts, or if more symbols occur than there are slots.
    pub fn from_counts(counts: &[u64], bits: u32) -> Result<Self, Error> {
        if !(1..=16).contains(&bits) {
            return Err(Error::InvalidModel("the precision must be 1 to 16 bits"));
        }
        if counts.len() > MAX_ALPHABET {
            return Err(TOO_WIDE);
        }
        match counts.iter().filter(|&&count| count != 0).count() {
            0 => return Err(Error::InvalidModel("no symbol has any weight")),
            present if present > 1 << bits => return Err(Error::InvalidModel("more symbols than slots")),
            _ => {}
        }
        let total: u128 = counts.iter().map(|&count| u128::from(count)).sum();
        let shift = total.ilog2().saturating_sub(29);
        let counts: Vec<u32> =
            counts.iter().map(|&count| (count >> shift).max(count.min(1)) as u32).collect();
        let mut slots = vec![0; counts.len()];
        Normalizer::default().run(&counts, bits, &mut slots);
        Self::from_exact(&slots)
    }

    /// Counts the symbols of `sample`, which may be `u8` or `u16`.
    ///
    /// # Errors
    /// As [`from_counts`](Self::from_counts).
    pub fn from_sample<S: Copy + Into<u16>>(sample: &[S], bits: u32) -> Result<Self, Error> {
        let index = |&symbol: &S| usize::from(symbol.into());
        let mut counts = vec![0; sample.iter().map(index).max().unwrap_or(0) + 1];
        sample.iter().for_each(|symbol| counts[index(symbol)] += 1);
        Self::from_counts(&counts, bits)
    }

    /// Shares the slots in proportion to `probabilities`, which need not sum to 1.
    /// Each that is above 0, however little, gets a slot.
    ///
    /// # Errors
    /// [`Error::InvalidModel`] for NaN, infinite or negative values, and as
    /// [`from_counts`](Self::from_counts).
    pub fn from_probabilities(probabilities: &[f64], bits: u32) -> Result<Self, Error> {
        if probabilities.iter().any(|&p| !p.is_finite() || p < 0.0) {
            return Err(Error::InvalidModel("a probability is NaN, infinite or negative"));
        }
        // One correctly rounded division and an exact scaling: nothing that differs by platform.
        let largest = probabilities.iter().copied().fold(0.0, f64::max);
        let count = |&p: &f64| if p > 0.0 { ((p / largest * (1u64 << 40) as f64) as u64).max(1) } else { 0 };
        Self::from_counts(&probabilities.iter().map(count).collect::<Vec<_>>(), bits)
    }

    /// Takes each symbol's slots as given.
    ///
    /// # Errors
    /// [`Error::InvalidModel`] unless they sum to a power of two from 2 to 65,536, or if there are
    /// more than 65,536 symbols.
    pub fn from_exact(slots: &[u32]) -> Result<Self, Error> {
        if slots.len() > MAX_ALPHABET {
            return Err(TOO_WIDE);
        }
        let total: u64 = slots.iter().map(|&freq| u64::from(freq)).sum();
        if !total.is_power_of_two() || !(2..=1 << 16).contains(&total) {
            return Err(Error::InvalidModel("frequencies must sum to a power of two from 2 to 65,536"));
        }
        let unused = slots.iter().rev().take_while(|&&freq| freq == 0).count();
        Ok(Self { bits: total.ilog2(), slots: slots[..slots.len() - unused].to_vec() })
    }

    /// The nearest distribution in which every symbol below `alphabet` has a slot.
    ///
    /// # Errors
    /// [`Error::InvalidModel`] if that makes more symbols than slots.
    pub fn covering(&self, alphabet: usize) -> Result<Self, Error> {
        if alphabet > MAX_ALPHABET {
            return Err(TOO_WIDE);
        }
        let count = |symbol| (u64::from(self.get(symbol)) << 13).max(u64::from(symbol < alphabet));
        Self::from_counts(&(0..alphabet.max(self.slots.len())).map(count).collect::<Vec<_>>(), self.bits)
    }

    /// The precision: there are `2^bits` slots.
    pub fn bits(&self) -> u32 {
        self.bits
    }

    /// Each symbol's slots, up to the last symbol that has any.
    pub fn as_slice(&self) -> &[u32] {
        &self.slots
    }

    /// A versioned, checksummed form to store.
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut body = Vec::new();
        self.write(&mut body);
        envelope::seal(MAGIC, &body)
    }

    /// Loads what [`to_bytes`](Self::to_bytes) returned.
    ///
    /// # Errors
    /// [`Error::NotBemr`], [`Error::NewerVersion`], [`Error::Truncated`] or [`Error::Corrupt`].
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, Error> {
        let mut body = envelope::open(MAGIC, bytes)?;
        let frequencies = Self::read(&mut body)?;
        ensure(body.0.is_empty())?;
        Ok(frequencies)
    }

    pub(crate) fn write(&self, out: &mut Vec<u8>) {
        out.push(self.bits as u8);
        let (symbols, freqs): (Vec<u32>, Vec<u32>) =
            (0..).zip(&self.slots).filter(|(_, freq)| **freq != 0).unzip();
        stored::write(&symbols, &freqs, out);
    }

    pub(crate) fn read(input: &mut Cursor<'_>) -> Result<Self, Damage> {
        let bits = u32::from(input.byte()?);
        ensure((1..=16).contains(&bits))?;
        let mut slots = Vec::new();
        stored::read(input, 1 << bits, MAX_ALPHABET, |symbol, freq| {
            slots.resize(symbol, 0);
            slots.push(freq);
        })?;
        Ok(Self { bits, slots })
    }

    pub(crate) fn get(&self, symbol: usize) -> u32 {
        self.slots.get(symbol).copied().unwrap_or(0)
    }

    /// The symbol that owns every slot, if one does. It carries no information, and is never coded.
    pub(crate) fn certain(&self) -> Option<u16> {
        let last = self.slots.len() - 1;
        (self.slots[last] == 1 << self.bits).then_some(last as u16)
    }

    /// The same probabilities for a coder with digits of `bits` bits and this many symbols.
    pub(crate) fn fitted(&self, bits: u32, alphabet: usize) -> Result<Self, Error> {
        if self.slots.len() > alphabet {
            return Err(Error::InvalidModel("this coder's symbols are bytes"));
        }
        let finer = Error::InvalidModel("the frequencies have more bits than this coder's digits");
        let shift = bits.checked_sub(self.bits).ok_or(finer)?;
        Ok(Self { bits, slots: self.slots.iter().map(|freq| freq << shift).collect() })
    }

    /// Names the first of `symbols` that has no slot.
    pub(crate) fn check<S: Copy + Into<u16>>(&self, symbols: &[S]) -> Result<(), Error> {
        match symbols.iter().position(|&symbol| self.get(symbol.into().into()) == 0) {
            Some(at) => Err(Error::UnknownSymbol { symbol: symbols[at].into(), position: at as u64 }),
            None => Ok(()),
        }
    }
}
