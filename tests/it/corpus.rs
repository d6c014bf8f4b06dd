//! Real files, from the folder that `BEMR_CORPUS` names. `docs/performance.md` lists them.

use crate::inputs::{CODERS, notice};
use crate::oracle::check_frame;
use bemr::paper::{Codec, Params};
use bemr::{EncodeOptions, Frequencies, NumberType};

fn read(name: &str) -> Option<Vec<u8>> {
    let folder = std::env::var_os("BEMR_CORPUS")?;
    Some(std::fs::read(std::path::Path::new(&folder).join(name)).unwrap())
}

#[test]
fn the_papers_ratios_are_reproduced() {
    let published = [
        ("book1", 1.766),
        ("book2", 1.669),
        ("paper1", 1.605),
        ("paper2", 1.737),
        ("news", 1.541),
        ("pic", 6.593),
        ("geo", 1.416),
        ("obj1", 1.344),
    ];
    for (name, expected) in published {
        let Some(data) = read(&format!("calgary/{name}")) else {
            return notice("not testing the paper's ratios: BEMR_CORPUS is not set");
        };
        let coded = Codec::new(Params::PAPER, &Frequencies::from_sample(&data, 16).unwrap())
            .unwrap()
            .encode(&data)
            .unwrap();
        let ratio = data.len() as f64 / (6 + 2 * coded.digits.len()) as f64;
        assert!((ratio - expected).abs() <= if name == "pic" { 0.01 } else { 0.002 }, "{name}: {ratio}");
        CODERS.into_iter().for_each(|coder| _ = check_frame(&data, &EncodeOptions::new().coder(coder)));
    }
}

#[test]
fn the_smallest_level_is_no_larger_than_the_best_mode_of_htscodecs() {
    let files = [
        ("calgary/book1", 347_523),
        ("calgary/book2", 290_046),
        ("calgary/geo", 67_431),
        ("calgary/news", 197_435),
        ("calgary/obj1", 14_891),
        ("calgary/paper1", 26_257),
        ("calgary/paper2", 38_046),
        ("calgary/pic", 53_887),
        ("field/q4.raw", 10_840),
        ("field/q8.raw", 31_197),
        ("field/q40+dir.raw", 49_537),
        ("field/minilm.bf16-exp", 702_853),
        ("field/minilm.int8", 1_900_776),
        ("field/camera.resid.u8", 139_812),
    ];
    let mut total = 0;
    for (name, htscodecs) in files {
        let Some(data) = read(name) else {
            return notice("not testing the smallest level on real files: BEMR_CORPUS is not set");
        };
        let size = check_frame(&data, &EncodeOptions::new().level(9)).len();
        assert!(size <= htscodecs * 103 / 100 + 256, "{name}: {size}");
        total += size;
    }
    assert!(total <= files.iter().map(|file| file.1).sum());
}

#[test]
fn real_columns_are_within_five_percent_of_pco_and_are_found() {
    let columns = [
        ("field/ecg100.i16", NumberType::I16, 313_437),
        ("field/jfk.pcm.i16", NumberType::I16, 239_625),
        ("field/machine_temperature.i32", NumberType::I32, 34_460),
        ("field/nyc_taxi.i32", NumberType::I32, 16_128),
        ("field/minilm.bf16", NumberType::Bf16, 2_789_737),
        ("columns/ecg.12ch.i16", NumberType::I16, 375_827),
        ("columns/machine_temperature.f64", NumberType::F64, 84_435),
        ("columns/minilm.f32", NumberType::F32, 871_646),
        ("columns/music.2ch.i16", NumberType::I16, 614_236),
        ("columns/taxi_distance.f32", NumberType::F32, 8_422),
        ("columns/taxi_pickup.i64", NumberType::I64, 8_271),
        ("columns/taxi_total.f64", NumberType::F64, 9_006),
    ];
    for (name, number, pco) in columns {
        let Some(data) = read(name) else {
            return notice("not testing real columns: BEMR_CORPUS is not set");
        };
        let named = check_frame(&data, &EncodeOptions::new().numbers(number)).len();
        assert!(named <= pco * 105 / 100, "{name}");
        let file = [&[b'#'; 45][..], &data].concat();
        let found = check_frame(&file, &EncodeOptions::new().detect_numbers(true)).len();
        assert!(found <= named * 105 / 100 + 1024, "{name}");
    }
}

#[test]
fn real_layouts_are_found_with_no_flag() {
    // What each takes when its rows or fields are told, or by pco, and the percent of that which it may.
    let files = [
        ("ct.512.i16", 135_958, 103),
        ("era.nc", 421_856, 103),
        ("horsehead.fits", 707_053, 103),
        ("kepler.fits", 329_235, 115),
        ("points.las", 43_570, 115),
        ("mesh.ply", 195_374, 115),
        ("nyc29.f64", 444_311, 110),
    ];
    for (name, told, percent) in files {
        let Some(data) = read(&format!("layouts/{name}")) else {
            return notice("not testing real layouts: BEMR_CORPUS is not set");
        };
        let size = check_frame(&data, &EncodeOptions::new().detect_numbers(true)).len();
        assert!(100 * size <= percent * told, "{name}: {size}");
    }
}
