//! Stored models, the normaliser, and the tables that each coder builds.

#![no_main]

use bemr::{Frequencies, Model, wide::Models};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let counts = Vec::from_iter(data.chunks_exact(2).map(|pair| u64::from(pair[0]) << (pair[1] % 57)));
    let floats = Vec::from_iter(data.as_chunks().0.iter().map(|&bytes| f64::from_le_bytes(bytes)));
    let bits = data.len() as u32 % 17;
    let made = [
        Frequencies::from_bytes(data),
        Frequencies::from_counts(&counts, bits),
        Frequencies::from_probabilities(&floats, bits),
    ];
    for frequencies in made.into_iter().flatten() {
        assert_eq!(frequencies.as_slice().iter().sum::<u32>(), 1 << frequencies.bits());
        assert_eq!(Frequencies::from_bytes(&frequencies.to_bytes()).unwrap(), frequencies);
        let symbols = Vec::from_iter(
            (0..=u16::MAX).zip(frequencies.as_slice()).filter(|pair| *pair.1 != 0).map(|pair| pair.0),
        );
        if let Ok(model) = Model::new(&frequencies) {
            let message = Vec::from_iter(symbols.iter().cycle().take(2100).map(|&symbol| symbol as u8));
            assert_eq!(model.decode(&model.encode(&message).unwrap(), 2100).unwrap(), message);
        }
        let (models, indexes) = (Models::new(&[frequencies]).unwrap(), vec![0; symbols.len()]);
        assert_eq!(models.decode(&models.encode(&symbols, &indexes).unwrap(), &indexes).unwrap(), symbols);
    }
});
