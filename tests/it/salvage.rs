//! Salvage, against the content that was lost.

use crate::access::assorted;
use crate::inputs::{CODERS, PLAIN_CODERS, blocks, encoder, mutate, noise, text};
use crate::spec;
use bemr::{Archive, Coder, EncodeOptions, Error, NumberType, SalvageReport, Status};
use fastrand::Rng;

/// Salvages `damaged`, and checks that every claim of the report is true.
fn salvage(damaged: &[u8], content: &[u8]) -> (Vec<u8>, SalvageReport) {
    let (back, report) = bemr::salvage(damaged).unwrap();
    let mut end = 0;
    for (range, status) in report.ranges() {
        let range = range.start as usize..range.end as usize;
        assert!(range.start == std::mem::replace(&mut end, range.end) && !range.is_empty());
        assert!(*status != Status::Verified || back[range.clone()] == content[range.clone()], "{report:?}");
        assert!(*status != Status::Lost || back[range].iter().all(|&byte| byte == 0));
    }
    assert_eq!(end, back.len());
    assert_eq!(report.damage().is_some(), bemr::decompress(damaged).is_err());
    (back, report)
}

fn total(report: &SalvageReport, status: Status) -> usize {
    report
        .ranges()
        .iter()
        .filter(|range| range.1 == status)
        .map(|(range, _)| (range.end - range.start) as usize)
        .sum()
}

#[test]
fn one_changed_byte_anywhere_costs_one_block_at_most() {
    let rng = &mut Rng::with_seed(1);
    let parts = [[text(rng, 600), vec![3; 300], noise(rng, 100)].concat(), vec![], text(rng, 200)];
    for coder in CODERS {
        let content = parts.concat().repeat(2);
        let packed = parts.each_ref().map(|part| blocks(part, 300, coder)).concat().repeat(2);
        let spans = spec::file(&packed).blocks;
        for (at, mask) in (0..packed.len()).flat_map(|at| [(at, 1), (at, 0x80), (at, 0xFF)]) {
            let mut damaged = packed.clone();
            damaged[at] ^= mask;
            let (back, report) = salvage(&damaged, &content);
            let allowed =
                if spans.iter().any(|&(_, [start, _, end])| (start..end).contains(&at)) { 300 } else { 0 };
            assert!(back.len() == content.len() && report.is_complete(), "byte {at}: {report:?}");
            assert!(total(&report, Status::Verified) + allowed >= content.len(), "byte {at}: {report:?}");
        }
    }
}

#[test]
fn a_damaged_block_yields_what_its_digits_name() {
    let content = text(&mut Rng::with_seed(2), 60_000);
    for coder in PLAIN_CODERS {
        let mut packed = blocks(&content, 20_000, coder);
        let direct = Archive::new(&packed).unwrap().block(20_000).unwrap().direct();
        let middle = packed.len() / 2;
        packed[middle] ^= 0x55;
        let (back, report) = salvage(&packed, &content);
        let statuses = [Status::Verified, Status::Unverified, Status::Lost, Status::Verified];
        let ranges = [0..20_000, direct.clone(), direct.end..40_000, 40_000..60_000];
        assert_eq!(report.ranges(), Vec::from_iter(ranges.into_iter().zip(statuses)));
        assert!(direct.filter(|&at| back[at as usize] != content[at as usize]).count() <= 2);
    }
}

#[test]
fn a_changed_digit_of_the_byte_coder_costs_its_symbol_and_at_most_the_later_escapes() {
    let content = text(&mut Rng::with_seed(8), 20_000);
    let packed = blocks(&content, 20_000, Coder::Bytes);
    let decoded = spec::file(&packed);
    let (tier, [.., end]) = (&decoded.tiers[0], decoded.blocks[0].1);
    for at in (end - tier.digits..end).step_by(97) {
        let mut damaged = packed.clone();
        damaged[at] ^= 0x55;
        let (back, report) = salvage(&damaged, &content);
        assert_eq!(report.ranges()[0], (0..tier.digits as u64, Status::Unverified));
        let wrong = (0..tier.digits).filter(|&at| back[at] != content[at]).count();
        let touches_an_escape = packed[at].min(damaged[at]) < tier.escape_freq;
        assert!(wrong <= if touches_an_escape { 1 + tier.escapes } else { 1 }, "byte {at}: {wrong}");
    }
}

