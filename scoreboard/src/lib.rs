//! The scoreboard of bemr's search: seeded arrays whose layout is known, and their sizes with and without naming it.

pub mod array;
pub mod kinds;
pub mod random;

use array::Array;
use bemr::{EncodeOptions, Encoder};
use kinds::Kind;
use random::Random;
use std::ops::{Range, RangeInclusive};

/// The seeds whose sizes are committed.
pub const SEEDS: Range<u32> = 0..5;

/// The bytes in an array: from a fraction of a block to several blocks.
const LENGTHS: RangeInclusive<usize> = 64_000..=1_100_000;

/// The bytes of text in a header.
const HEADERS: RangeInclusive<usize> = 9..=3000;

/// Whether `seed` is one of the fifth that the search must not be tuned on.
pub fn is_held_out(seed: u32) -> bool {
    seed % 5 == 4
}

/// The seeds of the mixtures that go with `seed`.
pub fn mixture_seeds(seed: u32) -> Range<u32> {
    const MIXTURES: u32 = 12;
    seed * MIXTURES..(seed + 1) * MIXTURES
}

/// The options of the command with no flag.
pub fn no_flag() -> EncodeOptions {
    EncodeOptions::new().detect_numbers(true)
}

/// The bytes that `data` takes with these `options`.
///
/// # Panics
/// If the options are not valid, or the data does not come back.
pub fn size(data: &[u8], options: EncodeOptions) -> usize {
    let packed = Encoder::with_options(options).expect("the options are valid").compress(data);
    assert!(bemr::decompress(&packed).is_ok_and(|content| content == data), "the data comes back");
    packed.len()
}

/// One input, and what it takes.
pub struct Score {
    /// The kind, the seed, and whether it has a header.
    pub name: String,
    /// The input.
    pub bytes: Vec<u8>,
    /// The size with no flag.
    pub found: usize,
    /// The size with the layout named. A header counts as it is.
    pub named: usize,
    /// The size of the same values in a wider type, with no flag.
    pub wider: Option<usize>,
}

impl Score {
    /// The first line of `sizes.csv`.
    pub const HEADS: &str = "array,bytes,no flag,named";

    /// The scores of the array of this kind and `seed`: alone, and behind a header.
    pub fn of((kind, make): Kind, seed: u32) -> [Self; 2] {
        let random = &mut Random::new(u64::from(crc32fast::hash(kind.as_bytes())) << 32 | u64::from(seed));
        let len = random.size(LENGTHS);
        let Array { bytes, named, wider } = make(random, len);
        let header_len = random.size(HEADERS);
        let headed = [&kinds::text::words(random, header_len)[..], &bytes].concat();
        let named = size(&bytes, named);
        let wider = wider.map(|wider| size(&wider, no_flag()));
        let score = |name, bytes: Vec<u8>, named, wider| Self {
            name,
            found: size(&bytes, no_flag()),
            bytes,
            named,
            wider,
        };
        [
            score(format!("{kind} {seed}"), bytes, named, wider),
            score(format!("{kind} {seed} with a header"), headed, named + header_len, None),
        ]
    }

    /// The score of three arrays of any kinds, one after another. With their layouts named, each is coded alone.
    pub fn of_mixture(seed: u32) -> Self {
        let random = &mut Random::new(seed.into());
        let kinds = kinds::all();
        let mut part = |_| {
            let len = random.size(LENGTHS) / 2;
            random.pick(&kinds).1(random, len)
        };
        let parts = Vec::from_iter((0..3).map(&mut part));
        let named = parts.iter().map(|part| size(&part.bytes, part.named.clone())).sum();
        let bytes = Vec::from_iter(parts.into_iter().flat_map(|part| part.bytes));
        Self { name: format!("mixture {seed}"), found: size(&bytes, no_flag()), bytes, named, wider: None }
    }

    /// Every score that `sizes.csv` holds for `seed`.
    pub fn all(seed: u32) -> impl Iterator<Item = Self> {
        let arrays = kinds::all().into_iter().flat_map(move |kind| Self::of(kind, seed));
        arrays.chain(mixture_seeds(seed).map(Self::of_mixture))
    }

    /// Its line of `sizes.csv`.
    pub fn line(&self) -> String {
        format!("{},{},{},{}", self.name, self.bytes.len(), self.found, self.named)
    }

    /// The size with no flag, as a percentage of the size with the layout named.
    pub fn percent(&self) -> f64 {
        100.0 * self.found as f64 / self.named as f64
    }

    /// Whether the search came within 10% or 2 KB of the layout named.
    pub fn is_near(&self) -> bool {
        self.found <= self.named + (self.named / 10).max(2000)
    }
}
