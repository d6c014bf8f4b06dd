//! Every plan gives back any bits, however ill it suits them.

use super::decode::NumberDecoder;
use super::encode::NumberEncoder;
use super::plan::{ColumnPlan, IntegerPlan};
use super::shape::{Records, Shape, Width};
use super::steps::planes::PlaneWriter;
use super::types::Family;
use crate::block::section::decode::SectionDecoder;
use crate::block::section::encode::SectionEncoder;
use crate::block::section::{Effort, Settings};
use crate::coder::choice::Coder;
use crate::coder::paper::decode::Strategy;
use crate::simd::columns::bins::Bins;
use crate::simd::columns::differences::{Lags, MAX_ORDER};
use crate::simd::columns::mapping::Mapping;
use crate::simd::columns::scale::Divisor;
use crate::simd::tests::all_kernels;
use crate::wire::format::Format;
use crate::wire::payload::Payload;
use alloc::vec;
use alloc::vec::Vec;
use fastrand::Rng;

/// A value of any size, or one beside a power of two.
fn any_bits(rng: &mut Rng) -> u64 {
    let edge = (1u64 << rng.u32(..64)).wrapping_add_signed(rng.i64(-2..2));
    [rng.u64(..), rng.u64(..) >> rng.u32(..64), !edge, edge][rng.usize(..4)]
}

fn any_integers(rng: &mut Rng, width: usize) -> IntegerPlan {
    let mut lag = || [1, 2, 3, 4, 8, 16, rng.usize(1..80), rng.usize(1..700)][rng.usize(..8)];
    let lags = Lags { first: lag(), later: lag(), order: rng.usize(..=MAX_ORDER) >> rng.u32(..3) };
    let mapping = Mapping {
        base: [0, any_bits(rng)][rng.usize(..2)] >> (64 - 8 * width),
        factor: [0, any_bits(rng)][rng.usize(..2)] >> (64 - 8 * width) | 1,
        turn: [0, 8 * width as u32 - 1, rng.u32(..8 * width as u32)][rng.usize(..3)],
        folded: rng.bool(),
    };
    let bins = Some(Bins { precision: rng.u32(2..=7) }).filter(|_| rng.bool());
    let plan = IntegerPlan { dictionary: rng.u8(..4) == 0, lags, mapping, bins };
    if rng.u8(..3) == 0 { IntegerPlan { bins, ..IntegerPlan::PLAIN } } else { plan }
}

fn any_shape(rng: &mut Rng) -> Shape {
    Shape { width: Width::ALL[rng.usize(..Width::ALL.len())], big_endian: rng.bool() }
}

/// A plan that was made for `shape`, or often for another.
fn any_plan(rng: &mut Rng, shape: Shape, common: u64) -> ColumnPlan {
    let width = if rng.bool() { shape } else { any_shape(rng) }.native_size();
    ColumnPlan {
        family: Family::ALL[rng.usize(..Family::ALL.len())],
        filler: Some(common >> (64 - 8 * width)).filter(|_| rng.bool()),
        look_back: Some(any_integers(rng, width)).filter(|_| rng.bool()),
        scale: Some(Divisor::reciprocal(width, 100)).filter(|_| rng.bool()),
        integers: any_integers(rng, width),
    }
}

#[test]
fn any_plan_gives_back_any_bytes_of_any_shape() {
    let rng = &mut Rng::with_seed(1);
    let (mut encoder, mut decoder) = (NumberEncoder::default(), NumberDecoder::default());
    for round in 0..1500 {
        let format = if round % 5 == 0 { Format::Two } else { Format::Three };
        let common = [0, u64::MAX][round % 2];
        let fields = if format == Format::Two { 1 } else { [1, 1, 2, 5][rng.usize(..4)] };
        let shapes = Vec::from_iter((0..fields).map(|_| any_shape(rng)));
        let plans = Vec::from_iter(shapes.iter().map(|&shape| any_plan(rng, shape, common)));
        let size = shapes.iter().map(|shape| shape.size()).sum();
        let records = Records { size, lead: rng.usize(..size) };

        // Values of any size or of small ones, which are new, recur, or are the filler.
        let (spare_bits, recurring, filled) = (rng.u32(..64) * rng.u32(..2), rng.u8(..), rng.u16(..300));
        let mut data = vec![7; records.lead];
        for index in 0..1 + (rng.usize(..24_000) >> rng.u32(..14)) {
            for width in shapes.iter().map(|shape| shape.size()) {
                let value = if rng.u16(..256) < filled { common } else { any_bits(rng) >> spare_bits };
                let earlier = data.len().wrapping_sub(size * rng.usize(1..=index.max(1)));
                match index != 0 && rng.u8(..) < recurring {
                    true => data.extend_from_within(earlier..earlier + width),
                    false => data.extend(&value.to_le_bytes()[..width]),
                }
            }
        }
        data.resize(data.len() + rng.usize(..size), 9);

        let other = any_plan(rng, shapes[0], common);
        let mut payloads = Vec::new();
        for kernels in all_kernels() {
            let settings = Settings { kernels, format, coder: Coder::Auto, effort: Effort::Default };
            let review = |index: usize, _| (index == 0 && round % 7 == 0).then_some(other);
            let out = &mut Payload::default();
            let writer = &mut PlaneWriter { sections: &mut SectionEncoder::default(), settings, out };
            encoder.encode(writer, (records.lead, &shapes), &plans, &data, review);
            let sections = &mut SectionDecoder::new(kernels, Strategy::default());
            let mut back = vec![0x55; data.len()];
            assert!(decoder.decode(sections, format, out, &mut back).is_ok(), "{plans:?}");
            assert!(back == data, "{plans:?}");
            payloads.push(out.to_vec());
        }
        assert!(payloads.iter().all(|payload| *payload == payloads[0]));
    }
}
