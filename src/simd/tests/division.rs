//! The encoders divide in `f32`. This checks them where that is most likely to go wrong.

use crate::model::table::Table;
use crate::simd::{EncodeTables, SLACK};
use alloc::vec::Vec;

/// Encodes one symbol of frequency `freq` from each of 128 or 64 states that pop up to `dividends`.
fn check(tables: &EncodeTables, freq: u32, dividends: &[u32]) {
    let (len, popping) = (dividends.len(), |x: &&u32| **x >> 16 != 0);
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
fn every_frequency_divides_exactly_at_both_ends_of_a_quotient() {
    // Every quotient takes minutes under emulation, so there it is the extremes and a spread.
    let step = if std::env::var_os("BEMR_EXPECT_BACKEND").is_some() { 8191 } else { 3 };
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
