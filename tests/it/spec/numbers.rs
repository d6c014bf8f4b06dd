//! Payloads of numbers.

use super::{Decoded, Input};

/// A column's head.
#[derive(Clone, Copy)]
struct Column {
    w: u64,
    lead: u64,
    big_endian: bool,
    filler: Option<u64>,
    scale: Option<(u64, i16)>,
    looks_back: bool,
}

/// The low `bits` of `value`.
fn low(value: u64, bits: u64) -> u64 {
    value & (u64::MAX >> (64 - bits))
}

/// The bits of the float for multiple `n`, before its correction.
fn product(n: u64, b: u64, m: u64, e: i16) -> u64 {
    let (p, bias, kept) = if b == 32 { (23, 127, 25) } else { (52, 1023, 52) };
    let n = (n << (64 - kept)) as i64 >> (64 - kept);
    if n == 0 {
        return 0;
    }
    let z = u64::from(n.unsigned_abs().ilog2());
    let a = n.unsigned_abs() << (b - 1 - z);
    let (a1, a0, m1, m0) = (a >> 32, low(a, 32), m >> 32, low(m, 32));
    let (h, rest) = match b {
        32 => ((a * m) >> 32, low(a * m, 32)),
        _ => (a1 * m1 + ((a1 * m0) >> 32) + ((a0 * m1) >> 32), low(a1 * m0, 32)),
    };
    let c = h >> (b - 1);
    let s = b - p - 2 + c;
    let (q, r) = (h >> s, 2 * low(h, s) + u64::from(rest != 0));
    let q = q + u64::from(r > 1 << s || r == 1 << s && q % 2 == 1);
    let exponent = (z + bias + c - 1).wrapping_add_signed(e.into());
    (exponent << p).wrapping_add(q).wrapping_add(u64::from(n < 0) << (b - 1))
}

impl Decoded {
    pub(super) fn numbers_of_format_1(&mut self, payload: &[u8], len: u64) -> Vec<u8> {
        let mut input = Input(payload, 0);
        let (w, order, mapping) = (1 << input.bits(2), input.bits(2), input.bits(4) as usize);
        let [mut value, mut slope] = [1, 2].map(|level| if order >= level { input.bits(8 * w) } else { 0 });
        let (trailing, count) = (input.bytes(len % w), (len / w) as usize);
        let mut plane = || {
            let (method, size) = (input.bits(8), input.varint());
            self.section(method, input.bytes(size), count)
        };
        let planes: Vec<Vec<u8>> = (0..w).map(|_| plane()).collect();
        assert!(input.bits_left() == 0 && w >= 2 && count >= 1);
        self.transforms.push(payload[0]);
        let mut content = Vec::new();
        for i in 0..count {
            let u = planes.iter().rev().fold(0u64, |u, plane| u << 8 | u64::from(plane[i]));
            let r = [u, u >> 1 ^ (u & 1).wrapping_neg(), u >> 1 | (u & 1) << (8 * w - 1)][mapping];
            slope = slope.wrapping_add(r);
            value = [r, value.wrapping_add(r), value.wrapping_add(slope)][order as usize];
            content.extend(&value.to_le_bytes()[..w as usize]);
        }
        [&content, trailing].concat()
    }

    fn plane(&mut self, input: &mut Input<'_>, len: usize) -> Vec<u8> {
        self.inner(input, len, &[])
    }

    fn planes(&mut self, input: &mut Input<'_>, v: u64, count: usize) -> Vec<u64> {
        let planes: Vec<Vec<u8>> = (0..v).map(|_| self.plane(input, count)).collect();
        (0..count).map(|i| planes.iter().rev().fold(0, |u, plane| u << 8 | u64::from(plane[i]))).collect()
    }

    fn list(&mut self, input: &mut Input<'_>, v: u64, count: usize) -> Vec<u64> {
        if count < 32 {
            (0..count).map(|_| input.bits(8 * v)).collect()
        } else {
            self.planes(input, v, count)
        }
    }

