//! A sensor's readings: appended while compressed, saved, reopened, and read from the hot end.

use bemr::{Model, Series};

fn main() -> Result<(), bemr::Error> {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut reading = move || 18 + rng.u8(..4) + rng.u8(..4);

    // `covering` lets the series take a value that the sample never showed.
    let sample: Vec<u8> = (0..1000).map(|_| reading()).collect();
    let mut series = Series::new(&Model::from_sample(&sample)?.covering());
    for _ in 0..1_000_000 {
        series.push(reading())?;
    }
    let saved = series.to_bytes();
    println!("{} readings in {} bytes", series.len(), saved.len());

    let mut series = Series::from_bytes(&saved)?;
    series.push(99)?;
    let mut latest = [0; 5];
    series.read(series.len() - 5, &mut latest)?;
    println!("the latest are {latest:?}; {:?} need no decoding", series.direct());
    println!("the oldest, which does, is {}", series.get(0)?);
    Ok(())
}
