//! Cuts a block into pieces of one kind each, and finds the layout of each.
//!
//! A layout is found once. Later blocks keep it for as long as their bytes have its profile.

use super::column::Facts;
use super::layout::{Layout, LayoutSearch};
use super::period::{self, FEWEST_RECORDS, Period, SHORTEST};
use super::profile::{Change, Profile};
use crate::block::recipe::{Content, Recipe};
use crate::block::section::encode::estimate;
use crate::block::stretch::Stretch;
use crate::faults::Misjudgement;
use crate::wire::format::Format;
use crate::wire::memory::Grow;
use alloc::vec::Vec;
use core::ops::Range;

/// A finding holds for at most so many bytes after those that it was made on. That bounds the harm of a change that
/// no profile shows, and makes the search a few percent of the time.
const LIFETIME: u64 = 4 << 20;

/// The most searches in one block, which bounds the time on data of many kinds.
const MOST_SEARCHES: usize = 3;

/// What a piece leaves of its block is often a header. That is worth a search only from this many bytes and records.
const SHORTEST_EDGE: usize = 16 << 10;
const FEWEST_RECORDS_IN_EDGE: usize = 2048;

/// Other bytes, such as a header, may gain a little by being read as numbers. What gains one part in this many is
/// numbers.
const SURE_GAIN_PARTS: usize = 4;

/// A finding is kept if it holds from within one part in this many of a block's start. A stray record there is no
/// change of kind.
const START_LEEWAY: usize = 16;

/// What a search made of some bytes.
#[derive(Default)]
pub(crate) struct Finding {
    /// It has no plans if they are best left as bytes.
    pub(crate) layout: Layout,
    /// Where they lie in the frame's content.
    pub(crate) source: Range<u64>,
    /// About what they take as bytes, or 0 if the caller named their layout.
    pub(crate) as_bytes: usize,
    /// Without one, it holds for no others.
    profile: Option<Profile>,
}

impl Finding {
    /// Makes it the finding that holds for no bytes.
    pub(crate) fn clear(&mut self) {
        self.layout.clear();
        self.profile = None;
    }

    /// As `clone_from`, which allocates only for more fields than before.
    pub(crate) fn copy_from(&mut self, other: &Self) {
        self.layout.copy_from(&other.layout);
        self.source = other.source.clone();
        self.as_bytes = other.as_bytes;
        self.profile.clone_from(&other.profile);
    }

    /// For how many of the first bytes of `block` it holds, if for any, and how they have changed.
    pub(crate) fn holds_for(&self, recipe: Recipe<'_>, block: Stretch<'_>) -> Option<(usize, Change)> {
        let may_hold = recipe.follows_findings() && block.offset < self.source.end + LIFETIME;
        let profile = self.profile.as_ref().filter(|_| may_hold)?;
        let len = block.bytes.len().min(recipe.default_block);
        if recipe.faults.makes(Misjudgement::StaleFinding, block.offset as usize) {
            return Some((len, Change::None));
        }
        let span = span(recipe, profile, block.part(0..len));
        let change = (span.start <= len / START_LEEWAY)
            .then(|| profile.change_in(recipe.kernels, block.part(0..span.end)))?;
        let holds = change == Change::None || change == Change::OfDegree && !self.is_doubtful();
        holds.then_some((span.end, change))
    }

    /// Whether it has records that gain so little that chance may have made them, as where two kinds of bytes meet.
    /// Planning all their fields anew in each later block would take ten times as long as a search.
    fn is_doubtful(&self) -> bool {
        let size = self.layout.size();
        self.layout.plans.len() > 1 && size + size / SURE_GAIN_PARTS > self.as_bytes && self.as_bytes != 0
    }
}

/// The part of `stretch` that has `profile`. It is cut only where the format and the caller leave that open.
fn span(recipe: Recipe<'_>, profile: &Profile, stretch: Stretch<'_>) -> Range<usize> {
    match (recipe.format, recipe.content) {
        (Format::Three, Content::Unknown { .. }) => profile.span(recipe.kernels, stretch),
        _ => 0..stretch.bytes.len(),
    }
}

