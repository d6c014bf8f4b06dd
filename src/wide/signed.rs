//! The tables of learned codecs: quantised CDFs of signed symbols, each with an escape for all other values.
//!
//! An escaped value's bits go in a string of their own, so that every digit's model is still known beforehand.

use super::{Decoder, Models, SIGNED};
use crate::error::{Damage, Error, ensure};
use crate::model::frequencies::Frequencies;
use crate::wire::cursor::{Cursor, varint};
use alloc::vec::Vec;
use core::fmt;

/// Symbols whose slots are decoded at a time, so that the slots stay in the cache.
const BATCH: usize = 4096;

/// An escaped value is stored as a nibble that counts its nibbles, and then those nibbles. CompressAI gives it the
/// same length.
const NIBBLE: u32 = 4;
const MOST_NIBBLES: u32 = u32::BITS / NIBBLE;

/// The values that a table has. Slot `i` is the value `offset + i`, and the last slot is the escape.
#[derive(Clone, Copy)]
pub(super) struct Values {
    offset: i32,
    escape: u16,
}

impl Values {
    /// The slot of `value`. If that is the escape, this appends the nibbles of its distance from the table.
    #[inline]
    fn slot(self, value: i32, nibbles: &mut Vec<u8>) -> u16 {
        let slot = value.wrapping_sub(self.offset) as u32;
        let Some(above) = slot.checked_sub(self.escape.into()) else { return slot as u16 };
        // Counted modulo 2^32, the nearer end of the table is less than 2^31 away.
        let below = !slot;
        let distance = if above <= below { 2 * above } else { 2 * below + 1 };
        let count = (u32::BITS - distance.leading_zeros()).div_ceil(NIBBLE);
        nibbles.push(count as u8);
        nibbles.extend((0..count).map(|index| (distance >> (NIBBLE * index)) as u8 & 15));
        self.escape
    }

    /// The inverse of [`slot`](Self::slot).
    #[inline]
    fn value(self, slot: u16, nibbles: &mut Nibbles) -> Result<i32, Damage> {
        let mut place = u32::from(slot);
        if slot == self.escape {
            let distance = nibbles.distance()?;
            place = if distance % 2 == 0 { place + distance / 2 } else { !(distance / 2) };
        }
        Ok(self.offset.wrapping_add(place as i32))
    }
}

/// The nibbles of a message's escaped values, the low one of each byte first.
#[derive(Clone)]
struct Nibbles {
    bytes: Vec<u8>,
    done: usize,
}

impl Nibbles {
    fn next(&mut self) -> Result<u32, Damage> {
        let byte = u32::from(*self.bytes.get(self.done / 2).ok_or(Damage)?);
        let nibble = byte >> (NIBBLE * (self.done % 2) as u32) & 15;
        self.done += 1;
        Ok(nibble)
    }

    fn distance(&mut self) -> Result<u32, Damage> {
        let count = self.next()?;
        ensure(count <= MOST_NIBBLES)?;
        (0..count).try_fold(0, |distance, index| Ok(distance | self.next()? << (NIBBLE * index)))
    }

    /// Checks that only a zero is left, to fill the last byte.
    fn finish(mut self) -> Result<(), Damage> {
        ensure(self.done.is_multiple_of(2) || self.next()? == 0)?;
        ensure(self.done / 2 == self.bytes.len())
    }
}

/// The model of the first `length` entries of `row`.
fn model_of(row: &[i32], length: i32) -> Result<Frequencies, Error> {
    let cdf = usize::try_from(length).ok().filter(|&length| length >= 2).and_then(|length| row.get(..length));
    let cdf = cdf.ok_or(Error::InvalidModel("a CDF's length must be from 2 to that of its row"))?;
    if cdf[0] != 0 || !cdf.is_sorted_by(|one, next| one < next) {
        return Err(Error::InvalidModel(
            "a CDF must start at 0, and each entry must be above the one before",
        ));
    }
    let total = cdf[cdf.len() - 1] as u32;
    if !total.is_power_of_two() || !(2..=1 << 16).contains(&total) {
        return Err(Error::InvalidModel("a CDF must end at a power of two from 2 to 65,536"));
    }
    Frequencies::from_exact(&Vec::from_iter(cdf.windows(2).map(|pair| (pair[1] - pair[0]) as u32)))
}

