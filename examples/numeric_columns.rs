//! Timestamps and temperatures, as typed columns and as plain bytes.

use bemr::numbers;

fn main() -> Result<(), bemr::Error> {
    let mut rng = fastrand::Rng::with_seed(1);
    let times: Vec<i64> = (0..100_000).map(|i| 1_800_000_000_000 + 1000 * i + rng.i64(0..8)).collect();
    let degrees: Vec<f32> = (0..100_000).map(|i| 20.0 + (i as f32 / 500.0).sin()).collect();

    let packed = (numbers::compress(&times), numbers::compress(&degrees));
    assert_eq!(numbers::decompress::<i64>(&packed.0)?, times);
    assert_eq!(numbers::decompress::<f32>(&packed.1)?, degrees);

    for (name, typed) in [("timestamps", packed.0), ("temperatures", packed.1)] {
        let bytes = bemr::decompress(&typed)?;
        println!(
            "{name}: {} bytes, {} as bytes, {} as numbers",
            bytes.len(),
            bemr::compress(&bytes).len(),
            typed.len()
        );
    }
    Ok(())
}
