//! Bare messages that share a model.

use crate::Result;
use crate::entrants::{bare_lanes, frames, options};
use crate::inputs::Input;
use crate::race::{Entrant, race};
use crate::sheet::{Sheet, fixed};
use bemr::{Backend, Model};

/// Prints what messages of several lengths cost above their cross-entropy, and their speed.
pub fn run(Input { name, data }: &Input) -> Result {
    let model = &Model::from_sample(data)?;
    let lengths = [32, 256, 4096].map(|len| data.len().min(len));
    let bits = |&byte: &u8| 12.0 - f64::from(model.frequencies().as_slice()[usize::from(byte)]).log2();
    let mut entrants = Vec::new();
    for len in lengths {
        let mut packed = Vec::new();
        let encode = move |message: &[u8], out: &mut [u8]| {
            packed.clear();
            let size = model.encode_append(message, &mut packed).expect("the model has every symbol");
            out[..size].copy_from_slice(&packed);
            size
        };
        let decode =
            |packed: &[u8], out: &mut [u8]| model.decode_into(packed, out).expect("the message is sound");
        entrants.push(Entrant::in_pieces(format!("{len} bytes"), data, len, encode, decode));
    }
    entrants.extend([
        bare_lanes("whole", data),
        frames("whole, in a frame", data, usize::MAX, options(Backend::best(), 1)),
    ]);

    let heads = ["message", "mean bytes above cross-entropy", "most", "encode MB/s", "decode MB/s"];
    let mut sheet = Sheet::new(format!("{name} in messages that share its model"), heads);
    for (index, score) in race(entrants, data.len()).into_iter().enumerate() {
        let mut cells = vec!["-".into(); 2];
        if let Some(&len) = lengths.get(index) {
            let excess = |message: &[u8]| {
                Ok(model.encode(message)?.len() as f64 - message.iter().map(bits).sum::<f64>() / 8.0)
            };
            let excess = data.chunks(len).map(excess).collect::<Result<Vec<f64>>>()?;
            cells = vec![
                fixed(excess.iter().sum::<f64>() / excess.len() as f64, 1),
                fixed(excess.into_iter().fold(0.0, f64::max), 1),
            ];
        }
        sheet.row(score.name, cells.into_iter().chain([fixed(score.encode, 0), fixed(score.decode, 0)]));
    }
    sheet.print();
    Ok(())
}
