//! The whole coder family, written plainly. It is slow, and it is the oracle for every kernel.
//!
//! Symbol `i` uses state `i mod lanes`, and all the lanes share one first-in, first-out queue.
//!
//! ```
//! use bemr::{Frequencies, paper::Params, reference};
//!
//! let (params, model) = (Params::new(8, 2, 24)?, Frequencies::from_exact(&[96, 96, 64])?);
//! let coded = reference::encode(params, 1, &model, &[1, 0, 0, 1, 2])?;
//! assert_eq!((&coded.digits[..], &coded.states[..]), (&[159][..], &[0xCA4370][..]));
//! assert_eq!(reference::decode(params, &model, &coded.digits, &coded.states, 5)?, [1, 0, 0, 1, 2]);
//! # Ok::<(), bemr::Error>(())
//! ```

use super::params::Params;
use crate::error::{Damage, Error, ensure};
use crate::model::frequencies::Frequencies;
use alloc::collections::VecDeque;
use alloc::vec;
use alloc::vec::Vec;

/// What [`encode`] returns.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Encoded {
    /// The digits left in the queue, in decoding order: digit `j` names symbol `j`.
    pub digits: Vec<u16>,
    /// Each lane's last state.
    pub states: Vec<u64>,
}

/// The model at n bits, and where each symbol's slots start.
fn prepare(params: Params, lanes: usize, model: &Frequencies) -> Result<(Frequencies, Vec<u64>), Error> {
    if !(1..=1 << 16).contains(&lanes) {
        return Err(Error::InvalidParameter("there must be 1 to 65,536 lanes"));
    }
    let model = model.fitted(params.digit_bits(), 1 << 16)?;
    let mut cdf = vec![0];
    model.as_slice().iter().for_each(|&freq| cdf.push(cdf[cdf.len() - 1] + u64::from(freq)));
    Ok((model, cdf))
}

/// Encodes `symbols`, last first. A model of one symbol yields no digits.
///
/// # Errors
/// [`Error::UnknownSymbol`]; [`Error::InvalidModel`] if the model has more than n bits;
/// [`Error::InvalidParameter`] unless there are 1 to 65,536 lanes.
pub fn encode(params: Params, lanes: usize, model: &Frequencies, symbols: &[u16]) -> Result<Encoded, Error> {
    encode_after(params, lanes, model, symbols, |_| params.start_state(), &[])
}

/// As [`encode`], from each lane's `start` state, and a queue that holds `tail` in decoding order. Unless
/// all states are `2^T - 1`, the tail needs v digits for each lane.
pub(crate) fn encode_after(
    params: Params,
    lanes: usize,
    model: &Frequencies,
    symbols: &[u16],
    start: impl Fn(usize) -> u64,
    tail: &[u16],
) -> Result<Encoded, Error> {
    let n = params.digit_bits();
    let v = params.renorm_digits();
    let t = params.state_bits();
    let (model, cdf) = prepare(params, lanes, model)?;
    model.check(symbols)?;
    let mut states = Vec::from_iter((0..lanes).map(start));
    let mut queue: VecDeque<u16> = tail.iter().rev().copied().collect();
    for (i, &symbol) in symbols.iter().enumerate().rev().filter(|_| model.certain().is_none()) {
        let x = &mut states[i % lanes];
        let s = usize::from(symbol);
        let f = cdf[s + 1] - cdf[s];
        if *x < f << (t - v * n) {
            *x <<= v * n;
            for k in 0..v {
                *x |= u64::from(queue.pop_front().expect("a lane pushes v digits between pops")) << (k * n);
            }
        }
        queue.push_back((cdf[s] + *x % f) as u16);
        *x /= f;
    }
    Ok(Encoded { digits: queue.into_iter().rev().collect(), states })
}

/// Decodes `len` symbols, first first, with one lane for each of `states`.
///
/// # Errors
/// [`Error::Corrupt`] unless the queue ends empty and the states end where the encoder's began;
/// [`Error::OutOfMemory`]; and those of [`encode`].
pub fn decode(
    params: Params,
    model: &Frequencies,
    digits: &[u16],
    states: &[u64],
    len: usize,
) -> Result<Vec<u16>, Error> {
    let n = params.digit_bits();
    let v = params.renorm_digits();
    let t = params.state_bits();
    let (model, cdf) = prepare(params, states.len(), model)?;
    ensure(digits.iter().all(|&d| u32::from(d) >> n == 0) && states.iter().all(|x| x >> t == 0))?;
    let mut queue = VecDeque::from(digits.to_vec());
    let mut states = states.to_vec();
    let mut symbols = Vec::new();
    symbols.try_reserve_exact(len).map_err(|_| Error::OutOfMemory)?;
    if let Some(symbol) = model.certain() {
        symbols.resize(len, symbol);
    }
    for lane in (0..states.len()).cycle().take(len - symbols.len()) {
        let x = &mut states[lane];
        let d = u64::from(queue.pop_front().ok_or(Damage)?);
        let s = cdf.partition_point(|&start| start <= d) - 1;
        symbols.push(s as u16);
        *x = (cdf[s + 1] - cdf[s]) * *x + (d - cdf[s]);
        if *x >= 1 << t {
            queue.extend((0..v).rev().map(|k| (*x >> (k * n) & ((1 << n) - 1)) as u16));
            *x >>= v * n;
        }
    }
    ensure(queue.is_empty() && states.iter().all(|&x| x == (1 << t) - 1))?;
    Ok(symbols)
}
