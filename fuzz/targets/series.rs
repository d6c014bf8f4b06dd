//! A stored series: reopened, read and appended to.

#![no_main]

use bemr::Series;
use bemr_fuzz::LIMIT;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Ok(mut series) = Series::from_bytes(data) else { return };
    let values = (series.len() < LIMIT).then(|| series.to_vec().ok()).flatten();
    // If all values are direct, reading them does not show that the states are sound.
    let values = values.filter(|_| series.direct().start != 0);
    let mut newest = vec![0; (series.len() - series.direct().start).min(300) as usize];
    series.read(series.len() - newest.len() as u64, &mut newest).unwrap();
    let appended = series.extend_from_slice(&newest);
    let reopened = Series::from_bytes(&series.to_bytes());
    if let Some(values) = values {
        assert!(appended.is_ok() && values.ends_with(&newest));
        assert_eq!(reopened.unwrap().to_vec().unwrap(), [values, newest].concat());
    }
});
