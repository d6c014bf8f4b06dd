//! Checkpoints against a base, beside XOR, byte planes and `zstd -1`.

use super::comparison::Comparison;
use crate::inputs::Input;
use crate::race::{Entrant, race};
use bemr::{Decoder, EncodeOptions, Encoder, NumberType};
use safetensors::SafeTensors;

/// The names of each base and its later version. `docs/performance.md` says where they come from.
const PAIRS: [[&str; 2]; 6] = [
    ["slow.19.bf16", "slow.20.bf16"],
    ["fast.19.bf16", "fast.20.bf16"],
    ["fast.10.bf16", "fast.20.bf16"],
    ["fast.19.f32", "fast.20.f32"],
    ["distilbert-base-uncased.safetensors", "distilbert-base-uncased-finetuned-sst-2-english.safetensors"],
    ["bert-base-cased.safetensors", "bert-base-NER.safetensors"],
];

/// The peer takes this many bytes at a time, so that its planes stay in the cache.
const PIECE: usize = 1 << 20;

/// Runs `work` with AVX2 where the CPU has that, so that the peer's loops are vectorised well.
#[allow(unsafe_code)]
fn vectorised(work: impl FnOnce()) {
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("avx2") {
        #[target_feature(enable = "avx2")]
        fn with_avx2(work: impl FnOnce()) {
            work();
        }
        // SAFETY: the CPU has AVX2.
        return unsafe { with_avx2(work) };
    }
    work();
}

/// Fills `planes` with the byte planes of `new` xor `old`, whose values have `W` bytes.
#[inline(always)]
fn split<const W: usize>(new: &[u8], old: &[u8], planes: &mut [u8]) {
    let count = new.len() / W;
    let mut planes = planes.chunks_mut(count);
    let planes: [&mut [u8]; W] = std::array::from_fn(|_| &mut planes.next().expect("there are W")[..count]);
    let [new, old] = [new, old].map(|bytes| &bytes.as_chunks::<W>().0[..count]);
    for index in 0..count {
        for plane in 0..W {
            planes[plane][index] = new[index][plane] ^ old[index][plane];
        }
    }
}

/// The inverse of [`split`].
#[inline(always)]
fn join<const W: usize>(planes: &[u8], old: &[u8], new: &mut [u8]) {
    let count = new.len() / W;
    let planes: [&[u8]; W] = std::array::from_fn(|plane| &planes[plane * count..][..count]);
    let old = &old.as_chunks::<W>().0[..count];
    let new = &mut new.as_chunks_mut::<W>().0[..count];
    for index in 0..count {
        for plane in 0..W {
            new[index][plane] = planes[plane][index] ^ old[index][plane];
        }
    }
}

/// The peer, on values of `W` bytes that have the same places in `old` and `new`. It is spared a header's odd bytes.
fn xor_and_zstd<'a, const W: usize>(old: &'a [u8], new: &'a [u8]) -> Entrant<'a> {
    let [old, new] = [old, new].map(|bytes| &bytes[new.len() % W..]);
    let mut compressor = zstd_safe::CCtx::create();
    let mut decompressor = zstd_safe::DCtx::create();
    let [mut to_pack, mut unpacked] = [vec![0; PIECE], vec![0; PIECE]];
    let encode = move |new: &[u8], packed: &mut Vec<Vec<u8>>| {
        packed.resize_with(new.len().div_ceil(PIECE), Vec::new);
        for ((new, old), out) in new.chunks(PIECE).zip(old.chunks(PIECE)).zip(&mut *packed) {
            let planes = &mut to_pack[..new.len()];
            vectorised(
                #[inline(always)]
                || split::<W>(new, old, planes),
            );
            out.clear();
            out.reserve(zstd_safe::compress_bound(PIECE));
            compressor.compress(out, planes, 1).expect("there is room");
        }
        packed.iter().map(Vec::len).sum()
    };
    Entrant::new("XOR and zstd -1", new, encode, move |packed, new| {
        for ((new, old), packed) in new.chunks_mut(PIECE).zip(old.chunks(PIECE)).zip(packed) {
            decompressor.decompress(&mut unpacked[..], packed).expect("it is sound");
            vectorised(
                #[inline(always)]
                || join::<W>(&unpacked, old, new),
            );
        }
    })
}

fn ours<'a>(old: &'a [u8], new: &'a [u8], options: EncodeOptions) -> Entrant<'a> {
    let mut encoder = Encoder::with_options(options).expect("the options are valid");
    let mut decoder = Decoder::new();
    let encode = move |new: &[u8], out: &mut [u8]| {
        encoder.compress_into_with_base(new, old, out).expect("there is room")
    };
    Entrant::in_pieces("bemr", new, usize::MAX, encode, move |packed, out| {
        decoder.decompress_into_with_base(packed, old, out).expect("it is sound");
    })
}

/// The tensors of `old` at the places that their names have in `new`, or `None` unless both are safetensors files.
fn in_the_order_of(old: &[u8], new: &[u8]) -> Option<Vec<u8>> {
    let tensors = SafeTensors::deserialize(old).ok()?;
    let mut ordered = vec![0; new.len()];
    for (name, tensor) in SafeTensors::deserialize(new).ok()?.iter() {
        let start = tensor.data().as_ptr().addr() - new.as_ptr().addr();
        if let Some(own) = tensors.tensor(name).ok().filter(|own| own.shape() == tensor.shape()) {
            ordered[start..][..own.data().len()].copy_from_slice(own.data());
        }
    }
    Some(ordered)
}

pub fn run(inputs: &[Input]) {
    let find = |name: &str| inputs.iter().find(|input| input.name == name).map(|input| &input.data[..]);
    for level in [3, 9] {
        let mut comparison = Comparison::new(&format!("Against a base, at level {level}"), "XOR and zstd");
        for [old_name, new_name] in PAIRS {
            let (Some(old), Some(new)) = (find(old_name), find(new_name)) else {
                eprintln!("skipping {new_name}: it or {old_name} is not among the inputs");
                continue;
            };
            let options = EncodeOptions::new().level(level);
            let ordered = in_the_order_of(old, new);
            let entrants = match &ordered {
                Some(ordered) => {
                    vec![ours(old, new, options.detect_numbers(true)), xor_and_zstd::<4>(ordered, new)]
                }
                None if new_name.ends_with(".f32") => {
                    vec![ours(old, new, options.numbers(NumberType::F32)), xor_and_zstd::<4>(old, new)]
                }
                None => vec![ours(old, new, options.numbers(NumberType::Bf16)), xor_and_zstd::<2>(old, new)],
            };
            let scores = race(entrants, new.len());
            let share = 100.0 * scores[0].size as f64 / new.len() as f64;
            comparison.add(&format!("{old_name}: {} bytes, {share:.2}%", scores[0].size), &scores);
        }
        comparison.print();
    }
}
