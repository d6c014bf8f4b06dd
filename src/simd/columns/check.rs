//! Holds every back end's kernels against the [`plain`] loops, for the tests and the fuzzer.

use super::bins::{self, Bins, RawReader, RawWriter, SPARE};
use super::changes::{self, IN_A_WORD};
use super::closeness::{self, MOST_IN_A_SUM, SCANNED, WINDOW, of_bytes};
use super::dictionary::{self, MAX_ENTRIES, Ranked};
use super::differences::{self, Lags, MAX_ORDER, RUN, Residuals};
use super::fields::{self, Bundle, Place};
use super::look_back::{self, MAX_SLOTS, Table};
use super::mapping::Mapping;
use super::plain::count_valid_ranks;
use super::planes::{self, Merge, Planes};
use super::scale::{self, Divisor, EXCEPTION, Scale};
use super::sums::{self, MergedSums, Stage};
use super::{filler, from_bytes, magnitudes, native, plain, to_bytes};
use crate::simd::{Backend, Kernels};
use alloc::vec;
use alloc::vec::Vec;

/// Choices, which some bytes make for as long as they last.
#[derive(Clone)]
struct Choices<'a> {
    bytes: &'a [u8],
    state: u64,
}

impl Choices<'_> {
    /// Bits that depend on the choices so far, and use none up.
    fn noise(&mut self) -> u64 {
        self.state = self.state.wrapping_mul(0x5851_F42D_4C95_7F2D).wrapping_add(0x1405_7B7E_F767_814F);
        let mixed = (self.state ^ self.state >> 32).wrapping_mul(0xD6E8_FEB8_6659_FD93);
        mixed ^ mixed >> 32
    }

    /// A number below `limit`.
    fn below(&mut self, limit: usize) -> usize {
        let byte = self.bytes.split_off_first().map(|&byte| u64::from(byte));
        self.state ^= byte.unwrap_or(0);
        let noise = self.noise();
        (byte.filter(|_| limit <= 256).unwrap_or(noise) % limit as u64) as usize
    }

    fn one_of<T: Copy>(&mut self, options: &[T]) -> T {
        options[self.below(options.len())]
    }

    /// A value of any size, or one beside a power of two.
    fn bits(&mut self) -> u64 {
        let edge = (1u64 << self.below(64)).wrapping_add(self.below(4) as u64).wrapping_sub(2);
        let noise = self.noise();
        self.one_of(&[noise, noise >> (noise % 64), edge, !edge])
    }

    /// How many values to take: often so few that they fill no group.
    fn count(&mut self) -> usize {
        1 + (self.below(1100) >> self.one_of(&[0, 0, 2, 4]))
    }

    /// Values that are mostly of one size, or are mostly a few that recur, with any others among them.
    fn values<const W: usize>(&mut self, count: usize) -> Vec<u8> {
        let spare_bits = 64 - 1 - self.below(8 * W);
        let pool = self.one_of(&[1, 2, 40, u64::MAX, u64::MAX, u64::MAX]);
        let rarity = self.one_of(&[1, 2, 30, 300, u64::MAX, u64::MAX]);
        let mut value = || match self.noise() % rarity {
            0 => self.bits(),
            _ => (self.noise() % pool).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> spare_bits,
        };
        (0..count).flat_map(|_| to_bytes::<W>(value())).collect()
    }

    fn mapping<const W: usize>(&mut self) -> Mapping {
        let [base, factor] = [self.bits(), self.bits() | 1];
        let turn = self.below(8 * W) as u32;
        Mapping {
            base: self.one_of(&[0, base]),
            factor: self.one_of(&[1, factor]),
            turn: self.one_of(&[0, 0, 8 * W as u32 - 1, turn]),
            folded: self.below(2) == 1,
        }
    }

    fn lag(&mut self) -> usize {
        let limit = self.one_of(&[2, 16, 16, 80, 600]);
        1 + self.below(limit)
    }
}

