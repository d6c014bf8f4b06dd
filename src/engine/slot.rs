//! The memory for one block while it is encoded.

use crate::block::Kind;
use crate::block::encode::PayloadEncoder;
use crate::block::recipe::Recipe;
use crate::block::section::Method;
use crate::block::stretch::Stretch;
use crate::frame::record::BlockHeader;
use crate::wire::payload::Payload;

#[derive(Default)]
pub(crate) struct Slot {
    pub(crate) encoder: PayloadEncoder,
    pub(crate) payload: Payload,
    /// The block, when it comes from a stream.
    #[cfg(feature = "std")]
    pub(crate) input: crate::wire::buffer::Scratch<u8>,
}

impl PayloadEncoder {
    /// Puts the payload of the `block` that was last surveyed in `out`, and returns its header.
    pub(crate) fn encode_block(
        &mut self,
        recipe: Recipe<'_>,
        checksum: bool,
        block: Stretch<'_>,
        out: &mut Payload,
    ) -> BlockHeader {
        out.clear();
        let kind = self.encode(recipe, block, out).unwrap_or(Kind::Bytes(Method::Stored));
        BlockHeader::new(recipe.format, kind, block.bytes.len(), out.or_stored(block.bytes), checksum)
    }
}
