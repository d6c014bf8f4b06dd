//! Every back end's lists and tables against plain loops, a bit at a time.

use super::{all_kernels, any_tier};
use crate::simd::lists::{self, NO_PLACE};
use crate::wire::bits::BitWriter;
use alloc::vec;
use alloc::vec::Vec;
use fastrand::Rng;

fn bits_of(bytes: &[u8]) -> Vec<bool> {
    (0..8 * bytes.len()).map(|bit| bytes[bit / 8] >> (bit % 8) & 1 == 1).collect()
}

fn unary(zeros: u8) -> impl Iterator<Item = bool> {
    (0..=zeros).map(move |place| place == zeros)
}

fn planes(values: &[u8], planes: u8) -> impl Iterator<Item = bool> {
    (0..planes).rev().flat_map(|plane| values.iter().map(move |value| value >> plane & 1 == 1))
}

/// Some `values`, and any bytes in the rest of their room.
fn with_room(rng: &mut Rng, values: &[u8]) -> Vec<u8> {
    values
        .iter()
        .copied()
        .chain(core::iter::repeat_with(|| rng.u8(..)))
        .take(lists::room(values.len()))
        .collect()
}

#[test]
fn lists_of_any_length_at_any_bit_are_written_and_read_as_the_plain_codes_have_them() {
    let rng = &mut Rng::with_seed(1);
    for round in 0..1500 {
        let count = if round % 50 == 0 { rng.usize(..=2048) } else { round % 140 };
        let (skipped, shift, outliers) = (rng.u32(..9), rng.u32(..9), rng.usize(..3));
        let mut draw =
            || if rng.usize(..40) < outliers { rng.u8(..) } else { (rng.u32(..256) >> shift) as u8 };
        let values = Vec::from_iter((0..count).map(|_| draw()));
        let floats = Vec::from_iter(values.iter().map(|&value| value.max(1)));
        let exponents = Vec::from_iter(floats.iter().map(|value| value.ilog2() as u8));
        let mut strings = Vec::new();
        for kernels in all_kernels() {
            let mut own_exponents = with_room(rng, &values);
            lists::exponents(kernels, &with_room(rng, &floats), count, &mut own_exponents);
            assert_eq!(own_exponents[..count], exponents);
            let mut string = Vec::new();
            let mut bits = BitWriter::new(&mut string, 8 + 2 * lists::most_bits(count));
            bits.put(0, skipped);
            lists::write_rice(kernels, &mut bits, &with_room(rng, &values), count);
            lists::write_planes(kernels, &mut bits, 3, &own_exponents, count);
            lists::write_mantissas(kernels, &mut bits, &with_room(rng, &floats), &own_exponents, count);
            bits.finish();

            let mut expected = vec![false; skipped as usize];
            if let Some(order) = bits_of(&string)[expected.len()..].iter().position(|&bit| bit) {
                expected
                    .extend(unary(order as u8).chain(values.iter().flat_map(|value| unary(value >> order))));
                expected.extend(planes(&values, order as u8));
            }
            let after_rice = expected.len();
            assert!(after_rice - skipped as usize <= lists::most_bits(count));
            expected.extend(planes(&exponents, 3));
            expected.extend(
                floats.iter().flat_map(|&value| (0..value.ilog2()).map(move |bit| value >> bit & 1 == 1)),
            );
            let end = expected.len();
            expected.resize(end.next_multiple_of(8), false);
            assert!(bits_of(&string) == expected, "{}", kernels.backend());

            let mut back = with_room(rng, &floats);
            assert_eq!(
                lists::read_rice(kernels, &string, skipped as usize, &mut back, count),
                Ok(after_rice)
            );
            assert_eq!(back[..count], values);
            let position = lists::read_planes(kernels, &string, after_rice, 3, &mut back, count);
            assert_eq!(lists::read_mantissas(kernels, &string, position, &mut back, count), end);
            assert_eq!(back[..count], floats);
            strings.push(string);
        }
        assert!(strings.iter().all(|string| *string == strings[0]));
    }
}

#[test]
fn any_bits_make_the_same_rice_list_on_every_back_end_or_none() {
    let rng = &mut Rng::with_seed(2);
    let mut read = 0;
    for _ in 0..3000 {
        let share_of_zeros = [0, 200, 252][rng.usize(..3)];
        let string = Vec::from_iter(
            (0..rng.usize(1..300)).map(|_| rng.u8(..) * u8::from(rng.u8(..) >= share_of_zeros)),
        );
        let (start, count) = (rng.usize(..8), 1 + (rng.usize(..200) >> rng.u32(..7)));
        let bits = bits_of(&string);
        let ones = Vec::from_iter((start..bits.len()).filter(|&bit| bits[bit]).take(count + 1));
        let expected = (ones.len() > count && ones[0] - start < 8).then(|| {
            let (order, low) = (ones[0] - start, ones[count] + 1);
            let bit = |plane: usize, index: usize| {
                usize::from(bits.get(low + plane * count + index) == Some(&true))
            };
            let value = |index: usize| {
                (0..order)
                    .fold(ones[index + 1] - ones[index] - 1, |value, plane| 2 * value + bit(plane, index))
            };
            (low + order * count, Vec::from_iter((0..count).map(|index| value(index) as u8)))
        });
        read += usize::from(expected.is_some());
        for kernels in all_kernels() {
            let mut values = with_room(rng, &vec![0xEE; count]);
            let end = lists::read_rice(kernels, &string, start, &mut values, count).ok();
            assert_eq!(end.map(|end| (end, values[..count].to_vec())), expected, "{}", kernels.backend());
        }
    }
    assert!((500..2500).contains(&read), "{read}");
}

#[test]
fn places_follow_frequencies_and_then_ranks() {
    let rng = &mut Rng::with_seed(3);
    for _ in 0..1000 {
        let tier = any_tier(rng);
        let mut order = Vec::from_iter(0..tier.ranks);
        order.sort_by_key(|&rank| 255 - tier.freqs[rank]);
        let mut expected = [NO_PLACE; 64];
        order.iter().zip(0..).for_each(|(&rank, place)| expected[rank] = place);
        for kernels in all_kernels() {
            let mut places = [NO_PLACE; 64];
            lists::places(kernels, &tier.freqs, tier.ranks, &mut places);
            assert_eq!(places, expected, "{}", kernels.backend());
        }
    }
}

#[test]
fn every_byte_at_any_place_is_translated() {
    let rng = &mut Rng::with_seed(4);
    for len in (0..300).chain([5000]) {
        let table: [u8; 256] = core::array::from_fn(|_| rng.u8(..));
        let bytes = Vec::from_iter((0..len).map(|_| rng.u8(..)));
        for kernels in all_kernels() {
            let mut own = bytes.clone();
            kernels.translate(&table, &mut own);
            assert!(
                own.into_iter().eq(bytes.iter().map(|&byte| table[usize::from(byte)])),
                "{}",
                kernels.backend()
            );
        }
    }
}
