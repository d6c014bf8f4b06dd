//! Every back end and decoder against the reference coder.

use crate::inputs::{CODERS, awkward, backends, decoder, encoder, mutate, stride, text, varied};
use crate::{samples, spec};
use bemr::paper::{Codec, Params, Strategy};
use bemr::{Coder, DecodeOptions, EncodeOptions, Error, Frequencies, Model, reference};
use fastrand::Rng;

const STRATEGIES: [Strategy; 4] =
    [Strategy::Fused, Strategy::Staged, Strategy::Parallel, Strategy::Overlapped];

fn widen(bytes: &[u8]) -> Vec<u16> {
    bytes.iter().map(|&byte| byte.into()).collect()
}

fn assert_is_the_references(freqs: &[u32], stream: &spec::Stream, bytes: &[u8]) {
    let [n, v, t] = stream.params.map(|value| value as u32);
    let model = Frequencies::from_exact(freqs).unwrap();
    let coded =
        reference::encode(Params::new(n, v, t).unwrap(), stream.states.len(), &model, &widen(bytes)).unwrap();
    assert!(coded.digits == stream.digits && coded.states == stream.states);
}

/// Every back end writes the same frame, whose streams are the reference's, and reads it back.
pub fn check_frame(data: &[u8], options: &EncodeOptions) -> Vec<u8> {
    let packed = encoder(options.clone()).compress(data);
    let decoded = spec::file(&packed);
    assert!(decoded.content == data, "{} bytes, {options:?}", data.len());
    decoded.coded.iter().for_each(|(freqs, stream, bytes)| assert_is_the_references(freqs, stream, bytes));
    for backend in backends() {
        assert!(encoder(options.clone().backend(backend)).compress(data) == packed, "{backend}");
        let mut decoder =
            decoder(DecodeOptions::new().backend(backend).paper_strategy(STRATEGIES[data.len() % 4]));
        assert!(decoder.decompress(&packed).unwrap() == data, "{backend}");
    }
    packed
}

fn any_params(rng: &mut Rng) -> Params {
    let n = rng.u32(1..=16);
    let v = rng.u32(1..=(64 - n) / n);
    Params::new(n, v, [v * n, 64 - n, rng.u32(v * n..=64 - n)][rng.usize(..3)]).unwrap()
}

#[test]
fn awkward_inputs_match_the_reference() {
    for (name, data) in awkward() {
        for coder in CODERS {
            let packed = check_frame(&data, &EncodeOptions::new().coder(coder));
            assert!(packed.len() <= data.len() + data.len() / 1000 + 64, "{name}");
        }
    }
}

#[test]
fn every_stage_of_format_3_is_written_and_format_2_has_none() {
    let mut met = std::collections::BTreeSet::new();
    for (name, content, options) in samples::frames_of_format_3() {
        met.extend(spec::file(&check_frame(&content, &options)).met);
        let older = check_frame(&content, &options.format(2));
        assert!(older[4] == 2 && spec::file(&older).met.is_empty(), "{name}");
    }
    let all = [
        "listed tier",
        "groups of 2",
        "groups of 4",
        "groups of 8",
        "groups of groups",
        "run stage",
        "2 raw bits",
        "4 raw bits",
    ];
    assert_eq!(met, all.into());
}

#[test]
fn every_stage_of_format_4_is_written_and_format_3_has_none() {
    let mut met = std::collections::BTreeSet::new();
    for (name, content, options) in samples::frames_of_format_4() {
        let newer = check_frame(&content, &options);
        met.extend(spec::file(&newer).met);
        let older = check_frame(&content, &options.format(3));
        assert!(older[4] == 3 && older.len() > newer.len(), "{name}");
    }
    assert!(samples::STAGES_OF_FORMAT_4.iter().all(|stage| met.contains(stage)), "{met:?}");
}

#[test]
fn a_symbol_that_the_sample_missed_comes_back_from_groups() {
    let rng = &mut Rng::with_seed(7);
    for (values, strangers) in [2, 4, 16].into_iter().flat_map(|values| [(values, 1), (values, 3)]) {
        let mut data =
            Vec::from_iter((0..100_000).map(|_| if rng.u8(..3) == 0 { rng.u8(..values) } else { 0 }));
        (0..strangers).for_each(|_| data[rng.usize(..100_000)] = rng.u8(16..));
        check_frame(&data, &EncodeOptions::new());
        check_frame(&data, &EncodeOptions::new().format(4));
    }
}

#[test]
fn every_length_around_a_row_matches_the_reference() {
    let rng = &mut Rng::with_seed(2);
    let sample = varied(rng, 70_000);
    let model = Model::from_sample(&sample).unwrap().covering();
    let models: Vec<Model> =
        backends().into_iter().map(|backend| model.with_backend(backend).unwrap()).collect();
    for len in
        (1..260).chain([511, 512, 1023, 1024]).chain(2040..2180).chain(16_380..16_452).chain(65_534..65_668)
    {
        let packed = model.encode(&sample[..len]).unwrap();
        let (stream, bytes) = &spec::message(model.frequencies().as_slice(), &packed, len)[0];
        assert_is_the_references(model.frequencies().as_slice(), stream, bytes);
        for model in &models {
            assert!(
                model.encode(&sample[..len]).unwrap() == packed
                    && model.decode(&packed, len).unwrap() == sample[..len]
            );
        }
    }
}

