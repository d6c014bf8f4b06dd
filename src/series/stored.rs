//! A series as bytes.

use super::Series;
use crate::coder::choice::Coder;
use crate::coder::params::Params;
use crate::coder::stream::{self, Stream};
use crate::error::{Damage, Error, ensure};
use crate::model::frequencies::Frequencies;
use crate::wire::cursor::{uint, varint};
use crate::wire::envelope;
use alloc::vec::Vec;

const MAGIC: [u8; 4] = *b"\xB3EMS";

impl Series {
    /// A versioned, checksummed form to store. It holds the model too.
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut body = Vec::new();
        let params = self.coder.params();
        let padding = stream::padding(params, self.digits.len());
        let fields = [self.states.len() as u32, params.renorm_digits(), params.state_bits(), padding];
        body.extend(fields.map(|field| field as u8).into_iter().chain(varint(self.len)));
        self.frequencies.write(&mut body);
        self.write_stream(&mut body);
        envelope::seal(MAGIC, &body)
    }

    /// Reopens what [`to_bytes`](Self::to_bytes) returned, without decoding it.
    ///
    /// # Errors
    /// [`Error::NotBemr`], [`Error::NewerVersion`], [`Error::Truncated`] or [`Error::Corrupt`].
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, Error> {
        let mut body = envelope::open(MAGIC, bytes)?;
        let lanes = body.byte()?;
        let v = body.byte()?;
        let t = body.byte()?;
        let padding = body.byte()?;
        let len = body.varint()?;
        let frequencies = Frequencies::read(&mut body)?;
        let params = Params::new(frequencies.bits(), v.into(), t.into()).map_err(|_| Damage)?;
        let coder = if lanes == 1 { Coder::Paper(params) } else { Coder::Lanes };
        let mut series = Self { len, ..Self::with_coder(&frequencies, coder).map_err(|_| Damage)? };
        ensure(coder.params() == params && series.states.len() == usize::from(lanes) && padding < 8)?;

        let stream = Stream::parse(body, params, lanes.into(), padding.into())?;
        stream.check(if series.tables.is_some() { len.try_into().unwrap_or(usize::MAX) } else { 0 })?;
        for (age, state) in stream.states.chunks(params.state_bytes()).map(uint).enumerate() {
            ensure((params.lowest_state()..=params.start_state()).contains(&state))?;
            let lane = series.lane_of(age);
            series.states[lane] = state;
        }
        (0..stream.count).rev().for_each(|age| series.digits.push(stream.digit(age)));
        Ok(series)
    }
}
