//! The parameters of the coder family.

use crate::error::Error;

/// A member of the coder family: digits of `n` bits, `v` digits to a renormalisation, and states
/// below `2^T`.
///
/// ```
/// use bemr::paper::Params;
///
/// assert_eq!(Params::new(16, 3, 48)?, Params::PAPER);
/// assert!(Params::new(16, 4, 48).is_err());
/// # Ok::<(), bemr::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Params {
    n: u8,
    v: u8,
    t: u8,
}

impl Params {
    /// The paper's choice: n = 16, v = 3, T = 48.
    pub const PAPER: Self = Self { n: 16, v: 3, t: 48 };

    /// The lane coder's: n = 12, v = 1, T = 16.
    pub const LANES: Self = Self { n: 12, v: 1, t: 16 };

    /// The byte coder's: n = 8, v = 1, T = 8.
    pub const BYTES: Self = Self { n: 8, v: 1, t: 8 };

    /// Checks a choice of n, v and T.
    ///
    /// # Errors
    /// [`Error::InvalidParameter`] unless 1 ≤ n ≤ 16, v ≥ 1, v·n ≤ T and T + n ≤ 64.
    pub const fn new(digit_bits: u32, renorm_digits: u32, state_bits: u32) -> Result<Self, Error> {
        let n = digit_bits as u64;
        let v = renorm_digits as u64;
        let t = state_bits as u64;
        if n < 1 || n > 16 {
            Err(Error::InvalidParameter("n must be 1 to 16"))
        } else if v < 1 || v * n > t {
            Err(Error::InvalidParameter("v must be at least 1, and v·n at most T"))
        } else if t + n > 64 {
            Err(Error::InvalidParameter("T + n must be at most 64"))
        } else {
            Ok(Self { n: n as u8, v: v as u8, t: t as u8 })
        }
    }

    /// n: the bits of a digit, and the precision of the model.
    pub const fn digit_bits(self) -> u32 {
        self.n as u32
    }

    /// v: the digits that a renormalisation moves.
    pub const fn renorm_digits(self) -> u32 {
        self.v as u32
    }

    /// T: the bits of a state between symbols.
    pub const fn state_bits(self) -> u32 {
        self.t as u32
    }

    /// v·n.
    pub(crate) const fn renorm_bits(self) -> u32 {
        self.v as u32 * self.n as u32
    }

    /// Where the encoder's states start, and where the decoder's must end.
    pub(crate) const fn start_state(self) -> u64 {
        (1 << self.t) - 1
    }

    /// No encoder's state falls below this. A lower state would pop digits that the decoder does not push.
    pub(crate) const fn lowest_state(self) -> u64 {
        1 << (self.state_bits() - self.renorm_bits())
    }

    pub(crate) const fn state_bytes(self) -> usize {
        self.t.div_ceil(8) as usize
    }

    /// Whether the encoder must pop before it codes a symbol of this frequency.
    #[inline(always)]
    pub(crate) const fn must_pop(self, state: u64, freq: u64) -> bool {
        state < freq << (self.state_bits() - self.renorm_bits())
    }
}

impl Default for Params {
    fn default() -> Self {
        Self::PAPER
    }
}
