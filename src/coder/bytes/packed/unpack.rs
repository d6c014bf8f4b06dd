//! Decodes the tail of a packed tier.

use super::{MAX_QUEUED, MAX_VALUES, RUNS_ORDER, STATE_BITS, bytes_in_states, take_lists};
use crate::coder::bytes::START_STATE;
use crate::coder::bytes::layout::Rows;
use crate::error::{Damage, ensure};
use crate::model::tier::{MAX_RANKS, Tier};
use crate::simd::Kernels;
use crate::simd::lists::{self, NO_PLACE};
use crate::wire::bits::{BitReader, after_padding, bytes_of_word};
use crate::wire::buffer::Scratch;

/// The reusable memory for a tail's string, runs and places.
#[derive(Default)]
pub(in crate::coder::bytes) struct TailDecoder(Scratch<u8>);

/// The symbol at each place, then the commonest once more, and the place of the escape.
#[inline(always)]
fn symbols_by_place(kernels: Kernels, tier: &Tier) -> ([u8; MAX_RANKS + 1], u8) {
    let mut places = [NO_PLACE; MAX_RANKS];
    lists::places(kernels, &tier.freqs, tier.ranks, &mut places);
    let mut by_place = [0; MAX_RANKS + 1];
    let groups = places.as_chunks().0.iter().zip(tier.symbols.as_chunks::<8>().0);
    for (&places, symbols) in groups.take(tier.ranks.div_ceil(8)) {
        // What follows the last rank lands on the last place, which no rank then has.
        for (place, &symbol) in bytes_of_word(places).zip(symbols) {
            by_place[usize::from(place) % MAX_RANKS] = symbol;
        }
    }
    by_place[tier.ranks] = by_place[0];
    (by_place, if tier.has_escape() { places[0] } else { NO_PLACE })
}

/// Fills `tail` with the `others`, each after its run of the `filler`, and then with fillers.
#[inline(always)]
fn join_runs(filler: u8, runs: &[u8], others: &[u8], tail: &mut [u8]) -> Result<(), Damage> {
    tail.fill(filler);
    let mut next = 0;
    let mut place = |(run, &symbol): (u8, &u8)| {
        next += usize::from(run) + 1;
        tail.get_mut(next - 1).map(|own| *own = symbol).ok_or(Damage)
    };
    let runs = runs.as_chunks().0;
    let (groups, last) = others.as_chunks::<8>();
    for (&runs, others) in runs.iter().zip(groups) {
        bytes_of_word(runs).zip(others).try_for_each(&mut place)?;
    }
    bytes_of_word(runs[groups.len()]).zip(last).try_for_each(place)
}

impl TailDecoder {
    /// Takes all the memory that any tail needs.
    pub(in crate::coder::bytes) fn reserve(&mut self) {
        take_lists::<3>(&mut self.0);
    }

    /// Fills `tail`, which starts with the bytes that the decoded `rows` left `queued`. Returns how many of the
    /// `escaped` symbols the tail took. `escaped` has a byte, of any value, for each symbol of the tail.
    pub(in crate::coder::bytes) fn unpack(
        &mut self,
        kernels: Kernels,
        tier: &Tier,
        rows: &Rows,
        queued: usize,
        escaped: &[u8],
        tail: &mut [u8],
    ) -> Result<usize, Damage> {
        let [string, runs, values] = take_lists(&mut self.0);
        let lanes = rows.stored_states();
        ensure((lanes..=MAX_QUEUED).contains(&queued))?;
        ensure(lists::store_planes(kernels, STATE_BITS, &rows.states, START_STATE, lanes, string))?;
        let size = bytes_in_states(lanes) + queued;
        string[size - queued..size].copy_from_slice(&tail[..queued]);

        let (by_place, escape) = symbols_by_place(kernels, tier);
        let mut bits = BitReader::new(string);
        let has_filler = bits.take(1) != 0;
        let count = if has_filler { bits.golomb(RUNS_ORDER)? as usize } else { tail.len() };
        ensure(count <= MAX_VALUES.min(tail.len()) && !(has_filler && escape == 0))?;
        let mut position = bits.position();
        if has_filler {
            position = lists::read_rice(kernels, string, position, runs, count)?;
        }
        position = lists::read_rice(kernels, string, position, values, count)?;
        // What an earlier tail left beyond this one's string has been read only if this fails.
        ensure(after_padding(&string[..size], position)?.iter().all(|&byte| byte == 0))?;

        // With a filler, the values count from the second place.
        let first_place = u8::from(has_filler);
        let table = &by_place[first_place.into()..].as_chunks().0[0];
        let escapes =
            lists::look_up(kernels, table, tier.ranks, escape - first_place, escaped, values, count);
        if has_filler {
            join_runs(by_place[0], runs, &values[..count], tail)?;
        } else {
            tail.copy_from_slice(&values[..count]);
        }
        Ok(escapes)
    }
}
