//! The `bemr` codec for [`zarrs`], in Zarr's formats 2 and 3.
//!
//! A program that links this crate opens arrays that name the codec. `use bemr_zarrs as _;` is enough for that.
//!
//! ```
//! use std::sync::Arc;
//! use zarrs::array::{ArrayBuilder, data_type};
//! use zarrs::storage::store::MemoryStore;
//!
//! let array = ArrayBuilder::new(vec![100, 100], vec![100, 100], data_type::uint16(), 0u16)
//!     .bytes_to_bytes_codecs(vec![Arc::new(bemr_zarrs::BemrCodec::default())])
//!     .build(Arc::new(MemoryStore::new()), "/")?;
//! let values = Vec::from_iter(0..10_000u16);
//! array.store_chunk(&[0, 0], &values)?;
//! assert_eq!(array.retrieve_chunk::<Vec<u16>>(&[0, 0])?, values);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

use bemr::{DecodeOptions, Decoder, EncodeOptions, Encoder};
use serde::{Deserialize, Serialize};
use std::cell::RefCell;
use std::sync::Arc;
use zarrs::array::codec::api::{
    BytesToBytesCodecTraits, Codec, CodecError, CodecMetadataOptions, CodecOptions, CodecPluginV2,
    CodecPluginV3, CodecTraits, CodecTraitsV2, CodecTraitsV3, PartialDecoderCapability,
    PartialEncoderCapability, RecommendedConcurrency,
};
use zarrs::array::{ArrayBytesRaw, BytesRepresentation};
use zarrs::metadata::v2::MetadataV2;
use zarrs::metadata::v3::MetadataV3;
use zarrs::metadata::{Configuration, ConfigurationSerialize};
use zarrs::plugin::{PluginCreateError, ZarrVersion};

const DEFAULT_LEVEL: u8 = 3;

/// Chunks are searched for numbers from this level up, as the command does.
const LEAST_LEVEL_WITH_SEARCH: u8 = 3;

thread_local! {
    /// Each thread keeps its working memory from chunk to chunk.
    static ENCODER: RefCell<Encoder> = RefCell::default();
}

/// Compresses each chunk into a frame, and verifies each block.
///
/// zarrs does not tell such a codec a chunk's type or shape, so both are found from the bytes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct BemrCodec(Settings);

/// The codec's configuration in an array's metadata.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
struct Settings {
    level: u8,
    #[serde(skip_serializing_if = "Option::is_none")]
    format: Option<u8>,
}

impl ConfigurationSerialize for Settings {}

impl Default for Settings {
    fn default() -> Self {
        Self { level: DEFAULT_LEVEL, format: None }
    }
}

impl Settings {
    fn options(self) -> EncodeOptions {
        let searches = self.level >= LEAST_LEVEL_WITH_SEARCH && self.format != Some(1);
        let options = EncodeOptions::new().level(self.level).detect_numbers(searches).verify(true);
        self.format.into_iter().fold(options, EncodeOptions::format)
    }

    fn checked(self) -> Result<BemrCodec, bemr::Error> {
        Encoder::with_options(self.options()).map(|_| BemrCodec(self))
    }

    fn into_codec(self) -> Result<Codec, PluginCreateError> {
        let codec = self.checked().map_err(|error| PluginCreateError::Other(message(&error)))?;
        Ok(Codec::BytesToBytes(Arc::new(codec)))
    }
}

fn message(error: &bemr::Error) -> String {
    format!("bemr: {error}")
}

impl BemrCodec {
    /// The codec at a level from 1, the fastest, to 9, the smallest. The default is 3.
    ///
    /// # Errors
    /// [`bemr::Error::InvalidParameter`] for any other level.
    pub fn new(level: u8) -> Result<Self, bemr::Error> {
        Settings { level, format: None }.checked()
    }

    fn compress(&self, encoder: &mut Encoder, content: &[u8]) -> Result<Vec<u8>, bemr::Error> {
        encoder.set_options(self.0.options())?;
        let frame = encoder.compress(content);
        if encoder.verify_failures() != 0 {
            log::warn!(
                "bemr: a block failed verification, and was written as plain bytes. The chunk is sound."
            );
        }
        Ok(frame)
    }
}

