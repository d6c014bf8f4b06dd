//! The push interface, fed in pieces of every size.

use crate::access::assorted;
use crate::inputs::{blocks, decoder, encoder, mutate, text};
use bemr::{Coder, DecodeOptions, EncodeOptions, Error, NumberType, PushDecoder, PushEncoder};
use fastrand::Rng;

fn drain(decoder: &mut PushDecoder, rng: &mut Rng, content: &mut Vec<u8>) {
    while !decoder.ready().is_empty() {
        assert_eq!(decoder.feed(b"refused while output waits"), Ok(0));
        let count = rng.usize(1..50_000);
        content.extend(decoder.ready().iter().take(count));
        decoder.consume(count);
    }
}

/// Feeds all of `input` in pieces of up to `most` bytes.
fn decode(decoder: &mut PushDecoder, rng: &mut Rng, mut input: &[u8], most: usize) -> Result<Vec<u8>, Error> {
    let mut content = Vec::new();
    decoder.reset();
    while !input.is_empty() {
        let used = decoder.feed(&input[..rng.usize(1..=most.min(input.len()))])?;
        assert_ne!(used, 0);
        input = &input[used..];
        drain(decoder, rng, &mut content);
    }
    decoder.finish().map(|()| content)
}

#[test]
fn any_pieces_give_the_content_or_the_error_of_one_call() {
    let rng = &mut Rng::with_seed(1);
    let mut decoders =
        [1, 0].map(|threads| PushDecoder::with_decoder(decoder(DecodeOptions::new().threads(threads))));
    for round in 0..120 {
        let (packed, content) = assorted(rng);
        let (decoder, most) = (&mut decoders[round % 2], [1, 40, 5000, 1 << 20][round / 2 % 4]);
        assert!(decode(decoder, rng, &packed, most).unwrap() == content);
        let mut back = vec![0; content.len()];
        for damaged in [mutate(rng, &packed), packed[..rng.usize(..packed.len())].to_vec()] {
            let expected = bemr::decompress_into(&damaged, &mut back).map(|len| back[..len].to_vec());
            assert_eq!(decode(decoder, rng, &damaged, most), expected);
        }
    }
}

#[test]
fn a_feed_stops_at_the_end_of_a_frame() {
    let rng = &mut Rng::with_seed(2);
    let data = text(rng, 3000);
    let packed = blocks(&data, 1000, Coder::Auto);
    let stream = [&packed[..], b"the host's own bytes"].concat();
    for cut in 0..stream.len() {
        let (mut decoder, mut content, mut used) = (PushDecoder::new(), Vec::new(), 0);
        while !decoder.is_at_frame_end() {
            used += decoder.feed(&stream[used..if used < cut { cut } else { stream.len() }]).unwrap();
            drain(&mut decoder, rng, &mut content);
        }
        assert!(used == packed.len() && content == data, "cut at {cut}");
        assert_eq!(decoder.feed(&stream[used..]), Err(Error::TrailingData));
        assert!(decoder.feed(&packed).is_err() && !decoder.is_at_frame_end());
    }
}

#[test]
fn any_pieces_give_the_frame_of_one_call_and_each_block_is_ready_once_it_is_whole() {
    let rng = &mut Rng::with_seed(3);
    for threads in [1, 0] {
        let mut push =
            PushEncoder::with_encoder(encoder(EncodeOptions::new().block_size(1000).threads(threads)));
        for round in 0..60 {
            let len = [0, 1000, rng.usize(..30_000)][round % 3];
            let data = text(rng, len);
            let (mut packed, mut done) = (Vec::new(), 0);
            let (mut reader, mut read, mut content) = (PushDecoder::new(), 0, Vec::new());
            while done < len {
                let most = [3, 900, 20_000][round / 3 % 3].min(len - done);
                done += push.feed(&data[done..][..rng.usize(1..=most)]);
                while !push.ready().is_empty() {
                    assert_eq!(push.feed(b"refused while output waits"), 0);
                    let count = rng.usize(1..900);
                    packed.extend(push.ready().iter().take(count));
                    push.consume(count);
                }
                while read < packed.len() {
                    read += reader.feed(&packed[read..]).unwrap();
                    drain(&mut reader, rng, &mut content);
                }
                assert_eq!(content.len(), done / 1000 * 1000);
            }
            push.finish();
            packed.extend(push.ready());
            push.consume(usize::MAX);
            assert!(packed == blocks(&data, 1000, Coder::Auto), "round {round}");
        }
    }
}

#[test]
fn output_that_is_not_consumed_stays_in_order_across_flushes_and_frames() {
    let mut push = PushEncoder::new();
    assert_eq!(push.feed(b"abra"), 4);
    push.flush();
    push.flush();
    push.finish();
    push.finish();
    let expected = [bemr::compress(b"abra"), bemr::compress(b"")].concat();
    assert_eq!(push.ready(), expected);
}

#[test]
fn options_change_within_a_frame_but_for_its_format() {
    let squares = Vec::from_iter((0..100_000u32).flat_map(|i| i.wrapping_mul(i).to_be_bytes()));
    let words = text(&mut Rng::with_seed(5), 30_001);
    let plain = EncodeOptions::new;
    let parts = [
        (&words, plain().block_size(1000).checksum(false)),
        (&squares, plain().numbers(NumberType::U32).big_endian(true)),
        (&words, plain().level(9).detect_numbers(true)),
    ];
    let (mut push, mut packed, mut apart) = (PushEncoder::new(), Vec::new(), 0);
    for (part, options) in parts {
        push.set_options(options.clone()).unwrap();
        apart += encoder(options).compress(part).len();
        let mut rest = &part[..];
        while !rest.is_empty() {
            rest = &rest[push.feed(rest)..];
            packed.extend_from_slice(push.ready());
            push.consume(usize::MAX);
        }
        for refused in [plain().format(2), plain().level(0)] {
            assert!(matches!(push.set_options(refused), Err(Error::InvalidParameter(_))));
        }
    }
    push.finish();
    packed.extend_from_slice(push.ready());
    assert!(bemr::decompress(&packed).unwrap() == [&words[..], &squares, &words].concat());
    assert!(packed.len().abs_diff(apart) < 100, "{} for {apart}", packed.len());
    assert_eq!(push.set_options(plain().format(2)), Ok(()));
}
