//! The paper's coder: one state, and any n, v and T.

pub(crate) mod decode;
pub(crate) mod encode;

/// Evaluates `$body` with `$params` as a constant if it is the preset, so that its shifts and
/// loops are fixed at compile time.
macro_rules! specialised {
    ($params:ident => $body:expr) => {
        if $params == Params::PAPER {
            let $params = Params::PAPER;
            $body
        } else {
            $body
        }
    };
}
use specialised;
