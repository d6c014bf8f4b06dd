//! The appendable series.

use crate::Result;
use crate::inputs::Input;
use crate::race::{Run, times};
use crate::sheet::{Sheet, fixed};
use bemr::paper::{Codec, Params};
use bemr::{Coder, Frequencies, Model, Series};

const LENGTHS: [usize; 3] = [1_000_000, 10_000_000, 100_000_000];
const PUSHES: usize = 2000;

/// Prints the time of a push at several lengths, and the size beside coding it all at once.
pub fn run(input: &Input) -> Result {
    let title = format!("A series of {}, repeated", input.name);
    let mut sheet = Sheet::new(title, ["coder", "values", "push, ns", "saved bytes", "at once", "% more"]);
    let values: Vec<u8> = input.data.iter().copied().cycle().take(LENGTHS[2]).collect();
    for (name, coder, bits) in [("lanes", Coder::Lanes, 12), ("paper", Coder::Paper(Params::PAPER), 16)] {
        let frequencies = Frequencies::from_sample(&input.data, bits)?;
        let mut sizes = Vec::new();
        let mut runs = Vec::<Run<'_>>::new();
        for len in LENGTHS {
            let mut series = Series::with_coder(&frequencies, coder)?;
            series.extend_from_slice(&values[..len])?;
            let at_once = match coder {
                Coder::Paper(params) => {
                    6 + 2 * Codec::new(params, &frequencies)?.encode(&values[..len])?.digits.len()
                }
                _ => Model::new(&frequencies)?.encode(&values[..len])?.len(),
            };
            sizes.push((len, series.to_bytes().len(), at_once));
            let mut next = values.iter().cycle();
            runs.push(Box::new(move || {
                next.by_ref().take(PUSHES).for_each(|&v| series.push(v).expect("it is in the model"))
            }));
        }
        for ((len, saved, at_once), time) in sizes.into_iter().zip(times(runs)) {
            let more = fixed((saved as f64 / at_once as f64 - 1.0) * 100.0, 2);
            sheet.row(
                name,
                [
                    len.to_string(),
                    fixed(time * 1e9 / PUSHES as f64, 1),
                    saved.to_string(),
                    at_once.to_string(),
                    more,
                ],
            );
        }
    }
    sheet.print();
    Ok(())
}
