//! The file of `--base`.

use crate::args::Args;
use crate::files;
use bemr::{Base, DecodeOptions, Decoder, Error, SeekReader};
use std::fs::{File, Metadata};
use std::io::{self, Read, Seek};
use std::path::Path;

/// The bytes that tell a frame from anything else.
pub const MAGIC_SIZE: usize = 4;

/// Whether a file with this `start` is compressed.
pub fn starts_a_frame(start: &[u8]) -> bool {
    start.len() >= MAGIC_SIZE && bemr::decompressed_size(start) != Err(Error::NotBemr)
}

/// The base of every input, if there is one.
#[derive(Default)]
pub struct BaseFile {
    pub content: Option<Base>,
    name: String,
    metadata: Option<Metadata>,
}

/// The content of `file`, which is read a block at a time. A pipe is first copied to a temporary file.
fn content_of(mut file: File) -> io::Result<Base> {
    if file.rewind().is_err() {
        let mut spool = tempfile::tempfile()?;
        io::copy(&mut file, &mut spool)?;
        spool.rewind()?;
        file = spool;
    }
    let mut start = Vec::new();
    (&file).take(MAGIC_SIZE as u64).read_to_end(&mut start)?;
    if !starts_a_frame(&start) {
        return Base::from_reader(file);
    }
    let mut reader = SeekReader::new(file)?;
    if reader.needs_base()? {
        return Err(io::Error::other("it needs a base itself, so decompress it first"));
    }
    Base::from_reader(reader)
}

impl BaseFile {
    pub fn open(args: &Args) -> io::Result<Self> {
        let Some(path) = &args.base else { return Ok(Self::default()) };
        let mut base = Self { name: path.display().to_string(), ..Self::default() };
        base.read(path).map_err(|error| base.blame(&error))?;
        Ok(base)
    }

    fn read(&mut self, path: &Path) -> io::Result<()> {
        let file = File::open(path)?;
        self.metadata = files::describe(&file)?;
        self.content = Some(content_of(file)?);
        Ok(())
    }

    fn blame(&self, error: &io::Error) -> io::Error {
        io::Error::other(format!("cannot read the base {}: {error}", self.name))
    }

    /// A decoder with these `options`, and with this base.
    pub fn decoder(&self, options: DecodeOptions) -> Result<Decoder, Error> {
        let mut decoder = Decoder::with_options(options)?;
        decoder.set_base(self.content.clone());
        Ok(decoder)
    }

    /// Whether it is the regular file with this `metadata`.
    pub fn is(&self, metadata: &Metadata) -> bool {
        metadata.is_file() && self.metadata.as_ref().is_some_and(|own| files::same_file(own, metadata))
    }

    /// The `outcome` of some work, unless reading the base failed meanwhile. An error says what to do about a base.
    pub fn explain<T>(&self, outcome: io::Result<T>) -> io::Result<T> {
        if let Some(error) = self.content.as_ref().and_then(Base::take_error) {
            return Err(self.blame(&error));
        }
        outcome.map_err(|error| match error.get_ref().and_then(|inner| inner.downcast_ref()) {
            Some(Error::MissingBase) => {
                io::Error::other("it was compressed against a base; name that with --base")
            }
            Some(Error::WrongBase { block, .. }) => {
                io::Error::other(format!("{} is not its base: block {block} needs other content", self.name))
            }
            _ => error,
        })
    }
}
