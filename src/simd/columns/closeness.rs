//! How near each byte is to the byte some distance before it, which shows the period of numbers.

/// Bytes that are compared in one place.
pub(crate) const WINDOW: usize = 64;

/// Two bytes are this close if they are equal. Each step between them, modulo 256, takes 1 off.
pub(crate) const EQUAL: u32 = 15;

/// The closeness of each pair's bytes, summed. There are 17 pairs at most, so that each byte's sum fits a byte.
#[inline(always)]
pub(crate) fn closeness<'a>(pairs: impl IntoIterator<Item = [&'a [u8]; 2]>) -> u32 {
    let mut sums = [0u8; WINDOW];
    for [own, other] in pairs {
        for ((sum, &own), &other) in sums.iter_mut().zip(&own[..WINDOW]).zip(&other[..WINDOW]) {
            *sum += (EQUAL as u8).saturating_sub(own.wrapping_sub(other).min(other.wrapping_sub(own)));
        }
    }
    let mut sum = 0;
    for close in sums {
        sum += u32::from(close);
    }
    sum
}
