//! Reads symbols from stored digits, without decoding.
//!
//! A digit names its symbol or its group, or names the escape. An escape's symbol is in the next stage, at the
//! number of escapes before it. So each stage keeps a running count of them. Where the next stage's stored
//! digits do not reach that far, the later stages are decoded once, and the first never is.

use super::decode::ByteDecoder;
use super::layout::{Chain, Head, Rows, TierRoom};
use crate::error::Damage;
use crate::model::alphabet::Alphabet;
use crate::model::classes::PLACE_BITS;
use crate::model::tier::Tier;
use crate::simd::{Kernels, raw_bits};
use crate::wire::buffer::Output;
use crate::wire::memory::{Grow, zeroed};
use alloc::borrow::Cow;
use alloc::boxed::Box;
use alloc::vec::Vec;

/// Digits or groups between two running counts. A count of up to 128 fits the byte lanes of a vector.
const STRIDE: usize = 128;

/// What names the symbols of a stage.
#[derive(Clone)]
enum Source<'a> {
    Stored(Cow<'a, [u8]>),
    Run(u8),
    /// Each digit's symbol, and how many digits are not the tail.
    Tier {
        symbols: Box<[u8; 256]>,
        escape_freq: u8,
        digits: &'a [u8],
        coded: usize,
    },
    /// Groups that have no escapes.
    Groups(Alphabet, Box<DirectStage<'a>>),
    /// Groups that have, and how many each has.
    MarkedGroups {
        alphabet: Alphabet,
        groups: Vec<u8>,
        escapes: Box<[u8; 256]>,
    },
    RawBits {
        bits: usize,
        raw: &'a [u8],
        len: usize,
        /// In a stage of classes, the symbol of each code.
        symbols: Option<Box<[u8; 256]>>,
    },
}

/// The first symbols of a stage, as far as stored digits name them.
#[derive(Clone)]
pub(crate) struct DirectStage<'a> {
    source: Source<'a>,
    len: usize,
    /// The escapes before every [`STRIDE`] digits or groups, and last all of them.
    escapes_before: Vec<u32>,
    next: Option<Box<Self>>,
}

fn symbols_by_digit(tier: &Tier) -> Box<[u8; 256]> {
    let mut symbols = Box::new([0; 256]);
    for rank in 0..tier.ranks {
        symbols[tier.starts[rank].into()..=tier.lasts[rank].into()].fill(tier.symbols[rank]);
    }
    symbols
}

fn is_marker(alphabet: &Alphabet, group: u8, place: usize) -> bool {
    alphabet.entry(group, place) == alphabet.entries[0]
}

impl<'a> Source<'a> {
    /// The source for a stage of `len` symbols, and how many it names if the next stage has enough.
    fn new(
        kernels: Kernels,
        head: &Head<'_>,
        chain: &Chain<'a>,
        payload: &'a [u8],
        len: usize,
    ) -> Result<(Self, usize), Damage> {
        Ok(match *head {
            Head::Stored => (Self::Stored(payload.into()), payload.len()),
            Head::Run(symbol) => (Self::Run(symbol), len),
            Head::Tier { tier, rows: &mut Rows { coded, is_packed, .. } } => {
                let symbols = symbols_by_digit(tier);
                // The digits of a packed tail name no symbols.
                let named = if is_packed { payload.len().min(coded) } else { payload.len() };
                (Self::Tier { symbols, escape_freq: tier.escape_freq, digits: payload, coded }, named)
            }
            Head::Groups(alphabet) => {
                let inner =
                    DirectStage::new(kernels, chain.inner(payload), len.div_ceil(alphabet.group_len()))?;
                let named = inner.len * alphabet.group_len();
                if !alphabet.has_marker {
                    return Ok((Self::Groups(alphabet, Box::new(inner)), named));
                }
                let mut groups = zeroed(inner.len);
                inner.read(0, &mut groups);
                let markers = |group| {
                    (0..alphabet.group_len()).filter(|&place| is_marker(&alphabet, group, place)).count()
                };
                let escapes = Box::new(core::array::from_fn(|group| markers(group as u8) as u8));
                (Self::MarkedGroups { alphabet, groups, escapes }, named)
            }
            Head::RawBits(bits) => Self::raw_bits(bits, payload, len, None),
            Head::Classes(classes) => {
                Self::raw_bits(PLACE_BITS, payload, len, Some(Box::new(classes.symbols()?)))
            }
        })
    }

    fn raw_bits(bits: usize, raw: &'a [u8], len: usize, symbols: Option<Box<[u8; 256]>>) -> (Self, usize) {
        (Self::RawBits { bits, raw, len, symbols }, raw_bits::covered(bits, len, raw.len()))
    }

    /// The symbols that [`STRIDE`] digits or groups stand for, if it has escapes.
    fn stride(&self) -> Option<usize> {
        match self {
            Self::Tier { escape_freq: 1.., .. } => Some(STRIDE),
            Self::MarkedGroups { alphabet, .. } => Some(STRIDE * alphabet.group_len()),
            _ => None,
        }
    }

    /// The escapes from `start`, which is a multiple of the stride, up to `end`, which is a stride on at most.
    #[inline]
    fn escapes_between(&self, start: usize, end: usize) -> usize {
        match self {
            Self::Tier { escape_freq, digits, coded, .. } => {
                let digits = &digits[start.min(*coded)..end.min(*coded)];
                digits.iter().map(|digit| u8::from(digit < escape_freq)).sum::<u8>().into()
            }
            Self::MarkedGroups { alphabet, groups, escapes } => {
                let last = end / alphabet.group_len();
                let whole = groups[start / alphabet.group_len()..last].iter();
                let within =
                    (0..end % alphabet.group_len()).filter(|&place| is_marker(alphabet, groups[last], place));
                whole.map(|&group| usize::from(escapes[usize::from(group)])).sum::<usize>() + within.count()
            }
            _ => 0,
        }
    }
}

