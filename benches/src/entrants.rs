//! bemr's coders and the baselines, ready to race.

use crate::race::Entrant;
use crate::rans::{Rans, SLACK, Tuning};
use bemr::paper::{Codec, Params, Strategy};
use bemr::{Backend, Coder, DecodeOptions, Decoder, EncodeOptions, Encoder, Frequencies, Model};

/// The whole public call, with histogram, tables, framing and checksum, on pieces of `piece` bytes.
pub fn frames<'a>(
    name: &str,
    data: &'a [u8],
    piece: usize,
    options: (EncodeOptions, DecodeOptions),
) -> Entrant<'a> {
    let mut encoder = Encoder::with_options(options.0).expect("the options are valid");
    let mut decoder = Decoder::with_options(options.1).expect("the options are valid");
    Entrant::in_pieces(
        name,
        data,
        piece,
        move |data, out| encoder.compress_into(data, out).expect("the buffer is large enough"),
        move |packed, out| _ = decoder.decompress_into(packed, out).expect("the frame is sound"),
    )
}

/// The whole public call with these options, on the best back end.
pub fn encoded<'a>(name: &str, data: &'a [u8], options: EncodeOptions) -> Entrant<'a> {
    frames(name, data, usize::MAX, (options, DecodeOptions::new()))
}

/// The options for a back end and a thread count.
pub fn options(backend: Backend, threads: usize) -> (EncodeOptions, DecodeOptions) {
    (
        EncodeOptions::new().backend(backend).threads(threads),
        DecodeOptions::new().backend(backend).threads(threads),
    )
}

/// The whole public call with one coder, on the best back end.
pub fn framed<'a>(name: &str, data: &'a [u8], coder: Coder, threads: usize) -> Entrant<'a> {
    let (encode, decode) = options(Backend::best(), threads);
    frames(name, data, usize::MAX, (encode.coder(coder), decode))
}

/// The lane coder with one model, built beforehand, and no frame.
pub fn bare_lanes<'a>(name: &str, data: &'a [u8]) -> Entrant<'a> {
    let model = Model::from_sample(data).expect("the data is not empty");
    let shared = model.clone();
    let encode = move |data: &[u8], packed: &mut Vec<u8>| {
        packed.clear();
        model.encode_append(data, packed).expect("the model has every symbol")
    };
    Entrant::new(name, data, encode, move |packed, out| {
        shared.decode_into(packed, out).expect("the message is sound")
    })
}

/// The paper's coder with one model, built beforehand. Its size is the digits and the state.
pub fn bare_paper<'a>(
    name: &str,
    data: &'a [u8],
    params: Params,
    strategy: Strategy,
    backend: Backend,
) -> Entrant<'a> {
    let frequencies = Frequencies::from_sample(data, params.digit_bits()).expect("the symbols fit the slots");
    let codec = Codec::new(params, &frequencies)
        .and_then(|codec| codec.with_backend(backend))
        .expect("the model fits");
    let decoder = codec.clone().with_strategy(strategy);
    let encode = move |data: &[u8], packed: &mut (Vec<u16>, u64)| {
        let coded = codec.encode(data).expect("the model has every symbol");
        *packed = (coded.digits, coded.state);
        (packed.0.len() * params.digit_bits() as usize + params.state_bits() as usize).div_ceil(8)
    };
    Entrant::new(name, data, encode, move |(digits, state), out| {
        decoder.decode_into(digits, *state, out).expect("the digits are sound");
    })
}

/// Traditional rANS with one model, built beforehand: an entrant for each tuning.
pub fn rans<'a, const BITS: u32, const WAYS: usize>(data: &'a [u8]) -> Vec<Entrant<'a>> {
    let tuned = |tuning| {
        let rans = Rans::<BITS>::new(data);
        let decoder = rans.clone();
        let encode = move |data: &[u8], (words, start): &mut (Vec<u32>, usize)| {
            *start = rans.encode::<WAYS>(data, words);
            4 * (words.len() - SLACK - *start)
        };
        Entrant::new(format!("rANS {WAYS}-way, {BITS} bits"), data, encode, move |(words, start), out| {
            decoder.decode::<WAYS>(tuning, &words[*start..], out);
        })
    };
    Tuning::all().map(tuned).collect()
}