zarrs::plugin::impl_extension_aliases!(BemrCodec, v3: "bemr", v2: "bemr");
inventory::submit!(CodecPluginV3::new::<BemrCodec>());
inventory::submit!(CodecPluginV2::new::<BemrCodec>());

impl CodecTraitsV3 for BemrCodec {
    fn create(metadata: &MetadataV3) -> Result<Codec, PluginCreateError> {
        metadata.to_typed_configuration::<Settings>()?.into_codec()
    }
}

impl CodecTraitsV2 for BemrCodec {
    fn create(metadata: &MetadataV2) -> Result<Codec, PluginCreateError> {
        metadata.to_typed_configuration::<Settings>()?.into_codec()
    }
}

impl CodecTraits for BemrCodec {
    fn as_any(&self) -> &dyn std::any::Any {
        self
    }

    fn configuration(&self, _: ZarrVersion, _: &CodecMetadataOptions) -> Option<Configuration> {
        Some(self.0.into())
    }

    fn partial_decoder_capability(&self) -> PartialDecoderCapability {
        PartialDecoderCapability { partial_read: false, partial_decode: false }
    }

    fn partial_encoder_capability(&self) -> PartialEncoderCapability {
        PartialEncoderCapability { partial_encode: false }
    }
}

impl BytesToBytesCodecTraits for BemrCodec {
    fn into_dyn(self: Arc<Self>) -> Arc<dyn BytesToBytesCodecTraits> {
        self
    }

    fn recommended_concurrency(&self, _: &BytesRepresentation) -> Result<RecommendedConcurrency, CodecError> {
        Ok(RecommendedConcurrency::new_maximum(1))
    }

    fn encode<'a>(
        &self,
        content: ArrayBytesRaw<'a>,
        _: &CodecOptions,
    ) -> Result<ArrayBytesRaw<'a>, CodecError> {
        let frame = ENCODER.with_borrow_mut(|encoder| self.compress(encoder, &content));
        frame.map(Into::into).map_err(|error| CodecError::Other(message(&error)))
    }

    fn decode<'a>(
        &self,
        frame: ArrayBytesRaw<'a>,
        content: &BytesRepresentation,
        _: &CodecOptions,
    ) -> Result<ArrayBytesRaw<'a>, CodecError> {
        // Whatever was written must open, so only a size that zarrs knows is a limit.
        let options = DecodeOptions::new().output_limit(content.size().unwrap_or(u64::MAX));
        let content = Decoder::with_options(options).and_then(|mut decoder| decoder.decompress(&frame));
        content.map(Into::into).map_err(|error| CodecError::Other(message(&error)))
    }

    /// Another writer may have used blocks of any size, so a frame has no useful bound.
    fn encoded_representation(&self, _: &BytesRepresentation) -> BytesRepresentation {
        BytesRepresentation::UnboundedSize
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn codec(json: &str) -> Result<Codec, PluginCreateError> {
        Codec::from_metadata(&serde_json::from_str::<MetadataV3>(json).unwrap())
    }

    #[test]
    fn a_configuration_may_be_absent_but_not_unknown_or_out_of_range() {
        assert!(codec(r#"{"name": "bemr"}"#).is_ok());
        assert!(codec(r#"{"name": "bemr", "configuration": {"level": 9, "format": 1}}"#).is_ok());
        for configuration in [r#"{"shuffle": true}"#, r#"{"level": 0}"#, r#"{"format": 9}"#] {
            assert!(codec(&format!(r#"{{"name": "bemr", "configuration": {configuration}}}"#)).is_err());
        }
    }

    #[test]
    fn damage_and_a_chunk_that_is_too_long_are_errors() {
        let (codec, options) = (BemrCodec::default(), &CodecOptions::default());
        let frame = codec.encode(vec![7; 1000].into(), options).unwrap();
        let decode = |frame: &[u8], size| {
            let content = codec.decode(frame.into(), &BytesRepresentation::FixedSize(size), options);
            content.map(|content| content.len()).map_err(|error| error.to_string())
        };
        assert_eq!(decode(&frame, 1000), Ok(1000));
        assert!(decode(&frame, 999).unwrap_err().contains("limit"));
        assert!(decode(&frame[..20], 1000).unwrap_err().contains("truncated"));
    }
}
