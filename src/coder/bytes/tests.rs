//! Every back end's kernels against the reference coder, and chains that are made from wrong guesses.

use super::choose::{Form, Forms};
use super::decode::ByteDecoder;
use super::encode::ByteEncoder;
use super::layout::Chain;
use super::{START_STATE, coded_len};
use crate::coder::params::Params;
use crate::coder::reference;
use crate::model::frequencies::Frequencies;
use crate::model::sample::{Density, Sample};
use crate::model::tier::Tier;
use crate::simd::tests::{all_kernels, any_tier};
use crate::simd::{Leftover, SLACK, TierInput};
use crate::wire::buffer::Output;
use crate::wire::format::Format;
use crate::wire::payload::Payload;
use alloc::vec;
use alloc::vec::Vec;
use fastrand::Rng;

/// The rows of `symbols` start from these `states`, and from a queue of the `queued` symbols after them.
fn assert_is_the_references(tier: &Tier, start: &[u8], symbols: &[u8], queued: usize) {
    let lanes = start.len();
    let (rows, tail) = symbols.split_at(coded_len(symbols.len(), lanes));
    let tail = &tail[..queued.clamp(lanes.min(tail.len()), tail.len())];
    let used = &symbols[..rows.len() + tail.len()];
    let rank = |symbol: &u8| {
        tier.kept().iter().position(|kept| kept == symbol).map_or(0, |place| place + tier.first_kept()) as u16
    };
    let ranks = Vec::from_iter(rows.iter().map(rank));
    let escapes = Vec::from_iter(rows.iter().copied().filter(|symbol| !tier.kept().contains(symbol)));
    let model = Frequencies::from_exact(&tier.freqs.map(u32::from)).unwrap();
    let tail = Vec::from_iter(tail.iter().copied().map(u16::from));
    let expected =
        reference::encode_after(Params::BYTES, lanes, &model, &ranks, |lane| start[lane].into(), &tail)
            .unwrap();

    for kernels in all_kernels() {
        let mut states = start.to_vec();
        let mut queue = [used, &[0; SLACK]].concat();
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
            Ok(Leftover { escapes: count, queued: tail.len() })
        );
        assert!(
            back[1..] == [used, &vec![0; symbols.len() - used.len()]].concat() && states == start,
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
        let symbols = Vec::from_iter((0..len).map(|_| draw()));
        let lanes = 32 << (round % 3);
        assert_is_the_references(&tier, &vec![START_STATE; lanes], &symbols, len);
        // A packed tier starts from other states, and its queue is shorter than its tail.
        let states = Vec::from_iter((0..lanes).map(|_| rng.u8(1..=[8, 255][round % 2])));
        assert_is_the_references(&tier, &states, &symbols, rng.usize(..2 * lanes));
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
    assert_is_the_references(
        &tier,
        &[START_STATE; 64],
        &Vec::from_iter((0..=255).cycle().take(3000).map(|i| i % 22)),
        3000,
    );
}

/// Symbols of any skew, among any number of values that lie anywhere.
fn any_symbols(rng: &mut Rng, len: usize) -> Vec<u8> {
    let (values, factors, scatter) =
        (rng.u32(2..=256) >> rng.u32(..3).saturating_sub(1), rng.u32(..4), rng.u8(..) | 1);
    let mut draw = || (0..factors).fold(rng.u32(..values), |value, _| value * rng.u32(..=256) / 256) as u8;
    Vec::from_iter((0..len).map(|_| draw().wrapping_mul(scatter)))
}

#[test]
fn a_sample_of_other_symbols_costs_only_size() {
    let rng = &mut Rng::with_seed(2);
    let (mut encoder, mut decoder, mut chains) = (ByteEncoder::default(), ByteDecoder::default(), 0);
    for round in 0..1500 {
        let format = [Format::Two, Format::Three, Format::Four, Format::Four, Format::Four][round % 5];
        let len = rng.usize(40..[400, 3000, 30_000][round % 3]);
        let symbols = any_symbols(rng, len);
        let mut others = any_symbols(rng, 3000);
        others.extend(symbols.iter().take(rng.usize(..3) * 1500));
        let mut sample = Sample { exact: false, ..Sample::of(&others, Density::Full) };
        let kernels = rng.choice(Vec::from_iter(all_kernels())).unwrap();
        let first = Form::choose(kernels, Forms::of(format), &sample, &symbols);
        let mut chain = Payload::default();
        if encoder.encode(kernels, Forms::of(format), &first, &mut sample, &symbols, &mut chain) {
            let mut back = Vec::new();
            decoder.decode(kernels, Chain::new(format, &chain), Output::Append(&mut back, len)).unwrap();
            assert!(back == symbols, "round {round}");
            chains += 1;
        }
    }
    assert!(chains > 500, "{chains}");
}
