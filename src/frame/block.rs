//! The header and checksum around a payload.

use super::record::BlockHeader;
use crate::base::view::BaseView;
use crate::block::Kind;
use crate::block::decode::PayloadDecoder;
use crate::error::{Damage, Failure, ensure};
use crate::wire::buffer::Output;
use crate::wire::checksum::{checksums_agree, crc32};
use crate::wire::format::Format;

impl BlockHeader {
    /// The header of `payload`, which stands for `len` bytes. The frame fills in its offset.
    pub(crate) fn new(format: Format, kind: Kind, len: usize, payload: &[u8], checksum: bool) -> Self {
        let checksum = checksum.then(|| crc32(payload));
        Self { format, kind, offset: 0, len, size: payload.len(), checksum }
    }
}

/// A decoder of payloads, and whether it checks them.
pub(crate) struct BlockDecoder {
    pub(crate) payloads: PayloadDecoder,
    pub(crate) checksum: bool,
}

impl BlockDecoder {
    /// Checks a payload against its checksum. Returns false if there is none, or checks are off.
    pub(crate) fn verify(&self, header: &BlockHeader, payload: &[u8]) -> Result<bool, Damage> {
        let Some(stored) = header.checksum.filter(|_| self.checksum) else { return Ok(false) };
        ensure(checksums_agree(stored, crc32(payload))).map(|()| true)
    }

    /// Decodes a payload into `out`, which is as long as the block, with no look at the checksum.
    pub(crate) fn decode(
        &mut self,
        base: Option<BaseView<'_>>,
        header: &BlockHeader,
        payload: &[u8],
        out: Output<'_>,
    ) -> Result<(), Failure> {
        self.payloads.decode(base, header.format, header.kind, payload, out)
    }
}
