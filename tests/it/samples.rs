//! The generated data behind the golden files. It must never change.

use bemr::paper::Params;
use bemr::{Coder, EncodeOptions, NumberType};

/// A fixed stream of 32-bit values, which owes nothing to any crate.
pub fn randoms() -> impl Iterator<Item = u32> {
    let next =
        |x: &u64| Some(x.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407));
    std::iter::successors(Some(1u64), next).skip(1).map(|x| (x >> 32) as u32)
}

/// Bytes of about 2 bits each.
pub fn skewed(len: usize) -> Vec<u8> {
    randoms().take(len).map(|x| 97 + 3 * x.leading_zeros() as u8).collect()
}

/// Mostly zeros, so that a long input makes a small file.
pub fn sparse(len: usize) -> Vec<u8> {
    randoms().take(len).map(|x| x.leading_zeros().saturating_sub(8) as u8).collect()
}

fn column(width: usize, value: impl Fn(u64, u64) -> u64) -> Vec<u8> {
    let values =
        (0..300).zip(randoms()).flat_map(|(i, x)| value(i, x.into()).to_le_bytes().into_iter().take(width));
    values.chain([0xEE]).collect()
}

/// Each of `bytes`, as often as `times` says of it and a random value.
fn stretched(bytes: &[u8], times: fn(u8, u32) -> u32) -> Vec<u8> {
    bytes
        .iter()
        .zip(randoms().skip(1))
        .flat_map(|(&byte, x)| vec![byte; times(byte, x >> 8) as usize])
        .collect()
}

/// A name, the content and the options, for a frame of each kind of block.
pub fn frames() -> Vec<(&'static str, Vec<u8>, EncodeOptions)> {
    let (plain, noise) = (EncodeOptions::new, || randoms().take(100).map(|x| x as u8).collect::<Vec<_>>());
    let paper = |n, v, t| plain().coder(Coder::Paper(Params::new(n, v, t).unwrap()));
    vec![
        ("empty", vec![], plain()),
        ("stored", noise(), plain()),
        ("run", vec![b'x'; 1000], plain()),
        ("lanes-1", skewed(100), plain()),
        ("lanes-8", skewed(1027), plain()),
        ("lanes-32", skewed(2100), plain()),
        ("lanes-64", skewed(34_001), plain()),
        ("lanes-128", skewed(70_003), plain()),
        ("paper", skewed(600), paper(16, 3, 48)),
        ("paper-5-2-13", skewed(601), paper(5, 2, 13)),
        ("indexed", [skewed(256), vec![0; 256], skewed(256), noise()].concat(), plain().block_size(256)),
        ("no-checksum", skewed(700), plain().checksum(false)),
        ("numbers-plain", column(2, |_, x| 0x1200 + (x & 3) * 85), plain().numbers(NumberType::U16)),
        ("numbers-zigzag", column(4, |_, x| (x % 9).wrapping_sub(4)), plain().numbers(NumberType::I32)),
        ("numbers-rotated", column(2, |_, x| (x & 0x8180) + 0x3C80), plain().numbers(NumberType::Bf16)),
        ("numbers-order-1", column(4, |i, x| 70_000 + 1000 * i + x % 4), plain().numbers(NumberType::U32)),
        (
            "numbers-order-2",
            column(8, |i, x| (1 << 60) - 999 * i * i + x % 2),
            paper(16, 3, 48).numbers(NumberType::I64),
        ),
    ]
}

