//! Algorithm 4, fused or in two stages.

use crate::coder::params::Params;
use crate::coder::queue::{Batching, Queue};
use crate::error::{Damage, ensure};
use crate::simd::{DigitTables, Kernels, paper_states, with_cpu_features};
use crate::threads;
use crate::wire::buffer::Scratch;
use alloc::vec::Vec;

/// How the paper coder's digits are decoded. All give the same symbols.
///
/// ```
/// use bemr::{DecodeOptions, Decoder, paper::Strategy};
///
/// let decoder = Decoder::with_options(DecodeOptions::new().paper_strategy(Strategy::Staged))?;
/// # Ok::<(), bemr::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Strategy {
    /// One serial loop. The CPU runs the look-ups ahead of the state by itself, so this is fastest.
    #[default]
    Fused,
    /// A SIMD look-up of a batch of queued digits, then a serial state pass.
    Staged,
    /// As [`Staged`](Self::Staged), with large batches split over several threads.
    Parallel,
    /// As [`Staged`](Self::Staged), with another thread looking up the next chunk during the state pass.
    Overlapped,
}

/// Digits in a batch on one thread: it stays in the first-level cache.
const BATCH: usize = 2048;

/// Digits that are worth handing to another thread.
const CHUNK: usize = 32 * 1024;

/// Steps the state through `len` symbols, whose frequencies and offsets `symbol` gives in order.
/// Returns how many digits that pushed.
#[inline(always)]
pub(crate) fn run_states(
    params: Params,
    state: &mut u64,
    len: usize,
    pushed: &mut [u16],
    symbol: impl FnMut(usize) -> (u64, u64),
) -> usize {
    if params == Params::PAPER {
        return paper_states::state_pass::<3>(state, len, pushed, symbol);
    }
    let mut x = *state;
    let mut count = 0;
    let n = params.digit_bits();
    let v = params.renorm_digits() as usize;
    for (freq, offset) in (0..len).map(symbol) {
        x = freq * x + offset;
        if x > params.start_state() {
            for digit in pushed[count..count + v].iter_mut().rev() {
                *digit = (x & ((1 << n) - 1)) as u16;
                x >>= n;
            }
            count += v;
        }
    }
    *state = x;
    count
}

#[inline(never)]
fn fused(
    params: Params,
    tables: &DigitTables,
    state: &mut u64,
    digits: &[u16],
    out: &mut [u8],
    pushed: &mut [u16],
) -> usize {
    let (kernels, (symbols, [freqs, starts])) = (tables.kernels(), tables.parts());
    with_cpu_features!(kernels, move || {
        let out = &mut out[..digits.len()];
        run_states(params, state, digits.len(), pushed, |i| {
            let digit = digits[i];
            let symbol = symbols[usize::from(digits[i])];
            let freq = freqs[usize::from(symbol)];
            let start = starts[usize::from(symbol)];
            out[i] = symbol;
            (freq, u64::from(digit) - start)
        })
    })
}

/// Stage 2, over what stage 1 left: the frequencies, then as many offsets.
#[inline(never)]
pub(crate) fn state_pass(
    params: Params,
    kernels: Kernels,
    state: &mut u64,
    stage: &[u16],
    pushed: &mut [u16],
) -> usize {
    with_cpu_features!(kernels, move || {
        let (freqs, offsets) = stage.split_at(stage.len() / 2);
        let offsets = &offsets[..freqs.len()];
        run_states(params, state, freqs.len(), pushed, |i| (freqs[i].into(), offsets[i].into()))
    })
}

/// Stage 1.
pub(crate) fn look_up(tables: &DigitTables, digits: &[u16], out: &mut [u8], stage: &mut [u16]) {
    let (freqs, offsets) = stage.split_at_mut(digits.len());
    tables.look_up(digits, out, freqs, offsets);
}

/// Stage 1 for each chunk, on as many threads as will take one.
fn look_up_chunks(tables: &DigitTables, digits: &[u16], out: &mut [u8], stage: &mut [u16]) {
    let chunks = digits.chunks(CHUNK).zip(out.chunks_mut(CHUNK)).zip(stage.chunks_mut(2 * CHUNK));
    let mut chunks: Vec<_> = chunks.collect();
    threads::for_each(&mut chunks, &|((digits, out), stage)| look_up(tables, digits, out, stage));
}

