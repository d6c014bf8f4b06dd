//! Files of format 1, which every later version must read. They are never written again.

use crate::inputs::{PLAIN_CODERS, backends, decoder, encoder};
use crate::{samples, spec};
use bemr::{Archive, DecodeOptions, EncodeOptions, Frequencies, Model, NumberType, Series, radix, wide};
use std::collections::BTreeSet;

pub fn read(name: &str) -> Vec<u8> {
    std::fs::read(format!("{}/tests/golden/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

#[test]
fn frames_open_in_every_way() {
    let (mut joined, mut all) = (Vec::new(), Vec::new());
    for (name, content, _) in samples::frames() {
        let file = read(&format!("{name}.bemr"));
        for backend in backends() {
            assert!(
                decoder(DecodeOptions::new().backend(backend)).decompress(&file).unwrap() == content,
                "{name}"
            );
        }
        joined.extend(file);
        all.extend(content);
    }
    let mut back = vec![0; all.len()];
    Archive::new(&joined).unwrap().read(0, &mut back).unwrap();
    assert!(back == all && bemr::salvage(&joined).unwrap().0 == all);

    let decoded = spec::file(&joined);
    assert!(decoded.content == all);
    assert_eq!(BTreeSet::from_iter(decoded.blocks.iter().map(|block| block.0)), [0, 1, 2, 3, 4].into());
    assert_eq!(decoded.transforms, [0x01, 0x12, 0x21, 0x16, 0x1B]);
    let lanes = BTreeSet::from_iter(decoded.coded.iter().map(|coded| coded.1.states.len()));
    assert_eq!(lanes, [1, 2, 4, 8, 32, 64, 128].into());
}

#[test]
fn models_and_their_messages_open() {
    let model = Model::from_bytes(&read("model.bin")).unwrap();
    assert_eq!(model.frequencies().as_slice(), samples::model());
    assert_eq!(spec::model(&read("model.bin")), samples::model());
    for len in samples::MESSAGES {
        let (file, message) = (read(&format!("message-{len}.bin")), samples::sparse(len));
        assert!(model.decode(&file, len).unwrap() == message);
        assert!(
            spec::message(&samples::model(), &file, len).into_iter().flat_map(|piece| piece.1).eq(message)
        );
    }
}

#[test]
fn wide_models_and_their_message_open() {
    let ((exact, indexes, symbols), file) = (samples::wide(), read("wide-message.bin"));
    let stored = [0, 1, 2].map(|index| read(&format!("wide-model-{index}.bin")));
    let models = stored.each_ref().map(|bytes| Frequencies::from_bytes(bytes).unwrap());
    assert_eq!(wide::Models::new(&models).unwrap().decode(&file, &indexes).unwrap(), symbols);
    assert_eq!(stored.map(|bytes| spec::model(&bytes)).to_vec(), exact);
    assert_eq!(spec::wide(&exact, &file, &indexes), symbols);
}

#[test]
fn series_open_and_take_more() {
    for (name, values) in
        [("lanes", samples::skewed(3001)), ("paper", samples::skewed(3001)), ("constant", vec![1; 3001])]
    {
        let file = read(&format!("series-{name}.bin"));
        assert_eq!(spec::series(&file), values);
        let mut series = Series::from_bytes(&file).unwrap();
        series.extend_from_slice(&values).unwrap();
        assert_eq!(series.to_vec().unwrap(), values.repeat(2));
    }
}

#[test]
fn packed_digits_open() {
    let (digits, bases) = samples::radix();
    assert_eq!(radix::unpack(&read("radix.bin"), &bases).unwrap(), digits);
    assert_eq!(spec::radix_pack(&digits, &bases), read("radix.bin"));
    assert_eq!(
        radix::from_digits(&[61, 0], &[100; 2], &read("radix-rest.bin")).unwrap(),
        b"mixed-radix digits"
    );
}

#[test]
fn the_samples_of_format_2_hold_every_method_and_step() {
    let mut met = BTreeSet::new();
    for (name, content, options) in samples::frames_of_format_2() {
        let decoded = spec::file(&encoder(options).compress(&content));
        assert!(decoded.content == content, "{name}");
        met.extend(decoded.met);
    }
    let all = [
        "24 bits",
        "contexts",
        "contexts in runs",
        "parts",
        "runs of all",
        "runs of some",
        "sparse",
        "big-endian",
        "bins",
        "channels",
        "dictionary",
        "exceptions",
        "filler",
        "grid",
        "high order",
        "lead",
        "scale",
        "step",
    ];
    assert_eq!(met, all.into());
}

/// `.ci/cross` runs this on other CPUs and byte orders. The first figure is that of format 1 as it
/// was released. An encoder that chooses better may change the second; the golden files stay.
#[test]
fn every_platform_and_back_end_writes_the_same_bytes() {
    let wide: Vec<u8> =
        samples::randoms().take(600_000).map(|x| ((x & 255) * (x >> 24) / 255) as u8).collect();
    let probabilities: Vec<f64> = samples::randoms().take(200).map(|x| 1.0 / f64::from(x)).collect();
    for backend in backends() {
        let mut written = Model::from_probabilities(&probabilities).unwrap().to_bytes();
        for (_, content, options) in samples::frames() {
            written.extend(encoder(options.backend(backend).format(1)).compress(&content));
        }
        for options in
            PLAIN_CODERS.map(|coder| EncodeOptions::new().format(1).backend(backend).coder(coder).threads(0))
        {
            written.extend(encoder(options.clone()).compress(&wide));
            written.extend(encoder(options.numbers(NumberType::F64)).compress(&wide));
        }
        assert_eq!(spec::crc(&written), 1_908_346_038, "{backend}");

        written.clear();
        for (_, content, options) in samples::frames().into_iter().chain(samples::frames_of_format_2()) {
            written.extend(encoder(options.backend(backend)).compress(&content));
        }
        let options = EncodeOptions::new().backend(backend).threads(0);
        written.extend(encoder(options.clone()).compress(&wide));
        written.extend(encoder(options.numbers(NumberType::F64)).compress(&wide));
        assert_eq!(spec::crc(&written), 4_074_757_891, "{backend}");
    }
}
