//! Reads symbols from stored digits, without decoding.
//!
//! A digit names its symbol, or names the escape. An escape's symbol is in the next tier, at the
//! number of escapes before it. So each tier keeps a running count of them. Where the next tier's
//! stored digits do not reach that far, the later tiers are decoded once, and the first never is.

use super::decode::ByteDecoder;
use super::layout::{TierStream, Tiers};
use crate::simd::Kernels;
use crate::wire::buffer::Output;
use alloc::borrow::Cow;
use alloc::vec::Vec;

/// Digits between two running counts. A count of up to 128 fits the byte lanes of a vector.
const STRIDE: usize = 128;

/// How many of `digits`, at most [`STRIDE`], are escapes.
#[inline]
fn count_escapes(digits: &[u8], escape_freq: u8) -> usize {
    digits.iter().map(|&digit| u8::from(digit < escape_freq)).sum::<u8>().into()
}

/// A tier, and the escapes before every [`STRIDE`] of its stored digits.
#[derive(Clone)]
struct CountedTier<'a> {
    stream: TierStream<'a>,
    coded: usize,
    escapes_before: Vec<u32>,
}

impl<'a> CountedTier<'a> {
    /// Counts the escapes of `stream`, whose next tier has `known` direct symbols. Returns how many
    /// direct symbols that gives this one.
    fn new(stream: &TierStream<'a>, known: usize) -> (Self, usize) {
        let escape_freq = stream.tier.escape_freq;
        let mut counted =
            Self { stream: stream.clone(), coded: stream.coded_len(), escapes_before: Vec::new() };
        let stored = stream.digits.len().min(stream.len);
        if escape_freq == 0 {
            return (counted, stored);
        }
        let digits = &stream.digits[..stored.min(counted.coded)];
        counted.escapes_before.reserve_exact(digits.len().div_ceil(STRIDE));
        let mut before = 0;
        for (index, digits) in digits.chunks(STRIDE).enumerate() {
            counted.escapes_before.push(before as u32);
            let count = count_escapes(digits, escape_freq);
            if before + count > known {
                let mut escapes = (0..digits.len()).filter(|&at| digits[at] < escape_freq);
                return (counted, index * STRIDE + escapes.nth(known - before).unwrap_or(0));
            }
            before += count;
        }
        (counted, stored)
    }
}

/// The first symbols of a section, as far as stored digits name them.
#[derive(Clone)]
pub(crate) struct DirectTiers<'a> {
    /// The last tier comes first.
    tiers: Vec<CountedTier<'a>>,
    /// The symbols that escape from that one.
    stored: Cow<'a, [u8]>,
    len: usize,
}

impl<'a> DirectTiers<'a> {
    /// Counts the escapes among the stored digits of `tiers`. All of the first tier's are then direct,
    /// unless there is damage.
    pub(crate) fn new(kernels: Kernels, tiers: &Tiers<'a>) -> Self {
        let direct = Self::count(tiers.streams().rev().map(|(_, stream)| stream), tiers.stored.into());
        let mut streams = tiers.streams().map(|(_, stream)| stream);
        let (Some(first), Some(_)) = (streams.next(), streams.next()) else { return direct };
        if direct.len >= first.digits.len() {
            return direct;
        }
        let mut escaped = Vec::new();
        match ByteDecoder::default().decode(
            kernels,
            &tiers.later(),
            Output::Append(&mut escaped, first.escapes),
        ) {
            Ok(()) => Self::count([first].into_iter(), escaped.into()),
            Err(_) => direct,
        }
    }

    /// Counts the escapes of `streams`, the last tier first.
    fn count<'b>(streams: impl Iterator<Item = &'b TierStream<'a>>, stored: Cow<'a, [u8]>) -> Self
    where
        'a: 'b,
    {
        let mut direct = Self { tiers: Vec::new(), len: stored.len(), stored };
        for stream in streams {
            let (counted, len) = CountedTier::new(stream, direct.len);
            direct.tiers.push(counted);
            direct.len = len;
        }
        direct
    }

    /// How many symbols are direct.
    pub(crate) fn len(&self) -> usize {
        self.len
    }

    /// The symbol at `index`, which is below [`len`](Self::len).
    #[inline]
    pub(crate) fn get(&self, mut index: usize) -> u8 {
        for CountedTier { stream: TierStream { tier, digits, .. }, coded, escapes_before } in
            self.tiers.iter().rev()
        {
            let digit = digits[index];
            if index >= *coded {
                return digit;
            }
            if digit >= tier.escape_freq {
                return tier.symbols[tier.rank_of_digit(digit)];
            }
            let since = count_escapes(&digits[index - index % STRIDE..index], tier.escape_freq);
            index = escapes_before[index / STRIDE] as usize + since;
        }
        self.stored[index]
    }
}
