//! The CRC-32 of zlib, and the digest of a base.
//!
//! WebAssembly has no carry-less product, and `crc32fast` then takes 16 KiB of tables and a third of the time to decode.
//! So there the input is first folded to a few hundred bytes, which one small table finishes.

#[cfg(not(all(bemr_simd128, target_arch = "wasm32")))]
pub(crate) use crc32fast::hash as crc32;
#[cfg(all(bemr_simd128, target_arch = "wasm32"))]
pub(crate) use folding::crc32;

/// The digest that vouches for some bytes of a base. A wrong base is often nearly right, and has many more bytes than
/// a payload. So the digest is wider than a checksum, and twice as fast.
pub(crate) fn digest(bytes: &[u8]) -> u64 {
    twox_hash::XxHash3_64::oneshot(bytes)
}

/// Whether a stored checksum equals a computed one. Under a fuzzer they all do, so that
/// mutations reach the code behind the check.
#[inline]
pub(crate) fn checksums_agree<T: PartialEq>(stored: T, computed: T) -> bool {
    stored == computed || cfg!(fuzzing)
}

#[cfg(any(test, all(bemr_simd128, target_arch = "wasm32")))]
mod folding {
    use bytemuck::pod_read_unaligned;
    use wide::u8x16;

    /// `x^300 + x^155 + x^117 + x^89 + 1` is a multiple of the polynomial, and so is its 16th power. So a byte can be
    /// dropped, if it is added to the bytes that lie so far after it.
    const DISTANCES: [usize; 4] = [2 * 145, 2 * 183, 2 * 211, 2 * 300];
    const REACH: usize = DISTANCES[3];

    /// Bytes that are folded before the last [`REACH`] are moved to the front.
    const BATCH: usize = 4096;
    const VECTOR: usize = size_of::<u8x16>();

    /// What each byte adds to the remainder.
    static TABLE: [u32; 256] = {
        const POLYNOMIAL: u32 = 0xEDB8_8320;
        let mut table = [0; 256];
        let mut step = 0;
        while step < 8 * 256 {
            let remainder = if step % 8 == 0 { step as u32 / 8 } else { table[step / 8] };
            table[step / 8] = remainder >> 1 ^ (remainder % 2 * POLYNOMIAL);
            step += 1;
        }
        table
    };

    #[inline(never)]
    fn by_table(remainder: u32, bytes: &[u8]) -> u32 {
        bytes
            .iter()
            .fold(remainder, |remainder, &byte| remainder >> 8 ^ TABLE[usize::from(remainder as u8 ^ byte)])
    }

    /// A vector of `bytes`, with what the `dropped` bytes before `place` add to it.
    #[inline(always)]
    fn with_dropped(bytes: [u8; VECTOR], dropped: &[u8; REACH + BATCH], place: usize) -> [u8; VECTOR] {
        let earlier =
            |distance: usize| pod_read_unaligned::<u8x16>(&dropped[REACH + place - distance..][..VECTOR]);
        let [a, b, c, d] = DISTANCES;
        (u8x16::from_array(bytes) ^ earlier(d) ^ earlier(c) ^ earlier(b) ^ earlier(a)).to_array()
    }

    #[inline(never)]
    pub(crate) fn crc32(bytes: &[u8]) -> u32 {
        if bytes.len() < 2 * REACH {
            return !by_table(u32::MAX, bytes);
        }
        let (folded, rest) = bytes.split_at((bytes.len() - REACH) / VECTOR * VECTOR);
        let mut dropped = [0; REACH + BATCH];
        // The first remainder is added to the first four bytes. It comes from the one place that reaches no others.
        dropped[..4].fill(u8::MAX);
        for batch in folded.chunks(BATCH) {
            for (&own, place) in batch.as_chunks().0.iter().zip((0..BATCH).step_by(VECTOR)) {
                let sum = with_dropped(own, &dropped, place);
                dropped[REACH + place..][..VECTOR].copy_from_slice(&sum);
            }
            dropped.copy_within(batch.len()..batch.len() + REACH, 0);
        }
        let mut last = [[0; VECTOR]; REACH / VECTOR + 2];
        last.as_flattened_mut()[..rest.len()].copy_from_slice(rest);
        dropped[REACH..][..size_of_val(&last)].fill(0);
        for (own, place) in last.iter_mut().zip((0..BATCH).step_by(VECTOR)) {
            *own = with_dropped(*own, &dropped, place);
        }
        !by_table(0, &last.as_flattened()[..rest.len()])
    }

    #[test]
    fn it_equals_the_crate_at_every_length() {
        let mut bytes = alloc::vec![0; 3 * BATCH];
        fastrand::Rng::with_seed(1).fill(&mut bytes);
        for len in 0..=bytes.len() {
            assert_eq!(crc32(&bytes[..len]), crc32fast::hash(&bytes[..len]), "{len} bytes");
        }
    }
}
