//! The content of a file or of buffers, compressed or not, which several threads read, each at a position of its own.

use crate::buffer::Buffer;
use bemr::{Base, Decoder, Error, SeekReader};
use pyo3::prelude::*;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::PathBuf;
use std::sync::Arc;

/// The bytes that tell a frame from anything else.
const MAGIC_SIZE: usize = 4;

pub(crate) trait Content: Read + Seek + Send {}

impl<C: Read + Seek + Send> Content for C {}

enum Holder {
    File(File),
    /// Each buffer, with the bytes up to its end.
    Buffers(Vec<(Buffer, u64)>),
}

/// The bytes of a file, or of buffers one after another.
#[derive(Clone)]
pub(crate) struct Stored {
    holder: Arc<Holder>,
    len: u64,
    position: u64,
}

impl Stored {
    /// `origin` is a path, or a list of buffers.
    pub(crate) fn open(origin: &Bound<'_, PyAny>) -> PyResult<Self> {
        let (holder, len) = if origin.is_instance_of::<pyo3::types::PyList>() {
            let mut len = 0;
            let mut buffers = Vec::new();
            for object in origin.try_iter()? {
                let buffer = Buffer::of(&object?)?;
                len += buffer.bytes().len() as u64;
                buffers.push((buffer, len));
            }
            (Holder::Buffers(buffers), len)
        } else {
            let path: PathBuf = origin.extract()?;
            let file = origin.py().detach(|| File::open(path))?;
            let len = file.metadata()?.len();
            (Holder::File(file), len)
        };
        Ok(Self { holder: holder.into(), len, position: 0 })
    }

    /// A reader of its content: what it decompresses to with `base`, or else itself.
    pub(crate) fn content(&self, base: Option<Base>) -> io::Result<Box<dyn Content>> {
        let mut start = Vec::new();
        self.clone().take(MAGIC_SIZE as u64).read_to_end(&mut start)?;
        if bemr::decompressed_size(&start) == Err(Error::NotBemr) {
            return Ok(Box::new(self.clone()));
        }
        let mut decoder = Decoder::new();
        decoder.set_base(base);
        Ok(Box::new(SeekReader::with_decoder(self.clone(), decoder)?))
    }
}

impl Read for Stored {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let count = match &*self.holder {
            #[cfg(unix)]
            Holder::File(file) => std::os::unix::fs::FileExt::read_at(file, out, self.position)?,
            #[cfg(windows)]
            Holder::File(file) => std::os::windows::fs::FileExt::seek_read(file, out, self.position)?,
            Holder::Buffers(buffers) => {
                let Some((buffer, end)) =
                    buffers.get(buffers.partition_point(|&(_, end)| end <= self.position))
                else {
                    return Ok(0);
                };
                let bytes = buffer.bytes();
                (&bytes[bytes.len() - (end - self.position) as usize..]).read(out)?
            }
        };
        self.position += count as u64;
        Ok(count)
    }
}

impl Seek for Stored {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::End(delta) => self.len.checked_add_signed(delta),
            SeekFrom::Current(delta) => self.position.checked_add_signed(delta),
        };
        self.position = position.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}
