//! A stored series: reopened, read and appended to.

#![no_main]

use bemr::{Model, Series};
use bemr_fuzz::LIMIT;

/// Appends the newest values of a stored series to it, and reads all of them from its stored form.
fn append(stored: &[u8], is_forged: bool) {
    let Ok(mut series) = Series::from_bytes(stored) else { return assert!(is_forged) };
    let values = (series.len() < LIMIT).then(|| series.to_vec().ok()).flatten();
    assert!(is_forged || values.is_some());
    // If all values are direct, reading them does not show that the states are sound.
    let has_sound_states = !is_forged || series.direct().start != 0;
    let mut newest = vec![0; (series.len() - series.direct().start).min(300) as usize];
    series.read(series.len() - newest.len() as u64, &mut newest).unwrap();
    let appended = series.extend_from_slice(&newest);
    let reopened = Series::from_bytes(&series.to_bytes());
    let Some(values) = values else { return };
    assert!(values.ends_with(&newest));
    // Forged states may give an error, but never other values.
    match appended.and(reopened).and_then(|series| series.to_vec()) {
        Ok(all) => assert_eq!(all, [values, newest].concat()),
        Err(error) => assert!(!has_sound_states, "{error}"),
    }
}

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    append(data, true);
    // Mutations seldom leave the states of a short series sound, so one is also made from the first bytes as values.
    let Ok(model) = Model::from_sample(data) else { return };
    let mut series = Series::new(&model);
    series.extend_from_slice(&data[..data.len() % 100]).unwrap();
    append(&series.to_bytes(), false);
});
