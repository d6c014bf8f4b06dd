//! A base: earlier content that a frame is compressed against.
//!
//! [`view`] reads it, by position or by a tensor's name. [`pairing`] guesses which of its bytes each block should be
//! compared with. A payload names those bytes and holds their digest, so a wrong guess costs only size.

mod headers;
pub(crate) mod pairing;
#[cfg(feature = "std")]
pub(crate) mod shared;
mod shift;
pub(crate) mod view;

/// The base that an encoder or a decoder keeps from call to call. Without `std` there is none.
#[derive(Clone, Default)]
pub(crate) struct KeptBase(#[cfg(feature = "std")] pub(crate) Option<shared::Base>);

impl KeptBase {
    pub(crate) fn view(&self) -> Option<view::BaseView<'_>> {
        #[cfg(feature = "std")]
        return self.0.as_ref().map(shared::Base::view);
        #[cfg(not(feature = "std"))]
        None
    }
}
