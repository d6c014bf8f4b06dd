//! Looks bytes up in a table of 256, one at a time.

/// Replaces all `bytes` by their entries, and returns how many they are.
pub(in crate::simd) fn translate(table: &[u8; 256], bytes: &mut [u8]) -> usize {
    bytes.iter_mut().for_each(|byte| *byte = table[usize::from(*byte)]);
    bytes.len()
}
