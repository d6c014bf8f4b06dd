//! Inputs of several blocks in which one field, or the whole layout, changes as they go, and options for them.

use crate::inputs::{CODERS, chained, noise, runs, text, varied};
use bemr::{Backend, Coder, EncodeOptions, Encoder, NumberType};
use fastrand::Rng;

const TYPES: [NumberType; 14] = {
    use NumberType::*;
    [I8, U8, I16, U16, F16, Bf16, I24, U24, I32, U32, F32, I64, U64, F64]
};

/// A number whose bits have no pattern.
const SCATTERED: u64 = 0x9E37_79B9_7F4A_7C15;

fn pick<T: Copy>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.usize(..choices.len())]
}

/// How a field's values come about.
#[derive(Clone, Copy)]
enum Source {
    Constant,
    Counter,
    Walk,
    Noise,
    Labels,
    /// Noise that often repeats a recent value.
    Recurring,
    /// The top bytes of floats of either sign, like model weights.
    Weights,
    /// The top bytes of floats of either sign and two exponents, which gain the most by being taken for floats.
    Octaves,
    /// The top bytes of floats with two decimals.
    Prices,
}

/// One field of each record.
#[derive(Clone, Copy)]
struct Field {
    width: usize,
    big_endian: bool,
    source: Source,
    /// Integers change by up to so many bits.
    bits: u32,
    /// A value, and how often in 256 it stands in place of the field's own.
    filler: (u64, u8),
    /// How often in 256 the value before is kept.
    stays: u8,
    /// The latest values, the newest first.
    recent: [u64; 32],
}

impl Field {
    fn any(rng: &mut Rng) -> Self {
        let width = pick(rng, &[1, 2, 3, 3, 4, 8]);
        let big_endian = rng.u8(..4) == 0;
        let field = Self::any_of_shape(rng, width, big_endian);
        // A counter that carries through all bytes shows the field's shape, so that the search finds the true layout.
        let plain_to_see =
            Self { source: Source::Counter, bits: 8 * width as u32 - 3, filler: (0, 0), stays: 0, ..field };
        if rng.bool() { plain_to_see } else { field }
    }

    fn any_of_shape(rng: &mut Rng, width: usize, big_endian: bool) -> Self {
        use Source::*;
        let filler = rng.u64(..);
        Self {
            width,
            big_endian,
            source: pick(rng, &[Constant, Counter, Walk, Noise, Labels, Recurring, Weights, Octaves, Prices]),
            bits: rng.u32(1..=8 * width as u32),
            filler: (pick(rng, &[0, u64::MAX, filler]), pick(rng, &[0, 0, 0, 60, 128, 250])),
            stays: pick(rng, &[0, 0, 0, 128, 250]),
            recent: std::array::from_fn(|_| rng.u64(..)),
        }
    }

    fn top_bytes(&self, float: f64) -> u64 {
        match self.width {
            8 => float.to_bits(),
            width => u64::from((float as f32).to_bits() >> (32 - 8 * width)),
        }
    }

    fn write_next(&mut self, rng: &mut Rng, out: &mut Vec<u8>) {
        let last = self.recent[0];
        let random = rng.u64(..) >> (64 - self.bits);
        let value = match self.source {
            _ if rng.u8(..) < self.stays => last,
            Source::Constant => last,
            Source::Counter => last.wrapping_add(SCATTERED >> (64 - self.bits)),
            Source::Walk => last.wrapping_add(random).wrapping_sub(1 << (self.bits - 1)),
            Source::Labels => (random % 300).wrapping_mul(SCATTERED),
            Source::Recurring if rng.u8(..4) != 0 => pick(rng, &self.recent),
            Source::Noise | Source::Recurring => random,
            Source::Weights => self.top_bytes((rng.f64() - rng.f64()) * rng.f64()),
            Source::Octaves => self.top_bytes((1.0 + 3.0 * rng.f64()) * pick(rng, &[-1.0, 1.0])),
            Source::Prices => self.top_bytes((random % 100_000) as f64 / 100.0),
        };
        self.recent.rotate_right(1);
        self.recent[0] = value;
        let value = if rng.u8(..) < self.filler.1 { self.filler.0 } else { value };
        match self.big_endian {
            true => out.extend(&value.to_be_bytes()[8 - self.width..]),
            false => out.extend(&value.to_le_bytes()[..self.width]),
        }
    }
}

fn any_fields(rng: &mut Rng) -> Vec<Field> {
    (0..pick(rng, &[1, 1, 2, 3, 4, 6, 12])).map(|_| Field::any(rng)).collect()
}

fn any_bytes(rng: &mut Rng, len: usize) -> Vec<u8> {
    match rng.u8(..6) {
        0 => noise(rng, len),
        1 => text(rng, len),
        2 => varied(rng, len),
        3 => runs(rng, len, 9, 40),
        4 => chained(rng, len, 30),
        _ => (0..len).map(|_| rng.u8(..) * u8::from(rng.u8(..50) == 0)).collect(),
    }
}

