//! The memory for one block while it is encoded and verified.

use crate::block::Kind;
use crate::block::recipe::Recipe;
use crate::block::section::Method;
use crate::block::stretch::Stretch;
use crate::block::verify::Verifier;
use crate::faults::IS_EVERY_BLOCK_VERIFIED;
use crate::frame::record::BlockHeader;
use crate::select::payload::PayloadEncoder;
use crate::wire::payload::Payload;

#[derive(Default)]
pub(crate) struct Slot {
    pub(crate) encoder: BlockEncoder,
    pub(crate) payload: Payload,
    /// The block, when it comes from a stream.
    #[cfg(feature = "std")]
    pub(crate) input: crate::wire::buffer::Scratch<u8>,
}

/// Makes payloads, and sees that they decode.
#[derive(Default)]
pub(crate) struct BlockEncoder {
    pub(crate) payloads: PayloadEncoder,
    verifier: Verifier,
    /// How many of its blocks in the open frame did not decode at first.
    pub(crate) failures: u64,
}

impl BlockEncoder {
    /// Puts the payload of the `block` that was last searched in `out`, and returns its header.
    pub(crate) fn encode(
        &mut self,
        recipe: Recipe<'_>,
        block: Stretch<'_>,
        out: &mut Payload,
    ) -> BlockHeader {
        let data = block.bytes;
        out.restart(recipe.faults);
        let mut kind = self.payloads.encode(recipe, block, out);
        if !self.passes(recipe, 0, kind, out, data) {
            self.failures += 1;
            out.clear();
            kind = self.payloads.encode_bytes(recipe, data, out);
            if !self.passes(recipe, 1, kind, out, data) {
                out.clear();
                kind = None;
            }
        }
        let kind = kind.unwrap_or(Kind::Bytes(Method::Stored));
        BlockHeader::new(recipe.format, kind, data.len(), out.or_stored(data), recipe.checksum)
    }

    /// Whether `payload`, which is attempt number `attempt` at `data`, may be written.
    fn passes(
        &mut self,
        recipe: Recipe<'_>,
        attempt: u8,
        kind: Option<Kind>,
        payload: &mut Payload,
        data: &[u8],
    ) -> bool {
        let is_spoiled = recipe.faults.spoils(attempt) && kind.is_some();
        if is_spoiled {
            let last = payload[payload.len() - 1];
            payload.truncate(payload.len() - 1);
            payload.push(!last);
        }
        let must_pass = IS_EVERY_BLOCK_VERIFIED && !is_spoiled;
        if !recipe.verify && !must_pass {
            return true;
        }
        let is_sound = match kind {
            Some(kind) => self.verifier.gives_back(recipe, kind, payload, data),
            None => payload.is_empty(),
        };
        assert!(is_sound || !must_pass, "a block of {} bytes does not decode as {kind:?}", data.len());
        is_sound
    }
}
