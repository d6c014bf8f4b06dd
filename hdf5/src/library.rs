//! The libhdf5 that is calling, behind safe functions.
//!
//! The wheels of h5py and netCDF4 each bring their own, and an identifier of one means nothing to the other. So its
//! functions are looked up in the first library on the stack that has them.

#![allow(unsafe_code)]

use std::ffi::{CStr, CString, c_char, c_int, c_uint, c_void};
use std::ptr::{NonNull, null_mut};

/// HDF5's `hid_t`. The library checks each one that it is given.
pub(crate) type Id = i64;

/// HDF5's limit on a dataset's dimensions.
const MOST_DIMENSIONS: usize = 32;

/// A filter in a dataset's pipeline.
pub(crate) struct Filter {
    pub(crate) id: c_int,
    pub(crate) flags: c_uint,
    pub(crate) words: Vec<u32>,
}

/// A handle from `dlopen`.
pub(crate) struct Library(NonNull<c_void>);

/// Calls a function of HDF5 if the library has it. It must have the type that is written here.
macro_rules! call {
    ($library:expr, $name:literal($($argument:expr => $type:ty),*) -> $result:ty) => {
        $library.symbol($name).map(|symbol| {
            std::mem::transmute::<NonNull<c_void>, unsafe extern "C" fn($($type),*) -> $result>(symbol)($($argument),*)
        })
    };
}

#[cfg(any(all(target_os = "linux", target_env = "gnu"), target_os = "macos"))]
impl Library {
    pub(crate) fn of_caller() -> Option<Self> {
        /// This plug-in's own frames are fewer, even without inlining.
        const FRAMES: usize = 24;
        let mut frames = [null_mut(); FRAMES];
        // SAFETY: there is room for that many.
        let count = unsafe { libc::backtrace(frames.as_mut_ptr(), FRAMES as c_int) };
        let names = frames[..count as usize].iter().filter_map(|&frame| {
            // SAFETY: zeros are a value of the structure, which the call only fills.
            unsafe {
                let mut info: libc::Dl_info = std::mem::zeroed();
                (libc::dladdr(frame, &mut info) != 0).then_some(info.dli_fname)
            }
        });
        // No name stands for the program, which may hold HDF5 itself.
        let open = |name: *const c_char| {
            // SAFETY: the name is null or the loader's own, and this loads nothing new.
            NonNull::new(unsafe { libc::dlopen(name, libc::RTLD_LAZY | libc::RTLD_NOLOAD) }).map(Self)
        };
        // Versions that lack this function have narrower identifiers.
        names
            .chain([std::ptr::null()])
            .filter_map(open)
            .find(|own| own.symbol(c"H5Pget_virtual_count").is_some())
    }

    fn symbol(&self, name: &CStr) -> Option<NonNull<c_void>> {
        // SAFETY: the handle is open.
        NonNull::new(unsafe { libc::dlsym(self.0.as_ptr(), name.as_ptr()) })
    }
}

#[cfg(any(all(target_os = "linux", target_env = "gnu"), target_os = "macos"))]
impl Drop for Library {
    fn drop(&mut self) {
        // SAFETY: the handle is open, and is not used again.
        unsafe { libc::dlclose(self.0.as_ptr()) };
    }
}

/// Elsewhere it is never found, and the filter searches each chunk.
#[cfg(not(any(all(target_os = "linux", target_env = "gnu"), target_os = "macos")))]
impl Library {
    pub(crate) fn of_caller() -> Option<Self> {
        None
    }

    fn symbol(&self, _: &CStr) -> Option<NonNull<c_void>> {
        let Self(_handle) = self;
        None
    }
}

impl Library {
    /// The filters of a dataset's creation `properties`, in the order in which they write. Each has its first `most`
    /// words.
    pub(crate) fn filters(&self, properties: Id, most: usize) -> Option<Vec<Filter>> {
        // SAFETY: that is its type.
        let count = unsafe { call!(self, c"H5Pget_nfilters"(properties => Id) -> c_int) }?;
        let filter = |index| {
            let mut flags = 0;
            let mut words = vec![0; most];
            let mut len = most;
            // SAFETY: that is its type. There is room for `len` words, and the name and the configuration may be null.
            let id = unsafe {
                call!(self, c"H5Pget_filter2"(
                    properties => Id, index => c_uint, &mut flags => *mut c_uint, &mut len => *mut usize,
                    words.as_mut_ptr() => *mut c_uint, 0 => usize, null_mut() => *mut c_char, null_mut() => *mut c_uint
                ) -> c_int)
            }?;
            words.truncate(len);
            (id >= 0).then_some(Filter { id, flags, words })
        };
        (0..c_uint::try_from(count).ok()?).map(filter).collect()
    }

