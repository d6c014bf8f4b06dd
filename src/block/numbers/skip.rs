//! Moves past the parts of a column by their sizes alone, with nothing decoded.

use super::head::ColumnHead;
use super::plan::IntegerPlan;
use super::steps::dictionary::ONE_PLANE;
use super::steps::look_back::DISTANCE_WIDTH;
use super::steps::planes::SHORT_LIST;
use crate::error::{Damage, ensure};
use crate::wire::cursor::Cursor;

fn sized(input: &mut Cursor<'_>) -> Result<(), Damage> {
    let size = input.size()?;
    input.take(size).map(drop)
}

fn planes(input: &mut Cursor<'_>, count: usize) -> Result<(), Damage> {
    (0..count).try_for_each(|_| input.byte().and_then(|_| sized(input)))
}

fn list(input: &mut Cursor<'_>, width: usize, count: usize) -> Result<(), Damage> {
    if count < SHORT_LIST { input.take(count * width).map(drop) } else { planes(input, width) }
}

fn bins(input: &mut Cursor<'_>) -> Result<(), Damage> {
    sized(input)?;
    planes(input, 1)
}

fn integers(input: &mut Cursor<'_>, width: usize, count: usize) -> Result<IntegerPlan, Damage> {
    let plan = IntegerPlan::read(input, width, count)?;
    if plan.dictionary {
        let entries = input.size()?;
        list(input, width, entries)?;
        if entries <= ONE_PLANE { planes(input, 1) } else { bins(input) }?;
    } else {
        list(input, width, plan.lags.head())?;
        if plan.bins.is_some() { bins(input) } else { planes(input, width) }?;
    }
    Ok(plan)
}

/// Moves `input` past the body of a column of `count` values. Returns the plan of its integers, unless it is all
/// filler.
pub(super) fn body(
    input: &mut Cursor<'_>,
    head: &ColumnHead,
    mut count: usize,
) -> Result<Option<IntegerPlan>, Damage> {
    let width = head.shape.native_size();
    if head.filler.is_some() {
        let kept = input.size()?;
        ensure(kept <= count)?;
        if kept == 0 {
            return Ok(None);
        }
        planes(input, 1)?;
        count = kept;
    }
    if head.looks_back {
        let new = input.size()?;
        integers(input, DISTANCE_WIDTH, count)?;
        count = new;
    }
    if head.scale.is_some() {
        let exceptions = input.size()?;
        list(input, width, exceptions)?;
        planes(input, 1)?;
    }
    integers(input, width, count).map(Some)
}
