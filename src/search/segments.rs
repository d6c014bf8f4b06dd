//! Cuts a block into segments of one kind each, and finds the layout of each.
//!
//! A layout is found once. Later blocks keep it for as long as their bytes have its signature.

use super::column::Hints;
use super::layout::LayoutSearch;
use super::plan::LayoutPlan;
use super::signature::{BY_CHANCE, Signature, WITHIN_ONE_KIND};
use super::stride::{self, FEWEST_RECORDS, NoStride, SHORTEST, Stride};
use crate::block::recipe::{Content, Recipe};
use crate::block::section::encode::estimate;
use crate::block::stretch::Stretch;
use crate::faults::Misjudgement;
use crate::simd::columns::MAX_WIDTH;
use crate::wire::format::Format;
use crate::wire::memory::Grow;
use alloc::vec::Vec;
use core::ops::Range;

/// A detection holds for at most this many bytes after the bytes that it was made on. That bounds the harm of a
/// change that no signature shows, and makes the search a few percent of the time.
const LIFETIME: u64 = 4 << 20;

/// The most searches in one block, which bounds the time on data of many kinds.
const MOST_SEARCHES: usize = 3;

/// What a segment leaves of its block is often a header. That is worth a search only from this many bytes and records.
const SHORTEST_EDGE: usize = 16 << 10;
const FEWEST_RECORDS_IN_EDGE: usize = 256;

/// A header of text takes up to one part in this many of the first block.
const HEADER_PARTS: usize = 8;

/// A detection is kept if it holds from within one part in this many of a block's start. A stray record there is no
/// change of kind.
const START_LEEWAY: usize = 16;

/// What a search made of some bytes.
#[derive(Default)]
pub(crate) struct Detection {
    /// It has no columns if the bytes are best left as they are.
    pub(crate) layout: LayoutPlan,
    /// Where the bytes lie in the frame's content.
    pub(crate) source: Range<u64>,
    /// About what they take as bytes. Without that, the encoder tries bytes too, unless the layout was named.
    pub(crate) as_bytes: Option<usize>,
    /// The detection holds for later bytes whose signature is within the given distance of this one.
    signature: Option<(Signature, u32)>,
}

impl Detection {
    /// Makes it the detection that holds for no bytes.
    pub(crate) fn clear(&mut self) {
        self.layout.clear();
        self.signature = None;
    }

    /// As `clone_from`, which allocates only for more fields than before.
    pub(crate) fn copy_from(&mut self, other: &Self) {
        self.layout.copy_from(&other.layout);
        self.source = other.source.clone();
        self.as_bytes = other.as_bytes;
        self.signature.clone_from(&other.signature);
    }

    /// What `size` bytes for its source come to for `len` other bytes.
    pub(crate) fn scaled(&self, size: usize, len: usize) -> usize {
        super::scaled(size, len, (self.source.end - self.source.start) as usize)
    }

    /// For how many of the first bytes of `block` it holds, if for any.
    pub(crate) fn holds_for(&self, recipe: Recipe<'_>, block: Stretch<'_>) -> Option<usize> {
        let may_hold = recipe.follows_detections() && block.offset < self.source.end + LIFETIME;
        let (signature, tolerance) = self.signature.as_ref().filter(|_| may_hold)?;
        let len = block.bytes.len().min(recipe.default_block);
        if recipe.faults.makes(Misjudgement::StaleDetection, block.offset as usize) {
            return Some(len);
        }
        let span = span(recipe, signature, block.part(0..len));
        let holds = span.start <= len / START_LEEWAY
            && signature.distance_to(recipe.kernels, block.part(0..span.end)) <= *tolerance;
        holds.then_some(span.end)
    }
}

/// The part of `stretch` that has `signature`. It is cut only where the format and the caller leave that open.
fn span(recipe: Recipe<'_>, signature: &Signature, stretch: Stretch<'_>) -> Range<usize> {
    match (recipe.format, recipe.content) {
        (Format::Three | Format::Four, Content::Unknown { .. }) => signature.span(recipe.kernels, stretch),
        _ => 0..stretch.bytes.len(),
    }
}

