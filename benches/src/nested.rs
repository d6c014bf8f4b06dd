//! The files that cost a decoder most for each byte of output. No encoder would write them, so they are
//! built here, by `docs/format.md`.

use crate::Result;
use crate::race::times;
use crate::sheet::{Sheet, fixed};
use bemr::paper::Params;
use bemr::{Decoder, Frequencies, reference};
use std::path::Path;

const PAPER: u8 = 3;
const NUMBERS: u8 = 4;
const CHAIN: u8 = 5;
const RUNS: u8 = 6;
const PARTS: u8 = 9;
const PIECES: u8 = 10;
const DIFFERENCE: u8 = 11;
const GROUPS_OF_2: u8 = 20;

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

/// The head, the digits and the escapes of a tier of `len` times `symbol`, which escapes unless it `is_last`.
fn tier(symbol: u8, len: usize, is_last: bool) -> (Vec<u8>, Vec<u8>, usize) {
    let coded = (len / 32 - 1) * 32;
    let (escape_freq, start, escapes) = if is_last { (1, 1, 0) } else { (255, 0, coded) };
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
    let table = table(symbol, &[256 - u32::from(escape_freq)]);
    let head =
        [vec![5, escape_freq], table, varint(escapes), states.map(|state| state as u8).into()].concat();
    (head, queue.into(), escapes)
}

/// How deep a format lets chains go.
#[derive(Clone, Copy)]
struct Depth {
    version: u8,
    stages: usize,
    /// How many chains may lie inside a section's own.
    inner_chains: usize,
    /// The shortest part whose chains leave the block no larger than its content.
    part: usize,
}

const FORMAT_2: Depth = Depth { version: 2, stages: 4, inner_chains: 0, part: 2048 };
const FORMAT_3: Depth = Depth { version: 3, stages: 6, inner_chains: 2, part: 16_384 };
const FORMAT_4: Depth = Depth { version: 4, ..FORMAT_3 };

impl Depth {
    /// A chain for `len` times `symbol`, which escapes from all stages but the last. It has all the groups
    /// that it may.
    fn chain(self, symbol: u8, mut len: usize) -> Vec<u8> {
        let mut body = Vec::new();
        let mut first_payload = Vec::new();
        for stage in 0..self.stages {
            let (head, payload, escapes) = if stage < 2 && self.inner_chains != 0 {
                let groups = Self { inner_chains: self.inner_chains - 1, ..self }.chain(0, len / 2);
                ([vec![GROUPS_OF_2], varint(len), vec![1, 0]].concat(), groups, len)
            } else {
                tier(symbol, len, stage + 1 == self.stages)
            };
            body.extend(head);
            if stage == 0 {
                first_payload = payload;
            } else {
                body.extend(varint(payload.len()));
                body.extend(payload);
            }
            len = escapes;
        }
        [body, first_payload].concat()
    }

    /// A plane of `len` times `symbol`: parts of runs, each of one literal, whose bins and literals are chains.
    fn plane(self, symbol: u8, len: usize) -> Vec<u8> {
        let part = varint(self.part);
        let [bins, literals] = [0, symbol].map(|symbol| inner(CHAIN, &self.chain(symbol, self.part)));
        let runs = [&[0][..], &part, &part, &[2, 0], &bins, &literals].concat();
        inner(PARTS, &[part, inner(RUNS, &runs)].concat().repeat(len / self.part))
    }

    /// A frame of one block, with no checksum.
    fn frame(self, kind: u8, len: usize, payload: &[u8]) -> Vec<u8> {
        let checked = |record: Vec<u8>| [&record[..], &crc32fast::hash(&record).to_le_bytes()].concat();
        let tag = 0x80 + 32 * (self.version % 4) + kind;
        let header = checked([vec![tag, 0], varint(len), varint(payload.len())].concat());
        let start = [&b"\xB3EMR"[..], &[self.version, 0, 0, 0, 0], &header, payload].concat();
        let end = checked([vec![0xBF], varint(len), vec![1], varint(start.len())].concat());
        [&start[..], &end, &[end.len() as u8 + 1]].concat()
    }

    /// `count` zeros of `width` bytes, as differences of order 7 with an offset that is `base`.
    fn integers(self, width: usize, count: usize, base: u8) -> Vec<u8> {
        let head = self.part;
        let fields = [vec![7], varint(head - 6 * 5), vec![5, 0xC1], vec![base; width], vec![3; width]];
        [fields.concat(), self.plane(0, head).repeat(width), self.plane(0, count - head).repeat(width)]
            .concat()
    }

