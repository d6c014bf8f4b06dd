//! The kernel of one stage. Its way depends on the *span*: the bytes between a value and the one that is added to it.

use super::{LONG, Stage};
use crate::simd::columns::differences::MAX_ORDER;
use crate::simd::columns::{MAX_WIDTH, from_bytes, plain, to_bytes};
use crate::simd::vector::{BLOCK, MAX_BYTES, Portable, RunningSum, Vector, load_all, padded, store_all};
use bytemuck::bytes_of;
use core::array::from_fn;

/// The most bytes of a short row that are summed together. A longer store would always cross a cache line.
const WIDEST_STRIP: usize = 32;

/// Vectors that a loop takes together.
const GROUP: usize = 4;

kernel! {
    /// Undoes the differences of `stage` from index `first` on. Unless it must `finish`, it may leave the last few.
    /// Returns the index of the first that it left.
    pub(in crate::simd::columns) fn sum<1 | 2 | 4 | 8>(stage: Stage, first: usize, values: &mut [u8], finish: bool) -> usize
        = sum_as;
}

#[inline(always)]
fn sum_as<V: Vector, const W: usize>(stage: Stage, first: usize, values: &mut [u8], finish: bool) -> usize {
    let span = stage.lag * W;
    let takes_whole_vectors = span >= LONG || beat_strips::<V>(span, stage.rounds);
    let mut start = first * W;
    if takes_whole_vectors {
        // Their stores are far faster where they are aligned.
        start = values.len().min(start + values[start..].as_ptr().addr().wrapping_neg() % V::BYTES / W * W);
        plain::sum::<W>(stage, first, &mut values[..start]);
    }
    let end = match span {
        _ if !takes_whole_vectors => sum_short_rows::<V, W>(stage, start, values),
        1 if const { W == 1 } => sum_in_vectors::<V, W, 1>(stage, start, values),
        2 if const { W <= 2 } => sum_in_vectors::<V, W, 2>(stage, start, values),
        4 if const { W <= 4 } => sum_in_vectors::<V, W, 4>(stage, start, values),
        8 => sum_in_vectors::<V, W, 8>(stage, start, values),
        LONG.. => sum_long_rows::<V, W>(span, start, values),
        _ if const { V::PERMUTED != 0 && W < 8 } => sum_by_permutes::<V, W>(stage, start, values),
        _ => unreachable!("only strips take such a span"),
    };
    if !finish {
        return end / W;
    }
    plain::sum::<W>(stage, end / W, values);
    values.len() / W
}

/// Whether prefix sums of whole vectors are faster than strips, for a `span` that is not long. A strip takes the same time
/// for each row whatever the `rounds` are, and prefix sums take some time for each round.
#[inline(always)]
fn beat_strips<V: Vector>(span: usize, rounds: usize) -> bool {
    match span {
        1 | 2 | 4 | 8 => (rounds + 1) * span <= V::BYTES,
        // Permutes take two rounds at a time, and are slower across blocks.
        _ => rounds.div_ceil(2) * span <= V::PERMUTED.min(BLOCK + 2) / 2,
    }
}

/// The last `lag` of `values`, repeated to fill 8 bytes. Unless `distance` is 0, the values that far before them are
/// subtracted. `lag` is 0 or a power of two.
///
/// It is scalar and stays apart, since LLVM can loop for ever on a difference of two AVX-512 broadcasts.
#[inline(never)]
pub(in crate::simd::columns) fn last_results<const W: usize>(
    values: &[u8],
    lag: usize,
    distance: usize,
) -> u64 {
    let values = values.as_chunks::<W>().0;
    let mut lanes = [0; MAX_WIDTH];
    for (lane, out) in lanes.as_chunks_mut::<W>().0.iter_mut().enumerate().filter(|_| lag != 0) {
        let index = values.len() - lag + (lane & (lag - 1));
        let earlier = if distance == 0 { 0 } else { from_bytes(values[index - distance]) };
        *out = to_bytes(from_bytes(values[index]).wrapping_sub(earlier));
    }
    u64::from_le_bytes(lanes)
}

/// The last row of results, its difference from the one before, and so on, each in the first of `LEN` bytes. `values`
/// start with the results that `stage` needs.
#[inline(always)]
fn last_differences<V: Vector, const W: usize, const LEN: usize>(
    stage: Stage,
    values: &[u8],
) -> [V; MAX_ORDER] {
    let mut differences = [V::zero(); MAX_ORDER];
    for row in 0..stage.rounds {
        let mut next: V = padded(&values[row * stage.lag * W..][..LEN]);
        for difference in &mut differences[..=row] {
            (*difference, next) = (next, next.sub::<W>(*difference));
        }
    }
    differences
}