/// What the search may take as known.
pub(crate) fn facts(recipe: Recipe<'_>) -> Facts {
    Facts {
        format: recipe.format,
        is_type_known: matches!(recipe.content, Content::Named(_)),
        row: recipe.row,
        faults: recipe.faults,
    }
}

/// Part of a block, and what is done to it.
#[derive(Default)]
pub(crate) struct Piece {
    /// Where it lies in the frame's content.
    pub(crate) range: Range<u64>,
    pub(crate) finding: Finding,
    /// Whether its values differ from those of the finding, though their layout is the same.
    pub(crate) has_drifted: bool,
}

/// The pieces of a block.
#[derive(Default)]
pub(crate) struct Survey {
    /// Those past the first `count` only keep their memory.
    pieces: Vec<Piece>,
    count: usize,
    /// The latest finding, which the next block starts from.
    pub(crate) latest: Finding,
}

impl Survey {
    pub(crate) fn pieces(&mut self) -> &mut [Piece] {
        &mut self.pieces[..self.count]
    }

    /// Surveys `block`, which follows the bytes of `self.latest`, in parts of the default level's length.
    pub(crate) fn run(&mut self, search: &mut LayoutSearch, recipe: Recipe<'_>, block: Stretch<'_>) {
        self.count = 0;
        let len = block.bytes.len();
        for start in (0..len).step_by(recipe.default_block) {
            let part = block.part(start..len.min(start + recipe.default_block));
            let mut surveyor = Surveyor { survey: self, search, recipe, block: part.range(), searches: 0 };
            surveyor.follow(part);
        }
    }
}

/// The work on one block of the default level.
struct Surveyor<'a> {
    survey: &'a mut Survey,
    search: &'a mut LayoutSearch,
    recipe: Recipe<'a>,
    /// Where the block lies in the frame's content.
    block: Range<u64>,
    searches: usize,
}

