//! Chooses a section's method and writes its body.

use super::{Method, SPARE, choose, lead_byte, sample};
use crate::coder::bytes::encode::{self as bytes, ByteEncoder};
use crate::coder::choice::Coder;
use crate::coder::lanes::encode::LaneEncoder;
use crate::coder::lanes::{self};
use crate::coder::paper::encode::{Divisor, PaperEncoder};
use crate::coder::params::Params;
use crate::coder::stream;
use crate::model::cost::Cost;
use crate::model::histogram::{self, Present};
use crate::model::normalize::Normalizer;
use crate::model::stored;
use crate::model::table::Table;
use crate::simd::{EncodeTables, Kernels};
use alloc::vec::Vec;

/// The reusable memory for encoding sections.
#[derive(Default)]
pub(crate) struct SectionEncoder {
    normalizer: Normalizer,
    bytes: ByteEncoder,
    lanes: LaneEncoder,
    paper: PaperEncoder,
    /// The last body, unless that was stored or the byte coder's.
    body: Vec<u8>,
}

impl SectionEncoder {
    /// Encodes `data`, which is not empty.
    pub(crate) fn encode(&mut self, kernels: Kernels, coder: Coder, data: &[u8]) -> Method {
        self.body.clear();
        self.body.reserve(data.len() + SPARE);
        match coder {
            Coder::Auto if data.len() < choose::SHORTEST_FOR_BYTES => {
                self.encode_one_table(kernels, None, data)
            }
            Coder::Auto | Coder::Bytes => self.encode_tiers(kernels, coder == Coder::Bytes, data),
            Coder::Lanes => self.encode_one_table(kernels, None, data),
            Coder::Paper(params) => self.encode_one_table(kernels, Some(params), data),
        }
    }

    /// As [`encode`](Self::encode), for a plane of numbers. Many of those are noise, which a small
    /// sample shows.
    pub(crate) fn encode_plane(&mut self, kernels: Kernels, coder: Coder, plane: &[u8]) -> Method {
        if coder == Coder::Auto && choose::is_plainly_noise(kernels, plane) {
            return Method::Stored;
        }
        self.encode(kernels, coder, plane)
    }

    /// The body of the section that was last encoded, from `data`.
    pub(crate) fn body<'a>(&'a self, method: Method, data: &'a [u8]) -> &'a [u8] {
        match method {
            Method::Stored => data,
            Method::Run => &data[..1],
            Method::Lanes | Method::Paper => &self.body,
            Method::Tiers => self.bytes.body(),
        }
    }

    /// Encodes with the byte coder. Unless that is `forced`, the lane coder gets what suits it better.
    fn encode_tiers(&mut self, kernels: Kernels, forced: bool, data: &[u8]) -> Method {
        if histogram::is_constant(data) {
            return Method::Run;
        }
        let mut sample = bytes::sample(kernels, data);
        let fit = bytes::fit(kernels, &sample, data);
        let flat = choose::is_flat(&fit);
        if flat && choose::is_noise(&sample, data.len()) {
            return Method::Stored;
        }
        if !forced && (flat || choose::lanes_are_smaller(&fit, &sample, data.len())) {
            return self.encode_one_table(kernels, None, data);
        }
        match self.bytes.encode(kernels, &fit.tier, &mut sample, data, &mut self.body) {
            true => Method::Tiers,
            false => Method::Stored,
        }
    }

    /// Encodes with the paper's coder if there are `paper` parameters, or else with the lane coder.
    fn encode_one_table(&mut self, kernels: Kernels, paper: Option<Params>, data: &[u8]) -> Method {
        let counts = sample::count(kernels, data);
        let occurring = Present::new(&counts);
        let (symbols, present) = (occurring.symbols(), occurring.symbols().len());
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
        let estimate = Cost::of_table(&counts, &table, bits).bytes();
        // Below a gain of 1/512 the table and states eat what is left, and a copy is much faster.
        if estimate + present / 4 + data.len() / 512 >= data.len() {
            return Method::Stored;
        }

        let out = &mut self.body;
        let method = match paper {
            None => {
                let lanes = lanes::lanes_for_section(data.len(), estimate);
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

/// About how many bytes the section of `data`, which is not empty, takes.
pub(crate) fn estimate(kernels: Kernels, data: &[u8]) -> usize {
    if histogram::is_constant(data) {
        return 1;
    }
    let sample = bytes::sample(kernels, data);
    Cost::of_counts(&sample.counts).scaled(sample.total, data.len()).bytes()
}

fn paper_header(params: Params, digits: usize) -> [u8; 3] {
    let lead = lead_byte(params.digit_bits(), stream::padding(params, digits));
    [lead, params.renorm_digits() as u8, params.state_bits() as u8]
}
