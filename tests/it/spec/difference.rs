//! Differences from a base, which format 4 adds.

use super::{Decoded, Input, crc};

/// The part of `base` that a source's position counts in.
fn region(base: &[u8], key: Option<u64>) -> &[u8] {
    let mut input = Input(base, 0);
    let Some(key) = key else {
        if !base.starts_with(b"\x93NUMPY") {
            return base;
        }
        let length_bits = if input.bytes(8)[6] == 1 { 16 } else { 32 };
        let len = input.bits(length_bits);
        return &base[input.position() + len as usize..];
    };
    let len = input.bits(64);
    let json = std::str::from_utf8(input.bytes(len)).unwrap();
    // The tests' own headers have no spaces, and no quotes in their names.
    let mut entries = json.split("]}").filter(|entry| entry.contains("data_offsets"));
    let entry = entries.find(|entry| u64::from(crc(entry.split('"').nth(1).unwrap().as_bytes())) == key);
    let (start, end) = entry.unwrap().rsplit_once('[').unwrap().1.split_once(',').unwrap();
    &base[input.position()..][start.parse().unwrap()..end.parse().unwrap()]
}

fn little_endian(bytes: &[u8]) -> u64 {
    Input(bytes, 0).bits(8 * bytes.len() as u64)
}

fn level(value: u64, width: usize) -> u64 {
    match width {
        8 => (value >> 52 & 0x7FF).saturating_sub(896).min(255),
        _ => value << (65 - 8 * width) >> 56,
    }
}

impl Decoded {
    /// The `count` values of `width` bytes in an inner payload.
    fn values(&mut self, input: &mut Input<'_>, count: usize, width: usize) -> Vec<u64> {
        let (kind, size) = (input.bits(8), input.varint());
        assert!(kind <= 9 && (1..=count * width).contains(&(size as usize)));
        self.payload(kind, input.bytes(size), count * width).chunks(width).map(little_endian).collect()
    }

    /// The differences of a class of `n` values.
    fn class(&mut self, input: &mut Input<'_>, n: usize, width: usize) -> Vec<u64> {
        let count = input.varint() as usize;
        let mut differences = vec![0; n];
        if count != 0 && count == n {
            self.meet([(true, "every difference")]);
            differences = self.values(input, n, width);
        } else if count != 0 {
            assert!(count < n && count <= n * width / 4);
            self.meet([(true, "gaps")]);
            let mut next = 0;
            for (gap, difference) in
                self.values(input, count, 4).into_iter().zip(self.values(input, count, width))
            {
                differences[next + gap as usize] = difference;
                next += gap as usize + 1;
            }
        }
        differences
    }

    pub(super) fn difference(&mut self, payload: &[u8], len: usize) -> Vec<u8> {
        let mut input = Input(payload, 0);
        let (width, lead) = (input.bits(3) as usize + 1, input.bits(3) as usize);
        let big_endian = input.bits(1) == 1;
        assert!(input.bits(1) == 0 && width.is_power_of_two() && lead < width && lead + width <= len);
        let mut base = Vec::new();
        while base.len() < len {
            let (own, place) = (input.varint() as usize, input.varint() as usize);
            let key = (place % 2 == 1).then(|| input.bits(32));
            self.meet([(key.is_some(), "named source"), (!base.is_empty(), "joined sources")]);
            base.extend(&region(&self.base, key)[place / 2..][..own]);
        }
        assert!(base.len() == len && input.bits(64) == twox_hash::XxHash3_64::oneshot(&base));
        let classes = input.bits(8) as usize;
        self.meet([(classes == 0, "unchanged"), (classes > 1, "classes")]);
        self.meet([(big_endian, "big-endian difference"), (lead != 0, "difference with a lead")]);
        if classes == 0 {
            assert_eq!(input.bits_left(), 0);
            return base;
        }
        let least = Vec::from_iter((0..classes).map(|class| if class == 0 { 0 } else { input.bits(8) }));
        assert!(classes <= 16 && least.is_sorted_by(|one, next| one < next));
        let mut content = input.bytes(lead as u64).to_vec();
        let trailing = input.bytes(((len - lead) % width) as u64);
        let in_order = |bytes: &[u8]| -> Vec<u8> {
            if big_endian { bytes.iter().rev().copied().collect() } else { bytes.to_vec() }
        };
        let old =
            Vec::from_iter(base[lead..].chunks_exact(width).map(|bytes| little_endian(&in_order(bytes))));
        let class_of = |value: u64| least.iter().rposition(|&least| least <= level(value, width)).unwrap();
        let mut differences = Vec::new();
        for class in 0..classes {
            let n = old.iter().filter(|&&value| class_of(value) == class).count();
            differences.push(self.class(&mut input, n, width).into_iter());
        }
        for value in old {
            let new = value.wrapping_add(differences[class_of(value)].next().unwrap());
            content.extend(in_order(&new.to_le_bytes()[..width]));
        }
        assert_eq!(input.bits_left(), 0);
        [&content, trailing].concat()
    }
}
