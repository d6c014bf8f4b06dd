//! Decodes the tiers, last first. Each one's symbols fill the escapes of the one before.

use super::START_STATE;
use super::layout::Tiers;
use crate::error::{Damage, ensure};
use crate::simd::{Kernels, MAX_LANES, SLACK, TierInput};
use crate::wire::buffer::{Output, Scratch};

/// The byte decoder's reusable memory.
#[derive(Default)]
pub(crate) struct ByteDecoder {
    /// A tier reads its escaped symbols from one of these, and writes its own to the other.
    escaped: [Scratch<u8>; 2],
}

impl ByteDecoder {
    /// Decodes a section into `out`, which is as long as the section.
    pub(crate) fn decode(
        &mut self,
        kernels: Kernels,
        tiers: &Tiers<'_>,
        mut out: Output<'_>,
    ) -> Result<(), Damage> {
        // Damaged digits may all be escapes, so there is room to read one for every symbol.
        let room = out.len() + SLACK;
        let [mut escaped, mut spare] = self.escaped.each_mut().map(|buffer| buffer.take(room));
        escaped[..tiers.stored.len()].copy_from_slice(tiers.stored);
        for (depth, stream) in tiers.streams().rev() {
            let mut states = [0; MAX_LANES];
            let states = &mut states[..stream.states.len()];
            states.copy_from_slice(stream.states);
            let input =
                TierInput { tier: &stream.tier, digits: stream.digits, coded: stream.coded_len(), escaped };
            let symbols = if depth == 0 { out.reborrow() } else { Output::Fill(&mut spare[..stream.len]) };
            let escapes = kernels.decode_tier(input, states, symbols)?;
            let strays = states.iter().fold(0, |any, state| any | (state ^ START_STATE));
            ensure(escapes == stream.escapes && strays == 0)?;
            core::mem::swap(&mut escaped, &mut spare);
        }
        Ok(())
    }
}
