//! The paper's hot and cold time series.

mod deque;
mod stored;

use crate::block::section::decode::SectionDecoder;
use crate::block::section::{Method, Section};
use crate::coder::choice::Coder;
use crate::coder::paper::decode::Strategy;
use crate::coder::paper::encode::Divisor;
use crate::coder::stream::{self, Stream};
use crate::engine::decode_options::DecodeOptions;
use crate::error::{Error, ensure};
use crate::message::Model;
use crate::model::frequencies::Frequencies;
use crate::model::table::Table;
use crate::simd::{Kernels, MAX_LANES};
use crate::wire::buffer::Output;
use crate::wire::cursor::Cursor;
use alloc::boxed::Box;
use alloc::vec;
use alloc::vec::Vec;
use core::fmt;
use core::ops::Range;
use deque::DigitDeque;

/// The lanes of a series on the lane coder: the fewest that fill a vector.
const LANES: usize = 32;

/// Compressed bytes that can be appended to, and whose newest values need no decoding.
///
/// The encoder runs from oldest to newest with a fixed model, and never goes back. Its queue holds
/// the digits of the newest values, about `H / n` of them all, and each digit names its value.
/// Reading an older value decodes from the newest back to it.
///
/// ```
/// use bemr::{Model, Series};
///
/// let mut series = Series::new(&Model::from_counts(&[5, 2, 1])?);
/// series.extend_from_slice(&[0, 0, 1, 0].repeat(1000))?;
/// assert!(series.push(3).is_err());
///
/// let mut series = Series::from_bytes(&series.to_bytes())?;
/// series.push(2)?;
/// assert_eq!(series.len(), 4001);
/// assert!(series.direct().contains(&3800));
/// assert_eq!((series.get(4000)?, series.get(2)?), (2, 1));
/// # Ok::<(), bemr::Error>(())
/// ```
#[derive(Clone)]
pub struct Series {
    coder: Coder,
    frequencies: Frequencies,
    /// A model of one symbol needs no tables: it yields no digits.
    tables: Option<Box<(Table, [Divisor; 256])>>,
    /// Value `i` uses state `i mod lanes`.
    states: Vec<u64>,
    digits: DigitDeque,
    len: u64,
}

impl Series {
    /// An empty series on the lane coder. For a series that takes any byte, use [`Model::covering`].
    pub fn new(model: &Model) -> Self {
        Self::empty(model.frequencies().clone(), Coder::Lanes)
    }

    /// An empty series on any coder.
    ///
    /// [`Coder::Auto`] gives the lane coder. [`Coder::Bytes`] gives that coder's parameters on one lane
    /// and with no tiers, so it takes frequencies of up to 8 bits.
    ///
    /// ```
    /// use bemr::{Coder, Frequencies, Series, paper::Params};
    ///
    /// let mut series = Series::with_coder(&Frequencies::from_counts(&[9999, 1], 16)?, Coder::Paper(Params::PAPER))?;
    /// series.extend_from_slice(&[0, 1, 0])?;
    /// assert_eq!(series.to_vec()?, [0, 1, 0]);
    /// # Ok::<(), bemr::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::InvalidModel`] if the frequencies have more bits than a digit, or a symbol above 255.
    pub fn with_coder(frequencies: &Frequencies, coder: Coder) -> Result<Self, Error> {
        let coder = match coder {
            Coder::Auto | Coder::Lanes => Coder::Lanes,
            Coder::Bytes | Coder::Paper(_) => Coder::Paper(coder.params()),
        };
        frequencies
            .fitted(coder.params().digit_bits(), 256)
            .map(|frequencies| Self::empty(frequencies, coder))
    }

    fn empty(frequencies: Frequencies, coder: Coder) -> Self {
        let table = frequencies.certain().is_none().then(|| Table::new(frequencies.as_slice()));
        Self {
            tables: table.map(|table| Box::new((table.clone(), Divisor::by_symbol(&table)))),
            states: vec![coder.params().start_state(); if coder == Coder::Lanes { LANES } else { 1 }],
            digits: DigitDeque::new(coder.params().digit_bits()),
            len: 0,
            coder,
            frequencies,
        }
    }

    /// How many values it holds.
    pub fn len(&self) -> u64 {
        self.len
    }

    /// Whether it holds no values.
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// The positions that need no decoding: the newest ones.
    pub fn direct(&self) -> Range<u64> {
        if self.tables.is_some() { self.len - self.digits.len() as u64..self.len } else { 0..self.len }
    }

    /// Appends a value, in a time that does not depend on the length.
    ///
    /// # Errors
    /// As [`extend_from_slice`](Self::extend_from_slice).
    #[inline]
    pub fn push(&mut self, value: u8) -> Result<(), Error> {
        self.extend_from_slice(&[value])
    }

