//! Every buffer lies against a page that cannot be touched, at its start and then at its end.
//! A kernel that strays by one byte ends the test with a fault.

use crate::bare;
use crate::block::numbers::types::NumberType;
use crate::coder::choice::Coder;
use crate::engine::decoder::Decoder;
use crate::engine::encoder::Encoder;
use crate::engine::{decode_options::DecodeOptions, encode_options::EncodeOptions};
use crate::model::alphabet::Alphabet;
use crate::model::context_table::{self, Grain};
use crate::model::frequencies::Frequencies;
use crate::model::normalize::Normalizer;
use crate::model::table::Table;
use crate::paper;
use crate::simd::{
    ByteSet, ContextSlots, DecodeTables, DigitTables, EncodeTables, GROUP_SLACK, PAIRS, SLACK, TierInput,
};
use crate::wire::buffer::Output;
use crate::wire::cursor::Cursor;
use alloc::vec;
use alloc::vec::Vec;
use fastrand::Rng;

/// A multiple of every page size.
const PAGE: usize = 64 << 10;
const ROOM: usize = 4 * PAGE;

/// Pages between two that fault.
struct Fenced(*mut u8);

impl Fenced {
    fn new() -> Self {
        let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS;
        // SAFETY: this maps fresh memory, and opens only the middle of it.
        unsafe {
            let start = libc::mmap(core::ptr::null_mut(), ROOM + 2 * PAGE, libc::PROT_NONE, flags, -1, 0);
            assert_ne!(start, libc::MAP_FAILED);
            assert_eq!(libc::mprotect(start.add(PAGE), ROOM, libc::PROT_READ | libc::PROT_WRITE), 0);
            Self(start.add(PAGE).cast())
        }
    }

    fn hold<T: bytemuck::Pod>(&mut self, items: &[T], at_end: bool) -> &mut [T] {
        // SAFETY: these pages are open, are never unmapped, and are borrowed through `self` alone.
        let room: &mut [T] =
            bytemuck::cast_slice_mut(unsafe { core::slice::from_raw_parts_mut(self.0, ROOM) });
        let start = if at_end { room.len() - items.len() } else { 0 };
        room[start..start + items.len()].copy_from_slice(items);
        &mut room[start..start + items.len()]
    }
}

fn skewed(rng: &mut Rng, len: usize, top: u8) -> Vec<u8> {
    (0..len).map(|i| if i < 2 { i as u8 } else { rng.u8(..=top).min(rng.u8(..=top)) }).collect()
}

