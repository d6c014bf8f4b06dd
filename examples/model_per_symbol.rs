//! Residuals as a learned codec has them: each coded with a model that the one before it picks.

use bemr::{Frequencies, wide::Models};

const CENTRE: u16 = 1000;

/// After a large residual, expect another.
fn context(previous: u16) -> u16 {
    (previous.abs_diff(CENTRE) + 1).ilog2().min(7) as u16
}

fn main() -> Result<(), bemr::Error> {
    let laplace = |index: i32| {
        let weight = |symbol: u16| (-f64::from(symbol.abs_diff(CENTRE)) / 2f64.powi(index)).exp();
        Frequencies::from_probabilities(&Vec::from_iter((0..=2 * CENTRE).map(weight)), 16)?.covering(2001)
    };
    let models = Models::new(&(0..8).map(laplace).collect::<Result<Vec<_>, _>>()?)?;

    let wave = |t: f64| 300.0 * (t / 900.0).sin().powi(8) * (t * t).sin();
    let symbols: Vec<u16> =
        (0..100_000).map(|t| (f64::from(CENTRE) + wave(t.into()).round()) as u16).collect();
    let indexes: Vec<u16> =
        [CENTRE].iter().chain(&symbols[..symbols.len() - 1]).map(|&s| context(s)).collect();
    let packed = models.encode(&symbols, &indexes)?;

    // The decoder learns each index only from the symbol before.
    let mut decoder = models.decoder(&packed)?;
    let mut previous = CENTRE;
    for &expected in &symbols {
        previous = decoder.decode_one(context(previous))?;
        assert_eq!(previous, expected);
    }
    decoder.finish()?;
    println!("{:.2} bits a symbol", 8.0 * packed.len() as f64 / symbols.len() as f64);
    Ok(())
}
