//! Chooses a section's method, and writes its body.

use super::parts::PartEncoder;
use super::runs::encode::RunEncoder;
use super::runs::look::Repeats;
use super::symbols::choose;
use super::symbols::encode::SymbolEncoder;
use super::{Effort, Method, Settings};
use crate::coder::bytes::encode as bytes;
use crate::coder::choice::Coder;
use crate::model::cost::Cost;
use crate::model::histogram;
use crate::model::sample::Sample;
use crate::simd::Kernels;
use alloc::vec::Vec;

/// The reusable memory for encoding sections.
#[derive(Default)]
pub(crate) struct SectionEncoder {
    symbols: SymbolEncoder,
    runs: RunEncoder,
    parts: PartEncoder,
    /// The last body, unless `symbols` has that.
    body: Vec<u8>,
    has_body: bool,
    /// A body that may take its place.
    rival: Vec<u8>,
}

impl SectionEncoder {
    /// Encodes `data`, which is not empty.
    pub(crate) fn encode(&mut self, settings: Settings, data: &[u8]) -> Method {
        self.has_body = false;
        if settings.coder != Coder::Auto || histogram::is_constant(data) {
            return self.symbols.encode(settings, data);
        }
        match settings.effort {
            Effort::Smallest => {
                self.has_body = true;
                self.parts.encode(&mut self.symbols, &mut self.runs, settings, data, &mut self.body)
            }
            Effort::Default if data.len() >= choose::SHORTEST_FOR_BYTES => {
                let sample = bytes::sample(settings.kernels, data);
                let method = self.encode_without_repeats(settings, &sample, data);
                self.has_body = method.is_some();
                method.unwrap_or_else(|| self.symbols.encode_chain(settings, sample, data))
            }
            _ => self.symbols.encode(settings, data),
        }
    }

    /// Cuts fall on a grid, and groups catch what neighbours share. So the default's body of a plane may still be
    /// smaller than any in parts, and is tried too.
    fn encode_smallest_plane(&mut self, settings: Settings, data: &[u8]) -> Method {
        let quick = self.encode(Settings { effort: Effort::Default, ..settings }, data);
        if !self.has_body {
            self.body.clear();
            self.body.extend_from_slice(self.symbols.body(quick, data));
            self.has_body = true;
        }
        let method = self.parts.encode(&mut self.symbols, &mut self.runs, settings, data, &mut self.rival);
        if self.body.len() <= self.rival.len() {
            return quick;
        }
        core::mem::swap(&mut self.body, &mut self.rival);
        method
    }

    /// As [`encode`](Self::encode), for a plane of numbers. Many of those are noise, which a small
    /// sample shows.
    pub(crate) fn encode_plane(&mut self, settings: Settings, plane: &[u8]) -> Method {
        match (settings.coder, settings.effort) {
            (Coder::Auto, Effort::Smallest) if !histogram::is_constant(plane) => {
                self.encode_smallest_plane(settings, plane)
            }
            (Coder::Auto, _) if choose::is_plainly_noise(settings.kernels, plane) => {
                self.has_body = false;
                Method::Stored
            }
            _ => self.encode(settings, plane),
        }
    }

    /// The body of the section that was last encoded, from `data`. That of stored bytes needs no encoding first.
    pub(crate) fn body<'a>(&'a self, method: Method, data: &'a [u8]) -> &'a [u8] {
        match method {
            Method::Stored => data,
            _ if self.has_body => &self.body,
            _ => self.symbols.body(method, data),
        }
    }

    /// Encodes `data` as sparse or as runs, if a look at it says so and that proves right.
    fn encode_without_repeats(&mut self, settings: Settings, sample: &Sample, data: &[u8]) -> Option<Method> {
        let kernels = settings.kernels;
        let entropy = || Cost::of_counts(&sample.counts).scaled(sample.total, data.len()).bytes();
        let mut best = None;
        // Beside so common a symbol, gaps are smaller than groups, and no slower.
        let try_runs = if let Some(filler) = sample.majority(15, 16) {
            let is_clustered = self.runs.take_filler(kernels, filler, data, &mut self.body);
            self.runs.finish(&mut self.symbols, settings, &mut self.body);
            best = (self.body.len() < data.len() / 4).then_some(Method::Sparse);
            is_clustered
        } else {
            Repeats::of(data).may_pay(sample)
        };
        if try_runs && self.runs.take_runs(kernels, None, data, &mut self.rival) {
            self.runs.finish(&mut self.symbols, settings, &mut self.rival);
            let limit = if best.is_some() { self.body.len() } else { entropy() / 16 * 15 };
            if self.rival.len() < limit {
                core::mem::swap(&mut self.body, &mut self.rival);
                best = Some(Method::Runs);
            }
        }
        best
    }
}

/// About how many bytes the section of `data`, which is not empty, takes at order 0.
pub(crate) fn estimate(kernels: Kernels, data: &[u8]) -> usize {
    if histogram::is_constant(data) {
        return 1;
    }
    let sample = bytes::sample(kernels, data);
    Cost::of_counts(&sample.counts).scaled(sample.total, data.len()).bytes()
}
