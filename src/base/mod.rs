//! A base: earlier content that a frame is compressed against.
//!
//! [`view`] reads it, by position or by a tensor's name. A payload names the bytes of the base that it uses and holds their
//! digest, so a wrong guess of the [search](crate::search::pairing) costs only size.

pub(crate) mod headers;
#[cfg(feature = "std")]
pub(crate) mod shared;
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
