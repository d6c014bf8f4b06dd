//! Chooses among the methods that hold symbols, and writes the body.

use super::choose;
use crate::block::section::{Effort, Method, Settings, lead_byte, sample};
use crate::block::smallest::{Smallest, if_below};
use crate::coder::bytes::choose::{Form, Forms, LEAST_GAIN};
use crate::coder::bytes::encode::{self as bytes, ByteEncoder};
use crate::coder::choice::Coder;
use crate::coder::contexts::encode::{self as contexts, ContextEncoder};
use crate::coder::lanes;
use crate::coder::lanes::encode::LaneEncoder;
use crate::coder::paper::encode::{Divisor, PaperEncoder};
use crate::coder::params::Params;
use crate::coder::stream;
use crate::model::cost::Cost;
use crate::model::histogram::{self, Counts, Present};
use crate::model::normalize::Normalizer;
use crate::model::sample::{Density, Sample};
use crate::model::stored;
use crate::model::table::Table;
use crate::simd::{EncodeTables, Kernels, MAX_LANES};
use crate::wire::format::Format;
use crate::wire::payload::{Payload, SPARE};
use alloc::vec::Vec;

/// The reusable memory for encoding symbols.
#[derive(Default)]
pub(crate) struct SymbolEncoder {
    normalizer: Normalizer,
    bytes: ByteEncoder,
    lanes: LaneEncoder,
    paper: PaperEncoder,
    contexts: ContextEncoder,
}

/// Appends the body for `data`, which is one symbol throughout.
pub(in crate::block::section) fn encode_run(data: &[u8], out: &mut Payload) -> Option<Method> {
    out.push(data[0]);
    Some(Method::Run)
}

impl SymbolEncoder {
    /// Encodes `data`, which is not empty.
    pub(crate) fn encode(&mut self, settings: Settings, data: &[u8], out: &mut Payload) -> Option<Method> {
        let Settings { kernels, coder, effort, .. } = settings;
        match coder {
            _ if histogram::is_constant(data) => encode_run(data, out),
            Coder::Auto if effort == Effort::Smallest => {
                let counts = histogram::exact(data);
                let entropy = Cost::of_counts(&counts).bytes();
                let method = self.encode_contexts(kernels, data, entropy, out);
                method.or_else(|| self.encode_exactly(kernels, &counts, data, out))
            }
            Coder::Auto if data.len() < choose::SHORTEST_FOR_BYTES => {
                self.encode_sampled(kernels, None, data, out)
            }
            Coder::Auto | Coder::Bytes => {
                self.encode_chain(settings, bytes::sample(kernels, data, Density::Full), data, out)
            }
            Coder::Lanes => self.encode_sampled(kernels, None, data, out),
            Coder::Paper(params) => self.encode_sampled(kernels, Some(params), data, out),
        }
    }

    /// Encodes at order 1, if that takes less than `limit` and what order 0 needs beyond its entropy.
    pub(crate) fn encode_contexts(
        &mut self,
        kernels: Kernels,
        data: &[u8],
        limit: usize,
        out: &mut Payload,
    ) -> Option<Method> {
        if data.len() < contexts::SHORTEST {
            return None;
        }
        let limit = (limit + 64).min(data.len());
        if_below(limit, out, |out| {
            let is_whole =
                out.append(2 * data.len() + SPARE, |out| self.contexts.encode(kernels, data, limit, out));
            is_whole.then_some(Method::Contexts)
        })
    }

    /// Encodes at order 0 from exact `counts`, with whichever coder is smaller.
    pub(crate) fn encode_exactly(
        &mut self,
        kernels: Kernels,
        counts: &Counts,
        data: &[u8],
        out: &mut Payload,
    ) -> Option<Method> {
        if histogram::is_constant(data) {
            return encode_run(data, out);
        }
        let mut smallest = Smallest::below(data.len(), out);
        if data.len() >= choose::SHORTEST_FOR_BYTES {
            let settings =
                Settings { kernels, format: Format::Two, coder: Coder::Bytes, effort: Effort::Smallest };
            smallest.offer(|out| self.encode_chain(settings, Sample::of_counts(counts), data, out));
        }
        let most_lanes = lanes::lanes_for_size(smallest.to_beat());
        smallest.offer(|out| self.encode_one_table(kernels, None, most_lanes, counts, data, out));
        smallest.winner()
    }

