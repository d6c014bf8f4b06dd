//! The appendable series.

use crate::inputs::{CODERS, text, varied};
use crate::spec;
use bemr::paper::Params;
use bemr::{Coder, Error, Frequencies, Model, Series};
use fastrand::Rng;

#[test]
fn appending_saving_and_reading_agree_with_a_plain_vector() {
    let rng = &mut Rng::with_seed(1);
    for round in 0..45 {
        let coder = [
            Coder::Lanes,
            CODERS[1],
            Coder::Paper(Params::new(9, 5, 47).unwrap()),
            Coder::default(),
            Coder::Bytes,
        ][round % 5];
        let data = if round < 5 { vec![4; 500] } else { varied(rng, 30_000 + round) };
        let (mut series, mut len) = (
            Series::with_coder(
                &Frequencies::from_sample(&data, if coder == Coder::Bytes { 8 } else { 9 }).unwrap(),
                coder,
            )
            .unwrap(),
            0,
        );
        while len < data.len() {
            series = Series::from_bytes(&series.to_bytes()).unwrap();
            let end = data.len().min(len + 1 + (rng.usize(..16_000) >> rng.u32(..14)));
            series.push(data[len]).and(series.extend_from_slice(&data[len + 1..end])).unwrap();
            len = end;
            assert!(series.len() == len as u64 && series.direct().contains(&(len as u64 - 1)));
            for start in [rng.usize(..len), series.direct().start as usize] {
                let mut part = vec![0; rng.usize(..=len - start)];
                series.read(start as u64, &mut part).unwrap();
                assert!(data[start..].starts_with(&part) && series.get(start as u64) == Ok(data[start]));
            }
        }
        assert!(series.to_vec().unwrap() == data && spec::series(&series.to_bytes()) == data);
        assert!(matches!(series.get(len as u64), Err(Error::OutOfRange { .. })));
    }
}

#[test]
fn a_refused_value_leaves_the_series_unchanged() {
    let mut series = Series::new(&Model::from_sample(b"abc").unwrap());
    assert!(series.is_empty() && series.to_vec() == Ok(vec![]));
    series.extend_from_slice(b"abcabc").unwrap();
    let before = series.to_bytes();
    assert!(matches!(
        series.extend_from_slice(b"abz"),
        Err(Error::UnknownSymbol { symbol: 122, position: 8, .. })
    ));
    assert!(series.push(0).is_err() && series.to_bytes() == before);
}

#[test]
fn it_is_within_one_percent_of_coding_at_once_and_a_third_is_direct() {
    let data = text(&mut Rng::with_seed(2), 400_000);
    let model = Model::from_sample(&data).unwrap();
    let mut series = Series::new(&model);
    series.extend_from_slice(&data).unwrap();
    assert!(series.to_bytes().len() <= model.encode(&data).unwrap().len() * 101 / 100);
    assert!(series.direct().count() > data.len() / 3);
}

#[test]
fn a_stored_state_that_no_encoder_reaches_is_refused() {
    let frequencies = Frequencies::from_counts(&[1, 3], 2).unwrap();
    let coder = Coder::Paper(Params::new(2, 16, 59).unwrap());
    let empty = Series::with_coder(&frequencies, coder).unwrap().to_bytes();
    let with_state = |state: u64| {
        // The state and the checksum come last, since there are no digits.
        let mut bytes = empty[..empty.len() - 12].to_vec();
        bytes.extend(state.to_le_bytes());
        bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
        Series::from_bytes(&bytes)
    };
    for state in [1 << 27, (1 << 59) - 1] {
        assert!(with_state(state).is_ok(), "{state}");
    }
    for state in [0, 255, (1 << 27) - 1, 1 << 59] {
        assert!(matches!(with_state(state), Err(Error::Corrupt { .. })), "{state}");
    }
}