#[test]
fn kernels_stay_inside_slices_of_the_least_size_whatever_they_hold() {
    let rng = &mut Rng::with_seed(1);
    let [mut a, mut b, mut c, mut d, mut e] = [(); 5].map(|()| Fenced::new());
    for (kernels, round) in
        super::all_kernels().flat_map(|kernels| (0..360).map(move |round| (kernels, round)))
    {
        let end = round % 2 == 0;
        let lanes = 32 << (round / 2 % 3);
        let top = [1, 15, 60, 120, 255][round / 6 % 5];
        let table = Table::new(Frequencies::from_sample(&skewed(rng, 3000, top), 12).unwrap().as_slice());
        // Neither digits, states nor symbols fit the model. At the extremes every lane pushes or pops.
        let garbage =
            &mut |len: usize| Vec::from_iter((0..len).map(|_| [rng.u16(..), 0, u16::MAX][round / 30 % 3]));
        let len = lanes * (round % 7);
        let ragged = round * 3 % 401;

        let mut tables = DecodeTables::default();
        tables.build(kernels, &table);
        let digits = a.hold(&garbage(len), end);
        let symbols = b.hold(&vec![0; len], end);
        let stage = c.hold(&garbage(2 * len), end);
        tables.look_up(digits, symbols, stage);
        assert!(digits.iter().zip(symbols).all(|(digit, symbol)| table.find(digit >> 4).symbol == *symbol));
        assert!(
            tables.step(digits, stage, d.hold(&garbage(lanes), end), e.hold(&garbage(len + SLACK), end))
                <= len
        );

        let symbols = a.hold(bytemuck::cast_slice(&garbage(len)), end);
        let states = b.hold(&garbage(lanes), end);
        let queue = c.hold(&garbage(2 * len + SLACK), end);
        assert!(EncodeTables::new(kernels, &table).encode(symbols, states, queue, 2 * len) <= 2 * len);

        let digits = a.hold(&Vec::from_iter(garbage(ragged).iter().map(|digit| digit >> 4)), end);
        let mut packed = Vec::new();
        kernels.pack(digits, &mut packed);
        let packed = b.hold(&packed, end);
        let back = c.hold(&garbage(ragged), end);
        kernels.unpack(packed, back);
        assert!(back.iter().map(|digit| digit >> 4).eq(digits.iter().copied()));

        let mut counts = [0; 256];
        kernels.count_outside(&ByteSet::new(|byte| byte % 3 == 0), packed, &mut counts);
        assert_eq!(counts.iter().sum::<u32>() as usize, packed.iter().filter(|&byte| byte % 3 != 0).count());

        let symbols = b.hold(&vec![0; ragged], end);
        let freqs = c.hold(&garbage(ragged), end);
        let offsets = d.hold(&garbage(ragged), end);
        DigitTables::new(kernels, &table, None).look_up(
            a.hold(&garbage(ragged), end),
            symbols,
            freqs,
            offsets,
        );
    }
}

#[test]
fn byte_kernels_stay_inside_slices_of_the_least_size_whatever_they_hold() {
    let rng = &mut Rng::with_seed(3);
    let [mut a, mut b, mut c, mut d] = [(); 4].map(|()| Fenced::new());
    for round in 0..3000 {
        let tier = super::any_tier(rng);
        let end = round % 2 == 0;
        let lanes = 32 << (round / 2 % 3);
        let coded = lanes * (rng.usize(..80) >> rng.u32(..4));
        let len = coded + lanes + [0, rng.usize(..lanes)][round / 6 % 2];
        let stored = [len, len + 1, rng.usize(..=len), rng.usize(..=len)][rng.usize(..4)];
        // At the extremes every lane escapes, pushes or pops, or none does.
        let mut garbage = |len: usize| {
            let kind = rng.usize(..5);
            Vec::from_iter((0..len).map(|_| [0, 1, 255, rng.u8(..), rng.u8(..)][kind]))
        };
        let [digits, escaped, states, symbols] = [stored, coded + SLACK, lanes, coded].map(&mut garbage);
        let mut results = Vec::new();
        for kernels in super::all_kernels() {
            let input = TierInput {
                tier: &tier,
                digits: a.hold(&digits, end),
                coded,
                escaped: b.hold(&escaped, end),
            };
            let out = Output::Fill(c.hold(&vec![0; len], end));
            results.push(kernels.decode_tier(input, d.hold(&states, end), out));

            let queue = b.hold(&vec![0; len + SLACK], end);
            let escaped = c.hold(&vec![0; coded + 2 * SLACK], end);
            let (digits, escapes) =
                kernels.encode_tier(&tier, a.hold(&symbols, end), d.hold(&states, end), queue, escaped);
            assert!((len - coded..=len).contains(&digits) && escapes <= coded);
        }
        assert!(results.iter().all(|result| *result == results[0]), "round {round}");
    }
}

