//! The calls that give an encoder or a decoder a base.

use super::decoder::Decoder;
use super::encoder::Encoder;
use crate::base::view::{BaseView, Contents};
use crate::error::Error;
use crate::wire::memory::fallibly;
use alloc::vec::Vec;

/// Reads the header of `base`, unless memory is refused.
pub(super) fn contents_of(base: &[u8]) -> Result<Contents, Error> {
    fallibly(|| Ok(Contents::of(base)))
}

impl Encoder {
    /// Compresses against `base` from now on, or for `None` against none. Frames are then of format 4.
    ///
    /// Each block takes the smaller of its difference from the base and what it takes alone. Differences are taken
    /// between numbers, so name their type or turn on [`detect_numbers`](crate::EncodeOptions::detect_numbers). The
    /// tensors of a safetensors file need neither.
    ///
    /// # Errors
    /// [`Error::InvalidParameter`] if the options name an older format. Nothing has changed then.
    #[cfg(feature = "std")]
    pub fn set_base(&mut self, base: Option<crate::Base>) -> Result<(), Error> {
        if base.is_some() {
            self.options.allow_base()?;
        }
        self.base.0 = base;
        Ok(())
    }

    /// As [`compress`](Self::compress), against this `base` in place of any that the encoder has.
    ///
    /// ```
    /// use bemr::{Decoder, EncodeOptions, Encoder, NumberType};
    ///
    /// let bytes = |weights: &[f32]| Vec::from_iter(weights.iter().flat_map(|weight| weight.to_le_bytes()));
    /// let mut weights = Vec::from_iter((0..100_000u32).map(|i| (i.wrapping_mul(i) as f32).sin()));
    /// let old = bytes(&weights);
    /// weights.iter_mut().step_by(97).for_each(|weight| *weight = weight.next_up());
    /// let new = bytes(&weights);
    ///
    /// let mut encoder = Encoder::with_options(EncodeOptions::new().numbers(NumberType::F32))?;
    /// let packed = encoder.compress_with_base(&new, &old)?;
    /// assert!(packed.len() < new.len() / 100);
    /// assert_eq!(Decoder::new().decompress_with_base(&packed, &old)?, new);
    /// # Ok::<(), bemr::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::InvalidParameter`] if the options name an older format than 4, and [`Error::OutOfMemory`].
    pub fn compress_with_base(&mut self, input: &[u8], base: &[u8]) -> Result<Vec<u8>, Error> {
        self.options.allow_base()?;
        fallibly(|| Ok(self.compress_against(Some(BaseView::of(base, &Contents::of(base))), input)))
    }

    /// As [`compress_into`](Self::compress_into), against this `base` in place of any that the encoder has.
    ///
    /// # Errors
    /// As [`compress_with_base`](Self::compress_with_base), and [`Error::OutputTooSmall`].
    pub fn compress_into_with_base(
        &mut self,
        input: &[u8],
        base: &[u8],
        output: &mut [u8],
    ) -> Result<usize, Error> {
        self.options.allow_base()?;
        self.compress_into_against(Some(BaseView::of(base, &contents_of(base)?)), input, output)
    }
}

impl Decoder {
    /// Gives `base` to the blocks that need one from now on, or for `None` gives none. Other blocks take no notice of it.
    #[cfg(feature = "std")]
    pub fn set_base(&mut self, base: Option<crate::Base>) {
        self.base.0 = base;
    }

    /// As [`decompress`](Self::decompress), with this `base` in place of any that the decoder has.
    ///
    /// # Errors
    /// As [`decompress`](Self::decompress), and [`Error::WrongBase`].
    pub fn decompress_with_base(&mut self, input: &[u8], base: &[u8]) -> Result<Vec<u8>, Error> {
        self.decompress_against(Some(BaseView::of(base, &contents_of(base)?)), input)
    }

    /// As [`decompress_into`](Self::decompress_into), with this `base` in place of any that the decoder has.
    ///
    /// # Errors
    /// As [`decompress_into`](Self::decompress_into), and [`Error::WrongBase`].
    pub fn decompress_into_with_base(
        &mut self,
        input: &[u8],
        base: &[u8],
        output: &mut [u8],
    ) -> Result<usize, Error> {
        self.decompress_into_against(Some(BaseView::of(base, &contents_of(base)?)), input, output)
    }
}
