//! A block's payload, both ways.

use super::numeric::{NumberEncoder, Numbers};
use super::record::{BlockHeader, Kind};
use super::section::decode::SectionDecoder;
use super::section::encode::SectionEncoder;
use super::section::{Method, SPARE, Section};
use crate::bytes::buffer::Scratch;
use crate::bytes::checksums_agree;
use crate::error::{Damage, ensure};
use crate::options::{DecodeOptions, EncodeOptions};
use crate::simd::Kernels;
use alloc::vec::Vec;

const STORED: Kind = Kind::Bytes(Method::Stored);

/// One thread's reusable memory for encoding blocks.
#[derive(Default)]
pub(crate) struct BlockEncoder {
    sections: SectionEncoder,
    numbers: NumberEncoder,
    payload: Vec<u8>,
}

impl BlockEncoder {
    /// Encodes `data`, which is not empty. The header's offset is left for the frame to fill in.
    pub(crate) fn encode(&mut self, kernels: Kernels, options: &EncodeOptions, data: &[u8]) -> BlockHeader {
        self.payload.clear();
        self.payload.reserve(data.len() + SPARE);
        let kind = match options.numbers.filter(|number| number.size() <= data.len()) {
            Some(number) => {
                self.numbers.encode(
                    &mut self.sections,
                    kernels,
                    (number, options.coder),
                    data,
                    &mut self.payload,
                );
                if self.payload.len() < data.len() { Kind::Numbers } else { STORED }
            }
            None => Kind::Bytes(self.sections.encode(kernels, options.coder, data, &mut self.payload)),
        };
        let payload = self.payload(kind, data);
        let checksum = options.checksum.then(|| crc32fast::hash(payload));
        BlockHeader { kind, offset: 0, len: data.len(), size: payload.len(), checksum }
    }

    /// The payload of the block that was last encoded, from `data`.
    pub(crate) fn payload<'a>(&'a self, kind: Kind, data: &'a [u8]) -> &'a [u8] {
        if kind == STORED { data } else { &self.payload }
    }
}

/// One thread's reusable memory for decoding blocks.
pub(crate) struct BlockDecoder {
    pub(crate) sections: SectionDecoder,
    planes: Scratch<u8>,
    checksum: bool,
}

impl BlockDecoder {
    pub(crate) fn new(kernels: Kernels, options: &DecodeOptions) -> Self {
        let sections = SectionDecoder::new(kernels, options.strategy);
        Self { sections, planes: Scratch::default(), checksum: options.checksum }
    }

    /// Checks a payload against its checksum. Returns false if there is none, or checks are off.
    pub(crate) fn verify(&self, header: &BlockHeader, payload: &[u8]) -> Result<bool, Damage> {
        let Some(stored) = header.checksum.filter(|_| self.checksum) else { return Ok(false) };
        ensure(checksums_agree(stored, crc32fast::hash(payload))).map(|()| true)
    }

    /// Decodes a payload into `out`, which is as long as the block, with no look at the checksum.
    pub(crate) fn decode(&mut self, kind: Kind, payload: &[u8], out: &mut [u8]) -> Result<(), Damage> {
        match kind {
            Kind::Bytes(method) => self.sections.decode(&Section::parse(method, payload)?, out.len(), out),
            Kind::Numbers => {
                Numbers::parse(payload, out.len())?.decode(&mut self.sections, &mut self.planes, out)
            }
        }
    }

    /// Writes the first bytes of a damaged or cut block, as far as stored digits name them.
    /// Returns how many that is.
    pub(crate) fn recover(&mut self, kind: Kind, payload: &[u8], out: &mut [u8]) -> Result<usize, Damage> {
        match kind {
            Kind::Bytes(method) => {
                let section = Section::parse(method, payload)?;
                let known = section.direct_len(out.len());
                section.read_direct(0, &mut out[..known]);
                Ok(known)
            }
            Kind::Numbers => {
                Numbers::parse(payload, out.len())?.recover(self.sections.kernels, &mut self.planes, out)
            }
        }
    }
}