#[test]
fn group_kernels_stay_inside_slices_of_the_least_size_whatever_they_hold() {
    let rng = &mut Rng::with_seed(5);
    let [mut a, mut b, mut c] = [(); 3].map(|()| Fenced::new());
    for round in 0..2000 {
        let end = round % 2 == 0;
        let len = [256 * rng.usize(..24), rng.usize(..6000)][round / 2 % 2];
        let packing = super::any_alphabet(rng);
        // A damaged head may repeat entries, the marker too.
        let entries = Vec::from_iter((0..rng.usize(1..=1 << packing.bits)).map(|_| rng.u8(..4)));
        let alphabet = Alphabet::new(packing.bits, &entries, rng.bool());
        let count = len / alphabet.group_len();
        // At the extremes every field escapes, or none does.
        let mut garbage = |len: usize| {
            let kind = rng.usize(..4);
            Vec::from_iter((0..len).map(|_| [0, 255, rng.u8(..), rng.u8(..)][kind]))
        };
        let [groups, escaped, symbols] = [count + GROUP_SLACK, len + GROUP_SLACK, len].map(&mut garbage);
        let entry =
            |index: usize| alphabet.entry(groups[index / alphabet.group_len()], index % alphabet.group_len());
        let mut next = escaped.iter();
        let is_escape = |entry| alphabet.has_marker && entry == entries[0];
        let expected = Vec::from_iter(
            (0..len).map(entry).map(|own| if is_escape(own) { *next.next().unwrap() } else { own }),
        );
        let escapes = escaped.len() - next.len();
        for kernels in super::all_kernels() {
            let out = c.hold(&vec![0; len], end);
            let escaped = b.hold(&escaped, end);
            let groups = a.hold(&groups, end);
            kernels.unpack_groups(&alphabet, groups, (escaped, escapes), Output::Fill(out)).unwrap();
            assert!(*out == expected, "{}", kernels.backend());
            assert!(kernels.pack_groups(&packing, c.hold(&symbols, end), groups, escaped) <= len);
        }
    }
}

#[test]
fn context_kernels_stay_inside_slices_of_the_least_size_whatever_they_hold() {
    let rng = &mut Rng::with_seed(4);
    let [mut a, mut b, mut c, mut d, mut e] = [(); 5].map(|()| Fenced::new());
    let mut tables = ContextSlots::default();
    for round in 0..300 {
        let count = [1, 2, rng.usize(1..=64), 64][round % 4];
        let mut spans = Vec::new();
        let mut grain = Grain::COARSE;
        for _ in 0..count {
            let top = rng.usize(1..=256);
            let steepness = rng.u32(1..20);
            let counts = core::array::from_fn(|symbol| {
                if symbol < top { rng.u32(1..=1 << 20) >> rng.u32(..steepness) | 1 } else { 0 }
            });
            let mut stored = Vec::new();
            context_table::write(&counts, &mut Normalizer::default(), &mut stored);
            grain = grain.join(context_table::read(&mut Cursor(&stored), &mut spans).unwrap());
        }
        let choices = core::array::from_fn(|_| rng.usize(..count) as u8);
        let end = round % 2 == 0;
        let lanes = 32 << (round / 2 % 3);
        let len = lanes * rng.usize(..12);
        let mut garbage = |len: usize| {
            let kind = rng.usize(..4);
            Vec::from_iter((0..len).map(|_| [0, u16::MAX, rng.u16(..), rng.u16(..)][kind]))
        };
        let [digits, states, symbols, spans_by_pair] =
            [len, lanes, (lanes + len) / 2, 2 * PAIRS].map(&mut garbage);
        let clean = Vec::from_iter(digits.iter().map(|digit| digit & !15));
        let mut results = Vec::new();
        for kernels in super::all_kernels() {
            tables.build(kernels, count, grain, &spans, &choices);
            let symbols = b.hold(bytemuck::cast_slice(&symbols), end);
            let states_now = c.hold(&states, end);
            let stage = d.hold(&vec![0; 2 * len], end);
            let pushed = e.hold(&vec![0; len + SLACK], end);
            let count =
                kernels.decode_contexts(&tables, a.hold(&clean, end), symbols, stage, states_now, pushed);
            results.push((
                symbols.to_vec(),
                states_now.to_vec(),
                Vec::from_iter(pushed[..count].iter().map(|digit| digit >> 4)),
            ));

            let by_pair: &[u32] = bytemuck::cast_slice(b.hold(&spans_by_pair, end));
            let states = c.hold(&states, end);
            let queue = d.hold(&vec![0; len + SLACK], end);
            assert!(
                kernels.encode_contexts(by_pair.try_into().unwrap(), a.hold(&digits, end), states, queue)
                    <= len
            );
        }
        assert!(results.iter().all(|result| *result == results[0]), "round {round}");
    }
}

