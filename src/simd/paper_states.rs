//! The state pass of the paper's preset, n = 16, v = 3, T = 48. It is one chain of dependent
//! instructions, so it is the same on every back end.

/// Symbols between two bounds checks.
const STRETCH: usize = 64;

/// Digits that `pushed` must hold beyond those that are pushed.
pub(crate) const WINDOW: usize = 3 * STRETCH;

/// Steps the state through `len` symbols, whose frequencies and offsets `symbol` gives in order.
/// Returns how many digits that pushed.
#[inline(always)]
pub(crate) fn state_pass(
    state: &mut u64,
    len: usize,
    pushed: &mut [u16],
    mut symbol: impl FnMut(usize) -> (u64, u64),
) -> usize {
    let mut x = *state;
    let mut count = 0;
    for first in (0..len).step_by(STRETCH) {
        let window = pushed[count..count + WINDOW].as_mut_ptr();
        let mut tail = window;
        for i in first..len.min(first + STRETCH) {
            let (freq, offset) = symbol(i);
            let grown = freq * x + offset;
            let digits = [grown.rotate_right(32) as u16, grown.rotate_right(16) as u16, grown as u16];
            // A push is too hard to predict, so its digits are always written, and kept if due.
            // SAFETY: a stretch's symbols move `tail` by 3 each at most, and the window has 3 for each.
            unsafe {
                tail.cast::<[u16; 3]>().write(digits);
                (x, tail) = select(grown, tail, tail.add(3));
            }
        }
        count += (tail.addr() - window.addr()) / 2;
    }
    *state = x;
    count
}

/// The next state and tail. The compiler's version tests the shift's result again, which adds a
/// seventh cycle to the chain.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn select(grown: u64, mut tail: *mut u16, moved: *mut u16) -> (u64, *mut u16) {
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

/// The next state and tail.
#[cfg(not(target_arch = "x86_64"))]
#[inline(always)]
fn select(grown: u64, tail: *mut u16, moved: *mut u16) -> (u64, *mut u16) {
    core::hint::select_unpredictable(grown >> 48 != 0, (grown >> 48, moved), (grown, tail))
}
