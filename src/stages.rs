//! Each stage of the coders on its own, for this repository's benchmarks. Not part of the API.

use crate::EncodeOptions;
use crate::block::numbers::plan::IntegerPlan;
use crate::block::numbers::steps::Finish;
use crate::block::numbers::steps::integers::IntegerStep;
use crate::block::numbers::steps::planes::{PlaneReader, PlaneWriter};
use crate::block::numbers::values::Values;
use crate::block::section::decode::SectionDecoder;
use crate::block::section::encode::SectionEncoder;
use crate::block::section::{Effort, Settings, sample};
use crate::block::stretch::Stretch;
use crate::coder::bytes::choose::{Form, Forms};
use crate::coder::bytes::decode::ByteDecoder;
use crate::coder::bytes::direct::DirectStage;
use crate::coder::bytes::encode::{self as bytes, ByteEncoder};
use crate::coder::bytes::layout::Chain;
use crate::coder::choice::Coder;
use crate::coder::lanes::encode::LaneEncoder;
use crate::coder::paper::decode as paper;
use crate::error::Error;
use crate::model::frequencies::Frequencies;
use crate::model::normalize::Normalizer;
use crate::model::sample::Density;
use crate::model::table::Table;
use crate::paper::{Codec, Params};
use crate::search::segments::Detection;
use crate::select::payload::PayloadEncoder;
use crate::simd::columns::differences::Lags;
use crate::simd::columns::mapping::Mapping;
use crate::simd::{Backend, DecodeTables, DigitTables, EncodeTables, Kernels, MAX_LANES, SLACK};
use crate::wire::buffer::{Output, Scratch};
use crate::wire::cursor::Cursor;
use crate::wire::format::Format;
use crate::wire::payload::Payload;
use alloc::boxed::Box;
use alloc::vec;
use alloc::vec::Vec;
use core::hint::black_box;

/// A stage's name, the symbols that one run of it stands for, and the run.
pub type Stage<'a> = (&'static str, usize, Box<dyn FnMut() + 'a>);

fn aligned(digits: &[u16]) -> Scratch<u16> {
    let mut scratch = Scratch::default();
    scratch.take(digits.len()).copy_from_slice(digits);
    scratch
}

/// The byte coder's stages on `block`.
pub fn byte_stages(backend: Backend, block: &[u8]) -> Result<Vec<Stage<'_>>, Error> {
    let kernels = Kernels::new(backend)?;
    let sample = bytes::sample(kernels, block, Density::Full);
    let forms = Forms::of(Format::default());
    let first = Form::choose(kernels, forms, &sample, block);
    let mut encoder = ByteEncoder::default();
    let mut payload = Payload::default();
    if !encoder.encode(kernels, forms, &first, &mut sample.clone(), block, &mut payload) {
        return Err(Error::InvalidParameter("the block must be compressible"));
    }
    let body = payload.to_vec();
    let counted_body = body.clone();
    let chosen_sample = sample.clone();
    let mut decoder = ByteDecoder::default();
    let mut out = vec![0; block.len()];
    let len = block.len();
    let sampling = move || _ = black_box(bytes::sample(kernels, block, Density::Full));
    let choosing = move || _ = black_box(Form::choose(kernels, forms, &chosen_sample, block));
    let encoding = move || {
        payload.clear();
        encoder.encode(kernels, forms, &first, &mut sample.clone(), block, &mut payload);
    };
    let decoding = move || {
        _ = black_box(decoder.decode(kernels, Chain::new(Format::default(), &body), Output::Fill(&mut out)))
    };
    let counting =
        move || _ = black_box(DirectStage::new(kernels, Chain::new(Format::default(), &counted_body), len));
    Ok(vec![
        ("sample", len, Box::new(sampling)),
        ("choose", len, Box::new(choosing)),
        ("encode", len, Box::new(encoding)),
        ("decode", len, Box::new(decoding)),
        ("count escapes", len, Box::new(counting)),
    ])
}

