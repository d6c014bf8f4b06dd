//! A first-in, first-out queue of digits that keeps all but its two ends packed.

use crate::wire::bits::{BitWriter, peek};
use alloc::boxed::Box;
use alloc::collections::VecDeque;
use alloc::vec::Vec;

/// Digits that are packed or unpacked at a time.
const CHUNK: usize = 2048;

#[derive(Clone)]
pub(super) struct DigitDeque {
    bits: u32,
    /// The oldest digits, the oldest of all last.
    front: Vec<u16>,
    packed: VecDeque<Box<[u8]>>,
    /// The newest digits, the newest of all last.
    back: Vec<u16>,
}

impl DigitDeque {
    pub(super) fn new(bits: u32) -> Self {
        Self { bits, front: Vec::new(), packed: VecDeque::new(), back: Vec::new() }
    }

    #[inline]
    pub(super) fn len(&self) -> usize {
        self.front.len() + self.packed.len() * CHUNK + self.back.len()
    }

    fn field(&self, chunk: &[u8], index: usize) -> u16 {
        (peek(chunk, index * self.bits as usize) & ((1 << self.bits) - 1)) as u16
    }

    #[inline]
    pub(super) fn push(&mut self, digit: u16) {
        self.back.push(digit);
        if self.back.len() == CHUNK {
            self.pack_back();
        }
    }

    fn pack_back(&mut self) {
        let mut chunk = Vec::new();
        let mut writer = BitWriter::new(&mut chunk, CHUNK * self.bits as usize);
        self.back.drain(..).for_each(|digit| writer.put(digit.into(), self.bits));
        writer.finish();
        self.packed.push_back(chunk.into());
    }

    /// Takes the oldest digit, or 0 if there is none.
    #[inline]
    pub(super) fn pop(&mut self) -> u16 {
        if self.front.is_empty() {
            self.refill_front();
        }
        self.front.pop().unwrap_or(0)
    }

    fn refill_front(&mut self) {
        let mut front = core::mem::take(&mut self.front);
        match self.packed.pop_front() {
            Some(chunk) => front.extend((0..CHUNK).rev().map(|index| self.field(&chunk, index))),
            None => front.extend(self.back.drain(..).rev()),
        }
        self.front = front;
    }

    /// The digit that has `age` newer ones. `age` is below the length.
    #[inline]
    pub(super) fn newest(&self, age: usize) -> u16 {
        let Some(age) = age.checked_sub(self.back.len()) else { return self.back[self.back.len() - 1 - age] };
        match (self.packed.len() * CHUNK).checked_sub(age + 1) {
            Some(index) => self.field(&self.packed[index / CHUNK], index % CHUNK),
            None => self.front[age - self.packed.len() * CHUNK],
        }
    }
}