#[test]
fn random_frames_match_the_reference() {
    let rng = &mut Rng::with_seed(3);
    for round in (0..400).step_by(stride()) {
        let len = rng.usize(..[300, 5000, 5000, 40_000, 150_000][round % 5]);
        let coder = if round % 4 == 0 { Coder::Paper(any_params(rng)) } else { Coder::Lanes };
        let data = varied(rng, len);
        check_frame(&data, &EncodeOptions::new().coder(coder).format(1 + round as u8 % 3));
        check_frame(&data, &EncodeOptions::new().coder(CODERS[2 + round % 2]).format(2 + (round % 3) as u8));
    }
}

#[test]
fn the_bare_paper_coder_matches_the_reference_for_any_parameters() {
    let rng = &mut Rng::with_seed(4);
    for round in 0..300 {
        let (params, len) =
            if round < 2 { (Params::PAPER, 500_000) } else { (any_params(rng), rng.usize(1..3000)) };
        let mask = ((1u32 << params.digit_bits()) - 1) as u8;
        let data: Vec<u8> = if round < 2 {
            text(rng, len)
        } else {
            varied(rng, len).iter().map(|byte| byte & mask).collect()
        };
        let model = Frequencies::from_sample(&data, params.digit_bits()).unwrap();
        let expected = reference::encode(params, 1, &model, &widen(&data)).unwrap();
        assert!(
            reference::decode(params, &model, &expected.digits, &expected.states, len).unwrap()
                == widen(&data)
        );
        for backend in backends() {
            let codec = Codec::new(params, &model).unwrap().with_backend(backend).unwrap();
            let coded = codec.encode(&data).unwrap();
            assert!(coded.digits == expected.digits && [coded.state] == expected.states[..], "{params:?}");
            for strategy in STRATEGIES {
                let mut back = vec![0; len];
                codec
                    .clone()
                    .with_strategy(strategy)
                    .decode_into(&coded.digits, coded.state, &mut back)
                    .unwrap();
                assert!(back == data, "{params:?}, {backend}, {strategy:?}");
            }
        }
    }
}

#[test]
fn the_reference_takes_any_lanes_and_wide_symbols() {
    let rng = &mut Rng::with_seed(5);
    for _ in 0..100 {
        let (params, lanes) = (any_params(rng), rng.usize(1..40));
        let symbols: Vec<u16> =
            (0..rng.usize(1..2000)).map(|_| rng.u16(..) >> (16 - params.digit_bits())).collect();
        let model = Frequencies::from_sample(&symbols, params.digit_bits()).unwrap();
        let coded = reference::encode(params, lanes, &model, &symbols).unwrap();
        assert_eq!(
            reference::decode(params, &model, &coded.digits, &coded.states, symbols.len()).unwrap(),
            symbols
        );
    }
}

#[test]
fn back_ends_agree_on_damaged_messages() {
    let (rng, mut refused) = (&mut Rng::with_seed(6), 0);
    for round in 0..600 {
        let data = varied(rng, [40, 700, 2100, 5000, 17_001, 66_002][round % 6] + round);
        let model = Model::from_sample(&data).unwrap();
        let damaged = mutate(rng, &model.encode(&data).unwrap());
        let result = model.decode(&damaged, data.len());
        assert!(
            backends().iter().all(|&backend| model
                .with_backend(backend)
                .unwrap()
                .decode(&damaged, data.len())
                == result)
        );
        match result {
            // Whatever is accepted is the message that these bytes encode.
            Ok(other) => {
                assert!(spec::message(model.frequencies().as_slice(), &damaged, data.len())[0].1 == other)
            }
            Err(_) => refused += 1,
        }
    }
    assert!(refused > 400, "{refused}");
}

#[test]
fn the_worked_example_passes_through_its_states() {
    let codec =
        Codec::new(Params::new(8, 2, 24).unwrap(), &Frequencies::from_exact(&[96, 96, 64]).unwrap()).unwrap();
    // The encoder works from the end, so each suffix shows one more step.
    let steps = [4, 3, 2, 1, 0].map(|start| codec.encode(&[1, 0, 0, 1, 2][start..]).unwrap());
    assert_eq!(steps.each_ref().map(|step| step.state), [0x3FFFF, 0xAAA, 0x1C71AA, 0x4BD9, 0xCA4370]);
    assert_eq!(steps.each_ref().map(|step| step.digits[0]), [255, 159, 63, 74, 159]);
    assert_eq!(steps[4].digits, [159]);
}

#[test]
fn the_paper_coder_refuses_what_it_cannot_code() {
    for [n, v, t] in
        [[0, 1, 8], [17, 1, 40], [8, 0, 24], [16, 4, 48], [16, 3, 49], [8, u32::MAX, 24], [8, 1, u32::MAX]]
    {
        assert!(matches!(Params::new(n, v, t), Err(Error::InvalidParameter(_))), "{n}, {v}, {t}");
    }
    let (params, model) = (Params::new(8, 2, 24).unwrap(), Frequencies::from_exact(&[96, 96, 64]).unwrap());
    assert!(matches!(Codec::new(Params::new(7, 2, 24).unwrap(), &model), Err(Error::InvalidModel(_))));
    let codec = Codec::new(params, &model).unwrap();
    assert!(matches!(codec.encode(&[0, 3]), Err(Error::UnknownSymbol { symbol: 3, position: 1, .. })));
    for (digit, state, len) in
        [(415, 0xCA4370, 5), (159, u64::MAX, 5), (159, 0xCA4370, 4), (159, 0xCA4370, 6)]
    {
        assert!(matches!(codec.decode_into(&[digit], state, &mut vec![0; len]), Err(Error::Corrupt { .. })));
    }
}
