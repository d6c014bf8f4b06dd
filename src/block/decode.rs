//! Turns a payload back into its content.

use super::difference::decode::DifferenceDecoder;
use super::numbers::decode::NumberDecoder;
use super::numbers::repair;
use super::section::Section;
use super::section::decode::SectionDecoder;
use super::section::direct::DirectPart;
use super::{Kind, pieces};
use crate::base::view::BaseView;
use crate::coder::paper::decode::Strategy;
use crate::error::{Damage, Failure, ensure};
use crate::simd::Kernels;
use crate::wire::buffer::Output;
use crate::wire::cursor::Cursor;
use crate::wire::format::Format;

/// One thread's reusable memory for decoding payloads.
pub(crate) struct PayloadDecoder {
    pub(crate) plain: PlainDecoder,
    differences: DifferenceDecoder,
}

/// That for the payloads that hold no others.
pub(crate) struct PlainDecoder {
    pub(crate) sections: SectionDecoder,
    numbers: NumberDecoder,
    /// Whether it restores what bemr 0.3.0 wrote wrongly.
    pub(super) repairs: bool,
}

impl PlainDecoder {
    /// Decodes bytes or numbers.
    fn decode(&mut self, format: Format, kind: Kind, payload: &[u8], out: Output<'_>) -> Result<(), Damage> {
        match kind {
            Kind::Bytes(method) => {
                self.sections.decode(&Section::parse(format, method, payload)?, out.len(), out)
            }
            _ => self.decode_numbers(format, payload, out.into_slice()),
        }
    }

    fn decode_numbers(&mut self, format: Format, payload: &[u8], out: &mut [u8]) -> Result<(), Damage> {
        let len = out.len();
        let mut decode =
            |format, payload: &[u8]| self.numbers.decode(&mut self.sections, format, payload, out);
        let outcome = decode(format, payload);
        if outcome.is_ok() || !self.repairs || format == Format::Four {
            return outcome;
        }
        let true_format = repair::true_format(format, payload, len);
        match repair::with_true_widths(true_format, payload, len) {
            Ok(repaired) => decode(true_format, &repaired),
            Err(_) if true_format != format => decode(true_format, payload),
            Err(damage) => Err(damage),
        }
    }
}

impl PayloadDecoder {
    pub(crate) fn new(kernels: Kernels, strategy: Strategy) -> Self {
        let sections = SectionDecoder::new(kernels, strategy);
        let plain = PlainDecoder { sections, numbers: NumberDecoder::default(), repairs: true };
        Self { plain, differences: DifferenceDecoder::default() }
    }

    /// Decodes a payload into `out`, which is as long as the block.
    pub(crate) fn decode(
        &mut self,
        base: Option<BaseView<'_>>,
        format: Format,
        kind: Kind,
        payload: &[u8],
        out: Output<'_>,
    ) -> Result<(), Failure> {
        let Self { plain, differences } = self;
        match kind {
            Kind::Bytes(_) | Kind::Numbers => Ok(plain.decode(format, kind, payload, out)?),
            Kind::Difference if super::IS_LEAN => Err(Failure::MissingBase),
            Kind::Difference => {
                let kernels = plain.sections.kernels;
                let inner = &mut |kind, payload: &[u8], out: &mut [u8]| {
                    plain.decode(format, kind, payload, Output::Fill(out))
                };
                differences.decode(
                    kernels,
                    base.ok_or(Failure::MissingBase)?,
                    payload,
                    inner,
                    out.into_slice(),
                )
            }
            Kind::Pieces | Kind::PairedPieces => {
                let mut input = Cursor(payload);
                let mut out = out.into_slice();
                while !out.is_empty() {
                    let (len, kind, payload) = pieces::read(&mut input, kind, out.len(), false)?;
                    self.decode(
                        base,
                        format,
                        kind,
                        payload,
                        Output::Fill(out.split_off_mut(..len).ok_or(Damage)?),
                    )?;
                }
                Ok(ensure(input.0.is_empty())?)
            }
        }
    }

    /// Writes the first bytes of a damaged or cut block, as far as stored digits name them.
    /// Returns how many that is.
    pub(crate) fn recover(
        &mut self,
        format: Format,
        kind: Kind,
        payload: &[u8],
        out: &mut [u8],
    ) -> Result<usize, Damage> {
        match kind {
            Kind::Bytes(method) => {
                let section = Section::parse(format, method, payload)?;
                let direct = DirectPart::new(self.plain.sections.kernels, &section, out.len())?;
                direct.read(0, &mut out[..direct.len()]);
                Ok(direct.len())
            }
            Kind::Numbers => self.plain.numbers.recover(&mut self.plain.sections, format, payload, out),
            Kind::Difference => Ok(0),
            Kind::Pieces | Kind::PairedPieces => {
                let mut input = Cursor(payload);
                let mut known = 0;
                while let Ok((len, kind, payload)) = pieces::read(&mut input, kind, out.len() - known, true) {
                    let own = self.recover(format, kind, payload, &mut out[known..][..len]).unwrap_or(0);
                    known += own;
                    if own < len {
                        break;
                    }
                }
                Ok(known)
            }
        }
    }
}