    /// Encodes `data`, which has two symbols or more, with the byte coder. The default effort gives the lane
    /// coder what suits that better.
    pub(crate) fn encode_chain(
        &mut self,
        settings: Settings,
        mut sample: Sample,
        data: &[u8],
        out: &mut Payload,
    ) -> Option<Method> {
        let kernels = settings.kernels;
        let forms = Forms::of(settings.format);
        let first = Form::choose(kernels, forms, &sample, data);
        let is_fastest = settings.coder == Coder::Auto && settings.effort == Effort::Fastest;
        if choose::is_flat(&first)
            && choose::is_noise(&sample, data.len(), if is_fastest { 32 } else { LEAST_GAIN })
        {
            return None;
        }
        if let Form::Tier(fit) = &first
            && settings.coder == Coder::Auto
            && (choose::is_flat(&first) || !is_fastest && choose::lanes_are_smaller(fit, &sample, data.len()))
        {
            return self.encode_sampled(kernels, None, data, out);
        }
        self.bytes.encode(kernels, forms, &first, &mut sample, data, out).then_some(Method::Chain)
    }

    /// As [`encode_one_table`](Self::encode_one_table), with counts from a sample.
    fn encode_sampled(
        &mut self,
        kernels: Kernels,
        paper: Option<Params>,
        data: &[u8],
        out: &mut Payload,
    ) -> Option<Method> {
        self.encode_one_table(kernels, paper, MAX_LANES, &sample::count(kernels, data), data, out)
    }

    /// Encodes with the paper's coder if there are `paper` parameters, or else on up to `most_lanes`.
    fn encode_one_table(
        &mut self,
        kernels: Kernels,
        paper: Option<Params>,
        most_lanes: usize,
        counts: &Counts,
        data: &[u8],
        out: &mut Payload,
    ) -> Option<Method> {
        let occurring = Present::new(counts);
        let symbols = occurring.symbols();
        let present = occurring.symbols().len();
        let bits = paper.unwrap_or(Params::LANES).digit_bits();
        if present == 1 {
            return encode_run(data, out);
        }
        if present > 1 << bits {
            return None;
        }
        let mut freqs = [0; 256];
        let freqs = &mut freqs[..present];
        self.normalizer.run(occurring.counts(), bits, freqs);
        let table = Table::of(symbols, freqs);
        let estimate = Cost::of_table(counts, &table, bits).bytes();
        if estimate + present / 4 + data.len() / LEAST_GAIN >= data.len() {
            return None;
        }

        let write = |out: &mut Vec<u8>| match paper {
            None => {
                let lanes = lanes::lanes_for_section(data.len(), estimate).min(most_lanes);
                out.push(lead_byte(bits, lanes.ilog2()));
                stored::write(symbols, freqs, out);
                self.lanes.encode(kernels, &EncodeTables::new(kernels, &table), lanes, data, out);
                Method::Lanes
            }
            Some(params) => {
                let divisors = Divisor::by_symbol(&table);
                let (state, digits) = self.paper.encode_bytes(kernels, params, &divisors, data);
                out.extend(paper_header(params, digits.len()));
                stored::write(symbols, freqs, out);
                stream::write(params, &[state], digits.iter().copied(), out);
                Method::Paper
            }
        };
        // A digit has 16 bits at most, and each symbol stores one at most.
        if_below(data.len(), out, |out| Some(out.append(2 * data.len() + SPARE, write)))
    }
}

fn paper_header(params: Params, digits: usize) -> [u8; 3] {
    let lead = lead_byte(params.digit_bits(), stream::padding(params, digits));
    [lead, params.renorm_digits() as u8, params.state_bits() as u8]
}
