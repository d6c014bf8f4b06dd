//! Algorithm 3.

use crate::coder::params::Params;
use crate::model::table::Table;
use crate::simd::{Kernels, with_cpu_features};
use crate::wire::buffer::Scratch;
use core::hint::select_unpredictable;

/// A symbol's span, with the reciprocal that divides any `u64` by its frequency exactly
/// (Granlund and Montgomery, "Division by invariant integers using multiplication").
#[derive(Clone, Copy)]
pub(crate) struct Divisor {
    reciprocal: u64,
    freq: u16,
    start: u16,
    shifts: [u8; 2],
}

impl Divisor {
    /// Stands for a symbol that the model lacks.
    pub(crate) const ABSENT: Self = Self { reciprocal: 0, freq: 0, start: 0, shifts: [0; 2] };

    pub(crate) fn new(freq: u16, start: u16) -> Self {
        if freq == 0 {
            return Self::ABSENT;
        }
        let log = u32::from(freq).next_power_of_two().ilog2();
        let reciprocal = ((((1u128 << log) - u128::from(freq)) << 64) / u128::from(freq)) as u64 + 1;
        Self { reciprocal, freq, start, shifts: [log.min(1) as u8, log.saturating_sub(1) as u8] }
    }

    /// The divisors of every byte.
    pub(crate) fn by_symbol(table: &Table) -> [Self; 256] {
        table.by_symbol().map(|span| Self::new(span.freq, span.start))
    }

    /// 0 for a symbol that the model lacks.
    pub(crate) fn freq(&self) -> u64 {
        self.freq.into()
    }

    /// Takes the symbol's digit out of `x`. Returns the digit and the next state.
    #[inline(always)]
    pub(crate) fn emit(&self, x: u64) -> (u16, u64) {
        let high = ((u128::from(x) * u128::from(self.reciprocal)) >> 64) as u64;
        let quotient = (((x - high) >> self.shifts[0]) + high) >> self.shifts[1];
        (self.start + (x - quotient * self.freq()) as u16, quotient)
    }
}

/// The paper encoder's reusable memory.
#[derive(Default)]
pub(crate) struct PaperEncoder {
    queue: Scratch<u16>,
}

impl PaperEncoder {
    /// [`encode`](Self::encode) for bytes that are all in the model.
    #[inline(never)]
    pub(crate) fn encode_bytes(
        &mut self,
        kernels: Kernels,
        params: Params,
        divisors: &[Divisor; 256],
        symbols: &[u8],
    ) -> (u64, &[u16]) {
        with_cpu_features!(kernels, move || self
            .encode(params, symbols.len(), |i| &divisors[usize::from(symbols[i])]))
    }

    /// Encodes `len` symbols, whose divisors `symbol` gives by position. Returns the state, and the
    /// digits in decoding order.
    #[inline(always)]
    pub(crate) fn encode<'a>(
        &mut self,
        params: Params,
        len: usize,
        symbol: impl Fn(usize) -> &'a Divisor + Copy,
    ) -> (u64, &[u16]) {
        // Symbol `i` pushes `queue[v + i]`. The `v` places before let a pop be read before it is due.
        let v = params.renorm_digits() as usize;
        let queue = self.queue.take(v + len);
        // The preset gets its own copy, with constant shifts.
        let (state, front) = if params == Params::PAPER {
            run(Params::PAPER, symbol, queue)
        } else {
            run(params, symbol, queue)
        };
        (state, &queue[v..v + front])
    }
}

#[inline(always)]
fn run<'a>(params: Params, symbol: impl Fn(usize) -> &'a Divisor, queue: &mut [u16]) -> (u64, usize) {
    let n = params.digit_bits();
    let v = params.renorm_digits() as usize;
    let mut x = params.start_state();
    let mut front = queue.len() - v;
    for i in (0..queue.len() - v).rev() {
        let divisor = symbol(i);
        let pop = params.must_pop(x, divisor.freq());
        let popped = queue[front..front + v].iter().fold(0, |bits, &digit| bits << n | u64::from(digit));
        front -= select_unpredictable(pop, v, 0);
        (queue[v + i], x) = divisor.emit(select_unpredictable(pop, x << params.renorm_bits() | popped, x));
    }
    (x, front)
}
