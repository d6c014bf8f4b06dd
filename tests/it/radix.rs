//! Mixed-radix conversion.

use crate::inputs::noise;
use bemr::Error;
use bemr::radix::{self, Steps};
use fastrand::Rng;

fn any_bases(rng: &mut Rng, round: usize) -> (Vec<u32>, f64) {
    let len = rng.usize(..[4, 40, 4000][round % 3]);
    let bases: Vec<u32> =
        (0..len).map(|_| [1, 10, u32::MAX, (rng.u32(..) >> rng.u32(..32)).max(1)][rng.usize(..4)]).collect();
    let bits = bases.iter().map(|&base| f64::from(base).log2()).sum();
    (bases, bits)
}

#[test]
fn digits_pack_into_a_byte_more_than_their_information() {
    let rng = &mut Rng::with_seed(1);
    for round in 0..400 {
        let (bases, bits) = any_bases(rng, round);
        let digits: Vec<u32> =
            bases.iter().map(|&base| [0, base - 1, rng.u32(..base), rng.u32(..base)][round % 4]).collect();
        let packed = radix::pack(&digits, &bases).unwrap();
        assert!(packed.len() as f64 <= (bits / 8.0).ceil() + 1.0);
        assert_eq!(radix::unpack(&packed, &bases).unwrap(), digits);
    }
}

#[test]
fn any_bytes_become_digits_of_any_bases_and_come_back() {
    let rng = &mut Rng::with_seed(2);
    for round in 0..400 {
        let (bases, bits) = any_bases(rng, round);
        let len = rng.usize(..bits as usize / 4 + 12);
        let bytes = [vec![0; len], vec![255; len], noise(rng, len), noise(rng, len)][round % 4].clone();
        let (digits, rest) = radix::to_digits(&bytes, &bases).unwrap();
        assert!(digits.iter().zip(&bases).all(|(digit, base)| digit < base));
        assert!(rest.is_empty() || bits < 8.0 * len as f64 + 2.0);
        assert_eq!(radix::from_digits(&digits, &bases, &rest).unwrap(), bytes);
    }
}

#[test]
fn each_step_undoes_the_other_for_every_width() {
    let rng = &mut Rng::with_seed(3);
    for (state_bits, word_bits) in (1..=32).flat_map(|t| (t..=64).map(move |state_bits| (state_bits, t))) {
        let (steps, mut state, mut stack) =
            (Steps::new(state_bits, word_bits).unwrap(), u64::MAX >> (64 - state_bits), Vec::new());
        let mut trail = Vec::new();
        for _ in 0..30 {
            let base = rng.u64(1..=1 << word_bits).min(u32::MAX.into()) as u32;
            trail.push((state, base, rng.u32(..base)));
            stack.extend(steps.put_digit(&mut state, base, trail[trail.len() - 1].2).unwrap());
        }
        for (before, base, digit) in trail.into_iter().rev() {
            assert_eq!((steps.take_digit(&mut state, base, || stack.pop()), state), (Ok(digit), before));
        }
        assert!(stack.is_empty());
    }
}

#[test]
fn impossible_input_gets_its_error() {
    assert!(
        [(8, 0), (8, 9), (65, 8), (64, 33)].into_iter().all(|(state, word)| Steps::new(state, word).is_err())
    );
    let (steps, mut state) = (Steps::new(8, 4).unwrap(), 5);
    assert!(steps.put_digit(&mut state, 17, 0).is_err() && steps.put_digit(&mut 256, 2, 0).is_err());
    assert!(steps.take_digit(&mut state, 3, || Some(16)).is_err() && state == 5);
    assert!(matches!(radix::pack(&[10], &[10]), Err(Error::OutOfRange { value: 10, end: 10, .. })));
    assert!(
        matches!(radix::pack(&[0], &[0]), Err(Error::InvalidParameter(_))) && radix::pack(&[0], &[]).is_err()
    );
    let packed = radix::pack(&[7; 100], &[10; 100]).unwrap();
    assert_eq!(radix::unpack(&packed[4..], &[10; 100]), Err(Error::Truncated));
    assert!(matches!(radix::unpack(&packed, &[10; 99]), Err(Error::Corrupt { .. })));
    assert!(radix::from_digits(&[0], &[10], &[]).is_err());
}
