//! Mixed-radix packing of decimal digits, beside the classic codes for them.

use crate::Result;
use crate::sheet::{Sheet, fixed};

const COUNT: usize = 999_999;

/// Prints the size of random decimal digits in each code.
pub fn run() -> Result {
    let mut rng = fastrand::Rng::with_seed(10);
    let digits: Vec<u32> = (0..COUNT).map(|_| rng.u32(..10)).collect();
    let sizes = [
        ("binary-coded decimal", 4 * COUNT),
        ("truncated binary", digits.iter().map(|&digit| if digit < 6 { 3 } else { 4 }).sum()),
        ("Chen–Ho", COUNT / 3 * 10),
        ("bemr::radix::pack", 8 * bemr::radix::pack(&digits, &vec![10; COUNT])?.len()),
        ("the limit, log2(10)", (COUNT as f64 * 10f64.log2()).ceil() as usize),
    ];
    let mut sheet = Sheet::new(format!("{COUNT} random decimal digits"), ["code", "bytes", "bits a digit"]);
    for (code, bits) in sizes {
        sheet.row(code, [bits.div_ceil(8).to_string(), fixed(bits as f64 / COUNT as f64, 4)]);
    }
    sheet.print();
    Ok(())
}