fn differences_and_planes<const W: usize>(kernels: Kernels, choices: &mut Choices<'_>) {
    let lags = Lags {
        order: choices.below(MAX_ORDER + 1) >> choices.below(3),
        first: choices.lag(),
        later: choices.lag(),
    };
    let (first, count) = (lags.head() + choices.below(3), choices.count());
    let values = &choices.values::<W>(first + count);
    let residuals = &Residuals { values, first, lags, mapping: choices.mapping::<W>() };
    let [mut own, mut expected] = [0; 2].map(|_| vec![0; count * W]);
    differences::take_differences(kernels, W, residuals, &mut own);
    plain::take_differences::<W>(residuals, &mut expected);
    assert!(own == expected);

    let centre = choices.bits();
    assert_eq!(
        magnitudes::sum_magnitudes(kernels, W, values, centre),
        plain::sum_magnitudes::<W>(values, centre)
    );

    if count >= RUN {
        let starts = [first, first + count - RUN];
        let mut runs = vec![0; 2 * RUN * W];
        differences::sample_differences(kernels, W, lags, values, &starts, &mut runs);
        plain::take_differences::<W>(&Residuals { mapping: Mapping::IDENTITY, ..*residuals }, &mut expected);
        assert!(runs == [&expected[..RUN * W], &expected[(count - RUN) * W..]].concat());
    }

    let lags = Lags { order: lags.order.min(planes::MAX_SPLIT_ORDER), ..lags };
    let residuals = &Residuals { lags, ..*residuals };
    let wanted = 1 + choices.below(W);
    let used =
        planes::split_planes(kernels, W, residuals, count, Planes { room: &mut own, stride: count, wanted });
    assert_eq!(
        used,
        plain::split_planes::<W>(residuals, count, Planes { room: &mut expected, stride: count, wanted })
    );
    assert!(own[..wanted * count] == expected[..wanted * count]);
}

fn merged_planes<const W: usize>(kernels: Kernels, choices: &mut Choices<'_>) {
    let count = choices.count();
    let bytes = choices.values::<1>(W * count);
    let planes = &Vec::from_iter(bytes.chunks(count).take(1 + choices.below(W)));
    let row = choices.below(2) * (MergedSums::SHORTEST_ROW / W + choices.below(40));
    let sums = MergedSums { lag: choices.below(3).min(8 / W), row };
    let merge = &Merge { planes, mapping: choices.mapping::<W>(), sums };
    let mut own = choices.values::<W>(sums.lag + row + count);
    let mut expected = own.clone();
    planes::merge_planes(kernels, W, merge, &mut own);
    plain::merge_planes::<W>(merge, &mut expected);
    assert!(own == expected);
}

fn running_sums<const W: usize>(kernels: Kernels, choices: &mut Choices<'_>) {
    let stage = Stage { lag: choices.lag(), rounds: 1 + choices.below(MAX_ORDER) };
    let stage = if stage.lag * W < sums::LONG { stage } else { Stage { rounds: 1, ..stage } };
    let (first, count) = (stage.history() + choices.below(3), 5 * choices.count());
    let mut own = choices.values::<W>(first + count);
    let mut expected = own.clone();
    let next = sums::sum(kernels, W, stage, first, &mut own[..(first + choices.below(count)) * W], false);
    assert_eq!(sums::sum(kernels, W, stage, next, &mut own, true), first + count);
    plain::sum::<W>(stage, first, &mut expected);
    assert!(own == expected);
}

fn bins<const W: usize>(kernels: Kernels, choices: &mut Choices<'_>) {
    let scheme = Bins { precision: 2 + choices.below(6) as u32 };
    let count = choices.count();
    let values = choices.values::<W>(count);
    let [mut own, mut expected] = [0; 2].map(|_| (vec![0; count], vec![0; count * W + SPARE]));
    let (mut own_raw, mut expected_raw) = (RawWriter::new(&mut own.1), RawWriter::new(&mut expected.1));
    bins::split_bins(kernels, W, scheme, &values, &mut own.0, &mut own_raw);
    plain::split_bins::<W>(scheme, &values, &mut expected.0, &mut expected_raw);
    let raw = own_raw.finish();
    assert!(own.0 == expected.0 && raw == expected_raw.finish());

    // Damage gives any bins, and too few raw bits or too many.
    let is_damaged = choices.below(2) == 1;
    let bins = if is_damaged { choices.values::<1>(count) } else { own.0 };
    let mapping = if is_damaged { choices.mapping::<W>() } else { Mapping::IDENTITY };
    let [mut own, mut expected] = [0; 2].map(|_| (RawReader::new(raw), vec![0; count * W]));
    let (early, late) = bins.split_at(choices.below(count));
    bins::join_bins(kernels, W, scheme, early, &mut own.0, mapping, &mut own.1[..early.len() * W]);
    bins::join_bins(kernels, W, scheme, late, &mut own.0, mapping, &mut own.1[early.len() * W..]);
    plain::join_bins::<W>(scheme, &bins, &mut expected.0, mapping, &mut expected.1);
    assert!(own.0.position == expected.0.position && own.1 == expected.1);
    assert!(is_damaged || own.1 == values && own.0.is_finished());
}

