//! Chooses a section's method and writes its body.

use super::{Method, lead_byte, sample};
use crate::coder::choice::Coder;
use crate::coder::lanes::encode::LaneEncoder;
use crate::coder::lanes::{self};
use crate::coder::paper::encode::{Divisor, PaperEncoder};
use crate::coder::params::Params;
use crate::coder::stream;
use crate::model::cost::Cost;
use crate::model::histogram::Present;
use crate::model::normalize::Normalizer;
use crate::model::stored;
use crate::model::table::Table;
use crate::simd::{EncodeTables, Kernels, MIN_LANES};
use alloc::vec::Vec;

/// The reusable memory for encoding sections.
#[derive(Default)]
pub(crate) struct SectionEncoder {
    normalizer: Normalizer,
    lanes: LaneEncoder,
    paper: PaperEncoder,
}

impl SectionEncoder {
    /// Appends the body for `data`, which is not empty. If it returns [`Method::Stored`] it has
    /// appended nothing, and the body is `data` itself.
    pub(crate) fn encode(
        &mut self,
        kernels: Kernels,
        coder: Coder,
        data: &[u8],
        out: &mut Vec<u8>,
    ) -> Method {
        let counts = sample::count(kernels, data);
        let occurring = Present::new(&counts);
        let (symbols, present) = (occurring.symbols(), occurring.symbols().len());
        let bits = coder.params().digit_bits();
        if present == 1 {
            out.push(data[0]);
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

        let start = out.len();
        let method = match coder {
            Coder::Lanes => {
                // Fewer bits a symbol get fewer lanes, which keeps a full block's states near 0.5% of it.
                let affordable = (estimate * 512 / data.len()).max(MIN_LANES);
                let lanes = lanes::lanes_for(data.len()).min(1 << affordable.ilog2());
                out.push(lead_byte(bits, lanes.ilog2()));
                stored::write(symbols, freqs, out);
                self.lanes.encode(kernels, &EncodeTables::new(kernels, &table), lanes, data, out);
                Method::Lanes
            }
            Coder::Paper(params) => {
                let divisors = Divisor::by_symbol(&table);
                let (state, digits) = self.paper.encode_bytes(kernels, params, &divisors, data);
                out.extend(paper_header(params, digits.len()));
                stored::write(symbols, freqs, out);
                stream::write(params, &[state], digits.iter().copied(), out);
                Method::Paper
            }
        };
        if out.len() - start >= data.len() {
            out.truncate(start);
            return Method::Stored;
        }
        method
    }
}

fn paper_header(params: Params, digits: usize) -> [u8; 3] {
    let lead = lead_byte(params.digit_bits(), stream::padding(params, digits));
    [lead, params.renorm_digits() as u8, params.state_bits() as u8]
}
