//! Decodes a chain from its last stage to its first. Each one's symbols complete those of the one before.

use super::layout::{Chain, Head};
use super::{MAX_NESTING, START_STATE};
use crate::error::{Damage, ensure};
use crate::simd::{GROUP_SLACK, Kernels, MAX_LANES, TierInput, raw_bits};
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
pub(crate) struct ByteDecoder([Buffers; MAX_NESTING]);

impl ByteDecoder {
    /// Takes all the memory that any chain of `len` symbols needs.
    pub(crate) fn reserve(&mut self, mut len: usize) {
        for buffers in &mut self.0 {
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
        decode_chain(kernels, chain, &mut self.0, out)
    }
}

fn decode_chain(
    kernels: Kernels,
    chain: Chain<'_>,
    buffers: &mut [Buffers],
    out: Output<'_>,
) -> Result<(), Damage> {
    let (own, inner) = buffers.split_first_mut().ok_or(Damage)?;
    // Damaged digits may all be escapes, so there is room to read one for every symbol.
    let [escaped, spare] = own.escaped.each_mut().map(|buffer| buffer.take(out.len() + GROUP_SLACK));
    let len = out.len();
    Decoding { kernels, chain, groups: &mut own.groups, inner }.stage(len, Some(out), spare, escaped)
}

/// A chain that is being decoded.
struct Decoding<'a, 'b> {
    kernels: Kernels,
    chain: Chain<'a>,
    groups: &'b mut Scratch<u8>,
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
        let stage = self.chain.read(len)?;
        match stage.head {
            Head::RawBits(_) => self.stage(len, out.as_mut().map(Output::reborrow), own, other)?,
            _ if stage.handed != 0 => self.stage(stage.handed, None, other, own)?,
            _ => {}
        }
        let payload = stage.payload.unwrap_or(self.chain.rest);
        ensure(stage.head.payload_size(len).is_none_or(|size| size == payload.len()))?;
        let out = out.unwrap_or(Output::Fill(&mut own[..len]));
        match &stage.head {
            Head::Stored => out.copy_from(payload),
            Head::Run(symbol) => _ = out.repeat(*symbol),
            Head::Tier { tier, states } => {
                let mut own_states = [0; MAX_LANES];
                let own_states = &mut own_states[..states.len()];
                own_states.copy_from_slice(states);
                let coded = super::coded_len(len, states.len());
                let input = TierInput { tier, digits: payload, coded, escaped: other };
                let escapes = self.kernels.decode_tier(input, own_states, out)?;
                let strays = own_states.iter().fold(0, |any, state| any | (state ^ START_STATE));
                ensure(escapes == stage.handed && strays == 0)?;
            }
            Head::Groups(alphabet) => {
                let count = len.div_ceil(alphabet.group_len());
                let groups = self.groups.take(count + GROUP_SLACK);
                decode_chain(
                    self.kernels,
                    self.chain.inner(payload),
                    self.inner,
                    Output::Fill(&mut groups[..count]),
                )?;
                self.kernels.unpack_groups(alphabet, groups, (other, stage.handed), out)?;
            }
            Head::RawBits(bits) => {
                ensure(raw_bits::is_padded(*bits, len, payload))?;
                raw_bits::join_raw_bits(self.kernels, *bits, payload, out.into_written());
            }
        }
        Ok(())
    }
}