    pub(super) fn bins(
        &mut self,
        input: &mut Input<'_>,
        v: u64,
        m: u64,
        count: usize,
        barred: &[u64],
    ) -> Vec<u64> {
        let size = input.varint();
        let mut raw = Input(input.bytes(size), 0);
        let value = |bin: u8| {
            let n = (u64::from(bin) >> m).saturating_sub(1);
            if bin == 255 {
                raw.bits(8 * v)
            } else {
                low((u64::from(bin) - (n << m)) << n | raw.bits(n), 8 * v)
            }
        };
        let values = self.inner(input, count, barred).into_iter().map(value).collect();
        raw.end_bit_string();
        assert_eq!(raw.bits_left(), 0);
        values
    }

    fn integers(&mut self, input: &mut Input<'_>, v: u64, count: usize) -> Vec<u64> {
        let (b, order, coding) = (8 * v, input.bits(3) as usize, input.bits(5));
        if coding == 1 {
            let d = input.varint() as usize;
            assert!(order == 0 && d <= count && d <= 4096);
            let entries = self.list(input, v, d);
            let ranks =
                if d <= 256 { self.planes(input, 1, count) } else { self.bins(input, 2, 4, count, &[]) };
            self.meet([(d <= 256, "dictionary"), (d > 256, "long dictionary")]);
            return ranks.into_iter().map(|rank| entries[rank as usize]).collect();
        }
        let stated: Vec<usize> = (0..order.min(2)).map(|_| input.varint() as usize).collect();
        let lags: Vec<usize> = (0..order).map(|round| stated[round.min(1)]).collect();
        let (turn, folded, offset) = (input.bits(6), input.bits(1) == 1, input.bits(1) == 1);
        let (base, factor) = if offset { (input.bits(b), input.bits(b)) } else { (0, 1) };
        let head: usize = lags.iter().sum();
        assert!(coding <= 7 && !lags.contains(&0) && head < count && turn < b && factor % 2 == 1);
        self.meet([
            (order > 2, "high order"),
            (lags.iter().any(|&lag| lag > 1), "channels"),
            (order > 1 && lags[0] != lags[1], "grid"),
            (factor > 1, "step"),
            (coding > 1, "bins"),
        ]);

        let mut values = self.list(input, v, head);
        let mapped = match coding {
            0 => self.planes(input, v, count - head),
            m => self.bins(input, v, m, count - head, &[]),
        };
        // Each term of the differences: how far back it lies, and its weight.
        let mut terms = std::collections::BTreeMap::from([(0, 1i64)]);
        for lag in lags {
            terms
                .clone()
                .into_iter()
                .for_each(|(back, weight)| *terms.entry(back + lag).or_default() -= weight);
        }
        for u in mapped {
            let bias = u64::from(folded) << (b - 1);
            let u = if folded { u >> 1 ^ (u & 1).wrapping_neg() } else { u };
            let u = low(u.wrapping_add(bias >> turn), b);
            let u = (u << turn | u >> 1 >> (b - 1 - turn)).wrapping_add(bias);
            let mut x = u.wrapping_mul(factor).wrapping_add(base);
            for (back, &weight) in terms.iter().skip(1) {
                x = x.wrapping_sub(values[values.len() - back].wrapping_mul(weight as u64));
            }
            values.push(low(x, b));
        }
        values
    }

    fn floats(&mut self, input: &mut Input<'_>, v: u64, (m, e): (u64, i16), count: usize) -> Vec<u64> {
        let listed = input.varint() as usize;
        let mut exceptions = self.list(input, v, listed).into_iter();
        let corrections = self.plane(input, count);
        let float = |(n, correction): (u64, u8)| match correction {
            0x80 => exceptions.next().unwrap(),
            _ => product(n, 8 * v, m, e).wrapping_add_signed((correction as i8).into()),
        };
        let floats = self.integers(input, v, count).into_iter().zip(corrections).map(float).collect();
        assert_eq!(exceptions.len(), 0);
        self.meet([(true, "scale"), (listed != 0, "exceptions")]);
        floats
    }

    /// The values of a column that have no filler between them.
    fn others(&mut self, input: &mut Input<'_>, v: u64, column: &Column, kept: usize) -> Vec<u64> {
        let new = if column.looks_back { input.varint() as usize } else { kept };
        let distances = if column.looks_back { self.integers(input, 2, kept) } else { vec![0; kept] };
        let mut new = match column.scale {
            Some(scale) => self.floats(input, v, scale, new),
            None => self.integers(input, v, new),
        }
        .into_iter();
        let mut values = Vec::new();
        for distance in distances {
            let value =
                if distance == 0 { new.next().unwrap() } else { values[values.len() - distance as usize] };
            values.push(value);
        }
        assert_eq!(new.len(), 0);
        values
    }

