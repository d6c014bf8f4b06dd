//! Turns a payload back into its content.

use super::Kind;
use super::numbers::Numbers;
use super::section::Section;
use super::section::decode::SectionDecoder;
use crate::coder::paper::decode::Strategy;
use crate::error::Damage;
use crate::simd::Kernels;
use crate::wire::buffer::Scratch;

/// One thread's reusable memory for decoding payloads.
pub(crate) struct PayloadDecoder {
    pub(crate) sections: SectionDecoder,
    planes: Scratch<u8>,
}

impl PayloadDecoder {
    pub(crate) fn new(kernels: Kernels, strategy: Strategy) -> Self {
        Self { sections: SectionDecoder::new(kernels, strategy), planes: Scratch::default() }
    }

    /// Decodes a payload into `out`, which is as long as the block.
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
