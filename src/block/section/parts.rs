//! The smallest effort: cuts a section where its statistics change, and keeps the best method for each part.

use super::runs::encode::RunEncoder;
use super::symbols::encode::SymbolEncoder;
use super::{Method, SPARE, Settings};
use crate::coder::contexts::encode as contexts;
use crate::model::cost::Cost;
use crate::model::cuts::{Cuts, Part};
use crate::model::histogram;
use crate::model::sample::Sample;
use crate::wire::cursor::varint;
use alloc::vec::Vec;

/// Every part but the last has this many bytes at least, which bounds a decoder's set-up.
pub(super) const SHORTEST: usize = 1024;

/// The reusable memory for the smallest effort.
#[derive(Default)]
pub(super) struct PartEncoder {
    cuts: Cuts,
    /// The best body so far for a coarse part, and one that may take its place.
    best: Vec<u8>,
    rival: Vec<u8>,
}

fn write_part(len: usize, method: Method, body: &[u8], out: &mut Vec<u8>) {
    out.extend(varint(len as u64));
    method.write_inner(body, out);
}

/// The smallest body so far, and the encoders that offer others.
struct Contest<'a> {
    symbols: &'a mut SymbolEncoder,
    runs: &'a mut RunEncoder,
    settings: Settings,
    data: &'a [u8],
    method: Method,
    best: &'a mut Vec<u8>,
    rival: &'a mut Vec<u8>,
}

impl Contest<'_> {
    fn size(&self) -> usize {
        if self.method == Method::Stored { self.data.len() } else { self.best.len() }
    }

    /// Keeps `self.rival` if it is smaller.
    fn offer(&mut self, method: Method) {
        if self.rival.len() < self.size() {
            core::mem::swap(self.best, self.rival);
            self.method = method;
        }
    }

    /// Offers what the symbol encoder last wrote.
    fn offer_symbols(&mut self, method: Method) {
        self.rival.clear();
        self.rival.extend_from_slice(self.symbols.body(method, self.data));
        self.offer(method);
    }

    /// Tries every method that has a chance on `whole`, which starts at `start` and has these `fine` parts.
    fn run(&mut self, start: usize, whole: &Part, fine: &[Part]) {
        let Self { data, settings: Settings { kernels, .. }, .. } = *self;
        let entropy = Cost::of_counts(&whole.counts).bytes();
        let in_parts: usize = fine.iter().map(Part::size).sum();
        if histogram::is_constant(data) {
            return self.offer_symbols(Method::Run);
        }
        // The literals of runs get order 1 too, so only the likelier of the two is tried.
        let mut has_runs = self.runs.take_runs(kernels, Some(&whole.counts), data, self.rival);
        if has_runs {
            self.runs.write_lengths(self.symbols, self.settings, self.rival);
            has_runs =
                data.len() < contexts::SHORTEST || self.runs.beat_contexts(&whole.counts, self.rival.len());
        }
        if has_runs {
            self.runs.write_literals(self.symbols, self.settings, self.rival);
            self.offer(Method::Runs);
        }
        if let Some(filler) = Sample::of_counts(&whole.counts).majority(15, 16) {
            self.runs.take_filler(kernels, filler, data, self.rival);
            self.runs.finish(self.symbols, self.settings, self.rival);
            self.offer(Method::Sparse);
        }
        let limit = self.size().min(entropy).min(in_parts);
        if !has_runs && let Some(method) = self.symbols.encode_contexts(kernels, data, limit) {
            self.offer_symbols(method);
        }
        if fine.len() > 1 && in_parts < self.size() {
            self.rival.clear();
            let mut done = 0;
            for part in fine {
                let data = &data[done..part.end - start];
                let method = self.symbols.encode_exactly(kernels, &part.counts, data);
                write_part(data.len(), method, self.symbols.body(method, data), self.rival);
                done += data.len();
            }
            self.offer(Method::Parts);
        }
        if entropy < self.size() {
            let method = self.symbols.encode_exactly(kernels, &whole.counts, data);
            self.offer_symbols(method);
        }
    }
}

impl PartEncoder {
    /// Writes the smallest body that it finds for `data` to `out`.
    pub(super) fn encode(
        &mut self,
        symbols: &mut SymbolEncoder,
        runs: &mut RunEncoder,
        settings: Settings,
        data: &[u8],
        out: &mut Vec<u8>,
    ) -> Method {
        let Self { cuts, best, rival } = self;
        settings.kernels.with_cpu_features(
            #[inline(always)]
            || cuts.find(data),
        );
        for buffer in [&mut *out, best, rival] {
            buffer.clear();
            buffer.reserve(2 * data.len() + SPARE);
        }
        let mut start = 0;
        let mut fine = &cuts.fine[..];
        for whole in &cuts.coarse {
            let own;
            (own, fine) = fine.split_at(fine.partition_point(|part| part.end <= whole.end));
            let data = &data[start..whole.end];
            let mut contest = Contest { symbols, runs, settings, data, method: Method::Stored, best, rival };
            contest.run(start, whole, own);
            let method = contest.method;
            let body = if method == Method::Stored { data } else { &best[..] };
            if cuts.coarse.len() == 1 {
                out.extend_from_slice(body);
                return method;
            }
            match method {
                Method::Parts => out.extend_from_slice(body),
                _ => write_part(data.len(), method, body, out),
            }
            start = whole.end;
        }
        if out.len() < data.len() {
            return Method::Parts;
        }
        out.clear();
        out.extend_from_slice(data);
        Method::Stored
    }
}