    /// Appends values, oldest first.
    ///
    /// # Errors
    /// [`Error::UnknownSymbol`], with the position that the value would have had. The series is then
    /// unchanged. [`Error::Corrupt`] if it was loaded from forged bytes.
    #[inline]
    pub fn extend_from_slice(&mut self, values: &[u8]) -> Result<(), Error> {
        if let Some(at) = values.iter().position(|&value| self.frequencies.get(value.into()) == 0) {
            return Err(Error::UnknownSymbol { symbol: values[at].into(), position: self.len + at as u64 });
        }
        let Some(tables) = &self.tables else {
            self.len += values.len() as u64;
            return Ok(());
        };
        let params = self.coder.params();
        let last_lane = self.states.len() - 1;
        for &value in values {
            let divisor = &tables.1[usize::from(value)];
            let state = &mut self.states[self.len as usize & last_lane];
            let mut x = *state;
            if params.must_pop(x, divisor.freq()) {
                ensure(self.digits.len() >= params.renorm_digits() as usize)?;
                x <<= params.renorm_bits();
                (0..params.renorm_digits())
                    .for_each(|k| x |= u64::from(self.digits.pop()) << (k * params.digit_bits()));
            }
            let digit;
            (digit, *state) = divisor.emit(x);
            self.digits.push(digit);
            self.len += 1;
        }
        Ok(())
    }

    /// The value at `position`, counted from the oldest.
    ///
    /// # Errors
    /// As [`read`](Self::read).
    #[inline]
    pub fn get(&self, position: u64) -> Result<u8, Error> {
        let mut value = [0];
        self.read(position, &mut value).map(|()| value[0])
    }

    /// Fills `values` from `position` on, oldest first.
    ///
    /// Before [`direct`](Self::direct), this decodes all the values from `position` on, and needs
    /// memory for them and for four times the compressed size. So read old values in large pieces.
    ///
    /// # Errors
    /// [`Error::OutOfRange`] if they pass the end, [`Error::OutOfMemory`], or [`Error::Corrupt`] if
    /// the series was loaded from forged bytes.
    #[inline]
    pub fn read(&self, position: u64, values: &mut [u8]) -> Result<(), Error> {
        let end = position.saturating_add(values.len() as u64);
        if end > self.len {
            return Err(Error::OutOfRange { value: position.max(end - 1), end: self.len });
        }
        let Some((table, _)) = self.tables.as_deref() else {
            values.fill(self.frequencies.certain().unwrap_or(0) as u8);
            return Ok(());
        };
        let ages = values.iter_mut().rev().zip(self.len - end..);
        if position >= self.direct().start {
            ages.for_each(|(value, age)| *value = table.find(self.digits.newest(age as usize)).symbol);
        } else if position < end {
            let newest_first = self.decode(table, self.len - position)?;
            ages.for_each(|(value, age)| *value = newest_first[age as usize]);
        }
        Ok(())
    }

    /// All the values, oldest first.
    ///
    /// # Errors
    /// As [`read`](Self::read), and [`Error::LimitExceeded`] above both 4 GiB and 256 times the
    /// compressed size. For any other limit, check [`len`](Self::len) and call `read`.
    pub fn to_vec(&self) -> Result<Vec<u8>, Error> {
        let size = self.digits.len() as u64 * u64::from(self.coder.params().digit_bits()) / 8;
        let limit = DecodeOptions::new().allocation_limit(size);
        if self.len > limit {
            return Err(Error::LimitExceeded { limit });
        }
        let mut values = zeroed(self.len)?;
        self.read(0, &mut values).map(|()| values)
    }

    /// Appends the states and digits in decoding order, newest first.
    fn write_stream(&self, out: &mut Vec<u8>) {
        let states: Vec<u64> = (0..self.states.len()).map(|age| self.states[self.lane_of(age)]).collect();
        let digits = (0..self.digits.len()).map(|age| self.digits.newest(age));
        stream::write(self.coder.params(), &states, digits, out);
    }

    /// The lane of the value that has `age` newer ones.
    fn lane_of(&self, age: usize) -> usize {
        (self.len as usize).wrapping_sub(1 + age) % self.states.len()
    }

    /// Decodes `count` values or more, newest first.
    fn decode(&self, table: &Table, count: u64) -> Result<Vec<u8>, Error> {
        let len = usize::try_from(self.len).map_err(|_| Error::OutOfMemory)?;
        let mut values = zeroed(count.next_multiple_of(MAX_LANES as u64).min(self.len))?;
        let mut bytes = Vec::new();
        self.write_stream(&mut bytes);
        let params = self.coder.params();
        let stream = Stream::parse(
            Cursor(&bytes),
            params,
            self.states.len(),
            stream::padding(params, self.digits.len()),
        )?;
        let method = if self.coder == Coder::Lanes { Method::Lanes } else { Method::Paper };
        let section = Section::Coded { method, table: table.clone(), stream };
        SectionDecoder::new(Kernels::best(), Strategy::default()).decode(
            &section,
            len,
            Output::Fill(&mut values),
        )?;
        Ok(values)
    }
}

fn zeroed(len: u64) -> Result<Vec<u8>, Error> {
    usize::try_from(len).ok().and_then(|len| bytemuck::try_zeroed_vec(len).ok()).ok_or(Error::OutOfMemory)
}

impl fmt::Debug for Series {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Series").field("coder", &self.coder).field("len", &self.len).finish_non_exhaustive()
    }
}
