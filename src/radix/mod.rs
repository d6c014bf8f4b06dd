//! Mixed-radix conversion: the paper's Algorithms 1 and 2, on which its coder is built.
//!
//! Converting a long number between bases takes quadratic time. These algorithms take linear time,
//! by keeping a short state and moving `t` bits to or from a stack whenever it leaves its range.
//! [`Steps`] is one digit of each. The functions do whole sequences, with T = 64 and t = 32.
//!
//! ```
//! use bemr::radix;
//!
//! // Day, hour and minute, a thousand times over: 13.3 bits each, where plain fields take 14.
//! let (digits, bases) = ([6, 23, 59].repeat(1000), [7, 24, 60].repeat(1000));
//! let packed = radix::pack(&digits, &bases)?;
//! assert_eq!(packed.len(), 1663);
//! assert_eq!(radix::unpack(&packed, &bases)?, digits);
//!
//! // Any bytes as decimal digits.
//! let (digits, rest) = radix::to_digits(b"bemr", &[10; 10])?;
//! assert!(rest.is_empty());
//! assert_eq!(radix::from_digits(&digits, &[10; 10], &rest)?, b"bemr");
//! # Ok::<(), bemr::Error>(())
//! ```

mod steps;

pub use steps::Steps;

use crate::error::{Error, ensure};
use crate::wire::cursor::uint;
use alloc::vec::Vec;

/// A state, and the stack of 32-bit words beneath it. As bytes it is the words from the bottom up,
/// then the state without its high zero bytes. Above any word the state has 5 to 8 bytes, so the
/// length alone tells where it starts.
struct Number {
    words: Vec<u32>,
    state: u64,
}

impl Number {
    fn from_bytes(bytes: &[u8]) -> Result<Self, Error> {
        ensure(bytes.last() != Some(&0))?;
        let (words, state) = bytes.split_at(bytes.len().saturating_sub(5) / 4 * 4);
        Ok(Self {
            words: words.as_chunks().0.iter().map(|&word| u32::from_le_bytes(word)).collect(),
            state: uint(state),
        })
    }

    fn into_bytes(self) -> Vec<u8> {
        let state = self.state.to_le_bytes().into_iter().take(8 - self.state.leading_zeros() as usize / 8);
        self.words.into_iter().flat_map(u32::to_le_bytes).chain(state).collect()
    }

    /// Algorithm 1: takes out the digits, last first.
    fn take(&mut self, bases: &[u32]) -> Result<Vec<u32>, Error> {
        let mut digits = alloc::vec![0; bases.len()];
        for (digit, &base) in digits.iter_mut().zip(bases).rev() {
            *digit = Steps::WIDEST.take_digit(&mut self.state, base, || self.words.pop())?;
        }
        Ok(digits)
    }

    /// Algorithm 2: puts in the digits, first first.
    fn put(mut self, digits: &[u32], bases: &[u32]) -> Result<Vec<u8>, Error> {
        if digits.len() != bases.len() {
            return Err(Error::InvalidParameter("there must be one base for each digit"));
        }
        for (&digit, &base) in digits.iter().zip(bases) {
            self.words.extend(Steps::WIDEST.put_digit(&mut self.state, base, digit)?);
        }
        Ok(self.into_bytes())
    }
}

/// Packs digits, each below its base, into a byte or so more than the sum of `log2(base)` bits.
/// A digit of base 1 is always 0, and takes no room.
///
/// # Errors
/// [`Error::OutOfRange`] for a digit; [`Error::InvalidParameter`] for base 0 or unequal lengths.
pub fn pack(digits: &[u32], bases: &[u32]) -> Result<Vec<u8>, Error> {
    Number { words: Vec::new(), state: 1 }.put(digits, bases)
}

/// The digits that [`pack`] was given with these bases.
///
/// # Errors
/// [`Error::Truncated`] if the bytes run out, [`Error::Corrupt`] if some are left over, and
/// [`Error::InvalidParameter`] for base 0.
pub fn unpack(bytes: &[u8], bases: &[u32]) -> Result<Vec<u32>, Error> {
    let mut number = Number::from_bytes(bytes)?;
    let digits = number.take(bases)?;
    match number.state {
        0 => Err(Error::Truncated),
        state => Ok(ensure(state == 1).map(|()| digits)?),
    }
}

/// Turns any bytes into one digit for each base. Also returns the rest, which did not fit.
///
/// The rest is empty if the bases hold two bits more than the bytes. Once the bytes run out, the
/// remaining digits, which are the first ones, are 0.
///
/// # Errors
/// [`Error::InvalidParameter`] for base 0.
pub fn to_digits(bytes: &[u8], bases: &[u32]) -> Result<(Vec<u32>, Vec<u8>), Error> {
    // The 1 marks the end, so that trailing zeros count.
    let mut number = Number::from_bytes(&[bytes, &[1]].concat())?;
    Ok((number.take(bases)?, number.into_bytes()))
}

/// The bytes that [`to_digits`] turned into these digits and this rest.
///
/// # Errors
/// As [`pack`], and [`Error::Corrupt`] if no bytes give these digits.
pub fn from_digits(digits: &[u32], bases: &[u32], rest: &[u8]) -> Result<Vec<u8>, Error> {
    let mut bytes = Number::from_bytes(rest)?.put(digits, bases)?;
    ensure(bytes.pop() == Some(1))?;
    Ok(bytes)
}
