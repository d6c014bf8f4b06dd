//! Scratch values that a thread keeps between calls which take no encoder or decoder.

/// Defines a function that lends its closure this thread's value of a type, or a fresh one where
/// there is none to lend.
macro_rules! per_thread {
    ($visibility:vis fn $name:ident -> $type:ty) => {
        $visibility fn $name<R>(work: impl FnOnce(&mut $type) -> R) -> R {
            #[cfg(feature = "std")]
            {
                use alloc::boxed::Box;
                std::thread_local!(static KEPT: core::cell::Cell<Option<Box<$type>>> = const { core::cell::Cell::new(None) });
                let mut value = KEPT.try_with(core::cell::Cell::take).ok().flatten().unwrap_or_default();
                let result = work(&mut value);
                // This fails only while the thread is ending, and then the value is dropped.
                let _ = KEPT.try_with(|kept| kept.set(Some(value)));
                result
            }
            #[cfg(not(feature = "std"))]
            work(&mut <$type>::default())
        }
    };
}
pub(crate) use per_thread;
