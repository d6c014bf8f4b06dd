//! Files of formats 1 to 3, which every later version must read. They are never written again.

use crate::inputs::{PLAIN_CODERS, backends, decoder, encoder};
use crate::{samples, spec};
use bemr::{
    Archive, DecodeOptions, Decoder, EncodeOptions, Error, Frequencies, Model, NumberType, Series, bare,
    radix, wide,
};
use std::collections::BTreeSet;

/// WebAssembly has no files, so `tests/wasm.mjs` reads them.
#[cfg(target_family = "wasm")]
#[allow(unsafe_code)]
pub fn read(name: &str) -> Vec<u8> {
    #[link(wasm_import_module = "host")]
    unsafe extern "C" {
        /// Returns the length of the golden file of that name, and writes as much of it as `out` has room for.
        fn read_golden(name: *const u8, name_len: usize, out: *mut u8, room: usize) -> usize;
    }
    // SAFETY: both slices have the lengths that go with them.
    let fill =
        |out: &mut [u8]| unsafe { read_golden(name.as_ptr(), name.len(), out.as_mut_ptr(), out.len()) };
    let mut file = vec![0; fill(&mut [])];
    fill(&mut file);
    file
}

#[cfg(not(target_family = "wasm"))]
pub fn read(name: &str) -> Vec<u8> {
    std::fs::read(format!("{}/tests/golden/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

/// Opens the files of these `frames`, which are in `folder`. Returns them joined, and their content.
fn open_in_every_way(folder: &str, frames: Vec<(&str, Vec<u8>, EncodeOptions)>) -> (Vec<u8>, Vec<u8>) {
    let (mut joined, mut all) = (Vec::new(), Vec::new());
    for (name, content, _) in frames {
        let file = read(&format!("{folder}/{name}.bemr"));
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
    (joined, all)
}

#[test]
fn frames_of_format_1_open_in_every_way() {
    let (joined, all) = open_in_every_way(".", samples::frames());
    let decoded = spec::file(&joined);
    assert!(decoded.content == all);
    assert_eq!(BTreeSet::from_iter(decoded.blocks.iter().map(|block| block.0)), [0, 1, 2, 3, 4].into());
    assert_eq!(decoded.transforms, [0x01, 0x12, 0x21, 0x16, 0x1B]);
    let lanes = BTreeSet::from_iter(decoded.coded.iter().map(|coded| coded.1.states.len()));
    assert_eq!(lanes, [1, 2, 4, 8, 32, 64, 128].into());
}

/// Bare messages carry no table, so these must never change. The figures are those of the first release.
#[test]
fn every_way_to_build_a_model_gives_the_frequencies_that_it_always_has() {
    let slots = |frequencies: Result<Frequencies, bemr::Error>| frequencies.unwrap().as_slice().to_vec();
    assert_eq!(slots(Frequencies::from_counts(&[1, 1, 1], 4)), [5, 5, 6]);
    assert_eq!(slots(Frequencies::from_counts(&[u64::MAX, 1, 0, 1 << 62], 8)), [204, 1, 0, 51]);
    assert_eq!(slots(Frequencies::from_probabilities(&[0.7, 1e-300, 0.2, 0.1], 5)), [22, 1, 6, 3]);

    let randoms = &mut samples::randoms();
    let mut built: [Vec<u8>; 11] = Default::default();
    for round in 0..240 {
        let (len, steepness) = ([1, 2, 3, 17, 100, 256][round % 6], 1 + round as u32 / 6 % 8 * 9);
        let count = |x: u32| {
            (u64::from(x) << 32 | 1) >> (x % steepness) >> (round % 5 * 15)
                & !u64::from(x.is_multiple_of(7)).wrapping_neg()
        };
        let mut counts = Vec::from_iter(randoms.take(len).map(count));
        counts[0] |= 1;
        let probabilities = Vec::from_iter(counts.iter().map(|&count| count as f64 / 3e7));
        let bytes = Vec::from_iter(randoms.take(1 + 9 * round).map(|x| (x % len as u32).min(x >> 24) as u8));
        let words = Vec::from_iter(bytes.iter().map(|&byte| u16::from(byte) * 250));
        let bits = 8 + round as u32 % 9;
        let coarse = Frequencies::from_counts(&counts, bits.min(12)).unwrap();
        let frequencies = [
            Frequencies::from_counts(&counts, bits),
            Frequencies::from_probabilities(&probabilities, bits),
            Frequencies::from_sample(&bytes, bits),
            Frequencies::from_sample(&words, bits),
            coarse.covering(1 + round),
        ];
        let models = [
            Model::new(&coarse),
            Model::from_exact(coarse.as_slice()),
            Model::from_counts(&counts),
            Model::from_probabilities(&probabilities),
            Model::from_sample(&bytes),
            Model::from_counts(&counts).map(|model| model.covering()),
        ];
        let models = models.map(|model| model.map(|model| model.frequencies().clone()));
        for (built, frequencies) in built.iter_mut().zip(frequencies.into_iter().chain(models)) {
            built.extend(slots(frequencies).into_iter().chain([0]).flat_map(u32::to_le_bytes));
        }
    }
    assert_eq!(
        built.map(|built| spec::crc(&built)),
        [
            2_687_868_587,
            308_709_414,
            3_990_576_462,
            310_595_754,
            282_016_454,
            1_380_232_060,
            1_380_232_060,
            403_433_075,
            4_018_288_525,
            601_464_054,
            1_231_789_318
        ]
    );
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
fn frames_of_format_2_open_in_every_way_and_hold_every_method_and_step() {
    let nested = ("nested", vec![0; 32 << 10], EncodeOptions::new());
    let (joined, content) =
        open_in_every_way("format-2", [samples::frames_of_format_2(), vec![nested]].concat());
    let spec::Decoded { content: back, met, blocks, .. } = spec::file(&joined);
    assert!(back == content);
    assert_eq!(BTreeSet::from_iter(blocks.iter().map(|block| block.0)), BTreeSet::from_iter(0..=9));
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
        "long dictionary",
        "scale",
        "step",
    ];
    assert_eq!(met, all.into());
}

#[test]
fn frames_of_format_3_open_in_every_way_and_hold_every_new_stage_and_step() {
    let nested = ("nested", vec![0; 288 << 10], EncodeOptions::new());
    let frames = [samples::frames_of_format_3(), samples::numbers_of_format_3(), vec![nested]];
    let (joined, content) = open_in_every_way("format-3", frames.concat());
    let spec::Decoded { content: back, met, .. } = spec::file(&joined);
    assert!(back == content);
    let stages =
        ["run stage", "listed tier", "groups of 2", "groups of 4", "groups of 8", "groups of groups"];
    let others = ["2 raw bits", "4 raw bits", "records", "look-back", "all filler", "pieces"];
    assert!(stages.iter().chain(&others).all(|step| met.contains(step)), "{met:?}");
}

#[test]
fn frames_and_bare_sections_of_format_4_open_in_every_way_and_hold_every_new_stage() {
    let (joined, content) = open_in_every_way("format-4", samples::frames_of_format_4());
    let spec::Decoded { content: back, met, .. } = spec::file(&joined);
    assert!(
        back == content && samples::STAGES_OF_FORMAT_4.iter().all(|stage| met.contains(stage)),
        "{met:?}"
    );
    for (name, content, _) in samples::frames_of_format_4() {
        open_bare(4, name, &content);
    }
}

/// The names of the frames that need a base, and the checksums of their content.
const DIFFERENCES: [(&str, u32); 9] = [
    ("gaps", 0x4AFA_E5D8),
    ("classes", 0x3353_2380),
    ("f64", 0x5626_77CE),
    ("big-endian", 0x58AC_DCA8),
    ("unchanged", 0x94C3_3A43),
    ("bytes", 0xA59B_43AE),
    ("npy", 0x865E_D5A9),
    ("lead", 0x5CF2_9975),
    ("safetensors", 0x332E_8F61),
];

#[test]
fn differences_open_with_their_base_alone_and_hold_every_form() {
    let mut met = BTreeSet::new();
    for (name, crc) in DIFFERENCES {
        let [file, mut base] =
            ["bemr", "base"].map(|suffix| read(&format!("format-4/difference-{name}.{suffix}")));
        let decoded = spec::file_with_base(&file, &base);
        assert_eq!(spec::crc(&decoded.content), crc, "{name}");
        for backend in backends() {
            let back = decoder(DecodeOptions::new().backend(backend)).decompress_with_base(&file, &base);
            assert!(back.unwrap() == decoded.content, "{name}");
        }
        assert_eq!(bemr::decompress(&file), Err(Error::MissingBase), "{name}");
        base.iter_mut().for_each(|byte| *byte ^= 1);
        assert!(
            matches!(Decoder::new().decompress_with_base(&file, &base), Err(Error::WrongBase { .. })),
            "{name}"
        );
        met.extend(decoded.met);
    }
    assert!(samples::FORMS_OF_DIFFERENCES.iter().all(|form| met.contains(form)), "{met:?}");
}

#[test]
fn bare_sections_open() {
    for (name, content) in samples::bare_sections() {
        open_bare(3, name, &content);
    }
}

fn open_bare(version: u8, name: &str, content: &[u8]) {
    let section = read(&format!("format-{version}/bare-{name}.bin"));
    assert!(spec::bare(version, &section, content.len()) == content, "{name}");
    for backend in backends() {
        let mut back = vec![0xEE; content.len()];
        bare::Decoder::with_backend(backend).unwrap().decompress_into(&section, &mut back).unwrap();
        assert!(back == content, "{name}");
    }
}

/// `.ci/cross` runs this on other CPUs and byte orders. The first figure is that of format 1 as it
/// was released. An encoder that chooses better may change the others; the golden files stay.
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
        for (_, content, options) in [
            samples::frames(),
            samples::frames_of_format_2(),
            samples::frames_of_format_3(),
            samples::numbers_of_format_3(),
        ]
        .concat()
        {
            written.extend(encoder(options.backend(backend)).compress(&content));
        }
        let options = EncodeOptions::new().backend(backend).threads(0);
        written.extend(encoder(options.clone()).compress(&wide));
        written.extend(encoder(options.numbers(NumberType::F64)).compress(&wide));
        assert_eq!(spec::crc(&written), 342_322_262, "{backend}");

        written.clear();
        for (_, content, options) in [samples::frames_of_format_3(), samples::frames_of_format_4()].concat() {
            written.extend(encoder(options.backend(backend).format(4)).compress(&content));
        }
        assert_eq!(spec::crc(&written), 4_064_614_821, "{backend}");
    }
}

/// bemr 0.3.0 wrote these from made-up data, and could not read them.
#[test]
fn faulty_blocks_are_restored() {
    for (name, len, crc) in
        [("wrong-width", 18_000, 0x8D50_FF63), ("records-in-format-2", 18_000, 0x2C2D_D970)]
    {
        let file = read(&format!("faulty/{name}.bemr"));
        let content = bemr::decompress(&file).unwrap();
        assert_eq!((content.len(), spec::crc(&content)), (len, crc), "{name}");
        assert!(bemr::salvage(&file).unwrap().0 == content);
        let mut archive = Archive::new(&file).unwrap();
        for start in (0..len - 10).step_by(1000) {
            let mut part = [0; 10];
            archive.read(start as u64, &mut part).unwrap();
            assert_eq!(part, content[start..][..10]);
        }
        #[cfg(feature = "std")]
        assert!(bemr::Decoder::new().describe_stream(&file[..]).is_ok());
    }
}
