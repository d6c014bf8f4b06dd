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
fn real_columns_are_within_three_percent_of_pco() {
    let columns = [
        ("ecg100.i16", NumberType::I16, 313_437),
        ("jfk.pcm.i16", NumberType::I16, 239_625),
        ("machine_temperature.i32", NumberType::I32, 34_460),
        ("nyc_taxi.i32", NumberType::I32, 16_128),
        ("minilm.bf16", NumberType::Bf16, 2_789_737),
    ];
    for (name, number, pco) in columns {
        let Some(data) = read(&format!("field/{name}")) else {
            return notice("not testing real columns: BEMR_CORPUS is not set");
        };
        assert!(check_frame(&data, &EncodeOptions::new().numbers(number)).len() <= pco * 103 / 100, "{name}");
    }
}
