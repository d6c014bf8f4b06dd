//! How long a worker expects to wait.

/// What a worker that waits for its turn is waiting on.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Delay {
    /// Only coding, which ends soon. The worker stays awake: where waking is slow, as in a busy
    /// virtual machine, one sleep makes the next worker sleep too, and so on for good.
    Coding,
    /// A stream, which may take any time. The worker soon sleeps.
    #[cfg(feature = "std")]
    Io,
}