/// The length of the text that `bytes` start with, if that may be the header of an array, or else 0. Even a short
/// header spoils the samples of sparse values, and no signature shows it among such values.
fn text_header(bytes: &[u8]) -> usize {
    /// A magic number or a length may come first.
    const BINARY_START: usize = 16;
    /// A shorter header costs more as a piece of its own than it harms.
    const SHORTEST_HEADER: usize = 80;
    let head = bytes.get(BINARY_START..SHORTEST_EDGE.min(bytes.len() / HEADER_PARTS)).unwrap_or_default();
    let is_binary = |byte: &u8| !byte.is_ascii_graphic() && !byte.is_ascii_whitespace();
    // Where the text goes on, there is no need to read it all.
    let is_over = head.iter().rev().take(SHORTEST_HEADER).any(is_binary);
    let len = is_over.then(|| head.iter().position(is_binary)).flatten();
    len.map(|len| BINARY_START + len).filter(|&len| len >= SHORTEST_HEADER).unwrap_or(0)
}

/// Part of a block, and what is done to it.
#[derive(Default)]
pub(crate) struct Segment {
    /// Where it lies in the frame's content.
    pub(crate) range: Range<u64>,
    /// A place in the content where one of its records starts.
    pub(crate) origin: u64,
    pub(crate) detection: Detection,
}

/// The segments of a block.
#[derive(Default)]
pub(crate) struct Segments {
    /// The segments past the first `count` are kept only for their memory.
    list: Vec<Segment>,
    count: usize,
    /// The latest detection, which the next block starts from.
    pub(crate) latest: Detection,
}

impl Segments {
    pub(crate) fn list(&mut self) -> &mut [Segment] {
        &mut self.list[..self.count]
    }

    /// Searches `block`, which follows the bytes of `self.latest`, in parts of the default level's length.
    pub(crate) fn find(&mut self, search: &mut LayoutSearch, recipe: Recipe<'_>, block: Stretch<'_>) {
        self.count = 0;
        let len = block.bytes.len();
        for start in (0..len).step_by(recipe.default_block) {
            let block = block.part(start..len.min(start + recipe.default_block));
            BlockSearch { segments: self, search, recipe, block, searches: 0 }.run();
        }
    }

    /// Appends a segment with the latest detection. Named records start where it does.
    fn push_detected(&mut self, range: Range<u64>, content: Content<'_>) -> &mut Segment {
        let index = self.push(range);
        let segment = &mut self.list[index];
        segment.detection.copy_from(&self.latest);
        segment.origin = match content {
            Content::Named(_) => segment.range.start,
            _ => self.latest.source.start + self.latest.layout.lead as u64,
        };
        segment
    }

    /// Appends a segment with no detection.
    fn push(&mut self, range: Range<u64>) -> usize {
        self.count += 1;
        self.list.lengthen(self.count, Segment::default);
        self.list[self.count - 1].range = range;
        self.list[self.count - 1].detection.clear();
        self.count - 1
    }
}

/// The work on one block of the default level.
struct BlockSearch<'a> {
    segments: &'a mut Segments,
    search: &'a mut LayoutSearch,
    recipe: Recipe<'a>,
    block: Stretch<'a>,
    searches: usize,
}

