//! Every back end against the reference coder.

#![no_main]

use bemr::paper::{Codec, Params, Strategy};
use bemr::{Backend, Coder, EncodeOptions, Encoder, Frequencies, Model, reference};
use bemr_fuzz::{decompress, steer};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let ([size, extra, mask], seed) = steer(data);
    let (len, lanes) =
        [(128, 2), (2048, 32), (2048, 32), (16_384, 64), (65_536, 128)][usize::from(size) / 60];
    let message = Vec::from_iter(seed.iter().cycle().take(len + usize::from(extra)).map(|byte| byte | mask));
    let Some(model) =
        Model::from_sample(&message).ok().filter(|_| message.iter().any(|&byte| byte != message[0]))
    else {
        return;
    };
    let symbols = Vec::from_iter(message.iter().map(|&byte| u16::from(byte)));

    let coded = reference::encode(Params::LANES, lanes, model.frequencies(), &symbols).unwrap();
    let mut expected = Vec::from_iter(coded.states.iter().flat_map(|&state| (state as u16).to_le_bytes()));
    for pair in coded.digits.chunks(2) {
        let bits = pair.iter().rev().fold(0, |bits, &digit| bits << 12 | u32::from(digit));
        expected.extend(&bits.to_le_bytes()[..=pair.len()]);
    }
    let coder = [Coder::Auto, Coder::Lanes, Coder::Paper(Params::PAPER)][usize::from(extra) % 3];
    let compress = |backend| {
        Encoder::with_options(EncodeOptions::new().coder(coder).backend(backend)).unwrap().compress(&message)
    };
    let frame = compress(Backend::Portable);
    let fine = Frequencies::from_sample(&message, 16).unwrap();
    let paper = reference::encode(Params::PAPER, 1, &fine, &symbols).unwrap();
    assert_eq!(decompress(&frame).unwrap(), message);

    for backend in Backend::supported() {
        let (model, mut back) = (model.with_backend(backend).unwrap(), vec![0; message.len()]);
        assert!(
            model.encode(&message).unwrap() == expected
                && model.decode(&expected, message.len()).unwrap() == message
        );
        assert!(compress(backend) == frame);
        let codec = Codec::new(Params::PAPER, &fine)
            .unwrap()
            .with_backend(backend)
            .unwrap()
            .with_strategy(Strategy::Staged);
        codec.decode_into(&paper.digits, paper.states[0], &mut back).unwrap();
        assert!(codec.encode(&message).unwrap().digits == paper.digits && back == message);
    }
});
