//! The state pass for n = 16 and T = 48, with the paper's v = 3 or with v = 2. It is one chain of dependent
//! instructions, so it is the same on every back end.

use core::hint::select_unpredictable;

/// Symbols between two bounds checks.
const STRETCH: usize = 64;

/// Digits that `pushed` must hold beyond those that are pushed.
pub(crate) const WINDOW: usize = 3 * STRETCH;

/// Steps the state through `len` symbols, whose frequencies and offsets `symbol` gives in order.
/// Returns how many digits that pushed, which is `V` at a time.
#[inline(always)]
pub(crate) fn state_pass<const V: usize>(
    state: &mut u64,
    len: usize,
    pushed: &mut [u16],
    mut symbol: impl FnMut(usize) -> (u64, u64),
) -> usize {
    const { assert!(V == 2 || V == 3) };
    let mut x = *state;
    let mut count = 0;
    for first in (0..len).step_by(STRETCH) {
        let window = pushed[count..count + WINDOW].as_mut_ptr();
        let mut tail = window;
        for i in first..len.min(first + STRETCH) {
            let (freq, offset) = symbol(i);
            let grown = freq * x + offset;
            let digits = core::array::from_fn(|digit| grown.rotate_right(16 * (V - 1 - digit) as u32) as u16);
            // A push is too hard to predict, so its digits are always written, and kept if due.
            // SAFETY: a stretch's symbols move `tail` by `V` each at most, and the window has 3 for each.
            unsafe {
                tail.cast::<[u16; V]>().write(digits);
                (x, tail) = select::<V>(grown, tail, tail.add(V));
            }
        }
        count += (tail.addr() - window.addr()) / 2;
    }
    *state = x;
    count
}

/// The next state and tail.
#[inline(always)]
fn select<const V: usize>(grown: u64, tail: *mut u16, moved: *mut u16) -> (u64, *mut u16) {
    #[cfg(target_arch = "x86_64")]
    if V == 3 {
        return select_by_shift(grown, tail, moved);
    }
    let pushes = grown >> 48 != 0;
    (select_unpredictable(pushes, grown >> (16 * V), grown), select_unpredictable(pushes, moved, tail))
}

/// As [`select`] for v = 3. The compiler's version tests the shift's result again, which adds a seventh cycle to the
/// chain.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn select_by_shift(grown: u64, mut tail: *mut u16, moved: *mut u16) -> (u64, *mut u16) {
    let mut next = grown;
    // SAFETY: only registers and flags are touched. The tail stays, or becomes `moved`.
    unsafe {
        core::arch::asm!(
            "shr {next}, 48",
            "cmovz {next}, {grown}",
            "cmovnz {tail}, {moved}",
            next = inout(reg) next,
            tail = inout(reg) tail,
            grown = in(reg) grown,
            moved = in(reg) moved,
            options(pure, readonly, nostack),
        );
    }
    (next, tail)
}
