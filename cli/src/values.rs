//! The values that options take, and their parsers.

use bemr::paper::{Params, Strategy};
use bemr::{Backend, Coder, NumberType};
use clap::builder::{PossibleValuesParser, TypedValueParser};

/// The argument of `--range`.
#[derive(Clone, Copy, Debug)]
pub struct ByteRange {
    pub start: u64,
    pub end: Option<u64>,
}

/// The argument of `--type`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum InputType {
    /// Numbers wherever a block looks like them.
    Auto,
    Bytes,
    LittleEndian(NumberType),
    BigEndian(NumberType),
}

/// Each type's name, and that of its big-endian form.
const NUMBER_TYPES: &[(&str, Option<&str>, NumberType)] = &[
    ("i8", None, NumberType::I8),
    ("u8", None, NumberType::U8),
    ("i16", Some("i16be"), NumberType::I16),
    ("u16", Some("u16be"), NumberType::U16),
    ("i24", Some("i24be"), NumberType::I24),
    ("u24", Some("u24be"), NumberType::U24),
    ("i32", Some("i32be"), NumberType::I32),
    ("u32", Some("u32be"), NumberType::U32),
    ("i64", Some("i64be"), NumberType::I64),
    ("u64", Some("u64be"), NumberType::U64),
    ("f16", Some("f16be"), NumberType::F16),
    ("bf16", Some("bf16be"), NumberType::Bf16),
    ("f32", Some("f32be"), NumberType::F32),
    ("f64", Some("f64be"), NumberType::F64),
];

pub const CODERS: &[(&str, Coder)] = &[
    ("auto", Coder::Auto),
    ("bytes", Coder::Bytes),
    ("lanes", Coder::Lanes),
    ("paper", Coder::Paper(Params::PAPER)),
];

pub const STRATEGIES: &[(&str, Strategy)] = &[
    ("fused", Strategy::Fused),
    ("staged", Strategy::Staged),
    ("parallel", Strategy::Parallel),
    ("overlapped", Strategy::Overlapped),
];

pub fn one_of<T: Copy + Send + Sync + 'static>(
    choices: &[(&'static str, T)],
) -> impl TypedValueParser<Value = T> + use<T> {
    let choices = choices.to_vec();
    PossibleValuesParser::new(choices.iter().map(|choice| choice.0)).try_map(move |name| {
        choices.iter().find(|choice| choice.0 == name).map(|choice| choice.1).ok_or("unknown")
    })
}

pub fn input_type() -> impl TypedValueParser<Value = InputType> {
    let mut choices = vec![("auto", InputType::Auto), ("bytes", InputType::Bytes)];
    choices.extend(NUMBER_TYPES.iter().map(|&(name, _, number)| (name, InputType::LittleEndian(number))));
    choices.extend(
        NUMBER_TYPES.iter().filter_map(|&(_, name, number)| Some((name?, InputType::BigEndian(number)))),
    );
    one_of(&choices)
}

pub fn backend() -> impl TypedValueParser<Value = Backend> {
    let named: Vec<_> = Backend::ALL.iter().map(|&backend| (backend.name(), backend)).collect();
    one_of(&[&named[..], &[("auto", Backend::best())]].concat())
}

/// A number of bytes, with K, M, G or T for a power of 1024.
pub fn size(text: &str) -> Result<u64, String> {
    let (digits, unit) = text.split_at(text.find(|c: char| !c.is_ascii_digit()).unwrap_or(text.len()));
    let unit = unit.to_ascii_uppercase();
    let power =
        ["", "K", "M", "G", "T"].iter().position(|name| *name == unit.strip_suffix("IB").unwrap_or(&unit));
    let value =
        digits.parse::<u64>().ok().zip(power).and_then(|(value, power)| value.checked_mul(1 << (10 * power)));
    value.ok_or_else(|| format!("'{text}' is not a size such as 4096, 64K or 2G"))
}

pub fn block_size(text: &str) -> Result<usize, String> {
    size(text).map(|size| size.try_into().unwrap_or(usize::MAX))
}

pub fn suffix(text: &str) -> Result<String, String> {
    match text.is_empty() || text.contains(std::path::is_separator) {
        true => Err("a suffix must be part of a file's name, such as .z".into()),
        false => Ok(text.into()),
    }
}

pub fn range(text: &str) -> Result<ByteRange, String> {
    let (start, end) = text.split_once("..").ok_or("expected START..END")?;
    let bound = |text: &str| (!text.is_empty()).then(|| size(text)).transpose();
    match (bound(start)?.unwrap_or(0), bound(end)?) {
        (start, Some(end)) if end < start => Err("END is before START".into()),
        (start, end) => Ok(ByteRange { start, end }),
    }
}

pub fn params(text: &str) -> Result<Params, String> {
    match text.split(',').map(str::parse).collect::<Result<Vec<u32>, _>>().as_deref() {
        Ok(&[n, v, t]) => Params::new(n, v, t).map_err(|error| error.to_string()),
        _ => Err("expected three numbers, such as 16,3,48".into()),
    }
}