    fn column_head(&mut self, input: &mut Input<'_>) -> Column {
        let (w, lead, big_endian) = (input.bits(3) + 1, input.bits(3), input.bits(2));
        let (flags, family, v) = (input.bits(3), input.bits(5), w.next_power_of_two());
        let widths: [&[u64]; 4] = [&[1, 2, 3, 4, 8], &[1, 2, 3, 4, 8], &[2, 4, 8], &[2]];
        assert!(widths[family as usize].contains(&w) && lead < w && big_endian <= 1);
        assert!(self.version >= 3 || flags <= 3 && family == 0);
        let filler = (flags & 1 != 0).then(|| input.bits(8 * v));
        let scale = (flags & 2 != 0).then(|| (input.bits(8 * v), input.bits(16) as i16));
        let looks_back = flags & 4 != 0;
        assert!(scale.is_none_or(|(m, _)| w >= 4 && m >> (8 * v - 1) == 1) && (w >= 3 || !looks_back));
        self.meet([
            (big_endian == 1, "big-endian"),
            (lead != 0, "lead"),
            (w == 3, "24 bits"),
            (filler.is_some(), "filler"),
            (looks_back, "look-back"),
        ]);
        Column { w, lead, big_endian: big_endian == 1, filler, scale, looks_back }
    }

    /// The bytes of each value.
    fn column_body(&mut self, input: &mut Input<'_>, column: &Column, count: usize) -> Vec<Vec<u8>> {
        let (w, v) = (column.w as usize, column.w.next_power_of_two());
        let kept = if column.filler.is_some() { input.varint() as usize } else { count };
        assert!(count >= 1 && (kept >= 1 || self.version >= 3));
        self.meet([(kept == 0, "all filler")]);
        let mask = match column.filler {
            Some(_) if kept != 0 => self.plane(input, count),
            _ => vec![u8::from(kept != 0); count],
        };
        let mut others = if kept == 0 { vec![] } else { self.others(input, v, column, kept) }.into_iter();
        let value = |flag: u8| {
            let value = if flag == 0 { column.filler } else { others.next() }.unwrap();
            let bytes = value.to_le_bytes().into_iter().take(v as usize).skip(v as usize - w);
            if column.big_endian { bytes.rev().collect() } else { bytes.collect() }
        };
        let values = mask.into_iter().map(value).collect();
        assert_eq!(others.len(), 0);
        values
    }

    pub(super) fn numbers(&mut self, payload: &[u8], len: usize) -> Vec<u8> {
        let input = &mut Input(payload, 0);
        let has_fields = self.version >= 3 && payload[0] == 0x80;
        let (only, [size, lead, fields]) = if has_fields {
            input.bits(8);
            (None, [(); 3].map(|()| input.varint()))
        } else {
            let column = self.column_head(input);
            let records = [column.w, column.lead, 1];
            (Some(column), records)
        };
        assert!(size <= 1024 && lead < size && (fields >= 2) == has_fields);
        self.meet([(has_fields, "records")]);
        let mut records = vec![Vec::new(); (len - lead as usize) / size as usize];
        let edges = [lead, (len as u64 - lead) % size].map(|len| input.bytes(len));
        for _ in 0..fields {
            let column = only.unwrap_or_else(|| self.column_head(input));
            assert!(column.lead == 0 || !has_fields);
            let values = self.column_body(input, &column, records.len());
            records.iter_mut().zip(values).for_each(|(record, value)| record.extend(value));
        }
        assert!(records[0].len() == size as usize && input.bits_left() == 0);
        [edges[0], &records.concat(), edges[1]].concat()
    }

    pub(super) fn pieces(&mut self, payload: &[u8], len: usize, are_paired: bool) -> Vec<u8> {
        let (mut input, mut content) = (Input(payload, 0), Vec::new());
        while content.len() < len {
            let (own, kind, size) = (input.varint(), input.bits(8), input.varint());
            assert!((1..=own).contains(&size));
            assert!(kind <= 9 || kind == 11 && are_paired);
            content.extend(self.payload(kind, input.bytes(size), own as usize));
        }
        assert!(content.len() == len && input.bits_left() == 0);
        self.meet([(true, "pieces")]);
        content
    }
}