impl Surveyor<'_> {
    fn follow(&mut self, block: Stretch<'_>) {
        if let Some((len, change)) = self.survey.latest.holds_for(self.recipe, block) {
            return self.add_with_edges(block, 0..len, change);
        }
        let latest = &mut self.survey.latest;
        latest.clear();
        match self.recipe.content {
            Content::Unknown { record_size } => self.add_unknown(block, self.find_span(block, record_size)),
            Content::Named(named) if named.record_size <= block.bytes.len() => {
                let kernels = self.recipe.kernels;
                self.search.plan_named(
                    kernels,
                    block.bytes,
                    named.fields(),
                    facts(self.recipe),
                    &mut latest.layout,
                );
                latest.source = block.range();
                latest.as_bytes = 0;
                latest.profile = Profile::of(kernels, block, named.record_size);
                self.add(block, Change::None);
            }
            _ => self.add(block, Change::OfKind),
        }
    }

    /// Adds `stretch`: the part in which a period was `found`, and what lies before and after that.
    fn add_unknown(&mut self, mut stretch: Stretch<'_>, found: Option<(Period, Range<usize>)>) {
        let kernels = self.recipe.kernels;
        let Some((period, mut span)) = found else { return self.add(stretch, Change::OfKind) };
        self.searches += 1;
        let before = stretch.part(0..span.start);
        if let found @ Some(_) = self.find_span(before, None) {
            self.add_unknown(before, found);
            stretch = stretch.part(span.start..stretch.bytes.len());
            span = 0..span.len();
        }

        let own = stretch.part(span.clone());
        let latest = &mut self.survey.latest;
        latest.as_bytes = self.recipe.faults.blur(estimate(kernels, own.bytes));
        self.search.find(kernels, own.bytes, period, facts(self.recipe), latest.as_bytes, &mut latest.layout);
        latest.source = own.range();
        latest.profile = Profile::of(kernels, own, period.size);
        if !self.recipe.numbers_beat_bytes(latest.layout.size(), latest.as_bytes) {
            latest.layout.clear();
        }
        self.add_with_edges(stretch, span, Change::None);
    }

    /// Adds `stretch`, in whose `span` the latest finding holds. What lies before that has no period of its own.
    fn add_with_edges(&mut self, stretch: Stretch<'_>, span: Range<usize>, change: Change) {
        let len = stretch.bytes.len();
        let after = stretch.part(span.end..len);
        let found_after = self.find_span(after, None);
        let start = if self.is_more_of_latest(stretch.part(0..span.start)) { 0 } else { span.start };
        let end = if found_after.is_none() && self.is_more_of_latest(after) { len } else { span.end };
        self.add(stretch.part(0..start), Change::OfKind);
        self.add(stretch.part(start..end), if (start..end) == span { change } else { Change::OfDegree });
        self.add_unknown(stretch.part(end..len), found_after);
    }

    /// Whether `edge` is more of the latest plain column after all. Floats near 0 have another profile than those far
    /// from it, and so has a signal where it is loud.
    fn is_more_of_latest(&mut self, edge: Stretch<'_>) -> bool {
        let Finding { layout, source, .. } = &self.survey.latest;
        if layout.plans.len() != 1 || edge.bytes.len() < SHORTEST {
            return false;
        }
        let kernels = self.recipe.kernels;
        let lead = edge.lead(source.start + layout.lead as u64, layout.records().size);
        let size = self.search.size_as_column(kernels, edge.bytes, facts(self.recipe), layout, lead);
        size + size / SURE_GAIN_PARTS < estimate(kernels, edge.bytes)
    }

    /// The period of `stretch` and the part that has it, if that is worth a search.
    fn find_span(&self, stretch: Stretch<'_>, record_size: Option<usize>) -> Option<(Period, Range<usize>)> {
        let kernels = self.recipe.kernels;
        let whole = 0..stretch.bytes.len();
        if whole.len() < SHORTEST || self.searches == MOST_SEARCHES {
            return None;
        }
        let is_edge = stretch.range() != self.block;
        let fewest_records = if is_edge { FEWEST_RECORDS_IN_EDGE } else { FEWEST_RECORDS };
        if is_edge && whole.len() < SHORTEST_EDGE {
            return None;
        }
        let period =
            record_size.map(Period::of).or_else(|| period::find(kernels, stretch.bytes, fewest_records));
        // Rows of single bytes need not show a period.
        let period = period.or((self.recipe.row != 0).then_some(Period::of(1)))?;
        // Where two kinds meet, the middle is the likeliest to be of the main one alone.
        let middle = stretch.part(whole.len() * 3 / 8..whole.len() * 5 / 8);
        let mut found = span(self.recipe, &Profile::of(kernels, middle, period.size)?, stretch);
        if found != whole {
            found = span(self.recipe, &Profile::of(kernels, stretch.part(found), period.size)?, stretch);
        }
        (found.len() >= SHORTEST.max(FEWEST_RECORDS * period.size)).then_some((period, found))
    }

    /// Adds a piece, with the latest finding unless its `change` from that is one of kind. Bytes join the bytes before
    /// them.
    fn add(&mut self, stretch: Stretch<'_>, change: Change) {
        let Survey { pieces, count, latest } = self.survey;
        let is_numbers = change != Change::OfKind && !latest.layout.plans.is_empty();
        match pieces[..*count].last_mut() {
            _ if stretch.bytes.is_empty() => return,
            Some(last)
                if !is_numbers
                    && last.finding.layout.plans.is_empty()
                    && stretch.offset != self.block.start =>
            {
                last.range.end = stretch.range().end;
                return;
            }
            _ => *count += 1,
        }
        pieces.lengthen(*count, Piece::default);
        let piece = &mut pieces[*count - 1];
        piece.range = stretch.range();
        piece.has_drifted = change == Change::OfDegree
            || self.recipe.faults.makes(Misjudgement::NeedlessPlan, stretch.offset as usize);
        if is_numbers { piece.finding.copy_from(latest) } else { piece.finding.clear() }
    }
}
