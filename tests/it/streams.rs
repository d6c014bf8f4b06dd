//! The `Read`, `Write` and `Seek` types, over streams that misbehave.

use crate::access::assorted;
use crate::inputs::{blocks, decoder, encoder, text};
use bemr::{Coder, DecodeOptions, EncodeOptions, Error, Reader, SeekReader, Writer};
use fastrand::Rng;
use std::io::{self, Cursor, ErrorKind, Read, Seek, SeekFrom, Write};

/// Returns short counts, is often interrupted, and fails once after so many bytes.
struct Flaky {
    inner: Cursor<Vec<u8>>,
    rng: Rng,
    moved: usize,
    fails_at: usize,
    failure: ErrorKind,
}

impl Flaky {
    fn new(bytes: &[u8], fails_at: usize) -> Self {
        Self {
            inner: Cursor::new(bytes.to_vec()),
            rng: Rng::with_seed(fails_at as u64),
            moved: 0,
            fails_at,
            failure: ErrorKind::ConnectionReset,
        }
    }

    fn allow(&mut self, wanted: usize) -> io::Result<usize> {
        if self.rng.u8(..4) == 0 {
            return Err(ErrorKind::Interrupted.into());
        }
        if self.moved == self.fails_at {
            self.fails_at = usize::MAX;
            return Err(self.failure.into());
        }
        Ok(wanted.min(self.rng.usize(1..700)).min(self.fails_at - self.moved))
    }
}

impl Read for Flaky {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.allow(buffer.len())?;
        self.inner.read(&mut buffer[..len]).inspect(|count| self.moved += count)
    }
}

impl Write for Flaky {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let len = self.allow(bytes.len())?;
        self.inner.write(&bytes[..len]).inspect(|count| self.moved += count)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Seek for Flaky {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.inner.seek(to)
    }
}

const NEVER: usize = usize::MAX;

fn coders(threads: usize) -> (bemr::Encoder, bemr::Decoder) {
    (
        encoder(EncodeOptions::new().block_size(1000).threads(threads)),
        decoder(DecodeOptions::new().threads(threads)),
    )
}

fn sample(len: usize) -> (Vec<u8>, Vec<u8>) {
    let data = text(&mut Rng::with_seed(1), len);
    let packed = blocks(&data, 1000, Coder::Lanes);
    (data, packed)
}

#[test]
fn short_counts_and_interruptions_change_nothing() {
    for (len, threads) in [0, 1, 1000, 16_000, 50_001].into_iter().flat_map(|len| [(len, 1), (len, 0)]) {
        let ((data, packed), (mut encoder, mut decoder)) = (sample(len), coders(threads));
        let (mut written, mut back) = (Flaky::new(&[], NEVER), Flaky::new(&[], NEVER));
        assert_eq!(
            encoder.compress_stream(Flaky::new(&data, NEVER), &mut written).unwrap(),
            packed.len() as u64
        );
        assert_eq!(decoder.decompress_stream(Flaky::new(&packed, NEVER), &mut back).unwrap(), len as u64);
        assert!(written.inner.into_inner() == packed && back.inner.into_inner() == data);

        let mut writer = Writer::with_encoder(Flaky::new(&[], NEVER), encoder);
        data.chunks(if len % 2 == 0 { 20_000 } else { 777 })
            .for_each(|chunk| writer.write_all(chunk).unwrap());
        assert!(writer.finish().unwrap().inner.into_inner() == packed);
        let mut back = Vec::new();
        Reader::with_decoder(Flaky::new(&packed.repeat(2), NEVER), decoder).read_to_end(&mut back).unwrap();
        assert!(back == data.repeat(2));
    }
}