impl Models {
    /// Models from the quantised CDFs of a learned codec, as CompressAI holds them.
    ///
    /// `cdfs` has a row for each model, all equally long. The first `lengths[m]` entries of row `m` rise from 0 to a power
    /// of two, 65,536 at most. Their intervals are those of the values from `offsets[m]` up, but for the last, which is an
    /// escape for every other value. So [`encode_signed`](Self::encode_signed) takes any `i32`.
    ///
    /// ```
    /// use bemr::wide::Models;
    ///
    /// // The first model has -1, 0 and 1. The second has only 0.
    /// let cdfs = [[0, 8000, 57_000, 65_000, 65_536], [0, 65_000, 65_536, 0, 0]];
    /// let models = Models::from_cdfs(cdfs.as_flattened(), &[5, 3], &[-1, 0])?;
    /// let packed = models.encode_signed(&[-1, 0, 70_000, -3], &[0, 1, 0, 1])?;
    /// assert_eq!(models.decode_signed(&packed, &[0, 1, 0, 1])?, [-1, 0, 70_000, -3]);
    /// # Ok::<(), bemr::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::InvalidModel`] if a table breaks those rules, or unless there are 1 to 65,536 tables.
    pub fn from_cdfs(cdfs: &[i32], lengths: &[i32], offsets: &[i32]) -> Result<Self, Error> {
        if cdfs.is_empty() || offsets.len() != lengths.len() || !cdfs.len().is_multiple_of(lengths.len()) {
            return Err(Error::InvalidModel(
                "there must be one or more CDFs, each with a row, a length and an offset",
            ));
        }
        let rows = cdfs.chunks(cdfs.len() / lengths.len()).zip(lengths);
        let models: Result<Vec<_>, _> = rows.map(|(row, &length)| model_of(row, length)).collect();
        let values = lengths.iter().zip(offsets);
        let models = Self::new(&models?)?;
        Ok(Self {
            values: values.map(|(&length, &offset)| Values { offset, escape: (length - 2) as u16 }).collect(),
            ..models
        })
    }

    fn check_signed(&self) -> Result<(), Error> {
        match self.values.is_empty() {
            true => Err(Error::InvalidParameter("signed symbols need models that were made from CDFs")),
            false => Ok(()),
        }
    }

    /// Encodes each of `symbols` with the model that its index names. Such a message is for the signed calls alone.
    ///
    /// # Errors
    /// [`Error::OutOfRange`] for an index, and [`Error::InvalidParameter`] if the two slices differ in length or the models
    /// are not [`from_cdfs`](Self::from_cdfs).
    pub fn encode_signed(&self, symbols: &[i32], indexes: &[u16]) -> Result<Vec<u8>, Error> {
        self.check_signed()?;
        self.check(indexes, symbols.len())?;
        let mut nibbles = Vec::new();
        let slot =
            |(&symbol, &index): (&i32, &u16)| self.values[usize::from(index)].slot(symbol, &mut nibbles);
        let slots = Vec::from_iter(symbols.iter().zip(indexes).map(slot));
        let mut output = Vec::from_iter(varint(nibbles.len().div_ceil(2) as u64));
        output.extend(nibbles.chunks(2).map(|pair| pair[0] | pair.get(1).unwrap_or(&0) << NIBBLE));
        self.append::<SIGNED>(&slots, indexes, &mut output);
        Ok(output)
    }

    /// Decodes a whole message of [`encode_signed`](Self::encode_signed), whose indexes are all known.
    ///
    /// # Errors
    /// As [`signed_decoder`](Self::signed_decoder), and the calls of what that returns.
    pub fn decode_signed(&self, input: &[u8], indexes: &[u16]) -> Result<Vec<i32>, Error> {
        let mut decoder = self.signed_decoder(input)?;
        let mut symbols = alloc::vec![0; indexes.len()];
        decoder.decode_into(indexes, &mut symbols)?;
        decoder.finish().map(|()| symbols)
    }

    /// A decoder of signed symbols that can stop and resume, as an autoregressive model needs.
    ///
    /// # Errors
    /// [`Error::Corrupt`] if `input` is no such message, and [`Error::InvalidParameter`] unless the models are
    /// [`from_cdfs`](Self::from_cdfs).
    pub fn signed_decoder(&self, input: &[u8]) -> Result<SignedDecoder<'_>, Error> {
        self.check_signed()?;
        let mut input = Cursor(input);
        let bytes = input.size().and_then(|size| input.take(size))?.to_vec();
        let nibbles = Nibbles { bytes, done: 0 };
        Ok(SignedDecoder {
            models: self,
            decoder: Decoder::new(self, SIGNED, input.0)?,
            nibbles,
            slots: alloc::vec![0; BATCH],
        })
    }
}

/// Decodes one message of signed symbols piece by piece. [`Models::signed_decoder`] makes it.
#[derive(Clone)]
pub struct SignedDecoder<'a> {
    models: &'a Models,
    decoder: Decoder<'a>,
    nibbles: Nibbles,
    slots: Vec<u16>,
}

impl SignedDecoder<'_> {
    /// Decodes the next symbols, each with the model that its index names.
    ///
    /// # Errors
    /// As [`Decoder::decode_into`].
    pub fn decode_into(&mut self, indexes: &[u16], symbols: &mut [i32]) -> Result<(), Error> {
        self.models.check(indexes, symbols.len())?;
        let values = &self.models.values[..];
        for (indexes, symbols) in indexes.chunks(BATCH).zip(symbols.chunks_mut(BATCH)) {
            let slots = &mut self.slots[..indexes.len()];
            self.decoder.decode_into(indexes, slots)?;
            for ((symbol, &slot), &index) in symbols.iter_mut().zip(&*slots).zip(indexes) {
                *symbol = values[usize::from(index)].value(slot, &mut self.nibbles)?;
            }
        }
        Ok(())
    }

    /// Checks that the message has been read to its end.
    ///
    /// # Errors
    /// As [`Decoder::finish`]. Damage to the bits of an escaped value does not show.
    pub fn finish(self) -> Result<(), Error> {
        self.nibbles.finish()?;
        self.decoder.finish()
    }
}

impl fmt::Debug for SignedDecoder<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SignedDecoder").field("decoder", &self.decoder).finish_non_exhaustive()
    }
}