/// [`last_differences`] before byte `start`, for rows of up to a block. One instance serves every back end.
#[inline(never)]
fn last_short_rows<const W: usize>(stage: Stage, start: usize, values: &[u8]) -> [[u8; BLOCK]; MAX_ORDER] {
    bytemuck::cast(last_differences::<Portable, W, BLOCK>(stage, &values[start - stage.history() * W..]))
}

/// This and the three like it start at byte `start`, and return the byte at which they stop.
///
/// For several rounds, a group is first dealt out into four *phases*, of every fourth span. Each round then needs a prefix
/// sum of only one vector in four.
#[inline(always)]
fn sum_in_vectors<V: Vector, const W: usize, const SPAN: usize>(
    stage: Stage,
    start: usize,
    values: &mut [u8],
) -> usize {
    let end = values.len() - (values.len() - start) % (GROUP * V::BYTES);
    if end == start {
        return end;
    }
    let last_rows = last_short_rows::<W>(stage, start, values);
    for (round, last) in last_rows[..stage.rounds].iter().enumerate().rev() {
        let mut sum = RunningSum::<V>::after(u64::from_le_bytes(from_fn(|i| last[i % SPAN])));
        let groups = values[start..end].chunks_exact_mut(GROUP * V::BYTES);
        if stage.rounds == 1 {
            for group in groups {
                store_all(sum.add::<W, SPAN, GROUP>(load_all(group)), group);
            }
            continue;
        }
        for group in groups {
            let [mut a, mut b, mut c, mut d]: [V; GROUP] = load_all(group);
            if round == stage.rounds - 1 {
                let ([early_even, early_odd], [late_even, late_odd]) =
                    (a.deinterleave::<SPAN>(b), c.deinterleave::<SPAN>(d));
                [a, c] = early_even.deinterleave::<SPAN>(late_even);
                [b, d] = early_odd.deinterleave::<SPAN>(late_odd);
            }
            let first_two = a.add::<W>(b);
            let all_four = first_two.add::<W>(c.add::<W>(d));
            let [last] = sum.add::<W, SPAN, 1>([all_four]);
            let before = last.sub::<W>(all_four);
            [a, b, c, d] = [before.add::<W>(a), before.add::<W>(first_two), last.sub::<W>(d), last];
            if round == 0 {
                let ([early_even, late_even], [early_odd, late_odd]) =
                    (a.interleave::<SPAN>(c), b.interleave::<SPAN>(d));
                [a, b] = early_even.interleave::<SPAN>(early_odd);
                [c, d] = late_even.interleave::<SPAN>(late_odd);
            }
            store_all([a, b, c, d], group);
        }
    }
    end
}

/// Prefix sums for a span of 3 to 9 bytes, which divides no vector.
#[inline(always)]
fn sum_by_permutes<V: Vector, const W: usize>(stage: Stage, start: usize, values: &mut [u8]) -> usize {
    /// Doublings of the shortest span that reach across the longest vector.
    const STEPS: usize = 5;
    let (span, len) = (stage.lag * W, V::PERMUTED);
    let end = values.len() - (values.len() - start) % len;
    if end == start {
        return end;
    }
    let places = V::load(&from_fn::<u8, MAX_BYTES, _>(|place| place as u8));
    let back = |bytes: usize| V::splat::<1>(bytes.min(MAX_BYTES) as u64);
    let earlier: [V; STEPS] = vectors!(|step| places.sub::<1>(back(span << step)));
    let mut in_row = places;
    for step in (0..STEPS).rev() {
        in_row = in_row.min_bytes(in_row.sub::<1>(back(span << step)));
    }
    let last_row = in_row.add::<1>(back(len - span));
    let last_rows = last_short_rows::<W>(stage, start, values);
    macro_rules! sum {
        ($terms:expr, $last:ident) => {{
            let mut sums: V = $terms;
            for &earlier in &earlier[..if len > BLOCK { STEPS } else { 3 }] {
                sums = sums.add::<W>(sums.permute(earlier));
            }
            $last = sums.add::<W>($last.permute(last_row));
            $last
        }};
    }
    // Each round waits for its last result, so a pass takes two in the time of one.
    for pair in last_rows[..stage.rounds].chunks(2).rev() {
        let to_end = places.sub::<1>(back(len - span));
        let mut outer = padded::<V>(&pair[0]).permute(to_end);
        let mut inner = padded::<V>(&pair[pair.len() - 1]).permute(to_end);
        for bytes in values[start..end].chunks_exact_mut(len) {
            let terms = if pair.len() == 2 { sum!(padded(bytes), inner) } else { padded(bytes) };
            bytes.copy_from_slice(&bytes_of(&sum!(terms, outer))[..len]);
        }
    }
    end
}