#[test]
fn an_error_midway_is_reported_and_stays() {
    let (data, packed) = sample(40_000);
    for (at, threads) in (0..packed.len()).step_by(211).zip([1, 0].into_iter().cycle()) {
        let (mut encoder, mut decoder) = coders(threads);
        let mut sink = Vec::new();
        let results = [
            encoder.compress_stream(Flaky::new(&data, at), &mut sink),
            encoder.compress_stream(&data[..], Flaky::new(&[], at)),
            decoder.decompress_stream(Flaky::new(&packed, at), io::sink()),
            decoder.decompress_stream(&packed[..], Flaky::new(&[], at)),
        ];
        assert!(results.into_iter().all(|result| result.unwrap_err().kind() == ErrorKind::ConnectionReset));
        assert_eq!(bemr::decompress(&sink), Err(Error::Truncated));

        let (mut reader, mut back) = (Reader::with_decoder(Flaky::new(&packed, at), decoder), Vec::new());
        assert_eq!(reader.read_to_end(&mut back).unwrap_err().kind(), ErrorKind::ConnectionReset);
        assert!(data.starts_with(&back) && reader.read(&mut [0]).is_err());

        // Even a caller who ignores the error cannot finish the frame.
        let mut stream = Flaky::new(&[], at);
        let mut writer = Writer::with_encoder(&mut stream, encoder);
        data.chunks(900).for_each(|chunk| _ = writer.write_all(chunk));
        assert!(writer.finish().is_err() && bemr::decompress(stream.inner.get_ref()).is_err());
    }
}

#[test]
fn adapters_go_on_after_a_stream_would_block_or_times_out() {
    let (data, packed) = sample(5000);
    for at in 0..packed.len() {
        let failure = [ErrorKind::WouldBlock, ErrorKind::TimedOut][at % 2];
        let (encoder, decoder) = coders(at / 2 % 2);
        let mut reader = Reader::with_decoder(Flaky { failure, ..Flaky::new(&packed, at) }, decoder);
        let mut back = Vec::new();
        assert_eq!(reader.read_to_end(&mut back).unwrap_err().kind(), failure);
        reader.read_to_end(&mut back).unwrap();
        assert!(back == data, "byte {at}");

        let mut writer = Writer::with_encoder(Flaky { failure, ..Flaky::new(&[], at) }, encoder);
        let mut rest = &data[..];
        while !rest.is_empty() {
            let piece = &rest[..rest.len().min(1700)];
            rest = &rest[writer.write(piece).or_else(|_| writer.write(piece)).unwrap()..];
        }
        writer.try_finish().or_else(|_| writer.try_finish()).unwrap();
        assert!(writer.finish().unwrap().inner.into_inner() == packed, "byte {at}");
    }
}

#[test]
fn a_reader_yields_every_block_before_the_damage_and_none_after() {
    let (data, mut packed) = sample(40_000);
    let [.., end] = crate::spec::file(&packed).blocks[21].1;
    packed[end - 1] ^= 1;
    for threads in [1, 0] {
        let (mut read, mut copied) = (Vec::new(), Vec::new());
        let mut reader = Reader::with_decoder(&packed[..], coders(threads).1);
        let errors = [
            reader.read_to_end(&mut read).err(),
            reader.read(&mut [0]).err(),
            coders(threads).1.decompress_stream(&packed[..], &mut copied).err(),
        ];
        assert!(
            errors
                .into_iter()
                .all(|error| matches!(error.unwrap().downcast(), Ok(Error::Corrupt { block: Some(21), .. })))
        );
        assert!(read == data[..21_000] && copied == read);
    }
}

#[test]
fn an_unfinished_writer_never_passes_as_whole() {
    let (data, packed) = sample(5000);
    for (len, flush) in [(1, false), (1000, false), (2500, true), (5000, true), (5000, false)] {
        let mut file = packed.clone();
        let mut writer = Writer::with_encoder(&mut file, coders(1).0);
        writer.write_all(&data[..len]).unwrap();
        if flush {
            writer.flush().unwrap();
        }
        drop(writer);
        assert_eq!(bemr::decompress(&file), Err(Error::Truncated));
        assert!(!flush || bemr::salvage(&file).unwrap().0[5000..] == data[..len]);
    }
}