    /// A column of `count` zeros of 8 bytes, with a filler, a scale and an exception for each. In format 3 they look
    /// back too.
    fn column(self, count: usize) -> Vec<u8> {
        let looks_back = self.version >= 3;
        let mut column = [&[7, if looks_back { 7 } else { 3 }][..], &[1; 8], &[0xC0; 8], &[0; 2]].concat();
        column.extend([varint(count), self.plane(1, count)].concat());
        if looks_back {
            column.extend([varint(count), self.integers(2, count, 0)].concat());
        }
        column.extend([varint(count), self.plane(0, count).repeat(8), self.plane(0x80, count)].concat());
        [column, self.integers(8, count, 3)].concat()
    }

    /// That column as a block. In format 3 it is a field of records, beside a byte, and those are a piece.
    fn deepest(self, count: usize) -> Vec<u8> {
        if self.version == 2 {
            return self.frame(NUMBERS, 8 * count, &self.column(count));
        }
        let records =
            [vec![0x80, 9, 0, 2], self.column(count), vec![0, 0], self.integers(1, count, 0)].concat();
        self.frame(PIECES, 9 * count, &[varint(9 * count), inner(NUMBERS, &records)].concat())
    }
}

/// The deepest column as the differences from `base`, which is zeros. They are sorted into as many classes as can be.
fn deepest_difference(base: &[u8]) -> Vec<u8> {
    const CLASSES: u8 = 16;
    let count = base.len() / 8;
    let digest = twox_hash::XxHash3_64::oneshot(base).to_le_bytes();
    let head = [vec![7], varint(base.len()), vec![0], digest.into(), vec![CLASSES], (1..CLASSES).collect()];
    let first_class = [varint(count), inner(NUMBERS, &FORMAT_4.column(count))];
    let empty_classes = vec![0; usize::from(CLASSES) - 1];
    FORMAT_4.frame(DIFFERENCE, base.len(), &[head.concat(), first_class.concat(), empty_classes].concat())
}

/// Records of as many fields as can be, each with a table of 16 bits.
fn most_fields() -> Result<Vec<u8>> {
    const COUNT: usize = 23;
    const FIELDS: usize = 1024;
    let column = [vec![0; 4], finest_plane(COUNT)?].concat();
    let records = [vec![0x80], varint(FIELDS), vec![0], varint(FIELDS), column.repeat(FIELDS)].concat();
    Ok(FORMAT_3.frame(NUMBERS, FIELDS * COUNT, &records))
}

/// A plane of `count` zeros with a table of 16 bits, which a decoder lays out.
fn finest_plane(count: usize) -> Result<Vec<u8>> {
    let freqs = [65_535, 1];
    let coded =
        reference::encode(Params::new(16, 1, 16)?, 1, &Frequencies::from_exact(&freqs)?, &vec![0; count])?;
    let words = [coded.states[0] as u16].into_iter().chain(coded.digits).flat_map(u16::to_le_bytes);
    Ok(inner(PAPER, &[vec![15, 1, 16], table(0, &freqs), words.collect()].concat()))
}

/// The shortest block that has room for eight such planes.
fn most_tables() -> Result<Vec<u8>> {
    const COUNT: usize = 19;
    Ok(FORMAT_2.frame(NUMBERS, 8 * COUNT, &[&[7, 0, 0, 0][..], &finest_plane(COUNT)?.repeat(8)].concat()))
}

/// Times each file, and writes the first to `out` if there is one.
pub fn run(out: Option<&Path>) -> Result {
    let base = vec![0; 4 << 20];
    let files = [
        ("every level of format 3, 288 KiB", FORMAT_3.deepest(32 << 10)),
        ("every level of format 3, 4 MiB", FORMAT_3.deepest(448 << 10)),
        ("every level in a difference, 4 MiB", deepest_difference(&base)),
        ("every level of format 2, 32 KiB", FORMAT_2.deepest(4096)),
        ("the most fields, each with a table", most_fields()?.repeat(10)),
        ("the most tables, in tiny blocks", most_tables()?.repeat(1000)),
    ];
    out.map_or(Ok(()), |path| std::fs::write(path, &files[0].1))?;
    let mut sheet = Sheet::new("The costliest files", ["file", "bytes", "content", "ns a byte of content"]);
    for (name, file) in &files {
        let mut content = Decoder::new().decompress_with_base(file, &base)?;
        let len = content.len();
        let decode = || _ = Decoder::new().decompress_into_with_base(file, &base, &mut content);
        let time = times(vec![Box::new(decode)])[0];
        sheet.row(name, [file.len().to_string(), len.to_string(), fixed(time * 1e9 / len as f64, 1)]);
    }
    sheet.print();
    Ok(())
}