fn scales<const W: usize>(kernels: Kernels, choices: &mut Choices<'_>) {
    let limit = choices.one_of(&[20, 100, 1000, 30_000]);
    let any = Scale::new(W, choices.bits() | 1 << 63, choices.below(2 * limit) as i32 - limit as i32);
    let divisors =
        [Divisor::reciprocal(W, 10u64.pow(choices.below(19) as u32)), Divisor { scale: any, inverse: 3.0 }];
    let divisor = choices.one_of(&divisors);
    let count = choices.count();
    let mut floats = choices.values::<W>(count);
    let sign = choices.one_of(&[0, 255]);
    floats.chunks_mut(2 * W).for_each(|pair| pair[..W].iter_mut().for_each(|byte| *byte ^= sign));
    let mut expected = floats.clone();
    let corrections = choices.values::<1>(count);
    let corrections = choices.one_of(&[None, Some(&corrections[..])]);
    let has_exceptions = scale::multiply_by_scale(kernels, W, divisor.scale, &mut floats, corrections);
    plain::multiply_by_scale::<W>(divisor.scale, &mut expected, corrections);
    assert!(floats == expected && has_exceptions == corrections.is_some_and(|all| all.contains(&EXCEPTION)));

    if choices.below(3) == 0 {
        floats = choices.values::<W>(count);
    }
    let [mut own, mut expected] = [0; 2].map(|_| (vec![0; count * W], vec![0; count]));
    scale::divide_by_scale(kernels, W, divisor, &floats, &mut own.0, &mut own.1);
    plain::divide_by_scale::<W>(divisor, &floats, &mut expected.0, &mut expected.1);
    assert!(own == expected);
    let (mut back, corrections) = own;
    scale::multiply_by_scale(kernels, W, divisor.scale, &mut back, Some(&corrections));
    scale::exceptions(&corrections)
        .for_each(|index| back[index * W..][..W].copy_from_slice(&floats[index * W..][..W]));
    assert!(back == floats);
}

fn fillers<const W: usize>(kernels: Kernels, choices: &mut Choices<'_>) {
    let count = choices.count();
    let values = choices.values::<W>(count);
    let filler = from_bytes(values.as_chunks::<W>().0[choices.below(count)]);
    let [mut own, mut expected] = [0; 2].map(|_| (vec![0; count], vec![0; count * W]));
    let kept = filler::remove_filler(kernels, W, filler, &values, &mut own.0, &mut own.1);
    assert_eq!(kept, plain::remove_filler::<W>(filler, &values, &mut expected.0, &mut expected.1));
    assert!(own.0 == expected.0 && own.1[..kept * W] == expected.1[..kept * W]);

    // Any byte but 0 keeps a value.
    let mask = Vec::from_iter(own.0.iter().map(|&flag| flag * (choices.noise() as u8).max(1)));
    assert_eq!(filler::count_kept(kernels, &mask), kept);
    let mut back = vec![0; count * W];
    filler::insert_filler(kernels, W, filler, &mask, &own.1[..kept * W], &mut back);
    assert!(back == values);
    filler::fill(kernels, W, filler, &mut back);
    assert!(back == to_bytes::<W>(filler).repeat(count));

    let bytes = &values[..values.len().min(filler::STRETCH)];
    let [mut own, mut expected] = [[0; filler::STRETCH]; 2];
    let found = filler::find_others(kernels, bytes[0], bytes, &mut own);
    assert!(found == plain::find_others(bytes[0], bytes, 0, &mut expected) && own == expected);
}