#[inline(always)]
fn sum_long_rows<V: Vector, const W: usize>(span: usize, start: usize, values: &mut [u8]) -> usize {
    const { assert!(GROUP * MAX_BYTES <= LONG) };
    let mut end = start;
    while let Some(rows) = values[end - span..].get_mut(..span + GROUP * V::BYTES) {
        let above: [V; GROUP] = load_all(rows);
        let own: [V; GROUP] = load_all(&rows[span..]);
        store_all::<V, GROUP>(vectors!(|i| own[i].add::<W>(above[i])), &mut rows[span..]);
        end += GROUP * V::BYTES;
    }
    end
}

/// Rows of `span` bytes are summed in strips of up to a vector's width, with the sums in registers.
#[inline(always)]
fn sum_short_rows<V: Vector, const W: usize>(stage: Stage, start: usize, values: &mut [u8]) -> usize {
    let span = stage.lag * W;
    let widest = V::BYTES.min(WIDEST_STRIP);
    let rows = (values.len() - start).saturating_sub(span + widest) / span;
    let mut offset = 0;
    while offset < span && rows != 0 {
        // A strip that has whole rows may reach into the next row. Several strips must fit a row exactly.
        let len =
            if span <= widest { span.next_power_of_two() } else { 1 << widest.min(span - offset).ilog2() };
        let values = &mut values[start - stage.rounds * span + offset..];
        match len {
            1 if const { W == 1 } => sum_narrow_strip::<W, 1>(stage, rows, values),
            2 if const { W <= 2 } => sum_narrow_strip::<W, 2>(stage, rows, values),
            4 if const { W <= 4 } => sum_narrow_strip::<W, 4>(stage, rows, values),
            8 => sum_narrow_strip::<W, 8>(stage, rows, values),
            WIDEST_STRIP if const { V::BYTES >= WIDEST_STRIP } => {
                sum_strip::<V, W, WIDEST_STRIP>(stage, rows, values)
            }
            _ => sum_narrow_strip::<W, BLOCK>(stage, rows, values),
        }
        offset += len;
    }
    start + rows * span
}

/// [`sum_strip`] for up to a block. One instance serves every back end.
#[inline(never)]
fn sum_narrow_strip<const W: usize, const LEN: usize>(stage: Stage, rows: usize, values: &mut [u8]) {
    sum_strip::<Portable, W, LEN>(stage, rows, values);
}

/// Sums the first `LEN` bytes of so many `rows`, or all of each if it is shorter. It has more than half as many.
/// `values` start with the results that `stage` needs, and go on for `LEN` bytes after the last row.
#[inline(always)]
fn sum_strip<V: Vector, const W: usize, const LEN: usize>(stage: Stage, rows: usize, values: &mut [u8]) {
    let Stage { lag, rounds } = stage;
    let span = lag * W;
    let sums = last_differences::<V, W, LEN>(stage, values);
    let values = &mut values[rounds * span..][..rows * span + LEN];
    match rounds {
        1 => sum_rounds::<V, W, LEN, 1>(sums, span, values),
        2 => sum_rounds::<V, W, LEN, 2>(sums, span, values),
        3 => sum_rounds::<V, W, LEN, 3>(sums, span, values),
        4 => sum_rounds::<V, W, LEN, 4>(sums, span, values),
        5 => sum_rounds::<V, W, LEN, 5>(sums, span, values),
        6 => sum_rounds::<V, W, LEN, 6>(sums, span, values),
        _ => sum_rounds::<V, W, LEN, MAX_ORDER>(sums, span, values),
    }
}

/// The loop of [`sum_strip`]. `values` are whole rows and `LEN` bytes more, which stay as they are.
#[inline(always)]
fn sum_rounds<V: Vector, const W: usize, const LEN: usize, const ROUNDS: usize>(
    mut sums: [V; MAX_ORDER],
    span: usize,
    mut values: &mut [u8],
) {
    assert!(span < LONG);
    let mut total: V = padded(&values[..LEN]);
    while values.len() >= span + LEN {
        // The next row is loaded first, since this row's store may cover a part of it.
        let next = padded(&values[span..][..LEN]);
        for sum in sums[..ROUNDS].iter_mut().rev() {
            total = sum.add::<W>(total);
            *sum = total;
        }
        values[..LEN].copy_from_slice(&bytes_of(&total)[..LEN]);
        values = &mut values[span..];
        total = next;
    }
    values[..LEN].copy_from_slice(&bytes_of(&total)[..LEN]);
}