#[test]
fn whole_calls_stay_inside_their_buffers_on_sound_and_corrupt_input() {
    let rng = &mut Rng::with_seed(2);
    let [mut input, mut output] = [(); 2].map(|()| Fenced::new());
    for (kernels, round) in
        super::all_kernels().flat_map(|kernels| (0..336).map(move |round| (kernels, round)))
    {
        let end = round % 2 == 0;
        let len = rng.usize(..[200, 5000, 30_000, 100_000][round / 2 % 4]);
        let mut data = skewed(rng, len, [9, 60, 120, 255, 255][round % 5]);
        if round % 3 != 0 {
            // Runs, short or long, and bytes that follow from the one before.
            let repeats = [2, 100][round % 3 - 1];
            (1..len)
                .filter(|_| rng.u8(..=repeats) != 0)
                .for_each(|i| data[i] = data[i - 1] ^ (round / 3 % 2) as u8);
        }
        let plain = EncodeOptions::new().backend(kernels.backend()).checksum(false);
        let options = [
            plain.clone().coder(Coder::Paper(paper::Params::PAPER)),
            plain.clone().numbers(NumberType::I32),
            plain.clone().coder(Coder::Lanes),
            plain.clone().coder(Coder::Bytes),
            plain.clone().level(9),
            plain.clone().detect_numbers(true),
            plain,
        ];
        let mut encoder = Encoder::with_options(options[round / 8 % 7].clone()).unwrap();
        let mut packed = encoder.compress(&data);
        assert_eq!(
            encoder.compress_into(input.hold(&data, end), output.hold(&packed, end)),
            Ok(packed.len())
        );

        let options = DecodeOptions::new().backend(kernels.backend()).paper_strategy(paper::Strategy::Staged);
        let mut decoder = Decoder::with_options(options).unwrap();
        let back = output.hold(&vec![0; len], end);
        assert!(decoder.decompress_into(input.hold(&packed, end), back) == Ok(len) && *back == data);
        // Without its end record, the last payload touches the fence.
        packed.truncate(packed.len() - usize::from(packed[packed.len() - 1]));
        for _ in 0..10 {
            assert!(decoder.decompress_into(input.hold(&packed, end), back).is_err());
            let at = packed.len() - 1 - rng.usize(..packed.len());
            packed[at] = rng.u8(..);
        }
    }
}

#[test]
fn bare_sections_need_no_slack_on_sound_or_corrupt_input() {
    let rng = &mut Rng::with_seed(6);
    let [mut input, mut output] = [(); 2].map(|()| Fenced::new());
    for kernels in super::all_kernels() {
        let mut encoder = bare::Encoder::with_backend(kernels.backend()).unwrap();
        let mut decoder = bare::Decoder::with_backend(kernels.backend()).unwrap();
        for round in 0..240 {
            let end = round % 2 == 0;
            let len = rng.usize(..[300, 5000, 40_000][round / 2 % 3]);
            let mut data = skewed(rng, len, [1, 3, 20, 120, 255][round % 5]);
            data.iter_mut().filter(|_| round % 7 < 2 && rng.u8(..9) != 0).for_each(|byte| *byte = 0);
            let room = output.hold(&vec![0; len + 1], end);
            let size = encoder.compress_into(input.hold(&data, end), room).unwrap();
            let mut section = room[..size].to_vec();
            let back = output.hold(&vec![0; len], end);
            assert!(decoder.decompress_into(input.hold(&section, end), back).is_ok() && *back == data);
            for _ in 0..10 {
                section[rng.usize(..size) >> rng.u32(..8)] = rng.u8(..);
                let _ = decoder.decompress_into(input.hold(&section, end), back);
            }
        }
    }
}
