//! Chooses a section's method, and writes its body.

use super::parts::PartEncoder;
use super::runs::encode::RunEncoder;
use super::runs::look::Repeats;
use super::symbols::choose;
use super::symbols::encode::SymbolEncoder;
use super::{Effort, Method, Settings};
use crate::block::smallest::Smallest;
use crate::coder::bytes::encode as bytes;
use crate::coder::choice::Coder;
use crate::model::cost::Cost;
use crate::model::histogram;
use crate::model::sample::{Density, Sample};
use crate::simd::Kernels;
use crate::wire::payload::Payload;

/// The reusable memory for encoding sections.
#[derive(Default)]
pub(crate) struct SectionEncoder {
    symbols: SymbolEncoder,
    runs: RunEncoder,
    parts: PartEncoder,
}

impl SectionEncoder {
    /// Encodes `data`, which is not empty.
    pub(crate) fn encode(&mut self, settings: Settings, data: &[u8], out: &mut Payload) -> Option<Method> {
        self.encode_at(Density::Full, settings, data, out)
    }

    fn encode_at(
        &mut self,
        density: Density,
        settings: Settings,
        data: &[u8],
        out: &mut Payload,
    ) -> Option<Method> {
        if settings.coder != Coder::Auto || histogram::is_constant(data) {
            return self.symbols.encode(settings, data, out);
        }
        match settings.effort {
            Effort::Smallest => self.parts.encode(&mut self.symbols, &mut self.runs, settings, data, out),
            Effort::Default if data.len() >= choose::SHORTEST_FOR_BYTES => {
                let sample = bytes::sample(settings.kernels, data, density);
                let method = self.encode_without_repeats(settings, &sample, data, out);
                method.or_else(|| self.symbols.encode_chain(settings, sample, data, out))
            }
            Effort::Default | Effort::Fastest => self.symbols.encode(settings, data, out),
        }
    }

    /// As [`encode`](Self::encode), for a plane of numbers. Many planes are noise, which a small
    /// sample shows.
    pub(crate) fn encode_plane(
        &mut self,
        settings: Settings,
        plane: &[u8],
        out: &mut Payload,
    ) -> Option<Method> {
        match (settings.coder, settings.effort) {
            (Coder::Auto, Effort::Smallest) if !histogram::is_constant(plane) => {
                // Cuts fall on a grid, and groups catch what neighbours share. So the default's body of a plane may
                // still be smaller than any in parts.
                let mut smallest = Smallest::below(plane.len(), out);
                smallest.offer(|out| {
                    self.encode_at(
                        Density::Half,
                        Settings { effort: Effort::Default, ..settings },
                        plane,
                        out,
                    )
                });
                smallest.offer(|out| self.encode(settings, plane, out));
                smallest.winner()
            }
            (Coder::Auto, _) if choose::is_plainly_noise(settings.kernels, plane) => None,
            _ => self.encode_at(Density::Half, settings, plane, out),
        }
    }

    /// Encodes `data` as sparse or as runs, if a look at it says so and that proves right.
    fn encode_without_repeats(
        &mut self,
        settings: Settings,
        sample: &Sample,
        data: &[u8],
        out: &mut Payload,
    ) -> Option<Method> {
        let Self { symbols, runs, .. } = self;
        let kernels = settings.kernels;
        let mut smallest = Smallest::below(data.len(), out);
        let mut try_runs = false;
        // Beside so common a symbol, gaps are smaller than groups, and no slower.
        if let Some(filler) = sample.majority(15, 16) {
            let write_sparse = |out: &mut Payload| {
                try_runs = runs.take_filler(kernels, filler, data, out);
                runs.finish(symbols, settings, out);
                Some(Method::Sparse)
            };
            smallest.offer_if(|size| size < data.len() / 4, write_sparse);
        } else {
            try_runs = Repeats::of(data).may_pay(sample);
        }
        if try_runs {
            let entropy = || Cost::of_counts(&sample.counts).scaled(sample.total, data.len()).bytes();
            let as_sparse = smallest.size();
            let write_runs = |out: &mut Payload| {
                runs.take_runs(kernels, None, data, out).then_some(())?;
                runs.finish(symbols, settings, out);
                Some(Method::Runs)
            };
            smallest.offer_if(|size| size < as_sparse.unwrap_or_else(|| entropy() / 16 * 15), write_runs);
        }
        smallest.winner()
    }
}

/// About how many bytes the section of `data`, which is not empty, takes at order 0.
pub(crate) fn estimate(kernels: Kernels, data: &[u8]) -> usize {
    if histogram::is_constant(data) {
        return 1;
    }
    let sample = bytes::sample(kernels, data, Density::Half);
    Cost::of_counts(&sample.counts).scaled(sample.total, data.len()).bytes()
}
