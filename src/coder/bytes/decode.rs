//! Decodes a chain from its last stage to its first. The symbols of each stage fill the gaps in the stage before it.

use super::layout::{Chain, Head, Rows, TierRoom};
use super::packed::unpack::TailDecoder;
use super::{MAX_NESTING, PIECE, START_STATE};
use crate::error::{Damage, ensure};
use crate::model::classes::PLACE_BITS;
use crate::simd::{GROUP_SLACK, Kernels, Leftover, TierInput, raw_bits};
use crate::wire::buffer::{Output, Scratch};

/// The memory for one chain.
#[derive(Default)]
struct Buffers {
    /// A stage reads its escaped symbols from one of these, and writes its own to the other.
    escaped: [Scratch<u8>; 2],
    groups: Scratch<u8>,
}

/// The byte decoder's reusable memory.
#[derive(Default)]
pub(crate) struct ByteDecoder {
    /// The buffers of each chain, from the outermost in.
    chains: [Buffers; MAX_NESTING],
    tails: TailDecoder,
}

impl ByteDecoder {
    /// Takes all the memory that any chain of `len` symbols needs.
    pub(crate) fn reserve(&mut self, mut len: usize) {
        self.tails.reserve();
        for buffers in &mut self.chains {
            buffers.escaped.iter_mut().for_each(|buffer| _ = buffer.take(len + GROUP_SLACK));
            len = len.div_ceil(2);
            buffers.groups.take(len + GROUP_SLACK);
        }
    }

    /// Decodes the stages that are left in `chain` into `out`, which is as long as the first of them.
    pub(crate) fn decode(
        &mut self,
        kernels: Kernels,
        chain: Chain<'_>,
        out: Output<'_>,
    ) -> Result<(), Damage> {
        decode_chain(kernels, chain, &mut self.chains, &mut self.tails, out)
    }
}

fn decode_chain(
    kernels: Kernels,
    chain: Chain<'_>,
    buffers: &mut [Buffers],
    tails: &mut TailDecoder,
    out: Output<'_>,
) -> Result<(), Damage> {
    let (own, inner) = buffers.split_first_mut().ok_or(Damage)?;
    // Damaged digits may all be escapes, so there is room to read one for every symbol.
    let [escaped, spare] = own.escaped.each_mut().map(|buffer| buffer.take(out.len() + GROUP_SLACK));
    let len = out.len();
    Decoding { kernels, chain, groups: &mut own.groups, tails, inner }.stage(len, Some(out), spare, escaped)
}

/// A chain that is being decoded.
struct Decoding<'a, 'b> {
    kernels: Kernels,
    chain: Chain<'a>,
    groups: &'b mut Scratch<u8>,
    tails: &'b mut TailDecoder,
    inner: &'b mut [Buffers],
}

impl Decoding<'_, '_> {
    /// Decodes the next stage, of `len` symbols, into `out`, or else into the start of `own`. The stage after
    /// it uses the two buffers the other way round.
    fn stage(
        &mut self,
        len: usize,
        mut out: Option<Output<'_>>,
        own: &mut [u8],
        other: &mut [u8],
    ) -> Result<(), Damage> {
        let room = &mut TierRoom::default();
        let mut stage = self.chain.read(self.kernels, len, room)?;
        match stage.head {
            _ if stage.head.hands_on_all() => {
                self.stage(len, out.as_mut().map(Output::reborrow), own, other)?
            }
            _ if stage.handed != 0 => self.stage(stage.handed, None, other, own)?,
            _ => {}
        }
        let payload = stage.payload.unwrap_or(self.chain.rest);
        ensure(stage.head.payload_size(len).is_none_or(|size| size == payload.len()))?;
        let out = out.unwrap_or(Output::Fill(&mut own[..len]));
        match &mut stage.head {
            Head::Stored => out.copy_from(payload),
            Head::Run(symbol) => _ = out.repeat(*symbol),
            Head::Tier { tier, rows } => {
                let input = TierInput { tier, digits: payload, coded: rows.coded, escaped: other };
                ensure(self.tier(input, rows, out)? == stage.handed)?;
            }
            Head::Groups(alphabet) => {
                let count = len.div_ceil(alphabet.group_len());
                let groups = self.groups.take(count + GROUP_SLACK);
                decode_chain(
                    self.kernels,
                    self.chain.inner(payload),
                    self.inner,
                    self.tails,
                    Output::Fill(&mut groups[..count]),
                )?;
                self.kernels.unpack_groups(alphabet, groups, (other, stage.handed), out)?;
            }
            Head::RawBits(bits) => {
                ensure(raw_bits::is_padded(*bits, len, payload))?;
                raw_bits::join_raw_bits(self.kernels, *bits, payload, out.into_written());
            }
            Head::Classes(classes) => {
                ensure(raw_bits::is_padded(PLACE_BITS, len, payload))?;
                let symbols = &classes.symbols()?;
                for (piece, raw) in out.into_written().chunks_mut(PIECE).zip(payload.chunks(PIECE / 2)) {
                    raw_bits::join_raw_bits(self.kernels, PLACE_BITS, raw, piece);
                    self.kernels.translate(symbols, piece);
                }
            }
        }
        Ok(())
    }

    /// Decodes the rows of a tier and its tail. Returns how many escapes they had.
    #[inline(always)]
    fn tier(&mut self, input: TierInput<'_>, rows: &mut Rows, mut out: Output<'_>) -> Result<usize, Damage> {
        let lanes = rows.stored_states();
        let mut left = Leftover { escapes: 0, queued: input.digits.len() };
        if lanes == 0 {
            out.reborrow().into_slice().get_mut(..left.queued).ok_or(Damage)?.copy_from_slice(input.digits);
        } else {
            left = self.kernels.decode_tier(input, &mut rows.states[..lanes], out.reborrow())?;
        }
        let tail = &mut out.into_written()[rows.coded..];
        if rows.is_packed {
            let escaped = &input.escaped[left.escapes..];
            return Ok(left.escapes
                + self.tails.unpack(self.kernels, input.tier, rows, left.queued, escaped, tail)?);
        }
        let strays = rows.states[..lanes].iter().fold(0, |any, state| any | (state ^ START_STATE));
        ensure(left.queued == tail.len() && strays == 0)?;
        Ok(left.escapes)
    }
}
