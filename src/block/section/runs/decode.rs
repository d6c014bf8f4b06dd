//! Puts runs, or a sparse section's filler, back between the literals.

use super::LENGTH;
use crate::block::section::Method;
use crate::block::section::symbols::decode::SymbolDecoder;
use crate::error::{Damage, ensure};
use crate::simd::columns::bins::{Bins, RawReader, join_bins};
use crate::simd::columns::mapping::Mapping;
use crate::simd::marks::{Ones, Wanted};
use crate::simd::with_cpu_features;
use crate::wire::buffer::{Output, Scratch};
use crate::wire::cursor::Cursor;
use crate::wire::format::Format;
use wide::u8x16;

/// Short copies and runs are written as this many bytes, and what follows overwrites the excess.
const STEP: usize = 32;

/// The reusable memory for decoding runs.
#[derive(Default)]
pub(in crate::block::section) struct RunDecoder {
    lengths: Scratch<[u8; LENGTH]>,
    /// The lengths' bins, and then the literals.
    literals: Scratch<u8>,
}

/// What a section holds after its header.
struct Contents<'a> {
    lengths: &'a [[u8; LENGTH]],
    literals: &'a [u8],
}

impl RunDecoder {
    /// Reads the rest of a section of `len` symbols: so many `lengths`, and so many `literals`.
    fn read(
        &mut self,
        symbols: &mut SymbolDecoder,
        format: Format,
        mut input: Cursor<'_>,
        [lengths, literals]: [usize; 2],
        len: usize,
    ) -> Result<Contents<'_>, Damage> {
        ensure((1..=literals).contains(&lengths) && literals <= len)?;
        let scheme = Bins { precision: input.byte()?.into() };
        ensure((2..=7).contains(&scheme.precision))?;
        let size = input.size()?;
        let raw = &mut RawReader::new(input.take(size)?);
        let room = self.literals.take(len);

        let bins = &mut room[..lengths];
        symbols.decode(&Method::Runs.read_inner(format, &mut input)?, lengths, Output::Fill(bins))?;
        // Room for a usual number, so that more runs need no more memory.
        let lengths = &mut self.lengths.take(lengths.max(len / 8))[..lengths];
        join_bins(symbols.kernels, LENGTH, scheme, bins, raw, Mapping::IDENTITY, lengths.as_flattened_mut());
        ensure(raw.is_finished())?;

        let section = Method::Runs.read_inner(format, &mut input)?;
        symbols.decode(&section, literals, Output::Fill(&mut room[..literals]))?;
        ensure(input.0.is_empty())?;
        Ok(Contents { lengths, literals: &room[..literals] })
    }

    pub(in crate::block::section) fn decode_sparse(
        &mut self,
        symbols: &mut SymbolDecoder,
        format: Format,
        body: &[u8],
        out: Output<'_>,
    ) -> Result<(), Damage> {
        let mut input = Cursor(body);
        let filler = input.byte()?;
        let count = input.size()?;
        let Contents { lengths, literals } = self.read(symbols, format, input, [count; 2], out.len())?;
        let mut out = out.repeat(filler);
        for (&gap, &literal) in lengths.iter().zip(literals) {
            let rest = out.get_mut(u32::from_le_bytes(gap) as usize..).ok_or(Damage)?;
            let (place, rest) = rest.split_first_mut().ok_or(Damage)?;
            *place = literal;
            out = rest;
        }
        Ok(())
    }

    pub(in crate::block::section) fn decode_runs(
        &mut self,
        symbols: &mut SymbolDecoder,
        format: Format,
        body: &[u8],
        out: &mut [u8],
    ) -> Result<(), Damage> {
        let mut input = Cursor(body);
        let listed = input.byte()?;
        let list = input.take(listed.into())?;
        ensure(list.is_sorted_by(|a, b| a < b))?;
        let counts = [input.size()?, input.size()?];
        let contents = self.read(symbols, format, input, counts, out.len())?;
        with_cpu_features!(symbols.kernels, || expand(list, &contents, out))
    }
}

/// Copies the first `len` of `from` to `out`, which has room for them.
#[inline(always)]
fn copy(from: &[u8], len: usize, out: &mut [u8]) {
    let (Some(&first), Some(place)) = (from.first_chunk::<STEP>(), out.first_chunk_mut::<STEP>()) else {
        return out[..len].copy_from_slice(&from[..len]);
    };
    *place = first;
    if len > STEP {
        out[STEP..len].copy_from_slice(&from[STEP..len]);
    }
}

/// Writes `symbol` to the first `len` of `out`.
#[inline(always)]
fn fill(symbol: u8, len: usize, out: &mut [u8]) {
    let Some(place) = out.first_chunk_mut::<STEP>() else { return out[..len].fill(symbol) };
    *place = bytemuck::cast([u8x16::splat(symbol); STEP / 16]);
    if len > STEP {
        out[STEP..len].fill(symbol);
    }
}

/// Fills `out`. The symbols in `list` have runs, or all do if it is empty.
#[inline(always)]
fn expand(list: &[u8], contents: &Contents<'_>, out: &mut [u8]) -> Result<(), Damage> {
    let Contents { lengths, literals } = *contents;
    let total: u64 = lengths.iter().map(|&length| u64::from(u32::from_le_bytes(length))).sum();
    ensure(total + literals.len() as u64 == out.len() as u64)?;
    let mut lengths = lengths.iter().map(|&length| u32::from_le_bytes(length) as usize);
    let mut written = 0;
    if list.is_empty() {
        ensure(lengths.len() == literals.len())?;
        for (&symbol, length) in literals.iter().zip(lengths) {
            fill(symbol, length + 1, &mut out[written..]);
            written += length + 1;
        }
        return Ok(());
    }
    let wanted = Wanted::new(list);
    let mut read = 0;
    for (group, symbols) in literals.chunks(64).enumerate() {
        for index in Ones(wanted.among(symbols)) {
            let before = 64 * group + index - read;
            let length = lengths.next().ok_or(Damage)? + 1;
            copy(&literals[read..], before, &mut out[written..]);
            fill(symbols[index], length, &mut out[written + before..]);
            read += before + 1;
            written += before + length;
        }
    }
    ensure(lengths.next().is_none())?;
    out[written..].copy_from_slice(&literals[read..]);
    Ok(())
}