/// What a decode works from.
#[derive(Clone, Copy)]
pub(crate) struct Job<'a> {
    pub(crate) params: Params,
    pub(crate) tables: &'a DigitTables,
    pub(crate) strategy: Strategy,
    pub(crate) state: u64,
    /// How many digits are stored.
    pub(crate) stored: usize,
}

impl Job<'_> {
    /// Decodes a batch in chunks. Returns how many digits it pushed.
    fn threaded(&mut self, digits: &[u16], out: &mut [u8], stage: &mut [u16], pushed: &mut [u16]) -> usize {
        let (Self { params, tables, .. }, mut count) = (*self, 0);
        let mut pass = |stage: &[u16]| {
            count += state_pass(params, tables.kernels(), &mut self.state, stage, &mut pushed[count..])
        };
        if self.strategy == Strategy::Parallel {
            look_up_chunks(tables, digits, out, stage);
            stage.chunks(2 * CHUNK).for_each(pass);
            return count;
        }
        let mut ready: &[u16] = &[];
        for ((digits, out), stage) in
            digits.chunks(CHUNK).zip(out.chunks_mut(CHUNK)).zip(stage.chunks_mut(2 * CHUNK))
        {
            if ready.is_empty() {
                look_up(tables, digits, out, stage);
            } else {
                threads::join(|| pass(ready), || look_up(tables, digits, out, stage));
            }
            ready = stage;
        }
        pass(ready);
        count
    }
}

/// The paper decoder's reusable memory.
#[derive(Default)]
pub(crate) struct PaperDecoder {
    queue: Queue,
    stage: Scratch<u16>,
}

impl PaperDecoder {
    /// Decodes the first `out.len()` of `len` symbols, and checks the end if that is all of them.
    /// `unpack` fetches stored digits, which are below `2^n`, from an index on.
    pub(crate) fn decode(
        &mut self,
        mut job: Job<'_>,
        unpack: impl FnMut(usize, &mut [u16]),
        len: usize,
        out: &mut [u8],
    ) -> Result<(), Damage> {
        let Job { params, tables, strategy, stored, .. } = job;
        ensure(job.state <= params.start_state() && stored <= len)?;
        let threaded = matches!(strategy, Strategy::Parallel | Strategy::Overlapped);
        let batch = if threaded { (16 * CHUNK).min(stored.max(1)) } else { BATCH };
        let stage = self.stage.take(2 * batch);
        let partial = out.len() < len;
        let rest = self.queue.drain(
            Batching { stored, row: 1, batch },
            out.len(),
            unpack,
            |digits, done, pushed| {
                let out = &mut out[done..done + digits.len()];
                let stage = &mut stage[..2 * digits.len()];
                match strategy {
                    Strategy::Fused => fused(params, tables, &mut job.state, digits, out, pushed),
                    Strategy::Staged => {
                        look_up(tables, digits, out, stage);
                        state_pass(params, tables.kernels(), &mut job.state, stage, pushed)
                    }
                    Strategy::Parallel | Strategy::Overlapped => job.threaded(digits, out, stage, pushed),
                }
            },
        )?;
        ensure(partial || rest.is_some() && job.state == params.start_state())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::frequencies::Frequencies;
    use crate::model::table::Table;
    use crate::paper::Codec;

    #[test]
    fn the_decoder_passes_through_the_encoders_states_in_reverse() {
        let mut rng = fastrand::Rng::with_seed(1);
        let symbols: Vec<u8> = (0..400).map(|_| rng.u8(..30) & rng.u8(..)).collect();
        for params in [Params::PAPER, Params::LANES, Params::new(8, 2, 24).unwrap()] {
            let model = Frequencies::from_sample(&symbols, params.digit_bits()).unwrap();
            let codec = Codec::new(params, &model).unwrap();
            let tables = DigitTables::new(Kernels::best(), &Table::new(model.as_slice()), None);
            let mut now = codec.encode(&symbols).unwrap();
            for done in 1..=symbols.len() {
                let digit = now.digits.remove(0);
                let mut pushed = [0; paper_states::WINDOW];
                let count = fused(params, &tables, &mut now.state, &[digit], &mut [0], &mut pushed);
                now.digits.extend(&pushed[..count]);
                assert_eq!(now, codec.encode(&symbols[done..]).unwrap());
            }
        }
    }
}