impl BlockSearch<'_> {
    fn run(&mut self) {
        let Self { recipe, block, .. } = *self;
        let latest = &mut self.segments.latest;
        if let Some(len) = latest.holds_for(recipe, block) {
            self.add_detected(block.part(0..len));
            return self.add_edge(block.part(len..block.bytes.len()));
        }
        latest.clear();
        match recipe.content {
            Content::Unknown { record_size } => {
                let header = if block.offset == 0 && recipe.format >= Format::Three {
                    text_header(block.bytes)
                } else {
                    0
                };
                self.add_bytes(block.part(0..header));
                self.add_unknown(block.part(header..block.bytes.len()), record_size);
            }
            Content::Named(named) if named.record_size <= block.bytes.len() => {
                let hints = Hints::of(recipe);
                self.search.plan_named(
                    recipe.kernels,
                    block.bytes,
                    named.fields(),
                    hints,
                    &mut latest.layout,
                );
                latest.as_bytes = None;
                self.note_source(block, named.record_size, WITHIN_ONE_KIND);
                self.add_detected(block);
            }
            _ => self.add_bytes(block),
        }
    }

    /// Whether `stretch` is all of the block, but for a header.
    fn is_all(&self, stretch: Stretch<'_>) -> bool {
        stretch.bytes.len() >= self.block.bytes.len() - self.block.bytes.len() / HEADER_PARTS
    }

    /// Notes the bytes that the latest detection was made on.
    fn note_source(&mut self, source: Stretch<'_>, stride: usize, tolerance: u32) {
        let latest = &mut self.segments.latest;
        latest.source = source.range();
        latest.signature = Signature::of(self.recipe.kernels, source, stride).map(|own| (own, tolerance));
    }

    /// Adds the part of `stretch` that has a stride, and then what lies before and after that part.
    fn add_unknown(&mut self, stretch: Stretch<'_>, record_size: Option<usize>) {
        let recipe = self.recipe;
        let (stride, span) = match self.find_span(stretch, record_size) {
            Ok(found) => found,
            Err(reason) => {
                if reason == NoStride::Random && self.is_all(stretch) {
                    self.note_source(stretch, MAX_WIDTH, BY_CHANCE);
                }
                return self.add_bytes(stretch);
            }
        };
        self.searches += 1;
        let before = stretch.part(0..span.start);
        // Segments come in order, but a short edge needs the detection that follows it.
        let is_short = before.bytes.len() < SHORTEST_EDGE;
        if !is_short {
            self.add_edge(before);
        }

        let own = stretch.part(span.clone());
        let as_bytes = recipe.faults.blur(estimate(recipe.kernels, own.bytes));
        let latest = &mut self.segments.latest;
        latest.as_bytes = Some(as_bytes);
        self.search.find(recipe.kernels, own, stride, Hints::of(recipe), as_bytes, &mut latest.layout);
        if !recipe.numbers_beat_bytes(latest.layout.size(), as_bytes) {
            latest.layout.clear();
        }
        self.note_source(own, stride.size, WITHIN_ONE_KIND);
        if is_short {
            self.add_edge(before);
        }
        self.add_detected(own);
        self.add_edge(stretch.part(span.end..stretch.bytes.len()));
    }

    /// Adds `edge`, which lies beside the bytes that the latest detection holds for. A long one is searched. A short one
    /// may be more of a plain column after all, as where floats come near 0, so the encoder tries it both ways.
    fn add_edge(&mut self, edge: Stretch<'_>) {
        match edge.bytes.len() {
            SHORTEST_EDGE.. => self.add_unknown(edge, None),
            SHORTEST.. if self.segments.latest.layout.plans.len() == 1 => {
                self.segments.push_detected(edge.range(), self.recipe.content).detection.as_bytes = None;
            }
            _ => self.add_bytes(edge),
        }
    }

    /// The stride of `stretch` and the part that has it, if that is worth a search.
    fn find_span(
        &mut self,
        stretch: Stretch<'_>,
        record_size: Option<usize>,
    ) -> Result<(Stride, Range<usize>), NoStride> {
        let kernels = self.recipe.kernels;
        let len = stretch.bytes.len();
        let fewest_records = if self.is_all(stretch) { FEWEST_RECORDS } else { FEWEST_RECORDS_IN_EDGE };
        if len < SHORTEST || self.searches == MOST_SEARCHES {
            return Err(NoStride::Plainly);
        }
        let stride = match record_size {
            Some(size) => Stride::of(size),
            // Rows of single bytes need not show a stride.
            None => stride::find(kernels, &mut self.search.rows, stretch, fewest_records)
                .or_else(|reason| if self.recipe.row != 0 { Ok(Stride::of(1)) } else { Err(reason) })?,
        };
        // Where two kinds meet, the middle is the likeliest to be of the main one alone.
        let middle = Signature::of(kernels, stretch.part(len * 3 / 8..len * 5 / 8), stride.size);
        let span = middle.map_or(0..0, |signature| span(self.recipe, &signature, stretch));
        let is_long = span.len() >= SHORTEST.max(FEWEST_RECORDS * stride.size);
        is_long.then_some((stride, span)).ok_or(NoStride::Plainly)
    }

    /// Adds `stretch`, for which the latest detection holds.
    fn add_detected(&mut self, stretch: Stretch<'_>) {
        let layout = &self.segments.latest.layout;
        if layout.plans.is_empty() {
            return self.add_bytes(stretch);
        }
        let len = stretch.bytes.len();
        let parts = layout.longest_segment.map_or(1, |longest| len.div_ceil(longest));
        let step = len.div_ceil(parts).next_multiple_of(layout.records().size);
        for start in (0..len).step_by(step) {
            self.segments
                .push_detected(stretch.part(start..len.min(start + step)).range(), self.recipe.content);
        }
    }

    /// Adds `stretch` as bytes. They join any bytes before them in the block.
    fn add_bytes(&mut self, stretch: Stretch<'_>) {
        match self.segments.list().last_mut().filter(|_| stretch.offset != self.block.offset) {
            _ if stretch.bytes.is_empty() => {}
            Some(last) if last.detection.layout.plans.is_empty() => last.range.end = stretch.range().end,
            _ => _ = self.segments.push(stretch.range()),
        }
    }
}