/// The lane coder's stages on `block`, which is long enough to store 2048 digits.
pub fn lane_stages(backend: Backend, block: &[u8]) -> Result<Vec<Stage<'_>>, Error> {
    let kernels = Kernels::new(backend)?;
    let counts = sample::count(kernels, block);
    let mut normalizer = Normalizer::default();
    let mut freqs = [0; 256];
    normalizer.run(&counts, 12, &mut freqs);
    let table = Table::new(&freqs);
    let encoding = EncodeTables::new(kernels, &table);
    let mut encoder = LaneEncoder::default();
    let mut bytes = Vec::new();
    encoder.encode(kernels, &encoding, MAX_LANES, block, &mut bytes);
    let packed = bytes[2 * MAX_LANES..].to_vec();

    let mut tables = DecodeTables::default();
    tables.build(kernels, &table);
    let batch = tables.batch();
    let mut digits = vec![0; batch];
    let mut stage = vec![0; 2 * batch];
    let mut symbols = vec![0; batch];
    kernels.unpack(&packed, &mut digits);
    tables.look_up(&digits, &mut symbols, &mut stage);
    let buffers = || (tables.clone(), aligned(&digits), aligned(&stage), aligned(&vec![0; batch + SLACK]));
    let mut unpacking = buffers();
    let mut looking = buffers();
    let mut stepping = buffers();
    let mut building = buffers();
    let mut states = [u16::MAX; MAX_LANES];
    Ok(vec![
        ("histogram", block.len(), Box::new(move || _ = black_box(sample::count(kernels, block)))),
        ("normalise", block.len(), Box::new(move || normalizer.run(black_box(&counts), 12, &mut freqs))),
        (
            "encode and pack",
            block.len(),
            Box::new(move || {
                bytes.clear();
                encoder.encode(kernels, &encoding, MAX_LANES, block, &mut bytes);
            }),
        ),
        ("decode tables", block.len(), Box::new(move || building.0.build(kernels, black_box(&table)))),
        ("unpack", batch, Box::new(move || kernels.unpack(black_box(&packed), unpacking.1.take(batch)))),
        (
            "look-up",
            batch,
            Box::new(move || {
                looking.0.look_up(looking.1.taken(batch), &mut symbols, looking.2.take(2 * batch))
            }),
        ),
        (
            "state pass",
            batch,
            Box::new(move || {
                let (tables, digits, stage, pushed) = &mut stepping;
                black_box(tables.step(
                    digits.taken(batch),
                    stage.taken(2 * batch),
                    &mut states,
                    pushed.take(batch + SLACK),
                ));
            }),
        ),
    ])
}

/// The staged paper decoder's two stages, on the stored digits of `block`.
pub fn paper_stages(backend: Backend, block: &[u8]) -> Result<Vec<Stage<'static>>, Error> {
    let frequencies = Frequencies::from_sample(block, 16)?;
    let coded = Codec::new(Params::PAPER, &frequencies)?.encode(block)?;
    let kernels = Kernels::new(backend)?;
    let tables = DigitTables::new(kernels, &Table::new(frequencies.as_slice()), None);
    let len = coded.digits.len();
    let mut symbols = vec![0; len];
    let mut stage = vec![0; 2 * len];
    let mut pushed = vec![0; len + 2 * crate::simd::paper_states::WINDOW];
    paper::look_up(&tables, &coded.digits, &mut symbols, &mut stage);
    let looked_up = stage.clone();
    Ok(vec![
        ("look-up", len, Box::new(move || paper::look_up(&tables, &coded.digits, &mut symbols, &mut stage))),
        (
            "state pass",
            len,
            Box::new(move || {
                _ = black_box(paper::state_pass(
                    Params::PAPER,
                    kernels,
                    &mut { coded.state },
                    &looked_up,
                    &mut pushed,
                ))
            }),
        ),
    ])
}

/// How often differences are taken: first at one lag, and later at another.
#[derive(Clone, Copy, Debug)]
pub struct Differences {
    /// Up to 7.
    pub order: usize,
    /// The lag of the first.
    pub first: usize,
    /// The lag of all others.
    pub later: usize,
}

/// Runs that encode and decode a `column` of whole numbers with these `differences`, whatever a search would choose.
pub fn column_stages(
    backend: Backend,
    column: &[u8],
    width: usize,
    Differences { order, first, later }: Differences,
) -> Result<[Box<dyn FnMut() + Send + '_>; 2], Error> {
    let kernels = Kernels::new(backend)?;
    let settings =
        Settings { kernels, format: Format::default(), coder: Coder::Auto, effort: Effort::Default };
    let mapping = Mapping { folded: true, ..Mapping::IDENTITY };
    let plan = IntegerPlan { lags: Lags { order, first, later }, mapping, ..IntegerPlan::PLAIN };
    let (mut step, mut sections) = (IntegerStep::default(), SectionEncoder::default());
    let mut encode = move |out: &mut Payload| {
        out.clear();
        step.write(
            &mut PlaneWriter { sections: &mut sections, settings, out },
            &plan,
            Values { bytes: column, width },
        );
    };
    let mut payload = Payload::default();
    encode(&mut payload);
    let body = payload.to_vec();
    let (mut step, mut sections) = (IntegerStep::default(), SectionDecoder::new(kernels, Default::default()));
    let mut decode = move |out: &mut [u8]| {
        let input = Cursor(&body);
        let reader =
            &mut PlaneReader { input, format: settings.format, sections: &mut sections, salvaging: false };
        step.read(reader, width, out, Finish { steps: &mut |_, _| {}, is_uniform: true }).is_ok()
    };
    let mut out = vec![0; column.len()];
    assert!(decode(&mut out) && out == column, "the column does not come back");
    Ok([Box::new(move || encode(black_box(&mut payload))), Box::new(move || _ = decode(black_box(&mut out)))])
}

/// What searches every block of `data`, and codes none.
pub fn search(options: EncodeOptions, data: &[u8]) -> Result<impl FnMut(), Error> {
    let (options, kernels) = options.resolve()?;
    let mut payloads = PayloadEncoder::default();
    Ok(move || {
        payloads.start_from(&Detection::default());
        for (offset, bytes) in (0..).step_by(options.block_len()).zip(data.chunks(options.block_len())) {
            payloads.search(options.recipe(kernels, None), Stretch { bytes, offset });
        }
    })
}