fn repeats<const W: usize>(kernels: Kernels, choices: &mut Choices<'_>) {
    let count = choices.count();
    let values = choices.values::<W>(count);
    let room = &mut vec![0; MAX_SLOTS];
    let [mut own, mut expected] = [0; 2].map(|_| (vec![0; 2 * count], vec![0; count * W]));
    let new = look_back::find(kernels, W, &values, room, &mut own.0, &mut own.1);
    assert_eq!(
        new,
        plain::find_repeats::<W>(&values, 0, &mut Table::new(room, count), &mut expected.0, &mut expected.1)
    );
    assert!(own.0 == expected.0 && own.1[..new * W] == expected.1[..new * W]);

    let (mut distances, mut own) = own;
    own.rotate_left(new * W);
    let is_damaged = choices.below(2) == 1;
    if is_damaged {
        let place = 2 * choices.below(count);
        distances[place..][..2].copy_from_slice(&to_bytes::<2>(choices.bits()));
    }
    let mut expected = own.clone();
    let outcome = look_back::copy_repeats(kernels, W, &distances, &mut own, count - new);
    assert_eq!(outcome, plain::copy_repeats::<W>(&distances, &mut expected, 0, count - new));
    assert!(own == expected && (is_damaged || own == values));
}

fn ranks<const W: usize>(kernels: Kernels, choices: &mut Choices<'_>) {
    let count = choices.count();
    let rank_width = 1 + choices.below(2);
    let ranks = if rank_width == 1 { choices.values::<1>(count) } else { choices.values::<2>(count) };
    let limit = choices.one_of(&[17, 257, MAX_ENTRIES + 1]);
    let entries = choices.below(limit);
    let valid = dictionary::count_valid_ranks(kernels, rank_width, &ranks, entries);
    assert_eq!(valid, for_width!(rank_width, [1, 2], count_valid_ranks(&ranks, entries)));
    let list = &Vec::from_iter((0..MAX_ENTRIES).flat_map(|_| to_bytes::<W>(choices.noise())));
    let ranked = &Ranked { list, entries, ranks: &ranks[..valid * rank_width], rank_width };
    let [mut own, mut expected] = [0; 2].map(|_| vec![0; valid * W]);
    dictionary::look_up_ranks(kernels, W, ranked, &mut own);
    plain::look_up_ranks::<W>(ranked, &mut expected);
    assert!(own == expected);
}

fn byte_orders<const W: usize>(kernels: Kernels, choices: &mut Choices<'_>) {
    let count = choices.count();
    let width = if W == 4 { choices.one_of(&[3, 4]) } else { W };
    let place = Place { record_size: width, offset: 0, width, big_endian: choices.below(2) == 1 };
    let column = Vec::from_iter((0..count * width).map(|_| choices.noise() as u8));
    let [mut own, mut expected] = [0; 2].map(|_| vec![1; count * W]);
    place.gather(kernels, &column, &mut own);
    plain::gather(place, &column, &mut expected);
    assert!(own == expected);
    if width == 3 {
        native::narrow(kernels, &expected, place.big_endian, &mut own[..3 * count]);
    } else if place.big_endian {
        native::swap_bytes(kernels, W, &mut own);
    }
    assert!(own[..count * width] == column);
}

fn records(kernels: Kernels, choices: &mut Choices<'_>) {
    let count = choices.count();
    let widths = Vec::from_iter((0..2 + choices.below(8)).map(|_| choices.one_of(&[1, 2, 3, 4, 8])));
    let record_size = widths.iter().sum();
    let mut places = Vec::new();
    let (mut offset, mut column) = (0, 0);
    for width in widths {
        let place = Place { record_size, offset, width, big_endian: choices.below(2) == 1 };
        places.push((place, column));
        offset += width;
        column += count * place.native_width();
    }
    let mut places = places.into_iter().peekable();
    let bundles = Vec::from_iter(core::iter::from_fn(|| Bundle::take(&mut places)));
    let records = Vec::from_iter((0..count * record_size).map(|_| choices.noise() as u8));
    let middle = choices.below(count);
    let turns = || {
        [0..middle, middle..count]
            .into_iter()
            .flat_map(|band| bundles.iter().map(move |bundle| (bundle, band.clone())))
    };
    let [mut own, mut expected] = [0; 2].map(|_| vec![1; column]);
    turns().for_each(|(bundle, band)| fields::split_fields(kernels, bundle, &records, band, &mut own));
    turns().for_each(|(bundle, band)| plain::split_fields(bundle, &records, band, &mut expected));
    let mut back = vec![0; records.len()];
    turns().for_each(|(bundle, band)| fields::join_fields(kernels, bundle, &own, band, &mut back));
    assert!(own == expected && back == records);
}

