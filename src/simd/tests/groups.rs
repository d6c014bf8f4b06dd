//! Every back end's groups and raw bits against a plain reading of the format.

use super::{all_kernels, any_alphabet};
use crate::simd::{GROUP_SLACK, raw_bits};
use crate::wire::buffer::Output;
use alloc::vec;
use alloc::vec::Vec;
use fastrand::Rng;

#[test]
fn groups_hold_each_kept_symbols_field_and_all_others_escape() {
    let rng = &mut Rng::with_seed(1);
    for round in 0..1500 {
        let alphabet = any_alphabet(rng);
        let kept = alphabet.kept();
        let len = if round < 600 { round } else { rng.usize(..10_000) };
        // From every symbol a stranger to none.
        let rarity = if alphabet.has_marker { [1, 3, 50, 1000, u32::MAX][round % 5] } else { u32::MAX };
        let mut draw = || if rng.u32(..rarity) == 0 { rng.u8(..) } else { kept[rng.usize(..kept.len())] };
        let symbols = Vec::from_iter((0..len).map(|_| draw()));
        let field = |symbol: &u8| alphabet.fields().find(|own| own.1 == *symbol).map_or(0, |own| own.0);
        let pack = |group: &[u8]| {
            let padded = group.iter().chain([&kept[0]; 8]).take(alphabet.group_len());
            (0..).zip(padded).map(|(place, symbol)| field(symbol) << (place * alphabet.bits)).sum::<u8>()
        };
        let expected = Vec::from_iter(symbols.chunks(alphabet.group_len()).map(pack));
        let strangers = Vec::from_iter(symbols.iter().copied().filter(|symbol| !kept.contains(symbol)));

        for kernels in all_kernels() {
            let mut groups = vec![0; len + GROUP_SLACK];
            let mut escaped = groups.clone();
            let count = kernels.pack_groups(&alphabet, &symbols, &mut groups, &mut escaped);
            assert!(groups.starts_with(&expected) && escaped[..count] == strangers, "{}", kernels.backend());

            let mut back = vec![7];
            kernels
                .unpack_groups(&alphabet, &groups, (&escaped, count), Output::Append(&mut back, len))
                .unwrap();
            assert!(back[1..] == symbols, "{}", kernels.backend());
        }
    }
}

#[test]
fn raw_bits_lie_in_their_places_and_come_back() {
    let rng = &mut Rng::with_seed(2);
    for (len, bits) in (0..1100).flat_map(|len| [(len, 2), (len, 4)]) {
        let symbols = Vec::from_iter((0..len).map(|_| rng.u8(..)));
        let mut expected = vec![0; raw_bits::size(bits, len)];
        for (index, symbol) in symbols.iter().enumerate() {
            let (byte, shift) = raw_bits::place(bits, len, index);
            expected[byte] |= (symbol % (1 << bits)) << shift;
        }
        assert!(raw_bits::is_padded(bits, len, &expected));
        for kernels in all_kernels() {
            let mut raw = vec![255; expected.len()];
            let mut high = vec![255; len];
            raw_bits::split_raw_bits(kernels, bits, &symbols, &mut raw, &mut high);
            assert!(raw == expected && high.iter().all(|symbol| symbol % (1 << bits) == 0));
            raw_bits::join_raw_bits(kernels, bits, &raw, &mut high);
            assert!(high == symbols);
        }
    }
}
