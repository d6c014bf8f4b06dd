//! The library, tested from outside. Every random choice is seeded.

mod access;
mod bare;
mod base;
mod changing;
mod columns;
mod corpus;
mod damage;
mod frames;
mod golden;
mod inputs;
mod layouts;
mod levels;
mod models;
mod numbers;
mod oracle;
mod pairs;
mod push;
mod radix;
mod read_back;
mod salvage;
mod samples;
mod series;
mod spec;
#[cfg(feature = "std")]
mod streams;
#[cfg(feature = "rayon")]
mod threads;
mod wide;
