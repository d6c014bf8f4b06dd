//! Wide alphabets and a model for each symbol.

use crate::inputs::mutate;
use crate::spec;
use bemr::paper::Params;
use bemr::{Error, Frequencies, reference, wide::Models};
use fastrand::Rng;

#[test]
fn random_models_decode_whole_and_piece_by_piece() {
    let rng = &mut Rng::with_seed(1);
    for round in 0..40 {
        let count = rng.u16(1..10);
        let shapes: Vec<_> =
            (0..count).map(|_| (rng.u16(..40_000), rng.u16(..20_000) >> rng.u32(..16))).collect();
        let indexes: Vec<u16> = (0..rng.usize(..[20, 30_000][round % 2])).map(|_| rng.u16(..count)).collect();
        let mut draw = |(first, spread): (u16, u16)| first + rng.u16(..=spread).min(rng.u16(..=spread));
        let symbols: Vec<u16> = indexes.iter().map(|&index| draw(shapes[usize::from(index)])).collect();
        let weights = |&(first, spread): &(u16, u16)| {
            (0..=first + spread).map(move |s| if s < first { 0 } else { u64::from(first + spread - s) + 1 })
        };
        let frequencies: Vec<_> = shapes
            .iter()
            .map(|shape| Frequencies::from_counts(&Vec::from_iter(weights(shape)), 16).unwrap())
            .collect();

        let models = Models::new(&frequencies).unwrap();
        let packed = models.encode(&symbols, &indexes).unwrap();
        assert!(models.decode(&packed, &indexes).unwrap() == symbols);
        assert!(
            spec::wide(&Vec::from_iter(frequencies.iter().map(|f| f.as_slice().to_vec())), &packed, &indexes)
                == symbols
        );

        let (mut decoder, mut back) = (models.decoder(&packed).unwrap(), vec![0; symbols.len()]);
        for (indexes, back) in indexes.chunks(1 + round * round).zip(back.chunks_mut(1 + round * round)) {
            assert!(matches!(decoder.decode_one(count), Err(Error::OutOfRange { .. })));
            back[0] = decoder.decode_one(indexes[0]).unwrap();
            decoder.decode_into(&indexes[1..], &mut back[1..]).unwrap();
        }
        assert!(back == symbols && decoder.finish().is_ok());
        for damaged in (0..20).map(|_| mutate(rng, &packed)).filter(|damaged| *damaged != packed) {
            assert!(models.decode(&damaged, &indexes).as_ref() != Ok(&symbols));
        }
    }
}

#[test]
fn as_many_symbols_as_slots_work_and_more_do_not() {
    let mut symbols: Vec<u16> = (0..=u16::MAX).chain([7; 1000]).collect();
    Rng::with_seed(2).shuffle(&mut symbols);
    let full = Frequencies::from_sample(&symbols, 16).unwrap();
    assert!(full.as_slice() == [1; 65_536] && Frequencies::from_bytes(&full.to_bytes()).unwrap() == full);
    let (models, indexes) = (Models::new(std::slice::from_ref(&full)).unwrap(), vec![0; symbols.len()]);
    let packed = models.encode(&symbols, &indexes).unwrap();
    assert!(models.decode(&packed, &indexes).unwrap() == symbols);
    let digits = reference::encode(Params::PAPER, 1, &full, &symbols).unwrap().digits;
    assert!(packed[6..].iter().copied().eq(digits.into_iter().flat_map(u16::to_le_bytes)));

    assert_eq!(Frequencies::from_sample(&symbols, 15), Err(Error::InvalidModel("more symbols than slots")));
    assert!(matches!(Frequencies::from_counts(&vec![1; 65_537], 16), Err(Error::InvalidModel(_))));
    assert!(Frequencies::from_exact(&[2, 2]).unwrap().covering(5).is_err());
}

#[test]
fn bad_arguments_are_named() {
    let models = Models::new(&[Frequencies::from_exact(&[0, 3, 0, 1]).unwrap()]).unwrap();
    assert!(matches!(models.encode(&[1, 1], &[0, 1]), Err(Error::OutOfRange { value: 1, end: 1, .. })));
    assert!(matches!(models.encode(&[1], &[0, 0]), Err(Error::InvalidParameter(_))));
    for unknown in [0, 2, 4, u16::MAX] {
        let error = models.encode(&[1, unknown], &[0, 0]);
        assert!(matches!(error, Err(Error::UnknownSymbol { symbol, position: 1, .. }) if symbol == unknown));
    }
    let packed = models.encode(&[1, 3, 3], &[0; 3]).unwrap();
    assert!(models.decode(&packed, &[0; 2]).is_err() && models.decode(&packed, &[0; 4]).is_err());
    assert!(models.decoder(&packed[..5]).is_err() && Models::new(&[]).is_err());
}

