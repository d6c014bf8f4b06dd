//! A filter plug-in for HDF5 1.10 and later. Each chunk is a frame.
//!
//! It links to no libhdf5, since a process may hold several: see [`library`].

mod allocation;
mod chunk;
mod dataset;
mod library;
mod parameters;
mod plug_in;
