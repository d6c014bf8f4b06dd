//! Slices ⇄ rows, in safe code that compiles to vectors. Each lane takes one slice of a section, and a
//! row has one byte of each.

use super::Kernels;
use bytemuck::cast;
use wide::u8x16;

/// A tile is 16 lanes of this many rows, so that a slice is touched a cache line at a time.
const TILE: usize = 64;

/// Transposes 16 vectors by four perfect shuffles, each of which rotates a byte's index left by one bit.
#[inline(always)]
fn transposed(mut vectors: [u8x16; 16]) -> [u8x16; 16] {
    for _ in 0..4 {
        let old = vectors;
        for i in 0..8 {
            vectors[2 * i] = old[i].interleave_low(old[i + 8]);
            vectors[2 * i + 1] = old[i].interleave_high(old[i + 8]);
        }
    }
    vectors
}

/// Fills `rows`, which are `lanes` wide, from `data`. Slices that pass its end go on from its start.
pub(crate) fn to_rows(kernels: Kernels, data: &[u8], lanes: usize, rows: &mut [u8]) {
    let slice = rows.len() / lanes;
    let piece = |start: usize| {
        let wrapped = || core::array::from_fn(|i| data[(start + i) % data.len()]);
        data.get(start..).and_then(<[u8]>::first_chunk::<TILE>).copied().unwrap_or_else(wrapped)
    };
    with_widest_vectors!(kernels, || {
        let mut tile = [[u8x16::splat(0); TILE / 16]; 16];
        for (band, rows) in rows.as_chunks_mut::<16>().0.chunks_mut(TILE * lanes / 16).enumerate() {
            for group in 0..lanes / 16 {
                for (lane, pieces) in tile.iter_mut().enumerate() {
                    *pieces = cast(piece((16 * group + lane) * slice + band * TILE));
                }
                for (quarter, rows) in rows.chunks_mut(lanes).enumerate() {
                    let turned = transposed(core::array::from_fn(|lane| tile[lane][quarter]));
                    for (row, vector) in rows.iter_mut().skip(group).step_by(lanes / 16).zip(turned) {
                        *row = vector.to_array();
                    }
                }
            }
        }
    });
}

/// The inverse of [`to_rows`], for the `rows` from `first_row` on. What passes the end of `data` is dropped.
pub(crate) fn from_rows(kernels: Kernels, rows: &[u8], lanes: usize, first_row: usize, data: &mut [u8]) {
    with_widest_vectors!(kernels, || match lanes {
        32 => from_rows_of::<2>(rows, first_row, data),
        64 => from_rows_of::<4>(rows, first_row, data),
        _ => from_rows_of::<8>(rows, first_row, data),
    });
}

/// [`from_rows`] for rows of `GROUPS` times 16 lanes.
#[inline(always)]
fn from_rows_of<const GROUPS: usize>(rows: &[u8], first_row: usize, data: &mut [u8]) {
    let slice = data.len().div_ceil(16 * GROUPS);
    let rows = rows.as_chunks::<16>().0.as_chunks::<GROUPS>().0;
    let (squares, last_rows) = rows.as_chunks::<16>();
    let place = |lane: usize, row: usize| lane * slice + first_row + row;
    let (tiles, last_squares) = squares.as_chunks::<{ TILE / 16 }>();
    let mut pieces = [[u8x16::splat(0); TILE / 16]; 16];
    for group in 0..GROUPS {
        for (index, tile) in tiles.iter().enumerate() {
            for (quarter, square) in tile.iter().enumerate() {
                pieces
                    .iter_mut()
                    .zip(turn(square, group))
                    .for_each(|(pieces, vector)| pieces[quarter] = vector);
            }
            for (lane, pieces) in pieces.iter().enumerate() {
                put::<TILE>(cast(*pieces), place(16 * group + lane, index * TILE), data);
            }
        }
        for (index, square) in last_squares.iter().enumerate() {
            for (lane, vector) in turn(square, group).into_iter().enumerate() {
                put(vector.to_array(), place(16 * group + lane, tiles.len() * TILE + 16 * index), data);
            }
        }
    }
    for (index, row) in last_rows.iter().enumerate() {
        for (lane, &byte) in row.as_flattened().iter().enumerate() {
            put([byte], place(lane, 16 * squares.len() + index), data);
        }
    }
}

/// The 16 bytes that each lane of a `group` has in 16 rows.
#[inline(always)]
fn turn<const GROUPS: usize>(square: &[[[u8; 16]; GROUPS]; 16], group: usize) -> [u8x16; 16] {
    let mut vectors = [u8x16::splat(0); 16];
    vectors.iter_mut().zip(square).for_each(|(vector, row)| *vector = u8x16::from_array(row[group]));
    transposed(vectors)
}

/// Writes `bytes` from `start` on, as far as `data` reaches.
#[inline(always)]
fn put<const N: usize>(bytes: [u8; N], start: usize, data: &mut [u8]) {
    let rest = data.get_mut(start..).unwrap_or_default();
    match rest.first_chunk_mut() {
        Some(place) => *place = bytes,
        None => rest.iter_mut().zip(bytes).for_each(|(place, byte)| *place = byte),
    }
}
