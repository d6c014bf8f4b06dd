//! Bases, and content that is a later version of them.

use crate::inputs::{noise, text};
use bemr::{EncodeOptions, NumberType};
use fastrand::Rng;

/// A base, content, and options that suit them.
pub struct Pair {
    pub name: &'static str,
    pub old: Vec<u8>,
    pub new: Vec<u8>,
    pub options: EncodeOptions,
}

/// The bytes of `count` weights, before and after each takes a step of about `rate`. A `width` of 2 means bf16.
pub fn trained(rng: &mut Rng, count: usize, width: usize, rate: f64) -> [Vec<u8>; 2] {
    let mut versions = [Vec::new(), Vec::new()];
    for _ in 0..count {
        let weight = (rng.f64() - rng.f64()) * rng.f64();
        for (bytes, value) in versions.iter_mut().zip([weight, weight + rate * (rng.f64() - rng.f64())]) {
            match width {
                8 => bytes.extend(value.to_le_bytes()),
                _ => bytes.extend(&(value as f32).to_le_bytes()[4 - width..]),
            }
        }
    }
    versions
}

/// A safetensors file of these names, dtypes and bytes.
pub fn safetensors(tensors: &[(String, &str, Vec<u8>)]) -> Vec<u8> {
    let mut data = Vec::new();
    let entries = Vec::from_iter(tensors.iter().map(|(name, dtype, bytes)| {
        let start = data.len();
        data.extend(bytes);
        format!(r#""{name}":{{"dtype":"{dtype}","shape":[0],"data_offsets":[{start},{}]}}"#, data.len())
    }));
    let json = format!("{{{}}}", entries.join(","));
    [&(json.len() as u64).to_le_bytes(), json.as_bytes(), &data].concat()
}

/// Two versions of a model. The second has its tensors in another order, and a new one.
pub fn models(rng: &mut Rng, scale: usize) -> [Vec<u8>; 2] {
    let mut versions = [Vec::new(), Vec::new()];
    for (index, count) in [30 * scale, 64, 64, 64, 9 * scale + 1, 20 * scale].into_iter().enumerate() {
        let (dtype, width) = if index == 4 { ("F32", 4) } else { ("BF16", 2) };
        for (tensors, bytes) in versions.iter_mut().zip(trained(rng, count, width, 1e-5)) {
            tensors.push((format!("layer.{index}"), dtype, bytes));
        }
    }
    versions[1].reverse();
    versions[1].insert(1, ("head".into(), "U8", text(rng, 301)));
    versions.map(|tensors| safetensors(&tensors))
}

fn npy(header: usize, body: &[u8]) -> Vec<u8> {
    [b"\x93NUMPY\x01\0", &(header as u16).to_le_bytes()[..], &vec![b' '; header], body].concat()
}

/// Pairs of about 200 times `scale` bytes each, in all of which the base is a clear gain.
pub fn pairs(scale: usize) -> Vec<Pair> {
    let rng = &mut Rng::with_seed(1);
    let of = |number| EncodeOptions::new().numbers(number);
    let found = EncodeOptions::new().detect_numbers(true);
    let bf16 = trained(rng, 100 * scale, 2, 1e-5);
    let f32 = trained(rng, 50 * scale, 4, 1e-6);
    let swapped =
        f32.clone().map(|bytes| bytes.chunks(4).flat_map(|value| value.iter().rev()).copied().collect());
    let bytes = noise(rng, 200 * scale + 1);
    let edited = bytes.iter().map(|&byte| if rng.u8(..) == 0 { rng.u8(..) } else { byte }).collect();
    let [old, new] = &f32;
    let pairs = [
        ("few changes", bf16.clone(), of(NumberType::Bf16)),
        ("many changes", trained(rng, 100 * scale, 2, 3e-4), of(NumberType::Bf16)),
        ("f32", f32.clone(), of(NumberType::F32)),
        ("f64", trained(rng, 25 * scale, 8, 1e-12), found.clone()),
        ("big-endian", swapped, of(NumberType::F32).big_endian(true)),
        ("unchanged", [bytes.clone(), bytes.clone()], EncodeOptions::new()),
        ("bytes", [bytes, edited], EncodeOptions::new()),
        ("npy", [npy(54, old), npy(118, new)], found.clone()),
        (
            "a longer header",
            [[&text(rng, 10), &old[..]].concat(), [&text(rng, 333), &new[..]].concat()],
            found.clone(),
        ),
        ("a shorter header", [[&text(rng, 777), &bf16[0][..]].concat(), bf16[1].clone()], found.clone()),
        ("grown", [bf16[0][..180 * scale].to_vec(), [&bf16[1][..], &[7]].concat()], of(NumberType::Bf16)),
        ("shrunk", [bf16[0].clone(), bf16[1][..99 * scale + 1].to_vec()], of(NumberType::Bf16)),
        ("safetensors", models(rng, scale), found),
    ];
    pairs.into_iter().map(|(name, [old, new], options)| Pair { name, old, new, options }).collect()
}
