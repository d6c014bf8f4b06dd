//! The encoders divide in `f32`, or by reciprocals. This checks them where that may go wrong.

use crate::model::table::Table;
use crate::model::tier::{MAX_RANKS, Tier};
use crate::simd::{EncodeTables, Kernels, SLACK};
use alloc::vec::Vec;

/// Encodes one symbol of frequency `freq` from each of 128 or 64 states that pop up to `dividends`.
fn check(tables: &EncodeTables, freq: u32, dividends: &[u32]) {
    let len = dividends.len();
    let popping = |x: &&u32| **x >> 16 != 0;
    let mut states: Vec<u16> =
        dividends.iter().map(|x| if popping(&x) { x >> 12 } else { *x } as u16).collect();
    let mut queue = alloc::vec![0; len];
    queue.extend(dividends.iter().filter(popping).map(|x| (x & 4095) as u16));
    let front = queue.len();
    queue.resize(front + SLACK, 0);
    assert_eq!(tables.encode(&[0; 128][..len], &mut states, &mut queue, front), len);
    for (lane, x) in dividends.iter().enumerate() {
        assert_eq!((u32::from(states[lane]), u32::from(queue[lane])), (x / freq, x % freq), "{x} / {freq}");
    }
}

#[test]
fn every_lane_frequency_divides_exactly_at_both_ends_of_a_quotient() {
    // Every quotient takes minutes under emulation, so there it is the extremes and a spread.
    let step = if cfg!(target_family = "wasm") || std::env::var_os("BEMR_EXPECT_BACKEND").is_some() {
        8191
    } else {
        3
    };
    for kernels in super::all_kernels() {
        for freq in 1..4096 {
            let tables = EncodeTables::new(kernels, &Table::new(&[freq, 4096 - freq]));
            for (round, first) in (16..65_472).step_by(64 * step).chain([65_472; 2]).enumerate() {
                let dividends: [u32; 128] =
                    core::array::from_fn(|i| (first + i as u32 / 2) * freq + i as u32 % 2 * (freq - 1));
                dividends.chunks(64 << (round % 2)).for_each(|dividends| check(&tables, freq, dividends));
            }
        }
    }
}

/// Encodes one row of symbol 0, whose lanes pop up to `dividends`.
fn check_bytes(kernels: Kernels, tier: &Tier, dividends: &[u16]) {
    let lanes = dividends.len();
    let mut states: Vec<u8> = dividends.iter().map(|&x| if x > 255 { x >> 8 } else { x } as u8).collect();
    let mut queue = alloc::vec![0; 2 * lanes];
    queue.extend(dividends.iter().filter(|&&x| x > 255).map(|&x| x as u8).chain([0; SLACK]));
    let counts = kernels.encode_tier(tier, &[0; 128][..lanes], &mut states, &mut queue, &mut [0; 256]);
    assert_eq!(counts, (2 * lanes, 0));
    let freq = u16::from(tier.freqs[0]);
    for (lane, x) in dividends.iter().enumerate() {
        assert_eq!((u16::from(states[lane]), u16::from(queue[lane])), (x / freq, x % freq), "{x} / {freq}");
    }
}

#[test]
fn every_byte_frequency_divides_every_value_exactly() {
    for (kernels, freq) in
        super::all_kernels().flat_map(|kernels| (1..=255u8).map(move |freq| (kernels, freq)))
    {
        // The other ranks stay below 128, so that only this frequency decides whether the tier is skewed.
        let mut freqs = [0; MAX_RANKS];
        freqs[0] = freq;
        (0..256 - usize::from(freq)).for_each(|digit| freqs[1 + digit % 3] += 1);
        let ranks = freqs.iter().filter(|&&freq| freq != 0).count();
        let tier = Tier::new(
            core::array::from_fn(|rank| if rank < ranks { rank as u8 } else { 0 }),
            freqs,
            ranks,
            false,
        );
        let values = u16::from(freq)..256 * u16::from(freq);
        let dividends: Vec<u16> = values.cycle().take(256 * usize::from(freq)).collect();
        for lanes in [32, 64, 128] {
            dividends.chunks(lanes).for_each(|dividends| check_bytes(kernels, &tier, dividends));
        }
    }
}