    /// Gives the filter of that id these flags and words.
    pub(crate) fn set_filter(&self, properties: Id, Filter { id, flags, words }: &Filter) -> Option<()> {
        // SAFETY: that is its type, and it reads that many words.
        let status = unsafe {
            call!(self, c"H5Pmodify_filter"(
                properties => Id, *id => c_int, *flags => c_uint, words.len() => usize, words.as_ptr() => *const c_uint
            ) -> c_int)
        }?;
        (status >= 0).then_some(())
    }

    pub(crate) fn chunk_shape(&self, properties: Id) -> Option<Vec<u64>> {
        let mut shape = [0; MOST_DIMENSIONS];
        // SAFETY: that is its type, and there is room for that many.
        let count = unsafe {
            call!(self, c"H5Pget_chunk"(
                properties => Id, MOST_DIMENSIONS as c_int => c_int, shape.as_mut_ptr() => *mut u64
            ) -> c_int)
        }?;
        shape.get(..usize::try_from(count).ok()?).map(<[u64]>::to_vec)
    }

    /// Puts `message` on HDF5's stack of errors.
    pub(crate) fn report(&self, message: &str) -> Option<()> {
        type Push = unsafe extern "C" fn(
            Id,
            *const c_char,
            *const c_char,
            c_uint,
            Id,
            Id,
            Id,
            *const c_char,
            ...
        ) -> c_int;
        const DEFAULT_STACK: Id = 0;
        let message = CString::new(message).ok()?;
        let [class, major, minor] = [c"H5E_ERR_CLS_g", c"H5E_PLINE_g", c"H5E_CANTFILTER_g"].map(|name| {
            // SAFETY: each is an identifier, which the library set when it started.
            self.symbol(name).map(|symbol| unsafe { symbol.cast::<Id>().read() })
        });
        let place = c"bemr".as_ptr();
        // SAFETY: that is its type, and the format takes one string.
        unsafe {
            let push = std::mem::transmute::<NonNull<c_void>, Push>(self.symbol(c"H5Epush2")?);
            push(
                DEFAULT_STACK,
                place,
                place,
                0,
                class?,
                major?,
                minor?,
                c"bemr: %s".as_ptr(),
                message.as_ptr(),
            );
        }
        Some(())
    }
}

/// A datatype, which is closed if it was opened here.
pub(crate) struct Datatype<'a> {
    library: &'a Library,
    id: Id,
    is_owned: bool,
}

/// What kind of item a datatype is.
pub(crate) enum Class {
    Integer,
    Float,
    Compound,
    /// An enumeration, an array or a complex number: one or more of a base type.
    Derived,
    Other,
}

impl<'a> Datatype<'a> {
    pub(crate) fn borrowed(library: &'a Library, id: Id) -> Self {
        Self { library, id, is_owned: false }
    }

    fn opened(&self, id: Id) -> Option<Self> {
        (id >= 0).then(|| Self { library: self.library, id, is_owned: true })
    }

    pub(crate) fn class(&self) -> Class {
        // SAFETY: that is its type.
        match unsafe { call!(self.library, c"H5Tget_class"(self.id => Id) -> c_int) } {
            Some(0 | 4) => Class::Integer,
            Some(1) => Class::Float,
            Some(6) => Class::Compound,
            Some(8 | 10 | 11) => Class::Derived,
            _ => Class::Other,
        }
    }

    pub(crate) fn size(&self) -> Option<usize> {
        // SAFETY: that is its type.
        unsafe { call!(self.library, c"H5Tget_size"(self.id => Id) -> usize) }.filter(|&size| size != 0)
    }

    pub(crate) fn is_big_endian(&self) -> bool {
        // SAFETY: that is its type.
        unsafe { call!(self.library, c"H5Tget_order"(self.id => Id) -> c_int) == Some(1) }
    }

    pub(crate) fn exponent_bias(&self) -> Option<usize> {
        // SAFETY: that is its type.
        unsafe { call!(self.library, c"H5Tget_ebias"(self.id => Id) -> usize) }
    }

    pub(crate) fn base(&self) -> Option<Self> {
        // SAFETY: that is its type.
        self.opened(unsafe { call!(self.library, c"H5Tget_super"(self.id => Id) -> Id) }?)
    }

    /// The offset and type of each member of a compound.
    pub(crate) fn members(&self) -> Option<Vec<(usize, Self)>> {
        // SAFETY: that is its type.
        let count = unsafe { call!(self.library, c"H5Tget_nmembers"(self.id => Id) -> c_int) }?;
        // SAFETY: those are their types.
        let member = |index| unsafe {
            let offset =
                call!(self.library, c"H5Tget_member_offset"(self.id => Id, index => c_uint) -> usize)?;
            let id = call!(self.library, c"H5Tget_member_type"(self.id => Id, index => c_uint) -> Id)?;
            Some((offset, self.opened(id)?))
        };
        (0..c_uint::try_from(count).ok()?).map(member).collect()
    }
}

impl Drop for Datatype<'_> {
    fn drop(&mut self) {
        if self.is_owned {
            // SAFETY: that is its type.
            unsafe { call!(self.library, c"H5Tclose"(self.id => Id) -> c_int) };
        }
    }
}
