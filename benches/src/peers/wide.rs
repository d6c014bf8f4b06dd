//! 64 quantised Gaussian models, one picked for each symbol, beside constriction's ANS.

use crate::Result;
use crate::race::{Entrant, race};
use crate::sheet::{Sheet, fixed};
use bemr::Frequencies;
use bemr::wide::Models;
use constriction::stream::Decode;
use constriction::stream::model::ContiguousCategoricalEntropyModel;
use constriction::stream::stack::AnsCoder;

const SYMBOLS: usize = 2_000_000;

/// The scales run from 0.11 to 256 in equal ratios, as in learned image codecs. Each Gaussian is
/// cut off at 4.5 of its scale, and each bin's mass is summed from 16 points.
fn gaussians() -> Vec<Vec<f64>> {
    let model = |index: u32| {
        let scale = 0.11 * (256.0f64 / 0.11).powf(f64::from(index) / 63.0);
        let reach = (4.5 * scale).ceil() as i32;
        let density = |x: f64| (-0.5 * (x / scale).powi(2)).exp();
        (-reach..=reach)
            .map(|bin| (0..16).map(|i| density(f64::from(bin) + (f64::from(i) - 7.5) / 16.0)).sum())
            .collect()
    };
    (0..64).map(model).collect()
}

/// constriction with look-up tables of `BITS` bits, and its own best rounding of the probabilities.
fn constriction<'a, const BITS: usize>(
    gaussians: &[Vec<f64>],
    symbols: &'a [u16],
    indexes: &'a [u16],
) -> Entrant<'a> {
    let quantise = |p: &Vec<f64>| {
        ContiguousCategoricalEntropyModel::<u16, Vec<u16>, BITS>::from_floating_point_probabilities_perfect(p)
    };
    let models: Vec<_> = gaussians.iter().map(|p| quantise(p).expect("the symbols fit the slots")).collect();
    let lookups: Vec<_> = models.iter().map(|model| model.to_lookup_decoder_model()).collect();
    let encode = move |symbols: &[u16], words: &mut Vec<u32>| {
        let mut coder = AnsCoder::<u32, u64>::new();
        let pairs = symbols
            .iter()
            .zip(indexes)
            .map(|(&symbol, &index)| (usize::from(symbol), &models[usize::from(index)]));
        coder.encode_symbols_reverse(pairs).expect("the models have every symbol");
        let Ok(compressed) = coder.into_compressed();
        *words = compressed;
        4 * words.len()
    };
    Entrant::new(format!("constriction, {BITS} bits"), symbols, encode, move |words, out| {
        let mut coder = AnsCoder::<u32, u64, _>::from_compressed_slice(words).expect("they are sound");
        for (symbol, &index) in out.iter_mut().zip(indexes) {
            *symbol = coder.decode_symbol(&lookups[usize::from(index)]).expect("decoding cannot fail") as u16;
        }
    })
}

pub fn run() -> Result {
    let gaussians = gaussians();
    let mut rng = fastrand::Rng::with_seed(6);
    let running =
        |p: &Vec<f64>| p.iter().scan(0.0, |sum, p| Some(std::mem::replace(sum, *sum + p) + p)).collect();
    let cdfs: Vec<Vec<f64>> = gaussians.iter().map(running).collect();
    let indexes: &Vec<u16> = &(0..SYMBOLS).map(|_| rng.u16(..64)).collect();
    let draw = |&index: &u16| {
        let cdf = &cdfs[usize::from(index)];
        let point = rng.f64() * cdf[cdf.len() - 1];
        cdf.partition_point(|&sum| sum < point) as u16
    };
    let symbols: &Vec<u16> = &indexes.iter().map(draw).collect();

    let frequencies = gaussians.iter().map(|p| Frequencies::from_probabilities(p, 16));
    let models = &Models::new(&frequencies.collect::<std::result::Result<Vec<_>, _>>()?)?;
    let encode = |symbols: &[u16], packed: &mut Vec<u8>| {
        *packed = models.encode(symbols, indexes).expect("the models have every symbol");
        packed.len()
    };
    let ours = Entrant::new("bemr, 16 bits", symbols, encode, |packed, out| {
        let decode = |mut decoder: bemr::wide::Decoder<'_>| {
            decoder.decode_into(indexes, out).and_then(|()| decoder.finish())
        };
        models.decoder(packed).and_then(decode).expect("the message is sound");
    });
    let entrants = vec![
        ours,
        constriction::<16>(&gaussians, symbols, indexes),
        constriction::<12>(&gaussians, symbols, indexes),
    ];
    let title = format!("{SYMBOLS} symbols from 64 Gaussians, in millions of symbols a second");
    let mut sheet = Sheet::new(title, ["coder", "bytes", "encode", "decode"]);
    race(entrants, SYMBOLS)
        .iter()
        .for_each(|s| sheet.row(&s.name, [s.size.to_string(), fixed(s.encode, 0), fixed(s.decode, 0)]));
    sheet.print();
    Ok(())
}
