//! Made-up symbols of kinds that codecs hand to an entropy coder.

use crate::inputs::Input;
use fastrand::Rng;

/// Bytes of each kind: four blocks.
const LEN: usize = 1 << 20;

fn normal(rng: &mut Rng) -> f64 {
    (-2.0 * (1.0 - rng.f64()).ln()).sqrt() * (std::f64::consts::TAU * rng.f64()).cos()
}

/// A value from 0 up, each `ratio` times as likely as the one before.
fn geometric(rng: &mut Rng, ratio: f64) -> u8 {
    (1.0 - rng.f64()).log(ratio) as u8
}

/// Independent symbols of each kind.
pub fn all() -> Vec<Input> {
    let mut rng = Rng::with_seed(1);
    let mut inputs = Vec::new();
    let mut add = |name: String, draw: &dyn Fn(&mut Rng) -> u8| {
        inputs.push(Input { name, data: (0..LEN).map(|_| draw(&mut rng)).collect() });
    };
    for labels in [2, 3, 5, 8] {
        add(format!("{labels} labels"), &|rng| b"ACGTN-*X"[usize::from(geometric(rng, 0.6) % labels)]);
    }
    for (percent, ratio) in [(70, 0.6), (90, 0.4), (97, 0.3), (99, 0.3)] {
        add(format!("coefficients, {percent}% zero"), &|rng| {
            let size = if rng.u8(..100) < percent { 0 } else { 1 + geometric(rng, ratio) };
            if rng.bool() { size } else { size.wrapping_neg() }
        });
    }
    add("exponents of floats".into(), &|rng| ((normal(rng) as f32 / 50.0).to_bits() >> 23) as u8);
    add("int8 weights".into(), &|rng| (24.0 * normal(rng)).round() as i8 as u8);
    let nibble = |rng: &mut Rng| (2.6 * normal(rng) + 8.5).clamp(0.0, 15.0) as u8;
    add("4-bit weights".into(), &nibble);
    add("4-bit weights, 2 a byte".into(), &|rng| nibble(rng) << 4 | nibble(rng));
    inputs
}
