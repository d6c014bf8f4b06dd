//! The bit string in the head of a packed tier: its table, the length of its tail, and its states.

use crate::coder::bytes::layout::Rows;
use crate::error::{Damage, ensure};
use crate::model::tier::{DIGITS, MAX_RANKS, Tier};
use crate::simd::lists::{self, EXPONENT_BITS};
use crate::simd::{Kernels, MAX_LANES};
use crate::wire::bits::{BitReader, BitWriter, after_padding};
use crate::wire::cursor::Cursor;
use alloc::vec::Vec;

/// The bits that say how many ranks there are.
const COUNT_BITS: u32 = MAX_RANKS.ilog2();

/// The Golomb order of the rows in a tail. Most have 2 to 8.
const TAIL_ORDER: u32 = 2;

/// The most bits of the fields that are no lists.
const FIELD_BITS: usize = 64;

/// A value for each rank, with the room for a list that starts at any of the first three.
type List = [u8; 2 + lists::room(MAX_RANKS)];

fn list_of(table: &[u8; MAX_RANKS]) -> List {
    let mut list: List = [0; _];
    list[..MAX_RANKS].copy_from_slice(table);
    list
}

/// The first `ranks` values of a `list`, and zeros.
#[inline(always)]
fn table(list: &List, ranks: usize) -> [u8; MAX_RANKS] {
    core::array::from_fn(|rank| list[rank] & u8::from((rank as i8) < ranks as i8).wrapping_neg())
}

/// Appends the string for a `tier` of `len` symbols that [is sorted](Tier::is_sorted) or not.
pub(in crate::coder::bytes) fn write(
    kernels: Kernels,
    tier: &Tier,
    is_sorted: bool,
    rows: &Rows,
    len: usize,
    out: &mut Vec<u8>,
) {
    let lanes = rows.stored_states();
    let mut string =
        BitWriter::new(out, FIELD_BITS + 2 * lists::most_bits(tier.ranks) + lists::most_bits(lanes));
    let bits = &mut string;
    bits.put(tier.has_escape().into(), 1);
    bits.put(tier.ranks as u64 - 1, COUNT_BITS);
    let tail_rows = if rows.coded == 0 { 0 } else { (len - rows.coded) >> lanes.ilog2() };
    bits.golomb(tail_rows as u32, TAIL_ORDER);

    let kept = tier.kept();
    let symbols = list_of(&tier.symbols);
    if is_sorted {
        let gap = |rank: usize| symbols[rank + 1].wrapping_sub(symbols[rank]).wrapping_sub(1);
        bits.golomb(kept[0].into(), 0);
        let gaps = list_of(&core::array::from_fn(gap));
        lists::write_rice(kernels, bits, &gaps[tier.first_kept()..], kept.len() - 1);
    } else {
        lists::write_rice(kernels, bits, &symbols[tier.first_kept()..], kept.len());
    }

    // The first rank has the digits that the others leave.
    let freqs = &list_of(&tier.freqs)[1..];
    let exponents = &mut [0; MAX_LANES];
    lists::exponents(kernels, freqs, tier.ranks - 1, exponents);
    lists::write_rice(kernels, bits, exponents, tier.ranks - 1);
    lists::write_mantissas(kernels, bits, freqs, exponents, tier.ranks - 1);

    lists::exponents(kernels, &rows.states, lanes, exponents);
    lists::write_planes(kernels, bits, EXPONENT_BITS, exponents, lanes);
    lists::write_mantissas(kernels, bits, &rows.states, exponents, lanes);
    string.finish();
}

/// Reads what [`write`] wrote, into `rows` that have their lanes. The tier is put in `room`.
#[inline(always)]
pub(in crate::coder::bytes) fn read<'t>(
    kernels: Kernels,
    input: &mut Cursor<'_>,
    is_sorted: bool,
    len: usize,
    rows: &mut Rows,
    room: &'t mut Option<Tier>,
) -> Result<&'t Tier, Damage> {
    let string = input.0;
    let mut bits = BitReader::new(string);
    let first_kept = bits.take(1) as usize;
    let ranks = bits.take(COUNT_BITS) as usize + 1;
    let tail_rows = bits.golomb(TAIL_ORDER)? as usize;
    rows.coded =
        if tail_rows == 0 { 0 } else { (len & !(rows.lanes - 1)).saturating_sub(tail_rows * rows.lanes) };
    ensure(ranks >= 2 && (tail_rows == 0 || rows.coded != 0))?;

    let mut symbols: List = [0; _];
    let mut position;
    if is_sorted {
        let lowest = u8::try_from(bits.golomb(0)?).map_err(|_| Damage)?;
        symbols[first_kept] = lowest;
        let gaps = &mut symbols[first_kept + 1..];
        position = lists::read_rice(kernels, string, bits.position(), gaps, ranks - first_kept - 1)?;
        lists::add_up(kernels, lowest, gaps, ranks - first_kept - 1);
    } else {
        let kept = &mut symbols[first_kept..];
        position = lists::read_rice(kernels, string, bits.position(), kept, ranks - first_kept)?;
    }

    let mut freqs: List = [0; _];
    position = lists::read_rice(kernels, string, position, &mut freqs[1..], ranks - 1)?;
    position = lists::read_mantissas(kernels, string, position, &mut freqs[1..], ranks - 1);

    let lanes = rows.stored_states();
    position = lists::read_planes(kernels, string, position, EXPONENT_BITS, &mut rows.states, lanes);
    position = lists::read_mantissas(kernels, string, position, &mut rows.states, lanes);
    input.0 = after_padding(string, position)?;

    let mut freqs = table(&freqs, ranks);
    let others: u16 = freqs.into_iter().map(u16::from).sum();
    ensure(u32::from(others) < DIGITS)?;
    freqs[0] = (DIGITS - u32::from(others)) as u8;
    Ok(room.insert(Tier::new(table(&symbols, ranks), freqs, ranks, first_kept != 0)))
}
