//! The smallest effort: cuts a section where its statistics change, and keeps the best method for each part.

use super::runs::encode::RunEncoder;
use super::symbols::encode::{SymbolEncoder, encode_run};
use super::{Method, Settings};
use crate::block::smallest::{Smallest, if_below};
use crate::coder::contexts::encode as contexts;
use crate::model::cost::Cost;
use crate::model::cuts::{Cuts, Part};
use crate::model::histogram;
use crate::model::sample::Sample;
use crate::simd::with_cpu_features;
use crate::wire::payload::Payload;

/// Every part but the last has this many bytes at least, which bounds a decoder's set-up.
pub(super) const SHORTEST: usize = 1024;

/// The reusable memory for the smallest effort.
#[derive(Default)]
pub(super) struct PartEncoder {
    cuts: Cuts,
}

/// Appends the part that `encode` makes of `data`. If the result is itself made of parts, they are appended in its place.
fn write_part(data: &[u8], out: &mut Payload, encode: impl FnOnce(&mut Payload) -> Option<Method>) {
    let start = out.len();
    out.push_varint(data.len());
    if let (Some(Method::Parts), size) = out.write_inner(data, encode) {
        out.remove(start..out.len() - size);
    }
}

/// The encoders whose methods compete for a part.
struct Encoders<'a> {
    symbols: &'a mut SymbolEncoder,
    runs: &'a mut RunEncoder,
    settings: Settings,
}

impl Encoders<'_> {
    /// Tries every method that has a chance on `whole`, whose bytes are `data` and which has these `fine` parts.
    fn encode(&mut self, whole: &Part, fine: &[Part], data: &[u8], out: &mut Payload) -> Option<Method> {
        let Self { symbols, runs, settings } = self;
        let kernels = settings.kernels;
        let entropy = Cost::of_counts(&whole.counts).bytes();
        let in_parts: usize = fine.iter().map(Part::size).sum();
        if histogram::is_constant(data) {
            return if_below(data.len(), out, |out| encode_run(data, out));
        }
        let mut smallest = Smallest::below(data.len(), out);
        // The literals of runs get order 1 too, so only the likelier of the two is tried.
        let mut has_runs = false;
        smallest.offer(|out| {
            let start = out.len();
            runs.take_runs(kernels, Some(&whole.counts), data, out).then_some(())?;
            runs.write_lengths(symbols, *settings, out);
            has_runs =
                data.len() < contexts::SHORTEST || runs.beat_contexts(&whole.counts, out.len() - start);
            has_runs.then_some(())?;
            runs.write_literals(symbols, *settings, out);
            Some(Method::Runs)
        });
        if let Some(filler) = Sample::of_counts(&whole.counts).majority(15, 16) {
            smallest.offer(|out| {
                runs.take_filler(kernels, filler, data, out);
                runs.finish(symbols, *settings, out);
                Some(Method::Sparse)
            });
        }
        if !has_runs {
            let limit = smallest.to_beat().min(entropy).min(in_parts);
            smallest.offer(|out| symbols.encode_contexts(kernels, data, limit, out));
        }
        if fine.len() > 1 && in_parts < smallest.to_beat() {
            smallest.offer(|out| {
                let mut rest = data;
                for part in fine {
                    let own;
                    (own, rest) = rest.split_at(rest.len() - (whole.end - part.end));
                    write_part(own, out, |out| symbols.encode_exactly(kernels, &part.counts, own, out));
                }
                Some(Method::Parts)
            });
        }
        if entropy < smallest.to_beat() {
            smallest.offer(|out| symbols.encode_exactly(kernels, &whole.counts, data, out));
        }
        smallest.winner()
    }
}

impl PartEncoder {
    /// Appends the smallest body that it finds for `data`.
    pub(super) fn encode(
        &mut self,
        symbols: &mut SymbolEncoder,
        runs: &mut RunEncoder,
        settings: Settings,
        data: &[u8],
        out: &mut Payload,
    ) -> Option<Method> {
        let cuts = &mut self.cuts;
        with_cpu_features!(settings.kernels, || cuts.find(data));
        let mut encoders = Encoders { symbols, runs, settings };
        if let [only] = &cuts.coarse[..] {
            return encoders.encode(only, &cuts.fine, data, out);
        }
        if_below(data.len(), out, |out| {
            let mut start = 0;
            let mut fine = &cuts.fine[..];
            for whole in &cuts.coarse {
                let own;
                (own, fine) = fine.split_at(fine.partition_point(|part| part.end <= whole.end));
                let data = &data[start..whole.end];
                write_part(data, out, |out| encoders.encode(whole, own, data, out));
                start = whole.end;
            }
            Some(Method::Parts)
        })
    }
}
