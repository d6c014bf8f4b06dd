//! Finds a value that stands apart from the others: a mark for missing data, or the zeros of a sparse array.

use super::values::{Values, places};

/// Values that are looked at.
const SAMPLE: usize = 256;

/// A value that may be worth taking out of a column.
#[derive(Clone, Copy)]
pub(super) struct Filler {
    pub(super) value: u64,
    /// Whether it lies far from all others, so that the column is surely better without it.
    pub(super) is_foreign: bool,
}

/// The least or greatest value if it lies far from the others, or else one that is much the commonest.
pub(super) fn find(values: Values<'_>) -> Option<Filler> {
    if values.count < SAMPLE || values.width == 1 {
        return None;
    }
    let mut sample = places::<SAMPLE>(0..values.count).map(|index| values.top(index));
    sample.sort_unstable();
    let groups = || sample.chunk_by(|a, b| a == b);
    let filler = |top: i64, is_foreign: bool| Filler { value: top as u64 >> values.spare_bits(), is_foreign };

    let [least, second_least] = [groups().next()?, groups().nth(1)?];
    let [most, second_most] = [groups().next_back()?, groups().nth_back(1)?];
    for (extreme, near, far) in [(least, second_least, most), (most, second_most, least)] {
        let others = near[0].abs_diff(far[0]);
        // One that is seen once may be the end of a long tail, so it must lie farther out.
        let times_as_far = if extreme.len() > 1 { 4 } else { 256 };
        if others != 0 && extreme[0].abs_diff(near[0]) / times_as_far > others {
            return Some(filler(extreme[0], true));
        }
    }
    let commonest = groups().max_by_key(|group| group.len())?;
    let next = groups().filter(|group| group[0] != commonest[0]).map(<[i64]>::len).max()?;
    // Where all values fit one plane, that already codes the commonest well.
    let is_wide = most[0].abs_diff(least[0]) >> values.spare_bits() > 255;
    (is_wide && commonest.len() > 3 * next + 2).then(|| filler(commonest[0], false))
}
