//! Chooses among the methods that hold symbols, and writes the body.

use super::choose;
use crate::block::section::{Effort, Method, SPARE, Settings, lead_byte, sample};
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
use crate::model::sample::Sample;
use crate::model::stored;
use crate::model::table::Table;
use crate::simd::{EncodeTables, Kernels, MAX_LANES};
use crate::wire::format::Format;
use alloc::vec::Vec;

/// The reusable memory for encoding symbols.
#[derive(Default)]
pub(crate) struct SymbolEncoder {
    normalizer: Normalizer,
    bytes: ByteEncoder,
    lanes: LaneEncoder,
    paper: PaperEncoder,
    /// The last body, if that was the lane coder's or the paper's.
    body: Vec<u8>,
    contexts: ContextEncoder,
    context_body: Vec<u8>,
}

impl SymbolEncoder {
    /// Encodes `data`, which is not empty.
    pub(crate) fn encode(&mut self, settings: Settings, data: &[u8]) -> Method {
        let Settings { kernels, coder, effort, .. } = settings;
        match coder {
            _ if histogram::is_constant(data) => Method::Run,
            Coder::Auto if effort == Effort::Smallest => {
                let counts = histogram::exact_of_any_length(data);
                let entropy = Cost::of_counts(&counts).bytes();
                let method = self.encode_contexts(kernels, data, entropy);
                method.unwrap_or_else(|| self.encode_exactly(kernels, &counts, data))
            }
            Coder::Auto if data.len() < choose::SHORTEST_FOR_BYTES => {
                self.encode_sampled(kernels, None, data)
            }
            Coder::Auto | Coder::Bytes => self.encode_chain(settings, bytes::sample(kernels, data), data),
            Coder::Lanes => self.encode_sampled(kernels, None, data),
            Coder::Paper(params) => self.encode_sampled(kernels, Some(params), data),
        }
    }

    /// Encodes at order 1, if that takes less than `limit` and what order 0 needs beyond its entropy.
    pub(crate) fn encode_contexts(&mut self, kernels: Kernels, data: &[u8], limit: usize) -> Option<Method> {
        let limit = (limit + 64).min(data.len());
        let body = &mut self.context_body;
        body.clear();
        body.reserve(2 * data.len() + SPARE);
        let is_written = data.len() >= contexts::SHORTEST && self.contexts.encode(kernels, data, limit, body);
        (is_written && body.len() < limit).then_some(Method::Contexts)
    }

    /// Encodes at order 0 from exact `counts`, with whichever coder is smaller.
    pub(crate) fn encode_exactly(&mut self, kernels: Kernels, counts: &Counts, data: &[u8]) -> Method {
        let mut chain = None;
        if data.len() >= choose::SHORTEST_FOR_BYTES && !histogram::is_constant(data) {
            let settings =
                Settings { kernels, format: Format::Two, coder: Coder::Bytes, effort: Effort::Smallest };
            let method = self.encode_chain(settings, Sample::of_counts(counts), data);
            chain = (method == Method::Chain).then(|| self.bytes.body().len());
        }
        let most_lanes = lanes::lanes_for_size(chain.unwrap_or(data.len()));
        let method = self.encode_one_table(kernels, None, most_lanes, counts, data);
        if chain.is_some_and(|size| size <= self.body(method, data).len()) { Method::Chain } else { method }
    }

    /// The body of the section that was last encoded, from `data`.
    pub(crate) fn body<'a>(&'a self, method: Method, data: &'a [u8]) -> &'a [u8] {
        match method {
            Method::Stored => data,
            Method::Run => &data[..1],
            Method::Chain => self.bytes.body(),
            Method::Contexts => &self.context_body,
            _ => &self.body,
        }
    }

    /// Encodes `data`, which has two symbols or more, with the byte coder. The default effort gives the lane
    /// coder what suits that better.
    pub(crate) fn encode_chain(&mut self, settings: Settings, mut sample: Sample, data: &[u8]) -> Method {
        let kernels = settings.kernels;
        let forms = Forms::of(settings.format);
        let first = Form::choose(kernels, forms, &sample, data);
        let is_fastest = settings.coder == Coder::Auto && settings.effort == Effort::Fastest;
        if choose::is_flat(&first)
            && choose::is_noise(&sample, data.len(), if is_fastest { 32 } else { LEAST_GAIN })
        {
            return Method::Stored;
        }
        if let Form::Tier(fit) = &first
            && settings.coder == Coder::Auto
            && (choose::is_flat(&first) || !is_fastest && choose::lanes_are_smaller(fit, &sample, data.len()))
        {
            return self.encode_sampled(kernels, None, data);
        }
        match self.bytes.encode(kernels, forms, &first, &mut sample, data) {
            true => Method::Chain,
            false => Method::Stored,
        }
    }

    /// As [`encode_one_table`](Self::encode_one_table), with counts from a sample.
    fn encode_sampled(&mut self, kernels: Kernels, paper: Option<Params>, data: &[u8]) -> Method {
        self.encode_one_table(kernels, paper, MAX_LANES, &sample::count(kernels, data), data)
    }

    /// Encodes with the paper's coder if there are `paper` parameters, or else on up to `most_lanes`.
    fn encode_one_table(
        &mut self,
        kernels: Kernels,
        paper: Option<Params>,
        most_lanes: usize,
        counts: &Counts,
        data: &[u8],
    ) -> Method {
        let occurring = Present::new(counts);
        let symbols = occurring.symbols();
        let present = occurring.symbols().len();
        let bits = paper.unwrap_or(Params::LANES).digit_bits();
        if present == 1 {
            return Method::Run;
        }
        if present > 1 << bits {
            return Method::Stored;
        }
        let mut freqs = [0; 256];
        let freqs = &mut freqs[..present];
        self.normalizer.run(occurring.counts(), bits, freqs);
        let table = Table::of(symbols, freqs);
        let estimate = Cost::of_table(counts, &table, bits).bytes();
        if estimate + present / 4 + data.len() / LEAST_GAIN >= data.len() {
            return Method::Stored;
        }

        let out = &mut self.body;
        out.clear();
        out.reserve(data.len() + SPARE);
        let method = match paper {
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
        if out.len() < data.len() { method } else { Method::Stored }
    }
}

fn paper_header(params: Params, digits: usize) -> [u8; 3] {
    let lead = lead_byte(params.digit_bits(), stream::padding(params, digits));
    [lead, params.renorm_digits() as u8, params.state_bits() as u8]
}
