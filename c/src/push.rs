//! Frames from pieces of any length.

use crate::boundary::{INVALID, Result, apart, guard, items, object, output as output_bytes, result, shared};
use crate::decoder::bemr_decoder;
use crate::encoder::{Frame, bemr_encoder};
use crate::status::{BEMR_ERROR_OUT_OF_MEMORY, Failure, bemr_status};
use std::ffi::{c_int, c_void};

/// Bytes to push. A call takes some from `pos` on, and moves that past them.
#[repr(C)]
pub struct bemr_input {
    /// The buffer.
    pub src: *const c_void,
    /// Its length.
    pub size: usize,
    /// How many of its bytes have been taken.
    pub pos: usize,
}

/// Room for a push's result. A call writes from `pos` on, and moves that past what it wrote.
#[repr(C)]
pub struct bemr_output {
    /// The buffer.
    pub dst: *mut c_void,
    /// Its capacity.
    pub size: usize,
    /// How many of its bytes have been written.
    pub pos: usize,
}

/// More input follows.
pub const BEMR_CONTINUE: c_int = 0;
/// The block ends after this input, so that all bytes so far can be decoded.
pub const BEMR_FLUSH: c_int = 1;
/// The frame ends after this input.
pub const BEMR_END: c_int = 2;

/// The input that is still to be taken, and the room that is left.
struct Rest<'a> {
    input: &'a [u8],
    room: &'a mut [u8],
}

impl Rest<'_> {
    /// Writes as much of `ready` as fits, and returns how much that is.
    fn put(&mut self, ready: &[u8]) -> usize {
        let count = ready.len().min(self.room.len());
        let (place, room) = std::mem::take(&mut self.room).split_at_mut(count);
        place.copy_from_slice(&ready[..count]);
        self.room = room;
        count
    }
}

/// Runs `work` on what is left of both buffers, and moves their positions even if it fails. `done` gets its
/// answer. The output must lie apart from the `base` that `work` reads.
///
/// # Safety
/// All pointers, and those that they lead to, are valid or null.
unsafe fn push(
    output: *mut bemr_output,
    input: *mut bemr_input,
    done: *mut c_int,
    base: &[u8],
    work: impl FnOnce(&mut Rest<'_>) -> Result<bool>,
) -> bemr_status {
    guard(|| {
        // SAFETY: the caller vouches for them.
        let (done, output, input) = unsafe { (result(done)?, object(output)?, object(input)?) };
        // SAFETY: as above.
        let source = unsafe { items(input.src.cast(), input.size) }?;
        // What lies before `pos` is the caller's content, and so is no part of the output.
        let room_len = output.size.checked_sub(output.pos).ok_or(INVALID)?;
        let start = if output.dst.is_null() { output.dst } else { output.dst.wrapping_byte_add(output.pos) };
        apart(start, room_len, base)?;
        // SAFETY: as above.
        let room = unsafe { output_bytes(start, room_len, source) }?;
        let mut rest = Rest { input: source.get(input.pos..).ok_or(INVALID)?, room };
        let answer = work(&mut rest);
        input.pos = input.size - rest.input.len();
        output.pos = output.size - rest.room.len();
        answer.map(|answer| *done = answer.into())
    })
}

fn encode(encoder: &mut bemr_encoder, rest: &mut Rest<'_>, action: c_int) -> Result<bool> {
    if !(BEMR_CONTINUE..=BEMR_END).contains(&action) {
        return Err(INVALID);
    }
    // If memory is refused on the way, bytes may be lost, so the frame must never be finished.
    let mut frame = std::mem::replace(&mut encoder.frame, Frame::Broken);
    if frame == Frame::Broken {
        return Err(Failure(BEMR_ERROR_OUT_OF_MEMORY));
    }
    let pusher = encoder.pusher()?;
    let mut is_flushed = false;
    let is_done = loop {
        pusher.consume(rest.put(pusher.ready()));
        if !pusher.ready().is_empty() {
            break false;
        }
        if !rest.input.is_empty() {
            rest.input = &rest.input[pusher.feed(rest.input)..];
            frame = Frame::Open;
        } else if frame == Frame::Ending {
            frame = Frame::Closed;
            break true;
        } else if action == BEMR_END {
            pusher.finish();
            frame = Frame::Ending;
        } else if action == BEMR_FLUSH && !is_flushed {
            pusher.flush();
            is_flushed = true;
        } else {
            break true;
        }
    };
    encoder.frame = frame;
    Ok(is_done)
}

fn decode(decoder: &mut bemr_decoder, rest: &mut Rest<'_>) -> Result<bool> {
    let pusher = &mut decoder.pusher;
    loop {
        while !pusher.ready().is_empty() {
            if rest.room.is_empty() {
                return Ok(false);
            }
            pusher.consume(rest.put(pusher.ready()));
        }
        if pusher.is_at_frame_end() && (decoder.is_mid_frame || rest.input.is_empty()) {
            decoder.is_mid_frame = false;
            return Ok(true);
        }
        // Even no input brings out an error that waited behind sound blocks.
        let taken = pusher.feed(rest.input)?;
        if taken == 0 {
            return Ok(false);
        }
        rest.input = &rest.input[taken..];
        decoder.is_mid_frame = true;
    }
}

/// Compresses a piece of a frame. `action` is `BEMR_CONTINUE`, `BEMR_FLUSH` or `BEMR_END`. `done` becomes 1 once
/// all input is taken and the action is carried out. While it is 0, make room in `output` and call again.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bemr_encoder_push(
    encoder: *mut bemr_encoder,
    output: *mut bemr_output,
    input: *mut bemr_input,
    action: c_int,
    done: *mut c_int,
) -> bemr_status {
    // SAFETY: the header binds the caller to pass valid pointers or null.
    unsafe {
        let base = shared(encoder).map_or(&[][..], |encoder| encoder.base.bytes);
        push(output, input, done, base, |rest| encode(object(encoder)?, rest, action))
    }
}

/// Decompresses a piece of a frame, until the input is all taken, the output is full, or the frame ends.
/// `done` becomes 1 when a frame has ended and is all written. No input past it has then been taken, and
/// any more must start another. If the input ends while `done` is 0 and there is room, it was cut short.
/// After an error, every push fails until a reset.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bemr_decoder_push(
    decoder: *mut bemr_decoder,
    output: *mut bemr_output,
    input: *mut bemr_input,
    done: *mut c_int,
) -> bemr_status {
    // SAFETY: the header binds the caller to pass valid pointers or null.
    unsafe {
        let base = shared(decoder).map_or(&[][..], |decoder| decoder.base.bytes);
        push(output, input, done, base, |rest| decode(object(decoder)?, rest))
    }
}
