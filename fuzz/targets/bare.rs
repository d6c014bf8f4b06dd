//! Streams without a frame: messages, the paper's digits, wide symbols and packed digits.

#![no_main]

use bemr::paper::{Codec, Params, Strategy};
use bemr::{Backend, Frequencies, Model, radix, reference, wide::Models};
use bemr_fuzz::steer;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let ([which, low, high, n, v, t, alphabet, skew], input) = steer(data);
    let len = usize::from(u16::from_le_bytes([low, high])) << (which >> 6);
    let counts = Vec::from_iter(
        (0..=u64::from(alphabet)).map(|s| 1 + ((1 << 20) >> (s * u64::from(skew) / 16).min(21))),
    );
    let model = |bits| Frequencies::from_counts(&counts, bits);
    match which % 4 {
        0 => {
            let model = Model::new(&model(12).unwrap()).unwrap();
            let result = model.decode(input, len);
            assert!(
                Backend::supported()
                    .all(|backend| model.with_backend(backend).unwrap().decode(input, len) == result)
            );
        }
        1 => {
            let params = Params::new(n.into(), v.into(), t.into()).unwrap_or_default();
            let Ok(model) = model(params.digit_bits()) else { return };
            let (state, digits) = steer(input);
            let state = u64::from_le_bytes(state) >> (64 - params.state_bits());
            let digits = Vec::from_iter(
                digits
                    .as_chunks()
                    .0
                    .iter()
                    .map(|&pair| u16::from_le_bytes(pair) >> (16 - params.digit_bits())),
            );
            let (codec, mut out) = (Codec::new(params, &model).unwrap(), vec![0; len]);
            let expected = reference::decode(params, &model, &digits, &[state], len).is_ok();
            for strategy in [Strategy::Fused, Strategy::Staged] {
                assert_eq!(
                    codec.clone().with_strategy(strategy).decode_into(&digits, state, &mut out).is_ok(),
                    expected
                );
            }
        }
        2 if which & 4 != 0 => {
            let cdfs = [0, n.into(), 256 + i32::from(v), 1 << (t % 18)];
            let Ok(models) = Models::from_cdfs(&cdfs, &[4], &[i32::from(alphabet) << (skew % 25)]) else {
                return;
            };
            let _ = models.decode_signed(input, &vec![0; len]);
            let symbols = Vec::from_iter(input.as_chunks().0.iter().copied().map(i32::from_le_bytes));
            let indexes = vec![0; symbols.len()];
            let packed = models.encode_signed(&symbols, &indexes).unwrap();
            assert_eq!(models.decode_signed(&packed, &indexes).unwrap(), symbols);
        }
        2 => {
            let models = Models::new(&[model(16).unwrap(), model(9).unwrap()]).unwrap();
            let indexes = Vec::from_iter((0..len).map(|i| u16::from(n >> (i % 8) & 1)));
            let Ok(mut decoder) = models.decoder(input) else { return };
            let pieces = indexes
                .chunks(usize::from(v) + 1)
                .try_for_each(|piece| decoder.decode_into(piece, &mut vec![0; piece.len()]));
            assert_eq!(pieces.and(decoder.finish()).is_ok(), models.decode(input, &indexes).is_ok());
        }
        _ => {
            let bases = [1 + u32::from(n), 1 + (u32::from(v) << (t % 24))].repeat(len % 1024);
            if let Ok(digits) = radix::unpack(input, &bases) {
                assert_eq!(radix::pack(&digits, &bases).unwrap(), input);
            }
            let (digits, rest) = radix::to_digits(input, &bases).unwrap();
            assert_eq!(radix::from_digits(&digits, &bases, &rest).unwrap(), input);
        }
    }
});
