//! One digit of each algorithm.

use crate::error::Error;

/// The single steps, for states below `2^T` that renormalise by `t` bits.
///
/// While its stack has words, a state stays at `2^(T - t)` or above. Each step undoes the other.
///
/// ```
/// use bemr::radix::Steps;
///
/// let (steps, mut state, mut stack) = (Steps::new(8, 4)?, 200, Vec::new());
/// stack.extend(steps.put_digit(&mut state, 10, 7)?);
/// assert_eq!((state, &stack[..]), (2007 >> 4, &[2007 & 15][..]));
/// assert_eq!(steps.take_digit(&mut state, 10, || stack.pop())?, 7);
/// assert_eq!(state, 200);
/// # Ok::<(), bemr::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Steps {
    state_bits: u32,
    word_bits: u32,
}

impl Steps {
    pub(super) const WIDEST: Self = Self { state_bits: 64, word_bits: 32 };

    /// The steps for T = `state_bits` and t = `word_bits`.
    ///
    /// # Errors
    /// [`Error::InvalidParameter`] unless 1 ≤ t ≤ 32 and t ≤ T ≤ 64.
    pub fn new(state_bits: u32, word_bits: u32) -> Result<Self, Error> {
        if (1..=32).contains(&word_bits) && (word_bits..=64).contains(&state_bits) {
            Ok(Self { state_bits, word_bits })
        } else {
            Err(Error::InvalidParameter("t must be 1 to 32, and T from t to 64"))
        }
    }

    fn check(self, state: u64, base: u32) -> Result<(u128, u128), Error> {
        if !(1..=1 << self.word_bits).contains(&u64::from(base)) {
            Err(Error::InvalidParameter("a base must be from 1 to 2^t"))
        } else if u128::from(state) >> self.state_bits != 0 {
            Err(Error::InvalidParameter("a state must be below 2^T"))
        } else {
            Ok((state.into(), base.into()))
        }
    }

    /// Algorithm 1's step: takes a digit out of `state`. If the state is too small, it first takes
    /// `t` bits from `pop`; when that has none left, the state runs down to 0 and the digits with it.
    ///
    /// # Errors
    /// [`Error::InvalidParameter`] for the base or the state, or [`Error::OutOfRange`] for a word of
    /// more than `t` bits. The state is then unchanged.
    pub fn take_digit(
        self,
        state: &mut u64,
        base: u32,
        pop: impl FnOnce() -> Option<u32>,
    ) -> Result<u32, Error> {
        let (mut x, base) = self.check(*state, base)?;
        if x < base << (self.state_bits - self.word_bits)
            && let Some(word) = pop()
        {
            x = x << self.word_bits | below(word, 1 << self.word_bits)?;
        }
        *state = (x / base) as u64;
        Ok((x % base) as u32)
    }

    /// Algorithm 2's step: puts `digit` into `state`. If the state grows too large, returns its low
    /// `t` bits for the stack.
    ///
    /// # Errors
    /// [`Error::InvalidParameter`] for the base or the state, or [`Error::OutOfRange`] for the digit.
    /// The state is then unchanged.
    pub fn put_digit(self, state: &mut u64, base: u32, digit: u32) -> Result<Option<u32>, Error> {
        let (x, wide_base) = self.check(*state, base)?;
        let x = x * wide_base + below(digit, base.into())?;
        let overflows = x >> self.state_bits != 0;
        *state = if overflows { x >> self.word_bits } else { x } as u64;
        Ok(overflows.then_some((x % (1 << self.word_bits)) as u32))
    }
}

fn below(value: u32, end: u64) -> Result<u128, Error> {
    if u64::from(value) < end {
        Ok(value.into())
    } else {
        Err(Error::OutOfRange { value: value.into(), end })
    }
}
