//! Columns of whole numbers.

use super::interleaved;
use crate::array::{Array, Column, width};
use crate::random::Random;
use bemr::NumberType::{self, *};

super::kinds! {
    hashed_keys_u64, hashed_keys_u32, few_labels, token_ids, wrapping_counter, wrapping_counter_u32, counter, times,
    clock, sorted_ids, small_integers, prices_in_steps, long_tail, sparse_integers, sentinels, sound, stereo, sound_i24,
    leads, bursts, slow_bytes, runs_of_levels, flags, quantised_weights,
}

/// About `len` bytes of what `value` makes of each index.
fn column(number: NumberType, len: usize, value: impl FnMut(i64) -> i64) -> Column {
    Column::integers(number, (0..(len / width(number)) as i64).map(value))
}

fn keys(random: &mut Random, len: usize, number: NumberType, different: usize) -> Array {
    let keys = Vec::from_iter((0..different).map(|_| random.bits()));
    column(number, len, |_| random.pick(&keys)).plain()
}

fn hashed_keys_u64(random: &mut Random, len: usize) -> Array {
    let different = random.size(500..=3000);
    keys(random, len, U64, different)
}

fn hashed_keys_u32(random: &mut Random, len: usize) -> Array {
    let different = random.size(500..=3000);
    keys(random, len, U32, different)
}

fn few_labels(random: &mut Random, len: usize) -> Array {
    let number = random.pick(&[U16, U32, U64]);
    let different = random.size(3..=300);
    keys(random, len, number, different)
}

fn token_ids(random: &mut Random, len: usize) -> Array {
    let ids = Vec::from_iter((0..50_000).map(|_| random.int(0..=49_999)));
    column(U16, len, |_| ids[random.zipf(ids.len())]).plain()
}

fn wrapping_counter(random: &mut Random, len: usize) -> Array {
    let step = random.int(1000..=60_000);
    column(U16, len, |index| index * step).plain()
}

fn wrapping_counter_u32(random: &mut Random, len: usize) -> Array {
    let step = random.int(1 << 24..=1 << 32);
    column(U32, len, |index| index * step).plain()
}

fn counter(random: &mut Random, len: usize) -> Array {
    let number = random.pick(&[U32, I64]);
    let (first, step) = (random.int(0..=1 << 30), random.int(1..=9));
    column(number, len, |index| first + index * step).big_endian(random.chance(0.3)).plain()
}

fn times(random: &mut Random, len: usize) -> Array {
    let unit = random.pick(&[1, 1000, 1_000_000_000]);
    let longest = random.size(10..=5000) as i64;
    let mut time = 1_700_000_000;
    let tick = |_| {
        time += random.int(0..=longest);
        time * unit
    };
    column(I64, len, tick).plain()
}

fn clock(random: &mut Random, len: usize) -> Array {
    let jitter = random.pick(&[0.0, 0.3, 40.0]);
    column(I64, len, |index| 1_386_018_900_000 + 300_000 * (index + index / 700) + random.noise(jitter))
        .plain()
}

fn sorted_ids(random: &mut Random, len: usize) -> Array {
    let number = random.pick(&[U32, U64]);
    let longest = random.size(3..=3000) as i64;
    let mut id = 0;
    let next = |_| {
        id += random.int(1..=longest);
        id
    };
    column(number, len, next).plain()
}

fn small_integers(random: &mut Random, len: usize) -> Array {
    let number = random.pick(&[I16, I32, I64]);
    let most = random.size(2..=2000) as i64;
    let least = random.pick(&[0, -most]);
    column(number, len, |_| random.int(least..=most)).big_endian(random.chance(0.3)).plain()
}

fn prices_in_steps(random: &mut Random, len: usize) -> Array {
    let step = random.pick(&[5, 25, 100, 1000]);
    column(I32, len, |_| 100_002 + step * random.int(0..=200)).plain()
}

fn long_tail(random: &mut Random, len: usize) -> Array {
    let number = random.pick(&[U32, U64]);
    column(number, len, |_| random.int(1 << 20..=1 << 21) >> random.int(0..=20)).plain()
}

fn sparse_integers(random: &mut Random, len: usize) -> Array {
    let number = random.pick(&[I16, I32, I64]);
    let share = random.pick(&[0.01, 0.05, 0.2]);
    column(number, len, |_| if random.chance(share) { 5000 + random.noise(300.0) } else { 0 }).plain()
}

fn sentinels(random: &mut Random, len: usize) -> Array {
    let (number, missing) = random.pick(&[(I16, -32_768), (I32, -9999), (I32, i32::MAX.into())]);
    let walk = random.walk(len, 2000.0, 3.0);
    column(number, len, |index| if random.chance(0.1) { missing } else { walk[index as usize] as i64 })
        .plain()
}

fn channels(random: &mut Random, len: usize, number: NumberType, count: usize, amplitude: f64) -> Array {
    let samples = len / width(number) / count;
    let channels = Vec::from_iter((0..count).map(|_| random.wave(samples, amplitude)));
    Column::of(number, interleaved(&channels)).big_endian(random.chance(0.2)).in_rows(count)
}

fn sound(random: &mut Random, len: usize) -> Array {
    let amplitude = random.size(100..=8000) as f64;
    channels(random, len, I16, 1, amplitude)
}

fn stereo(random: &mut Random, len: usize) -> Array {
    channels(random, len, I16, 2, 5000.0)
}

fn sound_i24(random: &mut Random, len: usize) -> Array {
    let count = random.pick(&[1, 2, 6]);
    channels(random, len, I24, count, 500_000.0)
}

fn leads(random: &mut Random, len: usize) -> Array {
    let number = random.pick(&[I16, I32]);
    let count = random.pick(&[3, 5, 8, 12, 19, 32, 64]);
    channels(random, len, number, count, 300.0)
}

/// Sound that is loud in places and silent in others.
fn bursts(random: &mut Random, len: usize) -> Array {
    let wave = random.wave(len / 2, 1.0);
    let gains = Vec::from_iter((0..=len / 16_000).map(|_| random.pick(&[0.0, 10.0, 300.0, 6000.0])));
    Column::of(I16, wave.iter().enumerate().map(|(index, sample)| sample * gains[index / 8000])).plain()
}

fn slow_bytes(random: &mut Random, len: usize) -> Array {
    Column::of(U8, random.wave(len, 25.0).iter().map(|sample| sample + 128.0)).plain()
}

fn runs_of_levels(random: &mut Random, len: usize) -> Array {
    let number = random.pick(&[U16, I32, I64]);
    let change = random.pick(&[0.002, 0.02, 0.2]);
    let mut level = 1000;
    let next = |_| {
        level = if random.chance(change) { random.int(0..=30_000) } else { level };
        level
    };
    column(number, len, next).plain()
}

fn flags(random: &mut Random, len: usize) -> Array {
    let number = random.pick(&[U16, I32, I64]);
    let share = random.pick(&[0.03, 0.5]);
    column(number, len, |_| random.chance(share).into()).plain()
}

fn quantised_weights(random: &mut Random, len: usize) -> Array {
    column(I8, len, |_| random.noise(24.0)).plain()
}
