//! Every back end's kernels against the reference coder.

use super::{START_STATE, coded_len};
use crate::coder::params::Params;
use crate::coder::reference;
use crate::model::frequencies::Frequencies;
use crate::model::tier::Tier;
use crate::simd::tests::{all_kernels, any_tier};
use crate::simd::{SLACK, TierInput};
use crate::wire::buffer::Output;
use alloc::vec;
use alloc::vec::Vec;
use fastrand::Rng;

fn assert_is_the_references(tier: &Tier, lanes: usize, symbols: &[u8]) {
    let (rows, tail) = symbols.split_at(coded_len(symbols.len(), lanes));
    let rank = |symbol: &u8| {
        tier.kept().iter().position(|kept| kept == symbol).map_or(0, |place| place + tier.first_kept()) as u16
    };
    let ranks = Vec::from_iter(rows.iter().map(rank));
    let escapes = Vec::from_iter(rows.iter().copied().filter(|symbol| !tier.kept().contains(symbol)));
    let model = Frequencies::from_exact(&tier.freqs.map(u32::from)).unwrap();
    let tail = Vec::from_iter(tail.iter().copied().map(u16::from));
    let expected =
        reference::encode_after(Params::BYTES, lanes, &model, &ranks, START_STATE.into(), &tail).unwrap();

    for kernels in all_kernels() {
        let mut states = vec![START_STATE; lanes];
        let mut queue = [symbols, &[0; SLACK]].concat();
        let mut escaped = vec![0; rows.len() + 2 * SLACK];
        let (digits, count) = kernels.encode_tier(tier, rows, &mut states, &mut queue, &mut escaped);
        assert!(
            queue[..digits].iter().copied().map(u16::from).eq(expected.digits.iter().copied()),
            "{}",
            kernels.backend()
        );
        assert!(states.iter().copied().map(u64::from).eq(expected.states.iter().copied()));
        assert!(escaped[..rows.len() + SLACK].ends_with(&escapes) && count == escapes.len());

        escaped[..count].copy_from_slice(&escapes);
        let input = TierInput { tier, digits: &queue[..digits], coded: rows.len(), escaped: &escaped };
        let mut back = vec![7];
        assert_eq!(
            kernels.decode_tier(input, &mut states, Output::Append(&mut back, symbols.len())),
            Ok(count)
        );
        assert!(
            back[1..] == *symbols && states.iter().all(|&state| state == START_STATE),
            "{}",
            kernels.backend()
        );
    }
}

#[test]
fn random_tiers_of_every_shape_and_length_match_the_reference() {
    let rng = &mut Rng::with_seed(1);
    for round in 0..1200 {
        let tier = any_tier(rng);
        let len = if round < 600 { round } else { rng.usize(..6000) };
        // Symbols that suit the tier, or that do not, so that queues are both long and short.
        let owner = |digit: u8| tier.lasts.partition_point(|&last| last < digit);
        let mut draw = || match if round % 4 == 0 { rng.usize(..tier.ranks) } else { owner(rng.u8(..)) } {
            0 if tier.has_escape() => rng.u8(..),
            rank => tier.symbols[rank],
        };
        assert_is_the_references(&tier, 32 << (round % 3), &Vec::from_iter((0..len).map(|_| draw())));
    }
}

#[test]
fn the_most_frequencies_that_can_differ_match_the_reference() {
    let freqs = core::array::from_fn(|rank| match rank {
        0..21 => rank as u8 + 1,
        21 => 25,
        _ => 0,
    });
    let tier =
        Tier::new(core::array::from_fn(|rank| if rank < 22 { rank as u8 } else { 0 }), freqs, 22, false);
    assert_is_the_references(&tier, 64, &Vec::from_iter((0..=255).cycle().take(3000).map(|i| i % 22)));
}
