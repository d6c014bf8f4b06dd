//! The files that cost a decoder most for each byte of output. No encoder would write them, so they are
//! built here, by `docs/format.md`.

use crate::Result;
use crate::race::times;
use crate::sheet::{Sheet, fixed};
use bemr::paper::Params;
use bemr::{Frequencies, reference};
use std::path::Path;

const PAPER: u8 = 3;
const NUMBERS: u8 = 4;
const TIERS: u8 = 5;
const RUNS: u8 = 6;
const PARTS: u8 = 9;

fn varint(mut value: usize) -> Vec<u8> {
    let mut bytes = Vec::new();
    while value >= 128 {
        bytes.push(value as u8 | 128);
        value >>= 7;
    }
    bytes.push(value as u8);
    bytes
}

/// A table whose symbols follow one another from `first`.
fn table(first: u8, freqs: &[u32]) -> Vec<u8> {
    let mut bits = vec![false; 4];
    for value in [first.into(), freqs.len() as u32 - 1].into_iter().chain(freqs.iter().map(|freq| freq - 1)) {
        let width = (value + 1).ilog2();
        bits.extend((0..=width).map(|bit| bit == width));
        bits.extend((0..width).map(|bit| (value + 1) >> bit & 1 == 1));
    }
    bits.chunks(8).map(|byte| byte.iter().rev().fold(0, |sum, &bit| sum << 1 | u8::from(bit))).collect()
}

fn inner(method: u8, body: &[u8]) -> Vec<u8> {
    [&[method][..], &varint(body.len()), body].concat()
}

/// Four tiers for `len` times `symbol`, which escapes from all but the last.
fn tiers(symbol: u8, mut len: usize) -> Vec<u8> {
    let mut body = Vec::new();
    let mut first_digits = Vec::new();
    for depth in 0..4 {
        let coded = (len / 32 - 1) * 32;
        let (escape_freq, start, escapes) = if depth < 3 { (255, 0, coded) } else { (1, 1, 0) };
        let mut queue = std::collections::VecDeque::from(vec![symbol; len - coded]);
        let mut states = [1u32; 32];
        for index in (0..coded).rev() {
            let state = &mut states[index % 32];
            if *state < 255 {
                *state = *state << 8 | u32::from(queue.pop_back().expect("the tail is a row"));
            }
            queue.push_front((start + *state % 255) as u8);
            *state /= 255;
        }
        body.extend([5, escape_freq]);
        body.extend(table(symbol, &[256 - u32::from(escape_freq)]));
        body.extend(varint(escapes));
        body.extend(states.map(|state| state as u8));
        if depth == 0 {
            first_digits = queue.into();
        } else {
            body.extend(varint(queue.len()));
            body.extend(queue);
        }
        len = coded;
    }
    inner(TIERS, &[body, first_digits].concat())
}

/// A plane of `len` times `symbol`: parts of runs, each of one literal, whose bins and literals are tiers.
fn plane(symbol: u8, len: usize) -> Vec<u8> {
    const PART: usize = 2048;
    let runs =
        [&[0][..], &varint(PART), &varint(PART), &[2, 0], &tiers(0, PART), &tiers(symbol, PART)].concat();
    inner(PARTS, &[varint(PART), inner(RUNS, &runs)].concat().repeat(len / PART))
}

/// A frame of one block of numbers, with no checksum.
fn frame(len: usize, payload: &[u8]) -> Vec<u8> {
    let checked = |record: Vec<u8>| [&record[..], &crc32fast::hash(&record).to_le_bytes()].concat();
    let header = checked([vec![0xC0 + NUMBERS, 0], varint(len), varint(payload.len())].concat());
    let start = [&b"\xB3EMR\x02\0\0\0\0"[..], &header, payload].concat();
    let end = checked([vec![0xBF], varint(len), vec![1], varint(start.len())].concat());
    [&start[..], &end, &[end.len() as u8 + 1]].concat()
}

/// `count` zeros of 8 bytes, with a filler, a scale, an exception for each, and differences of order 7.
fn deepest(count: usize) -> Vec<u8> {
    let head = 2048;
    let mut payload = [&[7, 3][..], &[1; 8], &[0xC0; 8], &[0; 2]].concat();
    payload.extend([varint(count), plane(1, count)].concat());
    payload.extend([varint(count), plane(0, count).repeat(8), plane(0x80, count)].concat());
    payload.extend([vec![7], varint(head - 6 * 5), vec![5, 0xC1], vec![3; 16]].concat());
    payload.extend([plane(0, head).repeat(8), plane(0, count - head).repeat(8)].concat());
    frame(8 * count, &payload)
}

/// The shortest block that has room for eight planes with tables of 16 bits, each of which a decoder lays out.
fn most_tables() -> Result<Vec<u8>> {
    const COUNT: usize = 19;
    let freqs = [65_535, 1];
    let coded =
        reference::encode(Params::new(16, 1, 16)?, 1, &Frequencies::from_exact(&freqs)?, &[0; COUNT])?;
    let words = [coded.states[0] as u16].into_iter().chain(coded.digits).flat_map(u16::to_le_bytes);
    let plane = inner(PAPER, &[vec![15, 1, 16], table(0, &freqs), words.collect()].concat());
    Ok(frame(8 * COUNT, &[&[7, 0, 0, 0][..], &plane.repeat(8)].concat()))
}

/// Times each file, and writes the small deep one to `out` if there is one.
pub fn run(out: Option<&Path>) -> Result {
    let files = [
        ("every level of nesting, 32 KiB", deepest(4096)),
        ("every level of nesting, 4 MiB", deepest(512 << 10)),
        ("the most tables, in tiny blocks", most_tables()?.repeat(1000)),
    ];
    out.map_or(Ok(()), |path| std::fs::write(path, &files[0].1))?;
    let mut sheet = Sheet::new("The costliest files", ["file", "bytes", "content", "ns a byte of content"]);
    for (name, file) in &files {
        let mut content = bemr::decompress(file)?;
        let len = content.len();
        let time = times(vec![Box::new(|| _ = bemr::decompress_into(file, &mut content))])[0];
        sheet.row(name, [file.len().to_string(), len.to_string(), fixed(time * 1e9 / len as f64, 1)]);
    }
    sheet.print();
    Ok(())
}
