//! The benchmark command. `docs/performance.md` and `docs/algorithm.md` show what it prints.

use bemr::Backend;
use bemr_bench::inputs::{self, SPEED_SET};
use bemr_bench::research::{decimal, robustness, sweep, tables};
use bemr_bench::{Result, features, nested, race, scaling, shapes};
use clap::{Parser, Subcommand};
use std::path::PathBuf;
use std::process::ExitCode;

/// Measures bemr on files or folders, or on synthetic data if none is given.
#[derive(Parser)]
struct Args {
    #[command(subcommand)]
    command: Command,
}

#[derive(clap::Args)]
struct Paths {
    /// Files or folders
    paths: Vec<PathBuf>,
}

#[derive(Subcommand)]
enum Command {
    /// The paper's tables beside ours, then its other claims
    Paper {
        #[command(flatten)]
        paths: Paths,
        /// Write the tables as CSV into this folder
        #[arg(long)]
        csv: Option<PathBuf>,
        /// Write a chart to this file
        #[arg(long)]
        svg: Option<PathBuf>,
    },
    /// Size and speed across n, v, T and lanes
    Sweep {
        #[command(flatten)]
        paths: Paths,
        #[command(flatten)]
        grid: sweep::Grid,
        /// Write the table as CSV into this folder
        #[arg(long)]
        csv: Option<PathBuf>,
    },
    /// Direct access, ranges, salvage, the series and shared models
    Features(Paths),
    /// Speed from 256 KiB to 1 GiB, on one thread and on all; needs 10 GiB of memory
    Scaling(Paths),
    /// The slowest lags and orders of differences, beside the median of each width
    Shapes {
        /// The back end, such as avx2; by default the best
        backend: Option<String>,
    },
    /// The files that cost a decoder most
    Nested {
        /// Write the small one to this file
        #[arg(long)]
        out: Option<PathBuf>,
    },
    /// Flamegraphs of each coder; build with `--profile profiling`
    #[cfg(unix)]
    Flamegraphs {
        #[command(flatten)]
        paths: Paths,
        /// The folder to write into
        #[arg(long)]
        out: PathBuf,
    },
    /// bemr beside other coders
    #[cfg(feature = "peers")]
    Peers {
        #[command(flatten)]
        paths: Paths,
        #[command(flatten)]
        options: bemr_bench::peers::Options,
    },
}

fn run(command: Command) -> Result {
    match command {
        Command::Paper { paths, csv, svg } => {
            let inputs = tables::load(&paths.paths)?;
            tables::run(&inputs, csv.as_deref(), svg.as_deref())?;
            robustness::run(&inputs)?;
            features::access::direct(&inputs)?;
            decimal::run()
        }
        Command::Sweep { paths, grid, csv } => {
            sweep::run(&inputs::load(&paths.paths)?, &grid, csv.as_deref())
        }
        Command::Features(paths) => {
            let inputs = inputs::load(&paths.paths)?;
            features::access::direct(&inputs)?;
            features::access::ranges(&inputs)?;
            features::series::run(inputs::named(&inputs, &SPEED_SET)[0])?;
            features::messages::run(inputs::named(&inputs, &SPEED_SET)[0])
        }
        Command::Shapes { backend } => {
            let is_wanted = |own: &Backend| backend.as_ref().is_none_or(|name| name == own.name());
            shapes::run(Backend::supported().find(is_wanted).ok_or("this CPU has no such back end")?)
        }
        Command::Nested { out } => nested::run(out.as_deref()),
        Command::Scaling(paths) => inputs::load(&paths.paths).map(|inputs| scaling::run(&inputs)),
        #[cfg(unix)]
        Command::Flamegraphs { paths, out } => bemr_bench::flame::run(&inputs::load(&paths.paths)?, &out),
        #[cfg(feature = "peers")]
        Command::Peers { paths, options } => bemr_bench::peers::run(&inputs::load(&paths.paths)?, &options),
    }
}

fn main() -> ExitCode {
    let command = Args::parse().command;
    let outcome =
        race::pinned_pool(0).install(|| run(command).map_err(|error| eprintln!("bemr-bench: {error}")));
    outcome.map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}
