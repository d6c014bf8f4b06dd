//! A decoder written from `docs/format.md` alone. It uses nothing of the library, and panics on
//! anything that the page rules out.

mod chains;
mod difference;
mod numbers;
mod packed;
mod sections;

use std::collections::{BTreeSet, VecDeque};

pub fn crc(bytes: &[u8]) -> u32 {
    let step = |crc: u32, _| crc >> 1 ^ if crc & 1 == 1 { 0xEDB8_8320 } else { 0 };
    !bytes.iter().fold(!0, |crc, &byte| (0..8).fold(crc ^ u32::from(byte), step))
}

/// Reads fields, by a position in bits.
struct Input<'a>(&'a [u8], usize);

impl<'a> Input<'a> {
    fn position(&self) -> usize {
        self.1 / 8
    }

    fn bits_left(&self) -> usize {
        8 * self.0.len() - self.1
    }

    fn bits(&mut self, count: u64) -> u64 {
        self.1 += count as usize;
        (self.1 - count as usize..self.1)
            .rev()
            .fold(0, |value, at| value << 1 | u64::from(self.0[at / 8] >> (at % 8) & 1))
    }

    fn end_bit_string(&mut self) {
        assert_eq!(self.bits(self.bits_left() as u64 % 8), 0);
    }

    fn bytes(&mut self, count: u64) -> &'a [u8] {
        self.1 += 8 * count as usize;
        &self.0[self.position() - count as usize..self.position()]
    }

    fn varint(&mut self) -> u64 {
        let (low, more) = (self.bits(7), self.bits(1));
        if more == 0 { low } else { low | self.varint() << 7 }
    }

    fn golomb(&mut self, k: u64) -> u64 {
        let z = (0..).find(|_| self.bits(1) == 1).unwrap();
        assert!(z + k <= 17);
        (1 << (z + k)) + self.bits(z + k) - (1 << k)
    }

    fn check(&mut self, from: usize, key: u64) {
        assert_eq!(u64::from(crc(&self.0[from..self.position()])) ^ key, self.bits(32));
    }

    /// Each symbol's frequency.
    fn table(&mut self, total: u32) -> Vec<u32> {
        let (k, mut f) = (self.bits(4), Vec::new());
        while f.iter().sum::<u32>() != total {
            f.resize(f.len() + self.golomb(0) as usize, 0);
            (0..=self.golomb(0)).for_each(|_| f.push(self.golomb(k) as u32 + 1));
        }
        self.end_bit_string();
        f
    }

    fn stream(&mut self, [n, v, t]: [u64; 3], lanes: u64, pad: u64) -> Stream {
        assert!(v >= 1 && v * n <= t && t + n <= 64 && pad <= 7);
        let states = (0..lanes).map(|_| self.bits(8 * t.div_ceil(8))).collect();
        let digits = (0..(self.bits_left() as u64 - pad) / n).map(|_| self.bits(n) as u16).collect();
        self.end_bit_string();
        assert_eq!(self.bits_left(), 0);
        Stream { params: [n, v, t], states, digits }
    }
}

#[derive(Debug, PartialEq)]
pub struct Stream {
    pub params: [u64; 3],
    pub states: Vec<u64>,
    pub digits: Vec<u16>,
}

impl Stream {
    /// `owner` gives a symbol's value, frequency and start from the symbols before it and its digit.
    fn decode(&self, len: usize, owner: impl Fn(&[u16], u16) -> Slot) -> Vec<u16> {
        let ([n, v, t], mut states, mut queue) =
            (self.params, self.states.clone(), VecDeque::from(self.digits.clone()));
        let mut symbols = Vec::new();
        for i in 0..len {
            let (d, x) = (queue.pop_front().unwrap(), &mut states[i % self.states.len()]);
            let (symbol, f, start) = owner(&symbols, d);
            symbols.push(symbol);
            *x = f * *x + u64::from(d) - start;
            if *x >= 1 << t {
                (1..=v).for_each(|k| queue.push_back(((*x >> ((v - k) * n)) % (1 << n)) as u16));
                *x >>= v * n;
            }
        }
        assert!(queue.is_empty() && states.iter().all(|&x| x == (1 << t) - 1));
        symbols
    }

    fn decode_bytes(&self, len: usize, f: &[u32]) -> Vec<u8> {
        let slots = slots(f, self.params[0]);
        self.decode(len, |_, d| slots[usize::from(d)])
            .into_iter()
            .map(|symbol| symbol.try_into().unwrap())
            .collect()
    }
}

/// The symbol that owns a digit, its frequency and its start.
type Slot = (u16, u64, u64);

fn slots(f: &[u32], n: u64) -> Vec<Slot> {
    let (scale, mut slots) = ((1 << n) / u64::from(f.iter().sum::<u32>()), Vec::new());
    for (symbol, f) in f.iter().map(|&f| u64::from(f) * scale).enumerate() {
        slots.resize(slots.len() + f as usize, (symbol as u16, f, slots.len() as u64));
    }
    slots
}

