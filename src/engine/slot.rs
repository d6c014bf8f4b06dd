//! The memory for one block while it is encoded.

use crate::block::encode::PayloadEncoder;
use crate::block::recipe::Recipe;
use crate::block::stretch::Stretch;
use crate::frame::record::BlockHeader;

#[derive(Default)]
pub(crate) struct Slot {
    pub(crate) payloads: PayloadEncoder,
    /// The block, when it comes from a stream.
    #[cfg(feature = "std")]
    pub(crate) input: crate::wire::buffer::Scratch<u8>,
}

impl PayloadEncoder {
    /// Encodes the `block` that was last surveyed, keeps its payload, and returns its header.
    pub(crate) fn encode_block(
        &mut self,
        recipe: Recipe<'_>,
        checksum: bool,
        block: Stretch<'_>,
    ) -> BlockHeader {
        let kind = self.encode(recipe, block);
        BlockHeader::new(recipe.format, kind, block.bytes.len(), self.payload(kind, block.bytes), checksum)
    }
}

impl Slot {
    /// The payload of the block that was last encoded, from `data`.
    pub(crate) fn payload<'a>(&'a self, header: &BlockHeader, data: &'a [u8]) -> &'a [u8] {
        self.payloads.payload(header.kind, data)
    }
}
