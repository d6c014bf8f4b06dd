//! bemr beside other coders, in one run.

mod blosc;
mod bytes;
mod c;
mod checkpoints;
mod comparison;
mod decimals;
mod images;
mod layouts;
mod levels;
mod lz_streams;
mod numeric;
mod openzl;
mod rival;
mod small;
mod wide;

use crate::Result;
use crate::inputs::Input;
use std::path::PathBuf;

/// A part of the comparison.
#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub enum Part {
    /// Whole files
    Speed,
    /// Each file, and made-up kinds of symbols, beside PivCo
    Rival,
    /// Bare sections and frames of 1 to 64 KiB
    Small,
    /// The streams of an LZ codec as bare sections, beside Huff0 and FSE
    Streams,
    /// `compress` and `decompress` beside their `_into` forms
    Allocating,
    /// Sizes beside htscodecs
    Size,
    /// Level 9 beside the modes of htscodecs
    Smallest,
    /// Runs and sparse data
    Runs,
    /// A model for each symbol, beside constriction
    Wide,
    /// Files whose names end in a number type, beside pco and Blosc2
    Numeric,
    /// Rows, records and recurring values with no flag, beside zstd
    Layouts,
    /// Files whose names end in `.f64`, and made-up columns of decimals, beside ALP
    Decimals,
    /// Images beside JPEG-LS
    Images,
    /// Pairs of checkpoints, beside XOR, byte planes and zstd
    Checkpoints,
}

/// What to run.
#[derive(clap::Args, Debug)]
pub struct Options {
    /// Run only these parts
    #[arg(long, value_delimiter = ',')]
    pub only: Vec<Part>,
    /// Write the chart of size against speed to this file
    #[arg(long)]
    pub svg: Option<PathBuf>,
}

/// Prints the comparisons.
pub fn run(inputs: &[Input], options: &Options) -> Result {
    println!("{}", c::versions());
    let wanted = |part: &&Part| options.only.is_empty() || options.only.contains(part);
    for part in <Part as clap::ValueEnum>::value_variants().iter().filter(wanted) {
        match part {
            Part::Speed => bytes::speed(inputs, options.svg.as_deref())?,
            Part::Rival => rival::run(inputs),
            Part::Small => small::run(inputs),
            Part::Streams => lz_streams::run(inputs)?,
            Part::Allocating => bytes::allocating(inputs),
            Part::Size => bytes::size(inputs),
            Part::Wide => wide::run()?,
            Part::Numeric => numeric::run(inputs)?,
            Part::Layouts => layouts::run(inputs)?,
            Part::Decimals => decimals::run(inputs),
            Part::Images => images::run(inputs),
            Part::Checkpoints => checkpoints::run(inputs),
            Part::Smallest => levels::smallest(inputs),
            Part::Runs => levels::runs(inputs),
        }
    }
    Ok(())
}
