//! Prints the scoreboard. `docs/development.md` says how to use it.

mod files;

use bemr_scoreboard::{SEEDS, Score, is_held_out, kinds, mixture_seeds, no_flag, size};
use clap::Parser;
use std::error::Error;
use std::path::PathBuf;
use std::time::{Duration, Instant};

/// A search is timed this many times, and the best counts.
const ROUNDS: usize = 5;

/// Prints each input's size with no flag, its size with the layout named, and the time of the search.
#[derive(Parser)]
struct Args {
    /// Real files or folders, which follow the made-up arrays
    paths: Vec<PathBuf>,
    /// Make only the kinds whose names hold this text
    #[arg(long, default_value = "")]
    only: String,
    /// Use this many seeds
    #[arg(long, default_value_t = SEEDS.end)]
    seeds: u32,
    /// Show the seeds that are kept out of the tuning, in place of the others
    #[arg(long)]
    held_out: bool,
    /// Write each array that is shown into this folder
    #[arg(long)]
    keep: Option<PathBuf>,
    /// Only rewrite sizes.csv
    #[arg(long, exclusive = true)]
    write: bool,
}

fn time_of_search(data: &[u8]) -> Result<Duration, bemr::Error> {
    let mut search = bemr::stages::search(no_flag(), data)?;
    let time = |_| {
        let start = Instant::now();
        search();
        start.elapsed()
    };
    Ok((0..ROUNDS).map(time).min().unwrap_or_default())
}

/// Prints `score`, and returns it without its input.
fn print(score: Score) -> Result<Score, Box<dyn Error>> {
    let Score { name, bytes, found, named, .. } = &score;
    let micros = time_of_search(bytes)?.as_micros();
    let wider = score.wider.map_or(String::new(), |wider| wider.to_string());
    let mark = if score.is_near() { ' ' } else { '!' };
    let (len, percent) = (bytes.len(), score.percent());
    println!("{name:40} {len:8} {found:8} {named:8} {percent:7.1}{mark} {wider:>8} {micros:9}");
    Ok(Score { bytes: Vec::new(), ..score })
}

fn summarise(what: &str, mut scores: Vec<Score>) {
    scores.sort_by(|a, b| a.percent().total_cmp(&b.percent()));
    let [Some(best), Some(median)] = [0, scores.len() / 2].map(|rank| scores.get(rank)) else { return };
    let far = Vec::from_iter(scores.iter().filter(|score| !score.is_near()));
    let near = scores.len() - far.len();
    println!("\n{near} of {} {what} are within 10% or 2 KB of the layout named.", scores.len());
    println!("The best takes {:.1}% of that size, and the median {:.1}%.", best.percent(), median.percent());
    if let Some(worst) = far.last() {
        println!("The worst of the others is {}, at {:.1}%.", worst.name, worst.percent());
    }
    let pairs = Vec::from_iter(scores.iter().filter_map(|score| Some((score.found, score.wider?))));
    let larger = pairs.iter().filter(|(narrow, wider)| 100 * narrow > 103 * wider).count();
    if !pairs.is_empty() {
        println!("{larger} of {} take over 3% more than in a wider type.", pairs.len());
    }
    println!();
}

fn write_sizes() -> Result<(), Box<dyn Error>> {
    let mut lines = Vec::from_iter(SEEDS.flat_map(Score::all).map(|score| score.line() + "\n"));
    lines.sort();
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/sizes.csv");
    Ok(std::fs::write(path, format!("{}\n{}", Score::HEADS, lines.concat()))?)
}

fn main() -> Result<(), Box<dyn Error>> {
    let args = Args::parse();
    if args.write {
        return write_sizes();
    }
    println!("{:40}    Bytes  No flag    Named       %     Wider Search µs", "Input");
    let seeds = (0..args.seeds).filter(|&seed| is_held_out(seed) == args.held_out);
    let kinds = kinds::all().into_iter().filter(|kind| kind.0.contains(&args.only));
    let arrays = kinds.flat_map(|kind| seeds.clone().flat_map(move |seed| Score::of(kind, seed)));
    let mixtures = seeds.clone().filter(|_| "mixture".contains(&args.only)).flat_map(mixture_seeds);
    let show = |score: Score| {
        if let Some(folder) = &args.keep {
            std::fs::write(folder.join(score.name.replace(' ', "-")), &score.bytes)?;
        }
        print(score)
    };
    summarise("arrays", arrays.map(show).collect::<Result<_, _>>()?);
    summarise("mixtures", mixtures.map(Score::of_mixture).map(show).collect::<Result<_, _>>()?);
    for path in &args.paths {
        for file in files::below(path)? {
            let name = file.file_name().unwrap_or_default().to_string_lossy().into_owned();
            let bytes = std::fs::read(&file)?;
            let (found, named) = (size(&bytes, no_flag()), size(&bytes, files::named(&name)));
            print(Score { name, bytes, found, named, wider: None })?;
        }
    }
    Ok(())
}