fn only_symbol(f: &[u32]) -> Option<u16> {
    (f.iter().filter(|&&f| f != 0).count() == 1).then_some(f.len() as u16 - 1)
}

/// What a file held, and how.
#[derive(Default)]
pub struct Decoded {
    pub content: Vec<u8>,
    /// Each block's kind, and where its header starts, its payload starts, and it ends.
    pub blocks: Vec<(u64, [usize; 3])>,
    /// Each coded section's frequencies, stream and bytes.
    pub coded: Vec<(Vec<u32>, Stream, Vec<u8>)>,
    /// The methods and steps of the formats after the first that were met, by name.
    pub met: BTreeSet<&'static str>,
    /// The first byte of each numeric block of format 1.
    pub transforms: Vec<u8>,
    /// Each tier of the byte coder, from each chain's first to its last.
    pub tiers: Vec<TierFacts>,
    /// The version of the frame being read.
    version: u8,
    base: Vec<u8>,
}

#[derive(Clone, Copy)]
pub struct TierFacts {
    pub escape_freq: u8,
    pub escapes: usize,
    pub digits: usize,
}

impl Decoded {
    fn meet<const N: usize>(&mut self, steps: [(bool, &'static str); N]) {
        self.met.extend(steps.into_iter().filter(|step| step.0).map(|step| step.1));
    }

    fn section(&mut self, method: u64, body: &[u8], len: usize) -> Vec<u8> {
        let mut input = Input(body, 0);
        let (n, high) = (input.bits(4) + 1, input.bits(4));
        let (params, lanes, pad) = match method {
            0 if body.len() == len => return body.to_vec(),
            1 if body.len() == 1 => return body.repeat(len),
            2 if n == 12 && high <= 7 => ([12, 1, 16], 1 << high, 0),
            3 => ([n, input.bits(8), input.bits(8)], 1, high),
            5 if self.version >= 2 => return self.chain(body, len, 1),
            6 if self.version >= 2 => return self.runs(body, len),
            7 if self.version >= 2 => return self.sparse(body, len),
            8 if self.version >= 2 => return self.contexts(body, len),
            9 if self.version >= 2 => return self.parts(body, len),
            _ => panic!("bad section"),
        };
        let (f, stream) = (input.table(1 << n), input.stream(params, lanes, pad));
        assert_eq!(only_symbol(&f), None);
        let bytes = stream.decode_bytes(len, &f);
        self.coded.push((f, stream, bytes.clone()));
        bytes
    }

    fn payload(&mut self, kind: u64, payload: &[u8], len: usize) -> Vec<u8> {
        match (kind, self.version) {
            (4, 1) => self.numbers_of_format_1(payload, len as u64),
            (4, _) => self.numbers(payload, len),
            (10, 3..) | (12, 4) => self.pieces(payload, len, kind == 12),
            (11, 4) => self.difference(payload, len),
            (method, _) => self.section(method, payload, len),
        }
    }

    fn frame(&mut self, input: &mut Input<'_>) {
        let (start, base, mut entries) = (input.position(), self.content.len(), Vec::new());
        assert_eq!(input.bytes(4), [0xB3, 0x45, 0x4D, 0x52]);
        self.version = input.bits(8) as u8;
        let (first_tag, kinds) =
            [(0xA0, 8), (0xC0, 16), (0xE0, 16), (0x80, 16)][usize::from(self.version) - 1];
        let key = input.bits(32);
        while (first_tag..first_tag + 2 * kinds).contains(&input.0[input.position()].into()) {
            let (at, tag) = (input.position(), input.bits(8) - first_tag);
            let [offset, len, size] = [(); 3].map(|()| input.varint());
            assert!(
                offset as usize == self.content.len() - base && (1..=len).contains(&size) && len <= 4_194_304
            );
            let checksum = (tag >= kinds).then(|| input.bits(32));
            input.check(at, key);
            self.blocks.push((tag % kinds, [at, input.position(), input.position() + size as usize]));
            let payload = input.bytes(size);
            assert!(checksum.is_none_or(|checksum| checksum == crc(payload).into()));
            let content = self.payload(tag % kinds, payload, len as usize);
            self.content.extend(content);
            entries.push([offset, (at - start) as u64]);
        }
        let stride = (0..)
            .map(|log| 1 << log)
            .find(|stride| entries.len().saturating_sub(1) / stride < 65_536)
            .unwrap();
        assert!(entries.len() <= 1 || input.bits(8) == 0xBE);
        entries
            .iter()
            .step_by(stride)
            .skip(1)
            .for_each(|entry| assert_eq!(*entry, [input.bits(64), input.bits(64)]));
        let at = input.position();
        assert_eq!(input.bits(8), 0xBF);
        assert_eq!(
            [(); 3].map(|()| input.varint() as usize),
            [self.content.len() - base, entries.len(), at - start]
        );
        input.check(at, key);
        assert_eq!(input.bits(8) as usize, input.position() - at);
    }
}

pub fn file(bytes: &[u8]) -> Decoded {
    file_with_base(bytes, &[])
}

pub fn file_with_base(bytes: &[u8], base: &[u8]) -> Decoded {
    let (mut input, mut decoded) = (Input(bytes, 0), Decoded { base: base.to_vec(), ..Decoded::default() });
    decoded.frame(&mut input);
    while input.bits_left() != 0 {
        decoded.frame(&mut input);
    }
    decoded
}

/// A bare section, as read by a release whose newest format is `version`.
pub fn bare(version: u8, section: &[u8], len: usize) -> Vec<u8> {
    assert!(len <= 4_194_304 && (len != 0 || section == [0]));
    if len == 0 { vec![] } else { Decoded { version, ..Decoded::default() }.chain(section, len, 1) }
}

fn envelope(bytes: &[u8], letter: u8) -> Input<'_> {
    let mut input = Input(bytes, 0);
    assert_eq!(input.bytes(5), [0xB3, 0x45, 0x4D, letter, 1]);
    let size = input.varint();
    let body = input.bytes(size);
    input.check(0, 0);
    assert_eq!(input.bits_left(), 0);
    Input(body, 0)
}

pub fn model(bytes: &[u8]) -> Vec<u32> {
    let mut body = envelope(bytes, 0x4D);
    let n = body.bits(8);
    body.table(1 << n)
}

pub fn series(bytes: &[u8]) -> Vec<u8> {
    let mut body = envelope(bytes, 0x53);
    let [lanes, v, t, pad] = [(); 4].map(|()| body.bits(8));
    let (len, n) = (body.varint() as usize, body.bits(8));
    let (f, stream) = (body.table(1 << n), body.stream([n, v, t], lanes, pad));
    only_symbol(&f).map_or_else(
        || stream.decode_bytes(len, &f).into_iter().rev().collect(),
        |symbol| vec![symbol as u8; len],
    )
}

/// Each piece's stream, and its bytes.
pub fn message(f: &[u32], bytes: &[u8], mut len: usize) -> Vec<(Stream, Vec<u8>)> {
    let (mut input, mut pieces) = (Input(bytes, 0), Vec::new());
    while len != 0 {
        let (count, size) =
            if len > 262_144 { (262_144, input.bits(24)) } else { (len, input.bits_left() as u64 / 8) };
        let steps = [(65_536, 128), (16_384, 64), (2048, 32), (1024, 8), (512, 4), (128, 2), (1, 1)];
        let stream = Input(input.bytes(size), 0).stream(
            [12, 1, 16],
            steps.iter().find(|step| count >= step.0).unwrap().1,
            0,
        );
        let symbols = stream.decode_bytes(count, f);
        pieces.push((stream, symbols));
        len -= count;
    }
    pieces
}

pub fn wide(models: &[Vec<u32>], bytes: &[u8], indexes: &[u16]) -> Vec<u16> {
    wide_with(3, models, bytes, indexes)
}

fn wide_with(v: u64, models: &[Vec<u32>], bytes: &[u8], indexes: &[u16]) -> Vec<u16> {
    let tables: Vec<_> = models.iter().map(|f| (only_symbol(f), slots(f, 16))).collect();
    Input(bytes, 0).stream([16, v, 48], 1, 0).decode(indexes.len(), |before, d| {
        match &tables[usize::from(indexes[before.len()])] {
            (Some(symbol), _) if d == 65_535 => (*symbol, 1, 65_535),
            (Some(symbol), _) => (*symbol, 65_535, 0),
            (None, slots) => slots[usize::from(d)],
        }
    })
}

pub fn signed(cdfs: &[&[i32]], offsets: &[i32], bytes: &[u8], indexes: &[u16]) -> Vec<i32> {
    let mut input = Input(bytes, 0);
    let size = input.varint();
    let mut escaped = Input(input.bytes(size), 0);
    let intervals = |cdf: &&[i32]| Vec::from_iter(cdf.windows(2).map(|pair| (pair[1] - pair[0]) as u32));
    let slots =
        wide_with(2, &Vec::from_iter(cdfs.iter().map(intervals)), &bytes[input.position()..], indexes);
    let values = Vec::from_iter(slots.into_iter().zip(indexes).map(|(slot, &index)| {
        let mut place = i64::from(slot);
        if usize::from(slot) == cdfs[usize::from(index)].len() - 2 {
            let count = escaped.bits(4);
            assert!(count <= 8);
            let distance = escaped.bits(4 * count) as i64;
            place = if distance % 2 == 0 { place + distance / 2 } else { -1 - distance / 2 };
        }
        (place + i64::from(offsets[usize::from(index)])) as i32
    }));
    escaped.end_bit_string();
    assert_eq!(escaped.bits_left(), 0);
    values
}

pub fn radix_pack(digits: &[u32], bases: &[u32]) -> Vec<u8> {
    let (mut x, mut bytes) = (1u128, Vec::new());
    for (&digit, &base) in digits.iter().zip(bases) {
        x = u128::from(base) * x + u128::from(digit);
        if x >= 1 << 64 {
            bytes.extend((x as u32).to_le_bytes());
            x >>= 32;
        }
    }
    [&bytes, &x.to_le_bytes()[..=x.ilog2() as usize / 8]].concat()
}
