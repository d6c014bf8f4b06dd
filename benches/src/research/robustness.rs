//! The paper's robustness claim: how much is still right after one changed byte.

use crate::Result;
use crate::inputs::Input;
use crate::rans::{Rans, SLACK, Tuning};
use crate::sheet::{Sheet, fixed};
use bemr::paper::Params;
use bemr::{Coder, EncodeOptions, Encoder, Frequencies};

const TRIALS: usize = 300;

/// The share of `data` that `decode` gets right, as a mean and at worst, when one of `size` bytes is
/// changed by a mask.
fn survey(
    data: &[u8],
    size: usize,
    mut decode: impl FnMut(usize, u8) -> Result<Vec<u8>>,
) -> Result<[String; 2]> {
    let mut rng = fastrand::Rng::with_seed(5);
    let mut shares = Vec::new();
    for _ in 0..TRIALS {
        let back = decode(rng.usize(..size), rng.u8(1..))?;
        shares.push(100.0 * back.iter().zip(data).filter(|(a, b)| a == b).count() as f64 / data.len() as f64);
    }
    Ok([shares.iter().sum::<f64>() / TRIALS as f64, shares.into_iter().fold(100.0, f64::min)]
        .map(|share| fixed(share, 1)))
}

/// Decodes to the end whatever the damage, as the rANS baseline does: Algorithm 4 with no checks.
fn decode_regardless(slots: &[(u8, u64, u64)], mut digits: Vec<u16>, mut x: u64, len: usize) -> Vec<u8> {
    let mut symbols = Vec::new();
    while let Some(&digit) = digits.get(symbols.len()).filter(|_| symbols.len() < len) {
        let (symbol, freq, offset) = slots[usize::from(digit)];
        symbols.push(symbol);
        x = freq * x + offset;
        if x >> 48 != 0 {
            digits.extend([x >> 32, x >> 16, x].map(|digit| digit as u16));
            x >>= 48;
        }
    }
    symbols
}

/// Prints the shares for one block of each file.
pub fn run(inputs: &[Input]) -> Result {
    let title = format!(
        "% of a block's symbols still right after one changed byte: the mean of {TRIALS}, then the worst"
    );
    let coders = ["rANS", "paper coder", "salvage, paper", "salvage, lanes", "salvage, bytes"];
    let mut sheet =
        Sheet::new(title, ["file"].into_iter().chain(coders.into_iter().flat_map(|name| [name, "worst"])));
    for Input { name, data } in inputs {
        let data = &data[..data.len().min(256 << 10)];
        let frequencies = Frequencies::from_sample(data, 16)?;
        let coded = bemr::paper::Codec::new(Params::PAPER, &frequencies)?.encode(data)?;
        if coded.digits.is_empty() {
            continue;
        }
        let rans = Rans::<16>::new(data);
        let mut words = Vec::new();
        let start = rans.encode::<1>(data, &mut words);
        let mut cells = vec![survey(data, 4 * (words.len() - start - SLACK), |at, mask| {
            let mut words = words[start..].to_vec();
            let mut back = vec![0; data.len()];
            words[at / 4] ^= u32::from(mask) << (at % 4 * 8);
            rans.decode::<1>(Tuning { flat_table: false, branchless: true }, &words, &mut back);
            Ok(back)
        })?];

        let spans = frequencies.as_slice().iter().zip(0..=255);
        let slots: Vec<_> =
            spans.flat_map(|(&f, symbol)| (0..f.into()).map(move |r| (symbol, f.into(), r))).collect();
        cells.push(survey(data, 2 * coded.digits.len(), |at, mask| {
            let mut digits = coded.digits.clone();
            digits[at / 2] ^= u16::from(mask) << (at % 2 * 8);
            Ok(decode_regardless(&slots, digits, coded.state, data.len()))
        })?);

        for coder in [Coder::Paper(Params::PAPER), Coder::Lanes, Coder::Bytes] {
            let packed = Encoder::with_options(EncodeOptions::new().coder(coder))?.compress(data);
            cells.push(survey(data, packed.len(), |at, mask| {
                let mut packed = packed.clone();
                packed[at] ^= mask;
                Ok(bemr::salvage(&packed)?.0)
            })?);
        }
        sheet.row(name, cells.into_iter().flatten());
    }
    sheet.print();
    Ok(())
}
