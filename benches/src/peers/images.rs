//! Images beside JPEG-LS, as CharLS codes it. Both get the same unsigned pixels.

use super::comparison::Comparison;
use crate::entrants::encoded;
use crate::inputs::Input;
use crate::race::{Entrant, race};
use bemr::{EncodeOptions, NumberType};
use charls::{CharLS, FrameInfo, InterleaveMode};

/// Pixels, each of one value of 2 bytes or of three of 1.
struct Image {
    name: String,
    pixels: Vec<u8>,
    columns: usize,
    rows: usize,
    channels: usize,
    bits: u32,
}

/// The grey image in `input`, if it is a file that we know.
fn grey(Input { name, data }: &Input) -> Option<Image> {
    let (header, columns, rows, from_bytes): (_, _, _, fn([u8; 2]) -> i16) = match &**name {
        "ct.512.i16" => (0, 512, 512, i16::from_le_bytes),
        "horsehead.fits" => (14_400, 891, 893, i16::from_be_bytes),
        _ => return None,
    };
    let values = data.get(header..header + 2 * columns * rows)?.as_chunks().0.iter().copied().map(from_bytes);
    let least = values.clone().min()?;
    let bits = values.clone().max()?.abs_diff(least).ilog2() + 1;
    let pixels = values.flat_map(|value| value.abs_diff(least).to_le_bytes()).collect();
    Some(Image { name: name.clone(), pixels, columns, rows, channels: 1, bits })
}

/// Smooth colours with a little noise.
fn made_up_colours() -> Image {
    let (columns, rows, channels) = (768, 512, 3);
    let rng = &mut fastrand::Rng::with_seed(1);
    let value = |index: usize| {
        let [x, y, channel] =
            [index / channels % columns, index / channels / columns, index % channels].map(|at| at as f64);
        (128.0 + 60.0 * (x / 23.0 + channel).sin() + 50.0 * (y / 17.0 + x / 90.0).cos() + 4.0 * rng.f64())
            as u8
    };
    let pixels = (0..columns * rows * channels).map(value).collect();
    Image { name: "made-up RGB".into(), pixels, columns, rows, channels, bits: 8 }
}

fn jpeg_ls(image: &Image) -> Entrant<'_> {
    let encode = |pixels: &[u8], packed: &mut Vec<u8>| {
        let frame = FrameInfo {
            width: image.columns as u32,
            height: image.rows as u32,
            bits_per_sample: image.bits as i32,
            component_count: image.channels as i32,
        };
        let mut coder = CharLS::default();
        let mode = if image.channels == 1 { InterleaveMode::None } else { InterleaveMode::Line };
        coder.set_interleave_mode(mode).expect("CharLS has the mode");
        *packed = coder.encode(frame, 0, pixels).expect("CharLS takes it");
        packed.len()
    };
    Entrant::new("JPEG-LS", &image.pixels, encode, |packed, out| {
        out.copy_from_slice(&CharLS::default().decode(packed).expect("it is sound"));
    })
}

pub fn run(inputs: &[Input]) {
    let mut comparison = Comparison::new("Images", "JPEG-LS");
    for image in inputs.iter().filter_map(grey).chain([made_up_colours()]) {
        let number = if image.channels == 1 { NumberType::U16 } else { NumberType::U8 };
        let options = EncodeOptions::new().numbers(number).channels(image.columns * image.channels);
        let entrants = vec![encoded("bemr", &image.pixels, options), jpeg_ls(&image)];
        comparison.add(&image.name, &race(entrants, image.pixels.len()));
    }
    comparison.print();
}