impl<'a> DirectStage<'a> {
    /// The direct part of a `chain` of `len` symbols. It has all that the first stage's stored digits name,
    /// unless there is damage.
    pub(crate) fn new(kernels: Kernels, mut chain: Chain<'a>, len: usize) -> Result<Self, Damage> {
        Self::read_stage(kernels, &mut chain, len, true)
    }

    /// Reads a stage and the stages after it. If it is the `outermost`, the later stages may be decoded.
    fn read_stage(
        kernels: Kernels,
        chain: &mut Chain<'a>,
        len: usize,
        outermost: bool,
    ) -> Result<Self, Damage> {
        let room = &mut TierRoom::default();
        let stage = chain.read(kernels, len, room)?;
        let later = *chain;
        let is_raw = stage.head.hands_on_all();
        let mut next = None;
        if stage.handed != 0 {
            next = Some(Box::new(Self::read_stage(kernels, chain, stage.handed, outermost && is_raw)?));
        }
        let (source, named) =
            Source::new(kernels, &stage.head, chain, stage.payload.unwrap_or(chain.rest), len)?;
        let mut direct = Self { source, len: named.min(len), escapes_before: Vec::new(), next };
        let mut known = direct.next.as_ref().map_or(0, |next| next.len);
        if is_raw {
            direct.len = direct.len.min(known);
        }
        let Some(stride) = direct.source.stride() else { return Ok(direct) };
        let needed = direct.count_escapes(stride);
        if outermost && known < needed.min(stage.handed) {
            let mut escaped = Vec::new();
            if ByteDecoder::default()
                .decode(kernels, later, Output::Append(&mut escaped, stage.handed))
                .is_ok()
            {
                known = escaped.len();
                let source = Source::Stored(escaped.into());
                direct.next =
                    Some(Box::new(Self { source, len: known, escapes_before: Vec::new(), next: None }));
            }
        }
        if known < needed {
            direct.len = direct.place_of_escape(stride, known);
        }
        Ok(direct)
    }

    /// Fills the running counts, and returns the last.
    fn count_escapes(&mut self, stride: usize) -> usize {
        let mut before = 0;
        self.escapes_before.make_room(self.len.div_ceil(stride) + 1);
        for start in (0..self.len).step_by(stride) {
            self.escapes_before.push(before as u32);
            before += self.source.escapes_between(start, self.len.min(start + stride));
        }
        self.escapes_before.push(before as u32);
        before
    }

    /// The place of the escape that has `count` escapes before it. The caller knows that there is such an escape.
    fn place_of_escape(&self, stride: usize, count: usize) -> usize {
        let start = stride * (self.escapes_before.partition_point(|&before| before as usize <= count) - 1);
        (start..self.len).find(|&place| self.escapes_up_to(place + 1) > count).unwrap_or(start)
    }

    /// The escapes before `index`.
    #[inline]
    fn escapes_up_to(&self, index: usize) -> usize {
        let Some(stride) = self.source.stride() else { return 0 };
        let start = index & !(stride - 1);
        self.escapes_before[index >> stride.ilog2()] as usize + self.source.escapes_between(start, index)
    }

    /// How many symbols are direct.
    pub(crate) fn len(&self) -> usize {
        self.len
    }

    /// The symbol at `index`, or `None` if that escapes.
    #[inline]
    fn own(&self, index: usize) -> Option<u8> {
        match &self.source {
            Source::Stored(symbols) => Some(symbols[index]),
            Source::Run(symbol) => Some(*symbol),
            Source::Tier { digits, coded, .. } if index >= *coded => Some(digits[index]),
            Source::Tier { symbols, escape_freq, digits, .. } => {
                (digits[index] >= *escape_freq).then(|| symbols[usize::from(digits[index])])
            }
            Source::Groups(alphabet, inner) => {
                Some(alphabet.entry(inner.get(index * alphabet.bits / 8), index & (alphabet.group_len() - 1)))
            }
            Source::MarkedGroups { alphabet, groups, .. } => {
                let entry =
                    alphabet.entry(groups[index * alphabet.bits / 8], index & (alphabet.group_len() - 1));
                (entry != alphabet.entries[0]).then_some(entry)
            }
            Source::RawBits { bits, raw, len, symbols } => {
                let (byte, shift) = raw_bits::place(*bits, *len, index);
                let joined = self.handed(index) | raw[byte] >> shift & ((1 << bits) - 1);
                Some(symbols.as_ref().map_or(joined, |symbols| symbols[usize::from(joined)]))
            }
        }
    }

    /// The next stage's symbol at `index`.
    fn handed(&self, index: usize) -> u8 {
        self.next.as_ref().map_or(0, |next| next.get(index))
    }

    /// The symbol at `index`, which is below [`len`](Self::len).
    #[inline]
    pub(crate) fn get(&self, index: usize) -> u8 {
        self.own(index).unwrap_or_else(|| self.handed(self.escapes_up_to(index)))
    }

    /// Fills `out` with the symbols from `first` on.
    pub(crate) fn read(&self, first: usize, out: &mut [u8]) {
        let mut escapes = self.escapes_up_to(first)..;
        for (symbol, index) in out.iter_mut().zip(first..) {
            *symbol = self.own(index).unwrap_or_else(|| self.handed(escapes.next().unwrap_or(0)));
        }
    }
}
