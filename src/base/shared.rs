//! A base that encoders and decoders keep.

use super::view::{BaseView, Bytes, Contents, ReadAt};
use crate::error::{Error, Failure};
use crate::threads::lock;
use crate::wire::memory::fallibly;
use core::fmt;
use core::panic::AssertUnwindSafe;
use std::boxed::Box;
use std::io::{self, Read, Seek, SeekFrom};
use std::sync::{Arc, Mutex};

/// Earlier content that frames are compressed against, such as the checkpoint before. Clones share it.
///
/// Give it to [`Encoder::set_base`](crate::Encoder::set_base) and [`Decoder::set_base`](crate::Decoder::set_base). Every
/// call and adapter that takes that encoder or decoder then uses it. For a borrowed slice, use
/// [`Encoder::compress_with_base`](crate::Encoder::compress_with_base) and its like instead.
///
/// Tensors of safetensors files are paired by name, and other content by position. Each block holds a digest of the
/// bytes of the base that it uses, so a wrong base is an error.
///
/// ```
/// use bemr::{Base, Decoder, Encoder, Error};
///
/// let old: Vec<u8> = (0..100_000u32).flat_map(|i| i.wrapping_mul(i).rotate_left(i).to_le_bytes()).collect();
/// let mut new = old.clone();
/// new[5000] += 1;
/// let base = Base::new(old);
///
/// let mut encoder = Encoder::new();
/// encoder.set_base(Some(base.clone()))?;
/// let packed = encoder.compress(&new);
/// assert!(packed.len() < 200);
///
/// let mut decoder = Decoder::new();
/// assert_eq!(decoder.decompress(&packed), Err(Error::MissingBase));
/// decoder.set_base(Some(base));
/// assert_eq!(decoder.decompress(&packed)?, new);
/// # Ok::<(), bemr::Error>(())
/// ```
#[derive(Clone)]
pub struct Base(Arc<Shared>);

struct Shared {
    /// Nothing is written to a holder, and a reader is sought before each read. So a panic leaves neither broken.
    holder: AssertUnwindSafe<Holder>,
    contents: Contents,
}

enum Holder {
    Memory(Box<dyn AsRef<[u8]> + Send + Sync>),
    Reader(Mutex<Reader>),
}

trait Stream: Read + Seek + Send {}

impl<S: Read + Seek + Send> Stream for S {}

struct Reader {
    stream: Box<dyn Stream>,
    /// The first failure that nobody has taken.
    error: Option<io::Error>,
}

impl ReadAt for Mutex<Reader> {
    fn read_at(&self, position: u64, out: &mut [u8]) -> Result<(), Failure> {
        let Reader { stream, error } = &mut *lock(self);
        stream.seek(SeekFrom::Start(position)).and_then(|_| stream.read_exact(out)).map_err(|failure| {
            error.get_or_insert(failure);
            Failure::UnreadableBase
        })
    }
}

impl Base {
    /// A base in memory, such as a `Vec<u8>`, an `Arc<[u8]>` or a mapped file.
    pub fn new(bytes: impl AsRef<[u8]> + Send + Sync + 'static) -> Self {
        let contents = Contents::of(bytes.as_ref());
        Self(Arc::new(Shared { holder: AssertUnwindSafe(Holder::Memory(Box::new(bytes))), contents }))
    }

    /// A base that is read a block at a time, from its first byte to its last. One thread reads at a time.
    ///
    /// For a base that is compressed itself, pass a [`SeekReader`](crate::SeekReader).
    ///
    /// # Errors
    /// Any error of `reader`, while its length and header are read.
    pub fn from_reader(mut reader: impl Read + Seek + Send + 'static) -> io::Result<Self> {
        let len = reader.seek(SeekFrom::End(0))?;
        let reader = Mutex::new(Reader { stream: Box::new(reader), error: None });
        let failure = |_| lock(&reader).error.take().unwrap_or_else(|| Error::UnreadableBase.into());
        let contents = fallibly(|| Contents::read(Bytes::Elsewhere(&reader), len).map_err(failure))?;
        Ok(Self(Arc::new(Shared { holder: AssertUnwindSafe(Holder::Reader(reader)), contents })))
    }

    /// The first error of its reader since this was last called, if any.
    ///
    /// A decoder that meets one fails with [`Error::UnreadableBase`]. An encoder writes that block without the base, so
    /// its frame is sound, but larger than it need be.
    pub fn take_error(&self) -> Option<io::Error> {
        match &*self.0.holder {
            Holder::Memory(_) => None,
            Holder::Reader(reader) => lock(reader).error.take(),
        }
    }

    pub(crate) fn view(&self) -> BaseView<'_> {
        let bytes = match &*self.0.holder {
            Holder::Memory(bytes) => Bytes::InMemory(0, (**bytes).as_ref()),
            Holder::Reader(reader) => Bytes::Elsewhere(reader),
        };
        BaseView { bytes, contents: &self.0.contents }
    }
}

impl fmt::Debug for Base {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Base").finish_non_exhaustive()
    }
}
