//! Encodes one stage of a chain, in the form that was chosen for it.

use super::choose::{Form, Forms, commonest};
use super::encode::{Buffers, write_chain};
use super::layout::{Head, Rows};
use super::packed::pack::{Tail, TailEncoder};
use super::{PIECE, START_STATE, coded_len};
use crate::model::alphabet::Alphabet;
use crate::model::classes::PLACE_BITS;
use crate::model::fit::Fit;
use crate::model::sample::Sample;
use crate::simd::{GROUP_SLACK, Kernels, SLACK, raw_bits};
use crate::wire::buffer::Scratch;
use alloc::vec::Vec;
use core::ops::Range;

/// Where a stage left its results.
pub(super) struct Coded {
    /// The size of the stage's payload, which lies at the start of the payload's buffer.
    pub(super) size: usize,
    /// Where the symbols for the next stage lie in their buffer.
    pub(super) handed: Range<usize>,
}

impl Coded {
    /// The results of a stage that stores so many `bits` of each of `len` symbols, and hands on the rest of each.
    fn of_raw_bits(bits: usize, len: usize) -> Self {
        Self { size: raw_bits::size(bits, len), handed: 0..len }
    }
}

/// What the stages of a chain share.
pub(super) struct Stages<'a> {
    pub(super) kernels: Kernels,
    pub(super) forms: Forms,
    /// A sample of the symbols that no stage has coded yet.
    pub(super) sample: &'a mut Sample,
    pub(super) groups: &'a mut Scratch<u8>,
    pub(super) tails: &'a mut TailEncoder,
    pub(super) inner: &'a mut [Buffers],
    pub(super) front: &'a mut Vec<u8>,
}

impl Stages<'_> {
    /// Encodes one stage, and appends its head to the front. Both buffers have [`GROUP_SLACK`] more than
    /// the symbols take. Also returns whether a later stage must tell its payload's size.
    pub(super) fn encode(
        &mut self,
        form: &Form,
        lanes: usize,
        symbols: &[u8],
        payload: &mut [u8],
        handed: &mut [u8],
    ) -> (Coded, bool) {
        let mut rows;
        let (head, coded) = match *form {
            Form::Tier(ref fit) | Form::TierBeforeClasses(ref fit) => {
                let coded;
                (rows, coded) = self.encode_tier(fit, lanes, symbols, payload, handed);
                self.sample.remove(fit.tier.kept());
                (Head::Tier { tier: &fit.tier, rows: &mut rows }, coded)
            }
            Form::Groups(alphabet) => {
                let (alphabet, escapes) = self.pack(alphabet, symbols, handed);
                let groups = self.groups.taken(symbols.len().div_ceil(alphabet.group_len()));
                let size = write_chain(
                    self.inner,
                    self.tails,
                    self.kernels,
                    self.forms.format,
                    self.sample.density,
                    groups,
                    payload,
                )
                .expect("groups are fewer than symbols");
                self.sample.remove(alphabet.kept());
                (Head::Groups(alphabet), Coded { size, handed: 0..escapes })
            }
            Form::RawBits(bits) => {
                raw_bits::split_raw_bits(self.kernels, bits, symbols, payload, handed);
                self.sample.clear_low_bits(bits);
                (Head::RawBits(bits), Coded::of_raw_bits(bits, symbols.len()))
            }
            Form::Classes(classes) => {
                let codes = &classes.codes().expect("an order makes classes of one size");
                let mut buffer = [0; PIECE];
                let outputs = payload.chunks_mut(PIECE / 2).zip(handed.chunks_mut(PIECE));
                for (symbols, (raw, high)) in symbols.chunks(PIECE).zip(outputs) {
                    let piece = &mut buffer[..symbols.len()];
                    piece.copy_from_slice(symbols);
                    self.kernels.translate(codes, piece);
                    raw_bits::split_raw_bits(self.kernels, PLACE_BITS, piece, raw, high);
                }
                self.sample.translate(codes);
                self.sample.clear_low_bits(PLACE_BITS);
                (Head::Classes(classes), Coded::of_raw_bits(PLACE_BITS, symbols.len()))
            }
        };
        head.write(self.kernels, symbols.len(), coded.handed.len(), self.front);
        (coded, head.payload_size(symbols.len()).is_none())
    }

    /// Encodes a tier, which is packed if it may be and its tail fits.
    fn encode_tier(
        &mut self,
        fit: &Fit,
        lanes: usize,
        symbols: &[u8],
        payload: &mut [u8],
        handed: &mut [u8],
    ) -> (Rows, Coded) {
        let coded = coded_len(symbols.len(), lanes);
        let mut rows = Rows { lanes, coded, is_packed: false, states: [START_STATE; _] };
        let end = handed.len() - SLACK;
        let mut packed = None;
        if self.forms.packs() {
            packed = self.tails.pack(self.kernels, fit, symbols, &mut rows, payload, &mut handed[..end]);
        }
        let tail = packed.unwrap_or_else(|| {
            payload[coded..symbols.len()].copy_from_slice(&symbols[coded..]);
            Tail { queued: symbols.len() - coded, escapes: 0 }
        });
        let mut size = tail.queued;
        let mut escapes = 0;
        if rows.coded != 0 {
            let queue = &mut payload[..rows.coded + tail.queued + SLACK];
            let escaped = &mut handed[..end - tail.escapes + SLACK];
            let states = &mut rows.states[..lanes];
            (size, escapes) =
                self.kernels.encode_tier(&fit.tier, &symbols[..rows.coded], states, queue, escaped);
        }
        (rows, Coded { size, handed: end - tail.escapes - escapes..end })
    }

    /// Packs `symbols` into groups. Returns the alphabet that it took, and how many symbols escape.
    fn pack(&mut self, mut alphabet: Alphabet, symbols: &[u8], escaped: &mut [u8]) -> (Alphabet, usize) {
        let groups = self.groups.take(symbols.len() / alphabet.group_len() + GROUP_SLACK);
        let mut escapes = self.kernels.pack_groups(&alphabet, symbols, groups, escaped);
        if escapes != 0 && !alphabet.has_marker {
            // The sample missed a symbol, so the rarest entry makes way for a marker.
            let selection = commonest(self.kernels, self.sample, alphabet.kept().len() - 1);
            alphabet = Alphabet::with_marker(alphabet.bits, selection.kept());
            escapes = self.kernels.pack_groups(&alphabet, symbols, groups, escaped);
        }
        (alphabet, escapes)
    }
}