#[test]
fn a_cut_keeps_every_whole_block_and_the_start_of_the_next() {
    let content = text(&mut Rng::with_seed(3), 3000);
    let plain = EncodeOptions::new().block_size(1000);
    for options in [
        plain.clone().coder(Coder::Bytes),
        plain.clone().coder(CODERS[1]),
        plain.clone().numbers(NumberType::U16),
        plain,
    ] {
        let packed = encoder(options).compress(&content);
        let (spans, mut named) = (spec::file(&packed).blocks, 0);
        for len in 9..packed.len() {
            let (back, report) = salvage(&packed[..len], &content);
            let (verified, unverified) =
                (total(&report, Status::Verified), total(&report, Status::Unverified));
            assert_eq!(verified, 1000 * spans.iter().filter(|(_, [.., end])| *end <= len).count());
            assert!(
                back[..verified + unverified] == content[..verified + unverified] && !report.is_complete()
            );
            named = named.max(unverified);
        }
        assert!(named > 200, "{named}");
    }
}

#[test]
fn wiped_missing_and_inserted_stretches_cost_only_the_blocks_that_they_touch() {
    let rng = &mut Rng::with_seed(4);
    let content = text(rng, 20_000);
    let packed = blocks(&content, 1000, Coder::Lanes);
    let spans = spec::file(&packed).blocks;
    for round in 0..900 {
        let start = if round % 10 == 0 { 0 } else { rng.usize(..packed.len() - 2500) };
        let end = start + rng.usize(1..2000);
        let filling = [vec![0; end - start], vec![], noise(rng, 3000)];
        let (back, report) =
            salvage(&[&packed[..start], &filling[round % 3], &packed[end..]].concat(), &content);
        for (index, _) in
            spans.iter().enumerate().filter(|(_, (_, [from, _, to]))| *to <= start || *from >= end)
        {
            assert!(
                back[1000 * index..][..1000] == content[1000 * index..][..1000],
                "{start}..{end}: {report:?}"
            );
        }
        assert_eq!(back.len(), content.len());
    }
}

#[test]
fn a_frame_inside_a_stored_block_is_not_mistaken_for_the_outer_one() {
    let content = blocks(&noise(&mut Rng::with_seed(5), 30_000), 500, Coder::Lanes);
    let packed = blocks(&content, 4000, Coder::Lanes);
    let spans = spec::file(&packed).blocks;
    assert!(spans[..7].iter().all(|&(kind, _)| kind == 0));
    for (_, [header, ..]) in spans {
        let mut damaged = packed.clone();
        damaged[header + 3] ^= 4;
        let (back, report) = salvage(&damaged, &content);
        assert!(
            back.len() == content.len() && total(&report, Status::Verified) + 4000 >= content.len(),
            "{report:?}"
        );
    }
}

#[test]
fn a_damaged_end_does_not_swallow_an_identical_frame() {
    let mut packed = bemr::compress(b"x").repeat(3);
    packed[25] ^= 1;
    assert_eq!(salvage(&packed, b"xxx").1.ranges(), [(0..3, Status::Verified)]);
}

#[test]
fn content_after_a_loss_of_unknown_length_is_kept_but_not_called_verified() {
    let rng = &mut Rng::with_seed(6);
    let first = text(rng, 5000);
    let packed = blocks(&first, 1000, Coder::Lanes);
    for (second, cut) in
        [(text(rng, 5000), 1500), (first.clone(), 1500), (first.clone(), 300), (first.clone(), 12)]
    {
        let (back, report) =
            salvage(&[&packed[..cut], &blocks(&second, 1000, Coder::Lanes)].concat(), &first);
        assert!(back.ends_with(&second) && !report.is_complete(), "{cut}: {report:?}");
        assert_eq!(report.ranges().last().unwrap().1, Status::Unverified);
    }
}

#[test]
fn random_damage_never_yields_a_false_claim() {
    let rng = &mut Rng::with_seed(7);
    for _ in 0..30 {
        let (packed, content) = assorted(rng);
        assert!(salvage(&packed, &content).0 == content);
        (0..20).filter(|_| packed.len() > 200).for_each(|_| _ = salvage(&mutate(rng, &packed), &content));
    }
    assert_eq!(bemr::salvage(&noise(rng, 100_000)), Err(Error::NotBemr));
}
