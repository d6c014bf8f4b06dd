//! Size and speed across n, v, T and lanes.

use crate::Result;
use crate::entrants::bare_paper;
use crate::inputs::Input;
use crate::race::race;
use crate::sheet::{Sheet, fixed};
use bemr::paper::{Params, Strategy};
use bemr::{Backend, Frequencies, reference};
use std::path::Path;

/// The values to try. Every valid combination is run.
#[derive(clap::Args, Debug)]
pub struct Grid {
    /// Digit widths
    #[arg(short, value_delimiter = ',', default_value = "8,12,14,16")]
    pub n: Vec<u32>,
    /// Digits a renormalisation
    #[arg(short, value_delimiter = ',', default_value = "1,2,3")]
    pub v: Vec<u32>,
    /// State widths
    #[arg(short = 'T', value_delimiter = ',', default_value = "16,32,48")]
    pub t: Vec<u32>,
    /// Lane counts
    #[arg(long, value_delimiter = ',', default_value = "1,32,128")]
    pub lanes: Vec<usize>,
}

fn entropy_bytes(data: &[u8]) -> f64 {
    let mut counts = [0.0f64; 256];
    data.iter().for_each(|&byte| counts[usize::from(byte)] += 1.0);
    counts
        .iter()
        .filter(|&&count| count > 0.0)
        .map(|count| count * (data.len() as f64 / count).log2() / 8.0)
        .sum()
}

/// Prints a row for each file and member of the family. Sizes come from the reference coder, and
/// speeds from the fused coder, which has one lane.
pub fn run(inputs: &[Input], grid: &Grid, csv: Option<&Path>) -> Result {
    let triples =
        grid.n.iter().flat_map(|&n| grid.v.iter().flat_map(move |&v| grid.t.iter().map(move |&t| (n, v, t))));
    let members: Vec<Params> = triples.filter_map(|(n, v, t)| Params::new(n, v, t).ok()).collect();
    if members.is_empty() {
        return Err("no combination is valid: it takes 1 ≤ n ≤ 16, v·n ≤ T and T + n ≤ 64".into());
    }
    let heads = ["file", "n", "v", "T"].map(String::from).into_iter();
    let heads = heads.chain(grid.lanes.iter().map(|lanes| format!("K = {lanes}")));
    let title = "Size in % above the entropy for K lanes, and MB/s on one lane";
    let mut sheet = Sheet::new(title, heads.chain(["encode".into(), "decode".into()]));
    for Input { name, data } in inputs {
        let (symbols, entropy): (Vec<u16>, _) =
            (data.iter().map(|&byte| byte.into()).collect(), entropy_bytes(data));
        for &params in &members {
            let n = params.digit_bits();
            let v = params.renorm_digits();
            let t = params.state_bits();
            let Ok(model) = Frequencies::from_sample(data, n) else {
                eprintln!("skipping {name} at n = {n}: it has more symbols than slots");
                continue;
            };
            let mut cells = [n, v, t].map(|value| value.to_string()).to_vec();
            for &lanes in &grid.lanes {
                let bits = reference::encode(params, lanes, &model, &symbols)?.digits.len() * n as usize
                    + lanes * t as usize;
                cells.push(fixed((bits as f64 / 8.0 / entropy - 1.0) * 100.0, 2));
            }
            let score =
                &race(vec![bare_paper("", data, params, Strategy::Fused, Backend::best())], data.len())[0];
            sheet.row(name, cells.into_iter().chain([fixed(score.encode, 0), fixed(score.decode, 0)]));
        }
    }
    sheet.publish(csv, "sweep.csv")
}
