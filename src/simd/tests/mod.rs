//! The kernels' arithmetic at its edges, and their reach in memory.

mod division;
#[cfg(unix)]
mod guard_pages;

use super::{Backend, Kernels};

fn all_kernels() -> impl Iterator<Item = Kernels> {
    Backend::supported().map(|backend| Kernels::new(backend).unwrap())
}