/// An input, and what its options may name.
pub struct Input {
    pub bytes: Vec<u8>,
    block_size: usize,
    /// The width and byte order of each of the fields that it starts with.
    shapes: Vec<(usize, bool)>,
}

impl Input {
    pub fn any(rng: &mut Rng) -> Self {
        let block_size = pick(rng, &[256, 1000, 4096, 9000, 9000, 20_000, 20_000, 50_000]) + rng.usize(..2);
        let mut fields = any_fields(rng);
        let shapes = fields.iter().map(|field| (field.width, field.big_endian)).collect();
        let header = rng.usize(..2) * rng.usize(..100);
        let mut bytes = text(rng, header);
        for _ in 0..rng.usize(2..10) {
            // Many changes fall near the end of a block, so that the next one starts from a finding that is stale.
            let block_end = (bytes.len() + 1).next_multiple_of(block_size);
            let end = block_end + rng.usize(..2) * rng.usize(..block_size);
            while bytes.len() < end {
                fields.iter_mut().for_each(|field| field.write_next(rng, &mut bytes));
            }
            let len = rng.usize(..block_size);
            let changed = rng.usize(..fields.len());
            let change = |rng: &mut Rng, field: &mut Field| {
                *field = Field::any_of_shape(rng, field.width, field.big_endian)
            };
            match rng.u8(..8) {
                0 => fields = any_fields(rng),
                1 => bytes.extend(any_bytes(rng, len)),
                2..5 => fields.iter_mut().for_each(|field| change(rng, field)),
                _ => change(rng, &mut fields[changed]),
            }
        }
        Self { bytes, block_size, shapes }
    }

    /// Something like an earlier version: a few or most of its bytes differ, and its parts may lie elsewhere.
    pub fn any_base(&self, rng: &mut Rng) -> Vec<u8> {
        let header = rng.usize(..2) * rng.usize(..100);
        let mut base = text(rng, header);
        let skipped = rng.usize(..2) * rng.usize(..100);
        let (period, part_len) = (pick(rng, &[1, 2, 3, 4, 8]), rng.usize(100..2 * self.block_size));
        for part in self.bytes[skipped..].chunks(part_len) {
            let (rate, reach) = (pick(rng, &[0, 1, 1, 20, 100, 255]), pick(rng, &[1, 7, 255]));
            for (index, byte) in part.iter().enumerate() {
                let changes = index % period == 0 && rng.u8(..) < rate;
                base.push(byte.wrapping_add(if changes { rng.u8(..=reach) } else { 0 }));
            }
            if rng.u8(..16) == 0 {
                base.truncate(rng.usize(..base.len()));
            }
        }
        base
    }

    /// Options of this `format` that an encoder takes. What they name is as often wrong as right.
    pub fn any_options(&self, rng: &mut Rng, format: u8) -> EncodeOptions {
        let backends = Vec::from_iter(Backend::supported());
        loop {
            let coder = pick(rng, &CODERS);
            let options = EncodeOptions::new()
                .format(format)
                .level(pick(rng, &[1, 3, 3, 3, 9]))
                .coder(pick(rng, &[coder, Coder::Auto, Coder::Auto]))
                .threads(pick(rng, &[1, 1, 1, 2]))
                .checksum(rng.bool())
                .verify(rng.bool())
                .channels(pick(rng, &[0, 0, 0, 0, 1, 3, 40]))
                .backend(backends[rng.u32(..) as usize % backends.len()]);
            let options = if rng.u8(..16) == 0 { options } else { options.block_size(self.block_size) };
            let options = self.with_any_layout(rng, options);
            if Encoder::with_options(options.clone()).is_ok() {
                return options;
            }
        }
    }

    fn with_any_layout(&self, rng: &mut Rng, options: EncodeOptions) -> EncodeOptions {
        let record: usize = self.shapes.iter().map(|shape| shape.0).sum();
        match rng.u8(..10) {
            0 => options,
            1 | 2 => options.numbers(pick(rng, &TYPES)).big_endian(rng.bool()),
            3 => options.record(record + rng.usize(..2)),
            4 | 5 => {
                let mut offset = 0;
                self.shapes.iter().fold(options.record(record), |options, &(width, big_endian)| {
                    // The types of each width lie together.
                    let types = match width {
                        1 => &TYPES[..2],
                        2 => &TYPES[2..6],
                        3 => &TYPES[6..8],
                        4 => &TYPES[8..11],
                        _ => &TYPES[11..],
                    };
                    offset += width;
                    options.field(offset - width, pick(rng, types), big_endian)
                })
            }
            _ => options.detect_numbers(true),
        }
    }
}