fn closenesses(kernels: Kernels, choices: &mut Choices<'_>) {
    const REACH: usize = 2 * SCANNED;
    let bytes = choices.values::<1>(2 * REACH + WINDOW);
    let starts = Vec::from_iter((0..=choices.below(3 * MOST_IN_A_SUM)).map(|_| REACH + choices.below(REACH)));
    let at = |index: usize, distance: usize| u16::from(of_bytes(bytes[index], bytes[index - distance]));
    let mut sums = [0; REACH];
    closeness::scan_closeness(kernels, &bytes, &starts, &mut sums);
    let expected =
        (1..=REACH).rev().map(|distance| starts.iter().map(|&start| at(start, distance)).sum::<u16>());
    assert!(expected.eq(sums));

    let starts = &starts[..starts.len().min(MOST_IN_A_SUM)];
    let distance = choices.below(REACH);
    let windows = starts.iter().flat_map(|&start| start..start + WINDOW);
    let expected: u32 = windows.map(|index| u32::from(at(index, distance))).sum();
    assert_eq!(closeness::window_closeness(kernels, &bytes, starts, distance), expected);
}

fn changed_values<const W: usize>(kernels: Kernels, choices: &mut Choices<'_>) {
    let count = 5 * choices.count();
    let base = &choices.values::<W>(count);
    let rarity = choices.one_of(&[1, 2, 10, 30, 1000]);
    let mut values = choices.values::<W>(count);
    for (own, other) in
        values.chunks_mut(W).zip(base.chunks(W)).filter(|_| !choices.noise().is_multiple_of(rarity))
    {
        own.copy_from_slice(other);
    }
    let [mut mask, mut expected] = [0; 2].map(|_| vec![1; count.div_ceil(IN_A_WORD)]);
    let changed = changes::mark_changes(kernels, W, &values, base, &mut mask);
    assert!(changed == plain::mark_changes::<W>(&values, base, &mut expected) && mask == expected);

    let [mut own, mut expected] = [0; 2].map(|_| vec![0; count * W]);
    let mut gaps = vec![[0; 4]; changed];
    changes::take_changes(kernels, W, &mask, [&values, base], &mut gaps, &mut own);
    let mut restored = base.clone();
    assert!(changes::add_changes(W, &gaps, &own, &mut restored));
    assert!(restored == values);

    changes::subtract(kernels, W, &values, base, &mut own);
    plain::subtract::<W>(&values, base, &mut expected);
    let mut restored = base.clone();
    changes::add(kernels, W, &own, &mut restored);
    assert!(own == expected && restored == values);
}

/// Runs one step on every back end. `input` chooses the step, its settings and its values.
///
/// # Panics
/// If a kernel differs from its plain loop.
pub fn check_step(input: &[u8]) {
    for kernels in Backend::ALL.iter().filter_map(|&backend| Kernels::new(backend).ok()) {
        let choices = &mut Choices { bytes: input, state: 0 };
        let width = 1usize << choices.below(4);
        let wide = if width <= 2 { 4usize } else { 8 };
        match choices.below(12) {
            0 => for_width!(width, [1, 2, 4, 8], differences_and_planes(kernels, choices)),
            1 => for_width!(width, [1, 2, 4, 8], merged_planes(kernels, choices)),
            2 => for_width!(width, [1, 2, 4, 8], running_sums(kernels, choices)),
            3 => for_width!(width, [1, 2, 4, 8], bins(kernels, choices)),
            4 => for_width!(wide, [4, 8], scales(kernels, choices)),
            5 => for_width!(width, [1, 2, 4, 8], fillers(kernels, choices)),
            6 => for_width!(wide, [4, 8], repeats(kernels, choices)),
            7 => for_width!(width, [1, 2, 4, 8], ranks(kernels, choices)),
            8 => for_width!(width, [1, 2, 4, 8], byte_orders(kernels, choices)),
            9 => records(kernels, choices),
            10 => for_width!(width, [1, 2, 4, 8], changed_values(kernels, choices)),
            _ => closenesses(kernels, choices),
        }
    }
}

#[test]
fn every_kernel_equals_its_plain_loop() {
    for seed in 0..20_000 {
        let mut input = [0; 16];
        fastrand::Rng::with_seed(seed).fill(&mut input);
        let outcome = std::panic::catch_unwind(|| check_step(&input));
        assert!(outcome.is_ok(), "the seed is {seed}");
    }
}
