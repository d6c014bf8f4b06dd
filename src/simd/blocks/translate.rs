//! Looks bytes up in a table of 256, by a shuffle of each of its blocks.

use super::byte_tables::ByRank;
use crate::simd::vector::{BLOCK, ByteVector, load_all, store_all};

/// Vectors that share each load of a block of the table. More would not fit the registers.
const VECTORS: usize = 3;

/// Blocks in each half of the table. A shuffle gives zero for an index from 128 up, so the halves are looked up apart.
const ROWS: usize = 128 / BLOCK;

/// Replaces the first of `bytes` by their entries, and returns how many.
#[cfg_attr(bemr_avx2, target_feature(enable = "avx2,bmi1,bmi2,popcnt"))]
pub(in crate::simd) fn translate<V: ByteVector>(table: &[u8; 256], bytes: &mut [u8]) -> usize {
    let lower = ByRank::<V, ROWS>::new(&table[..128]);
    let upper = ByRank::<V, ROWS>::new(&table[128..]);
    // The optimiser would keep a constant for each row, and has too few registers for so many.
    let step = V::pattern(&[BLOCK as u8; BLOCK]);
    for piece in bytes.chunks_exact_mut(VECTORS * V::BYTES) {
        let own: [V; VECTORS] = load_all(piece);
        let mut indexes: [V; VECTORS] = vectors!(|i| own[i].and(V::splat::<1>(127)));
        let mut entries = [[V::zero(); 2]; VECTORS];
        for row in 0..ROWS {
            for ([low, high], index) in entries.iter_mut().zip(&mut indexes) {
                *low = low.xor(lower.row(row).shuffle(*index)).pinned();
                *high = high.xor(upper.row(row).shuffle(*index)).pinned();
                *index = index.sub::<1>(step).pinned();
            }
        }
        store_all::<V, VECTORS>(vectors!(|i| own[i].blend_by_sign(entries[i][1], entries[i][0])), piece);
    }
    bytes.len() - bytes.len() % (VECTORS * V::BYTES)
}
