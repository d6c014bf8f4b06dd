//! Shared models and bare messages.

use crate::inputs::{text, varied};
use bemr::{Error, Frequencies, Model};
use fastrand::Rng;

#[test]
fn impossible_models_are_refused() {
    let attempts = [
        Model::from_counts(&[]),
        Model::from_counts(&[0, 0]),
        Model::from_counts(&[1; 257]),
        Model::from_sample(&[]),
        Model::from_exact(&[3, 4]),
        Model::from_exact(&[4096, 4096]),
        Model::from_exact(&[u32::MAX, 4097]),
        Model::from_probabilities(&[0.5, f64::NAN]),
        Model::from_probabilities(&[0.5, -0.1]),
        Model::from_probabilities(&[0.5, f64::INFINITY]),
        Model::from_probabilities(&[0.0, -0.0]),
    ];
    for (index, attempt) in attempts.into_iter().enumerate() {
        assert!(matches!(attempt, Err(Error::InvalidModel(_))), "{index}");
    }
    assert!(Frequencies::from_counts(&[1], 0).is_err() && Frequencies::from_counts(&[1], 17).is_err());
}

#[test]
fn extreme_weights_keep_every_symbol() {
    let slots = |model: Result<Model, Error>| model.unwrap().frequencies().as_slice().to_vec();
    assert_eq!(slots(Model::from_counts(&[u64::MAX, 1, 0, u64::MAX, 1])), [2047, 1, 0, 2047, 1]);
    assert_eq!(slots(Model::from_probabilities(&[f64::MAX, 5e-324, f64::MAX, 1.0])), [2047, 1, 2047, 1]);
    assert_eq!(slots(Model::from_probabilities(&[5e-324, 1.5e-323])), [1024, 3072]);
    assert_eq!(slots(Model::from_exact(&[1, 0, 3, 0])), [1024, 0, 3072]);
}

#[test]
fn an_unknown_symbol_is_named_until_the_model_covers_it() {
    let mut message = text(&mut Rng::with_seed(1), 300_000);
    let model = Model::from_sample(&message).unwrap();
    for at in [299_999, 262_144, 70, 0] {
        message[at] = 200;
        let mut output = b"kept".to_vec();
        for error in [model.encode_append(&message, &mut output), model.estimate(&message)] {
            assert!(
                matches!(error, Err(Error::UnknownSymbol { symbol: 200, position, .. }) if position == at as u64)
            );
        }
        assert_eq!(output, b"kept");
    }
    let covering = Model::from_bytes(&model.covering().to_bytes()).unwrap();
    assert!(covering.decode(&covering.encode(&message).unwrap(), message.len()).unwrap() == message);
}

#[test]
fn a_model_of_one_symbol_makes_empty_messages() {
    let model = Model::from_sample(b"aaa").unwrap();
    assert_eq!((model.encode(b"aaaaa"), model.estimate(b"aaaaa")), (Ok(vec![]), Ok(0)));
    assert_eq!(model.decode(&[], 5).unwrap(), b"aaaaa");
    assert!(model.encode(b"ab").is_err() && model.decode(&[0], 5).is_err());
    assert_eq!(model.covering().decode(&model.covering().encode(b"ab").unwrap(), 2).unwrap(), b"ab");
    assert_eq!((model.covering().encode(b""), model.covering().decode(&[], 0)), (Ok(vec![]), Ok(vec![])));
}

#[test]
fn threads_share_a_model_and_256_bytes_cost_at_most_10_above_their_cross_entropy() {
    let rng = &mut Rng::with_seed(2);
    for round in 0..30 {
        let data = varied(rng, 100_000 + round);
        let model = &Model::from_sample(&data).unwrap();
        let check = move |half: &[u8]| {
            for message in half.chunks(256) {
                let bits =
                    |&byte: &u8| 12.0 - f64::from(model.frequencies().as_slice()[usize::from(byte)]).log2();
                let (packed, entropy) =
                    (model.encode(message).unwrap(), message.iter().map(bits).sum::<f64>() / 8.0);
                assert!(
                    packed.len() as f64 <= entropy + 10.0
                        && model.estimate(message).unwrap().abs_diff(packed.len()) <= 4
                );
                assert_eq!(model.decode(&packed, message.len()).unwrap(), message);
            }
        };
        #[cfg(target_family = "wasm")]
        data.chunks(51_200).for_each(check);
        #[cfg(not(target_family = "wasm"))]
        std::thread::scope(|scope| data.chunks(51_200).for_each(|half| _ = scope.spawn(move || check(half))));
        assert!(
            model.estimate(&data).unwrap().abs_diff(model.encode(&data).unwrap().len()) <= data.len() / 500
        );
    }
}