/// Rows of 40 entries, with their lengths and offsets.
fn any_cdfs(rng: &mut Rng, count: usize) -> [Vec<i32>; 3] {
    let mut tables = [Vec::new(), Vec::new(), Vec::new()];
    for _ in 0..count {
        let total = 1 << rng.u8(1..=16);
        let inner = std::collections::BTreeSet::from_iter((0..rng.usize(..39)).map(|_| rng.i32(1..total)));
        let row = Vec::from_iter([0].into_iter().chain(inner).chain([total]));
        tables[1].push(row.len() as i32);
        tables[2].push([rng.i32(-30..9), i32::MIN, i32::MAX - 9][rng.usize(..5).saturating_sub(2)]);
        tables[0].extend(row.into_iter().chain([-1; 40]).take(40));
    }
    tables
}

#[test]
fn any_signed_symbol_comes_back_from_any_cdf() {
    let rng = &mut Rng::with_seed(1);
    for round in 0..60 {
        let [cdfs, lengths, offsets] = any_cdfs(rng, 9);
        let models = Models::from_cdfs(&cdfs, &lengths, &offsets).unwrap();
        let indexes = Vec::from_iter((0..rng.usize(..[4, 10_000][round % 2])).map(|_| rng.u16(..9)));
        let symbols = Vec::from_iter(indexes.iter().map(|&index| {
            let near = offsets[usize::from(index)].wrapping_add(rng.i32(-3..43));
            [near, near, near, rng.i32(..) >> rng.u8(..32), i32::MIN, i32::MAX][rng.usize(..6)]
        }));
        let packed = models.encode_signed(&symbols, &indexes).unwrap();
        assert!(models.decode_signed(&packed, &indexes).unwrap() == symbols);
        let rows = cdfs.chunks(40).zip(&lengths).map(|(row, &length)| &row[..length as usize]);
        assert!(spec::signed(&Vec::from_iter(rows), &offsets, &packed, &indexes) == symbols);

        let mut decoder = models.signed_decoder(&packed).unwrap();
        let mut back = vec![0; symbols.len()];
        for (indexes, back) in indexes.chunks(77).zip(back.chunks_mut(77)) {
            decoder.decode_into(indexes, back).unwrap();
        }
        assert!(decoder.finish().is_ok() && back == symbols);
        assert!(models.decode_signed(&packed[..packed.len() - 1], &indexes).is_err());
        (0..20).for_each(|_| _ = models.decode_signed(&mutate(rng, &packed), &indexes));
    }
}

#[test]
fn bad_cdfs_and_their_indexes_are_named() {
    let cases = [
        (&[][..], &[][..], &[][..], "one or more"),
        (&[0, 2], &[], &[], "one or more"),
        (&[0, 2], &[2], &[0, 0], "an offset"),
        (&[0, 2, 0], &[2, 2], &[0, 0], "a row"),
        (&[0, 2], &[3], &[0], "length"),
        (&[0, 2], &[-2], &[0], "length"),
        (&[0, 2], &[1], &[0], "length"),
        (&[1, 2], &[2], &[0], "start at 0"),
        (&[0, 2, 2, 4], &[4], &[0], "above the one before"),
        (&[0, 2, 5], &[3], &[0], "power of two"),
        (&[0, 2, 1 << 17], &[3], &[0], "power of two"),
    ];
    for (cdfs, lengths, offsets, said) in cases {
        let error = Models::from_cdfs(cdfs, lengths, offsets).unwrap_err();
        assert!(matches!(error, Error::InvalidModel(why) if why.contains(said)), "{cdfs:?}: {error}");
    }
    let models = Models::from_cdfs(&[0, 3, 4], &[3], &[0]).unwrap();
    assert!(matches!(models.encode_signed(&[0], &[1]), Err(Error::OutOfRange { value: 1, .. })));
    let packed = models.encode_signed(&[0], &[0]).unwrap();
    assert!(matches!(models.decode_signed(&packed, &[1]), Err(Error::OutOfRange { value: 1, .. })));
    let unsigned = Models::new(&[Frequencies::from_exact(&[3, 1]).unwrap()]).unwrap();
    assert!(matches!(unsigned.encode_signed(&[0], &[0]), Err(Error::InvalidParameter(_))));
    assert!(matches!(unsigned.decode_signed(&packed, &[0]), Err(Error::InvalidParameter(_))));
}