/// A name, the content and the options, for a frame of each method and step of format 2.
pub fn frames_of_format_2() -> Vec<(&'static str, Vec<u8>, EncodeOptions)> {
    let bytes = || EncodeOptions::new().coder(Coder::Bytes);
    let long_tailed = |len| -> Vec<u8> {
        randoms().take(len).map(|x| (((x & 255) * (x >> 8 & 255) * (x >> 24)) >> 16) as u8).collect()
    };
    let best = || EncodeOptions::new().level(9);
    let chain = |len| {
        let next = |byte: &mut u8, x: u32| {
            *byte = (*byte * 5 + 1 + u8::from(x >> 30 == 0)) % 12;
            Some(*byte)
        };
        randoms().take(len).scan(0, next).collect::<Vec<u8>>()
    };
    let typed = |number| EncodeOptions::new().numbers(number);
    let decimals =
        column(8, |i, x| if i % 199 == 7 { x << 32 } else { ((x % 2000) as f64 / 100.0 + 0.1).to_bits() });
    vec![
        ("no-escape", randoms().take(700).map(|x| (x % 5) as u8).collect(), bytes()),
        ("stored-escapes", skewed(2100), bytes()),
        ("two-tiers", long_tailed(4000), bytes()),
        ("64-lanes", skewed(13_000), bytes()),
        ("planes", column(2, |_, x| 0x1200 + (x & 3) * 85), bytes().numbers(NumberType::U16)),
        ("sparse", sparse(20_000), EncodeOptions::new()),
        ("runs-of-all", stretched(&skewed(120), |_, x| 40 + x % 99), EncodeOptions::new()),
        (
            "runs-of-some",
            stretched(&long_tailed(600), |byte, x| if byte == 0 { 99 + x % 9 } else { 1 }),
            best(),
        ),
        ("contexts", chain(1500), best()),
        (
            "contexts-in-runs",
            stretched(&chain(1500), |byte, x| if byte == 5 { 9 + x % 2 } else { 1 }),
            best(),
        ),
        ("parts", [vec![3; 16_384], [8, 9].repeat(8192), sparse(9000)].concat(), best()),
        (
            "long-dictionary",
            randoms()
                .take(4000)
                .flat_map(|x| u64::from(x % 257).wrapping_mul(0x9E37_79B9_7F4A_7C15).to_le_bytes())
                .collect(),
            typed(NumberType::U64),
        ),
        ("128-lanes", randoms().take(99_000).map(|x| u8::from(x % 61 == 0)).collect(), bytes()),
        (
            "every-old-method",
            [skewed(700), vec![0; 700], long_tailed(700), randoms().take(99).map(|x| x as u8).collect()]
                .concat(),
            EncodeOptions::new().block_size(700),
        ),
        (
            "paper-unchecked",
            skewed(600),
            EncodeOptions::new().coder(Coder::Paper(Params::PAPER)).checksum(false),
        ),
        ("step", column(8, |i, x| (1 << 60) + (40 * i + x % 32) * 1_000_000_000), typed(NumberType::I64)),
        ("high-order", column(4, |i, x| i * i * i * 99 + x % 2), typed(NumberType::U32)),
        ("channels", column(2, |i, x| i % 3 * 9000 + 5 * i + x % 4), typed(NumberType::I16)),
        (
            "grid",
            column(2, |i, x| (i % 20 * (i % 20) * 71) % 5000 + (i / 20 * (i / 20) * 397) % 3000 + x % 2),
            typed(NumberType::I16).channels(20),
        ),
        (
            "24-bits",
            column(3, |i, x| ((i * 999 + x % 64) as u32).swap_bytes() as u64 >> 8),
            typed(NumberType::U24).big_endian(true),
        ),
        ("bins", column(4, |_, x| (x | 1 << 31) >> (8 + x % 24)), typed(NumberType::U32)),
        ("dictionary", column(8, |_, x| (x % 7 + 1).pow(22)), typed(NumberType::U64)),
        (
            "filler",
            column(4, |i, x| if x % 5 == 0 { 1 << 31 } else { 700 * i + x % 9 }),
            typed(NumberType::I32),
        ),
        (
            "gain",
            column(4, |_, x| (((x % 99) as f32 - 30.0) * 0.037_1).to_bits().into()),
            typed(NumberType::F32),
        ),
        ("decimals", decimals.clone(), typed(NumberType::F64)),
        ("detected", [b"odd", &decimals[..]].concat(), EncodeOptions::new().detect_numbers(true)),
    ]
}

/// A name, the content and the options, for a frame of each stage of format 3.
pub fn frames_of_format_3() -> Vec<(&'static str, Vec<u8>, EncodeOptions)> {
    let frame = |name, len, symbol: fn(u32) -> u32| {
        let content = randoms().take(len).map(|x| symbol(x) as u8).collect();
        (name, content, EncodeOptions::new().coder(Coder::Bytes))
    };
    vec![
        frame("listed", 33_000, |x| 99 - ((x & 255) * (x >> 8 & 255) * (x >> 24)) / 400_000),
        frame("groups-of-2", 9001, |x| x.leading_zeros().min(4)),
        frame("groups-of-4", 9002, |x| x % 2 * 200),
        frame("groups-of-8", 9003, |x| if x % 11 == 0 { x >> 27 } else { 40 }),
        (
            "groups-of-groups",
            stretched(&skewed(12_000), |byte, x| if byte == 97 { 1 + x % 80 } else { 1 }),
            EncodeOptions::new().coder(Coder::Bytes),
        ),
        ("equal-groups", [5, 9].repeat(4500), EncodeOptions::new().coder(Coder::Bytes)),
        frame("2-raw-bits", 9005, |x| ((x >> 8) % 5 + (x >> 16) % 9 + 1) * 4 + x % 4),
        frame("4-raw-bits", 9007, |x| (x >> 29) % 5 * 16 + x % 16),
    ]
}