#[test]
fn seeking_anywhere_equals_the_full_decode() {
    let rng = &mut Rng::with_seed(2);
    for _ in 0..20 {
        let (packed, content) = assorted(rng);
        let (mut ours, mut plain) =
            (SeekReader::new(Flaky::new(&packed, NEVER)).unwrap(), Cursor::new(&content));
        let reach = content.len() as i64 + 10;
        for _ in 0..50 {
            let delta = rng.i64(-reach..reach);
            let to = [SeekFrom::Start(delta.unsigned_abs()), SeekFrom::End(delta), SeekFrom::Current(delta)]
                [rng.usize(..3)];
            assert_eq!(ours.seek(to).ok(), plain.seek(to).ok());
            let (len, mut found, mut expected) = (rng.u64(..20_000), Vec::new(), Vec::new());
            ours.by_ref().take(len).read_to_end(&mut found).unwrap();
            plain.by_ref().take(len).read_to_end(&mut expected).unwrap();
            assert!(found == expected);
        }
        let mut salvaged = Vec::new();
        coders(1).1.salvage_stream(Flaky::new(&packed, NEVER), &mut salvaged).unwrap();
        assert!(salvaged == content);
    }
}

#[test]
fn a_range_reads_only_the_blocks_that_it_needs() {
    let (data, packed) = sample(3_000_000);
    let (mut reader, mut part) = (SeekReader::new(Flaky::new(&packed, NEVER)).unwrap(), [0; 1000]);
    reader.seek(SeekFrom::Start(1_234_567)).and(reader.read_exact(&mut part)).unwrap();
    assert!(data[1_234_567..].starts_with(&part));
    assert!(reader.get_ref().moved < 6000, "{}", reader.get_ref().moved);
}

/// A writer that runs rayon jobs of its own, or panics, must not leave the other threads waiting.
#[cfg(feature = "rayon")]
#[test]
fn a_writer_may_use_the_pool_or_panic() {
    struct Busy(usize);
    impl Write for Busy {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            self.0 = self.0.checked_sub(1).unwrap_or_else(|| std::panic::resume_unwind(Box::new(())));
            rayon::join(|| coders(0).0.compress(&bytes.repeat(9)), std::thread::yield_now);
            Ok(bytes.len())
        }

        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }
    let ((data, packed), pool) =
        (sample(100_000), rayon::ThreadPoolBuilder::new().num_threads(4).build().unwrap());
    let run = |writes| {
        pool.install(|| {
            std::panic::catch_unwind(|| coders(0).0.compress_stream(&data[..], Busy(writes)).unwrap()).ok()
        })
    };
    assert_eq!((run(NEVER), run(50)), (Some(packed.len() as u64), None));
}

#[test]
fn streams_work_in_a_drop_during_a_panic() {
    struct SavesOnDrop<'a>(&'a [u8], &'a mut Vec<io::Result<Vec<u8>>>);
    impl Drop for SavesOnDrop<'_> {
        fn drop(&mut self) {
            for threads in [1, 0] {
                let (mut encoder, mut decoder) = coders(threads);
                let (mut packed, mut content) = (Vec::new(), Vec::new());
                let saved = encoder.compress_stream(self.0, &mut packed);
                let loaded = saved.and_then(|_| decoder.decompress_stream(&packed[..], &mut content));
                self.1.push(loaded.map(|_| content));
            }
        }
    }
    let (data, _) = sample(100_000);
    let mut results = Vec::new();
    let panicked = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| {
        let _saves = SavesOnDrop(&data, &mut results);
        std::panic::resume_unwind(Box::new(()));
    }));
    assert!(panicked.is_err() && results.len() == 2);
    assert!(results.into_iter().all(|content| content.unwrap() == data));
}
