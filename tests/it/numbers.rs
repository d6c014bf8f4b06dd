//! Columns of numbers.

use crate::inputs::{CODERS, noise};
use crate::oracle::check_frame;
use bemr::{EncodeOptions, Error, NumberType as T, numbers};
use fastrand::Rng;

#[test]
fn every_type_shape_and_length_comes_back() {
    let rng = &mut Rng::with_seed(1);
    let types = [
        (T::I16, 2),
        (T::U16, 2),
        (T::F16, 2),
        (T::Bf16, 2),
        (T::I32, 4),
        (T::U32, 4),
        (T::F32, 4),
        (T::I64, 8),
        (T::U64, 8),
        (T::F64, 8),
    ];
    for (number, width) in types {
        for round in 0..48 {
            let (mut value, mut slope, top) = (rng.u64(..), rng.u64(..), 1u64 << (8 * width - 1));
            let mut next = || {
                slope = slope.wrapping_add(rng.i64(-3..4) as u64);
                value = [
                    slope,
                    value.wrapping_add(slope),
                    top - rng.u64(..2),
                    rng.u64(..) & (top | top >> 8 | 1),
                ][round % 4];
                value.to_le_bytes()
            };
            let count = [round, 200 + round, 5000 + round][round % 3];
            let data = [
                (0..count).flat_map(|_| next().into_iter().take(width)).collect(),
                noise(rng, round % width),
            ]
            .concat();
            let options = EncodeOptions::new().numbers(number).coder(CODERS[round / 12]).block_size(20_001);
            let packed = check_frame(&data, &options);
            assert!(count < 5000 || packed.len() < data.len() / 3, "{number:?}, round {round}");
        }
    }
}

#[test]
fn special_floats_and_overflowing_differences_keep_every_bit() {
    let bits =
        [0, 1 << 63, 0x7FF8_0000_0000_0001, 0xFFF0_0000_DEAD_BEEF, 0x7FF0 << 48, 1, u64::MAX].repeat(500);
    let packed = numbers::compress(&Vec::from_iter(bits.iter().copied().map(f64::from_bits)));
    assert!(
        numbers::decompress::<f64>(&packed).unwrap().into_iter().map(f64::to_bits).eq(bits.iter().copied())
    );
    assert!(bemr::decompress(&packed).unwrap().into_iter().eq(bits.into_iter().flat_map(u64::to_le_bytes)));

    let extremes = [i32::MIN, i32::MAX, 0, -1, i32::MAX, i32::MIN].repeat(100_000);
    assert!(numbers::decompress::<i32>(&numbers::compress(&extremes)).unwrap() == extremes);
    assert!(numbers::decompress::<u16>(&numbers::compress(&[9u16; 300_000])).unwrap() == [9; 300_000]);
    assert_eq!(numbers::decompress::<u64>(&numbers::compress::<u64>(&[])), Ok(vec![]));
}

#[test]
#[cfg(feature = "std")]
fn bf16_that_is_named_as_integers_is_as_small_and_keeps_that_name() {
    use crate::pairs::trained;
    use bemr::{Decoder, Layout};

    let [weights, _] = trained(&mut Rng::with_seed(1), 100_000, 2, 0.0);
    let [as_floats, as_integers] =
        [T::Bf16, T::U16].map(|number| check_frame(&weights, &EncodeOptions::new().numbers(number)));

    assert!(as_integers.len() <= as_floats.len(), "{} against {}", as_integers.len(), as_floats.len());
    let layouts = Decoder::new().layouts_of_stream(&as_integers[..]).unwrap();
    assert!(matches!(layouts[..], [(Layout::Column { number: Some(T::U16), .. }, _)]), "{layouts:?}");
}

#[test]
fn content_that_is_not_whole_values_is_refused() {
    let packed = numbers::compress(&[1i16, 2, 3]);
    assert!(matches!(numbers::decompress::<i32>(&packed), Err(Error::InvalidParameter(_))));
    assert!(matches!(numbers::decompress_into(&packed, &mut [0i32; 2]), Err(Error::InvalidParameter(_))));
    assert_eq!(numbers::decompress_into(&packed, &mut [0i16; 2]), Err(Error::OutputTooSmall));
}

#[cfg(feature = "half")]
#[test]
fn half_precision_slices_keep_every_bit() {
    let packed = numbers::compress(&Vec::from_iter((0..=u16::MAX).map(half::bf16::from_bits)));
    assert!(
        numbers::decompress::<half::f16>(&packed)
            .unwrap()
            .into_iter()
            .map(half::f16::to_bits)
            .eq(0..=u16::MAX)
    );
}