/// A name, the content and the options, for a frame of each stage and each kind of tail that format 4 adds.
pub fn frames_of_format_4() -> Vec<(&'static str, Vec<u8>, EncodeOptions)> {
    let frame = |name, len, symbol: fn(u32) -> u32| {
        let content = randoms().take(len).map(|x| symbol(x) as u8).collect();
        (name, content, EncodeOptions::new().coder(Coder::Bytes).format(4))
    };
    vec![
        frame("packed", 1501, |x| x % 7 + (x >> 8) % 5 + (x >> 16) % 3),
        frame("packed-runs", 3002, |x| if x % 5 < 2 { (x >> 8) % 11 } else { 40 }),
        frame("packed-escapes", 903, |x| (x % 128) * (x >> 24) / 256 * 37),
        frame("all-tail", 204, |x| x.leading_zeros()),
        frame("long-runs", 5005, |x| if x % 300 == 0 { x >> 30 } else { 9 }),
        frame("packed-64-lanes", 13_006, |x| x % 9),
        frame("packed-128-lanes", 66_007, |x| 99 - ((x & 255) * (x >> 8 & 255) * (x >> 24)) / 700_000),
        frame("classes", 7009, |x| {
            ((x & 255) * (x >> 24) / 255).wrapping_pow(2) * 2 + (x & 255) * (x >> 24) / 255 * 77
        }),
    ]
}

/// A name, the content and the options, for a frame of each payload and step of numbers that format 3 adds.
pub fn numbers_of_format_3() -> Vec<(&'static str, Vec<u8>, EncodeOptions)> {
    let record = |(i, x): (u32, u32)| {
        let price = f64::from(x % 64 + 900) / 100.0;
        let count = (9 * i + (x >> 30)).to_be_bytes();
        [&price.to_le_bytes()[..], &count[1..], &[(x >> 8) as u8 % 3], &[0xAB; 4]].concat()
    };
    let records: Vec<u8> = (0..300).zip(randoms()).flat_map(record).chain([0xEE]).collect();
    let named =
        EncodeOptions::new().record(16).field(0, NumberType::F64, false).field(8, NumberType::U24, true);
    let recurring = column(8, |i, x| (i / 3 + x % 4).wrapping_mul(0x9E37_79B9_7F4A_7C15).wrapping_pow(3));
    vec![
        ("records", records.clone(), named.field(11, NumberType::U8, false)),
        ("look-back", recurring, EncodeOptions::new().numbers(NumberType::U64)),
        ("all-filler", column(4, |_, _| 0x0102_0304), EncodeOptions::new().numbers(NumberType::F32)),
        ("pieces", [skewed(601), records].concat(), EncodeOptions::new().detect_numbers(true)),
    ]
}

/// A name and the content, for a bare section that starts with each stage.
pub fn bare_sections() -> Vec<(&'static str, Vec<u8>)> {
    let noise = randoms().take(100).map(|x| x as u8).collect();
    let short = [("empty", vec![]), ("stored", noise), ("run", vec![b'x'; 1000]), ("short", skewed(300))];
    short
        .into_iter()
        .chain(frames_of_format_3().into_iter().map(|(name, content, _)| (name, content)))
        .collect()
}

/// What [`frames_of_format_4`] hold, as the test decoder names it.
pub const STAGES_OF_FORMAT_4: [&str; 8] = [
    "packed tier",
    "listed packed tier",
    "packed tier of 64 lanes",
    "packed tier of 128 lanes",
    "all tail",
    "tail of runs",
    "escape in a tail",
    "stage of classes",
];

/// The forms that a difference from a base can take, as the test decoder names them.
pub const FORMS_OF_DIFFERENCES: [&str; 8] = [
    "every difference",
    "gaps",
    "unchanged",
    "classes",
    "named source",
    "joined sources",
    "big-endian difference",
    "difference with a lead",
];

/// The lengths of the bare messages: one for each lane count, and one of two pieces.
pub const MESSAGES: [usize; 8] = [127, 128, 512, 1024, 2048, 16_384, 65_536, 262_200];

/// Exact frequencies for [`sparse`] bytes, out of 4096.
pub fn model() -> Vec<u32> {
    [vec![4066, 4, 2, 2], vec![1; 22]].concat()
}

/// Three wide models, and indexes and symbols for them.
pub fn wide() -> (Vec<Vec<u32>>, Vec<u16>, Vec<u16>) {
    let models = vec![vec![60_000, 0, 5536], vec![0, 0, 2], [vec![0; 1000], vec![1; 64]].concat()];
    let draw = |x: u32| [(0, (x >> 30) / 3 * 2), (1, 2), (2, 1000 + (x >> 26))][x as usize % 3];
    let (indexes, symbols) =
        randoms().take(400).map(draw).map(|(index, symbol)| (index, symbol as u16)).unzip();
    (models, indexes, symbols)
}

/// Digits, and their bases.
pub fn radix() -> (Vec<u32>, Vec<u32>) {
    randoms().zip([1, 10, 60, u32::MAX, 7].repeat(20)).map(|(x, base)| (x % base, base)).unzip()
}
