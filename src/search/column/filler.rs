//! Finds a value that stands apart from the others: a mark for missing data, or the zeros of a sparse array.

use crate::block::numbers::values::Values;
use crate::search::sampling::{places, scattered};

/// Values that are looked at.
const SAMPLE: usize = 256;

/// An extreme is foreign if it lies this many times as far from the others as those are wide. One that is seen once
/// may be the end of a long tail, so it must lie farther out.
const FAR: u64 = 4;
const FAR_IF_ALONE: u64 = 256;

/// The commonest value has a chance if it is over this many times as common as the next, and more than chance is.
const TIMES_AS_COMMON: usize = 3;
const BY_CHANCE: usize = 2;

/// The mean length from which its stretches are runs.
const SHORTEST_RUNS: usize = 16;

/// Why a value stands apart.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    /// It lies far from all others, or makes the column sparse. The column is surely better without it.
    Foreign,
    /// It comes in long runs, which the differences of narrow values catch as well.
    Background,
    Common,
}

/// A value that may be worth taking out of a column.
#[derive(Clone, Copy)]
pub(super) struct Filler {
    pub(super) value: u64,
    pub(super) role: Role,
}

/// The only value, the least or greatest if it lies far from the others, or else one that is much the commonest.
pub(super) fn find(values: Values<'_>) -> Option<Filler> {
    let filler = |top: i64, role: Role| Filler { value: top as u64 >> values.spare_bits(), role };
    // A plane codes a byte's filler as well.
    if values.width == 1 {
        return None;
    }
    if values.are_constant() {
        return Some(filler(values.top(0), Role::Foreign));
    }
    if values.count() < SAMPLE {
        return None;
    }
    let mut sample = places::<SAMPLE>(0..values.count()).map(|index| values.top(index));
    sample.sort_unstable();
    let groups = || sample.chunk_by(|a, b| a == b);

    let [least, second_least] = [groups().next()?, groups().nth(1)?];
    let [most, second_most] = [groups().next_back()?, groups().nth_back(1)?];
    for (extreme, near, far) in [(least, second_least, most), (most, second_most, least)] {
        let others = near[0].abs_diff(far[0]);
        let times_as_far = if extreme.len() > 1 { FAR } else { FAR_IF_ALONE };
        if others != 0 && extreme[0].abs_diff(near[0]) / times_as_far > others {
            return Some(filler(extreme[0], Role::Foreign));
        }
    }
    let commonest = groups().max_by_key(|group| group.len())?;
    let next = groups().filter(|group| group[0] != commonest[0]).map(<[i64]>::len).max()?;
    // Where all values fit one plane, that already codes the commonest well.
    let is_wide = most[0].abs_diff(least[0]) >> values.spare_bits() > 255;
    if !is_wide || commonest.len() <= TIMES_AS_COMMON * next + BY_CHANCE {
        return None;
    }
    let starts_run =
        |&index: &usize| values.top(index) == commonest[0] && values.top(index - 1) != commonest[0];
    let role = match scattered(1..values.count(), SAMPLE).filter(starts_run).count() {
        runs if commonest.len() > SHORTEST_RUNS * runs => Role::Background,
        _ if commonest.len() > SAMPLE / 2 => Role::Foreign,
        _ => Role::Common,
    };
    Some(filler(commonest[0], role))
}
