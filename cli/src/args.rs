//! The command line.

use crate::level::Level;
use crate::names::DEFAULT_SUFFIX;
use bemr::paper::{Params, Strategy};
use bemr::{Backend, Coder, DecodeOptions, EncodeOptions, Encoder, Error, NumberType};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{ArgGroup, Parser};
use std::num::NonZeroUsize;
use std::path::PathBuf;

/// Entropy-codes files at several gigabytes a second.
///
/// `bemr FILE` writes FILE.bemr, and `bemr -d FILE.bemr` writes FILE. Inputs are kept. With no FILE,
/// or with -, it reads standard input and writes standard output.
///
/// It codes each byte by its frequency and finds no matches, so it suits data that has been through
/// a model already. It also finds numbers by itself: arrays, signals, tables and model weights.
#[derive(Debug, Parser)]
#[command(name = "bemr", version, args_override_self = true)]
#[command(group(ArgGroup::new("report").args(["test", "list", "benchmark"]).conflicts_with_all(["output", "rm"])))]
#[command(after_help = "Exit status: 0 on success, 1 if any file failed or was damaged, 2 for bad usage.")]
pub struct Args {
    /// The files to read
    #[arg(value_name = "FILE")]
    pub files: Vec<PathBuf>,

    /// Compress (the default)
    #[arg(short = 'z', long, overrides_with = "decompress")]
    pub compress: bool,

    /// Decompress
    #[arg(short, long, alias = "uncompress", overrides_with = "compress")]
    pub decompress: bool,

    /// Check compressed files, and write nothing
    #[arg(short, long)]
    pub test: bool,

    /// List the sizes of compressed files
    #[arg(short, long)]
    pub list: bool,

    /// Measure size and speed on each file, in memory
    #[arg(short, long, conflicts_with = "decompress")]
    pub benchmark: bool,

    /// Write to standard output
    #[arg(short = 'c', long, alias = "to-stdout", conflicts_with = "output")]
    pub stdout: bool,

    /// Write to this file
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,

    /// Do every file under each folder
    #[arg(short, long, conflicts_with = "output")]
    pub recursive: bool,

    /// Name compressed files with this suffix
    #[arg(short = 'S', long, default_value = DEFAULT_SUFFIX, value_parser = suffix, allow_hyphen_values = true)]
    pub suffix: String,

    /// Store no name or time, which is always so
    #[arg(short, long)]
    pub no_name: bool,

    /// Replace existing files; with -dc, pass files that are not compressed through
    #[arg(short, long)]
    pub force: bool,

    /// Keep each input (the default)
    #[arg(short, long, overrides_with = "rm")]
    pub keep: bool,

    /// Delete each input once its output is safely on disk
    #[arg(long, overrides_with = "keep", conflicts_with_all = ["stdout", "range", "salvage"])]
    pub rm: bool,

    /// Print only errors
    #[arg(short, long, overrides_with = "verbose")]
    pub quiet: bool,

    /// Print the back end in use, and each file's sizes
    #[arg(short, long, overrides_with = "quiet")]
    pub verbose: bool,

    /// Use up to N threads; 0 is one for each core
    #[arg(short = 'T', long, value_name = "N", default_value_t = 0)]
    pub threads: usize,

    /// Use this back end in place of the best that the CPU has
    #[arg(long, value_parser = backend())]
    pub backend: Option<Backend>,

    /// Print a man page, or completions for a shell
    #[arg(long, value_name = "WHAT", exclusive = true, value_parser = ["man", "bash", "elvish", "fish", "powershell", "zsh"])]
    pub generate: Option<String>,

    #[command(flatten)]
    pub level: Level,

    /// What the input holds; numbers are little-endian, or big-endian with `be` added, as in f32be
    /// [default: auto, or bytes with -1, -2, --coder, --params or --format 1]
    #[arg(long = "type", value_name = "TYPE", value_parser = input_type(), help_heading = "Compression")]
    pub input_type: Option<InputType>,

    /// Numbers come in rows of N: interleaved channels, or a grid; up to 16 are found without this
    #[arg(long, value_name = "N", help_heading = "Compression")]
    pub channels: Option<NonZeroUsize>,

    /// The coder; auto, the default, picks bytes or lanes to suit the data
    #[arg(long, value_parser = one_of(CODERS), help_heading = "Compression")]
    pub coder: Option<Coder>,

    /// Use the paper's coder with these parameters in place of 16,3,48
    #[arg(long, value_name = "n,v,T", value_parser = params, help_heading = "Compression")]
    pub params: Option<Params>,

    /// Write this version of the format; 1 is for readers that have not upgraded [default: 2]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(1..=2), help_heading = "Compression")]
    pub format: Option<u8>,

    /// Bytes in a block, from 256 to 4M [default: 256K, or 1M from -7]
    #[arg(short = 'B', long, value_name = "SIZE", value_parser = block_size, help_heading = "Compression")]
    pub block_size: Option<usize>,

    /// Write no checksums
    #[arg(long, help_heading = "Compression")]
    pub no_checksum: bool,

    /// Write only these bytes; END is exclusive, and either bound may be left out
    #[arg(long, value_name = "START..END", value_parser = range, requires = "decompress")]
    #[arg(conflicts_with_all = ["salvage", "report"], help_heading = "Decompression")]
    pub range: Option<ByteRange>,

    /// Get back what can be had from a damaged file, and report on each range
    #[arg(long, requires = "decompress", conflicts_with = "report", help_heading = "Decompression")]
    pub salvage: bool,

    /// Refuse to write more than this for a file
    #[arg(long, value_name = "SIZE", value_parser = size, help_heading = "Decompression")]
    pub limit: Option<u64>,

    /// How to decode blocks of the paper's coder [default: fused]
    #[arg(long, value_parser = one_of(STRATEGIES), help_heading = "Decompression")]
    pub strategy: Option<Strategy>,
}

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

const CODERS: &[(&str, Coder)] = &[
    ("auto", Coder::Auto),
    ("bytes", Coder::Bytes),
    ("lanes", Coder::Lanes),
    ("paper", Coder::Paper(Params::PAPER)),
];

const STRATEGIES: &[(&str, Strategy)] = &[
    ("fused", Strategy::Fused),
    ("staged", Strategy::Staged),
    ("parallel", Strategy::Parallel),
    ("overlapped", Strategy::Overlapped),
];

fn one_of<T: Copy + Send + Sync + 'static>(
    choices: &[(&'static str, T)],
) -> impl TypedValueParser<Value = T> + use<T> {
    let choices = choices.to_vec();
    PossibleValuesParser::new(choices.iter().map(|choice| choice.0)).try_map(move |name| {
        choices.iter().find(|choice| choice.0 == name).map(|choice| choice.1).ok_or("unknown")
    })
}

fn input_type() -> impl TypedValueParser<Value = InputType> {
    let mut choices = vec![("auto", InputType::Auto), ("bytes", InputType::Bytes)];
    choices.extend(NUMBER_TYPES.iter().map(|&(name, _, number)| (name, InputType::LittleEndian(number))));
    choices.extend(
        NUMBER_TYPES.iter().filter_map(|&(_, name, number)| Some((name?, InputType::BigEndian(number)))),
    );
    one_of(&choices)
}

fn backend() -> impl TypedValueParser<Value = Backend> {
    let named: Vec<_> = Backend::ALL.iter().map(|&backend| (backend.name(), backend)).collect();
    one_of(&[&named[..], &[("auto", Backend::best())]].concat())
}

/// A number of bytes, with K, M, G or T for a power of 1024.
fn size(text: &str) -> Result<u64, String> {
    let (digits, unit) = text.split_at(text.find(|c: char| !c.is_ascii_digit()).unwrap_or(text.len()));
    let unit = unit.to_ascii_uppercase();
    let power =
        ["", "K", "M", "G", "T"].iter().position(|name| *name == unit.strip_suffix("IB").unwrap_or(&unit));
    let value =
        digits.parse::<u64>().ok().zip(power).and_then(|(value, power)| value.checked_mul(1 << (10 * power)));
    value.ok_or_else(|| format!("'{text}' is not a size such as 4096, 64K or 2G"))
}

fn block_size(text: &str) -> Result<usize, String> {
    size(text).map(|size| size.try_into().unwrap_or(usize::MAX))
}

fn suffix(text: &str) -> Result<String, String> {
    match text.is_empty() || text.contains(std::path::is_separator) {
        true => Err("a suffix must be part of a file's name, such as .z".into()),
        false => Ok(text.into()),
    }
}

fn range(text: &str) -> Result<ByteRange, String> {
    let (start, end) = text.split_once("..").ok_or("expected START..END")?;
    let bound = |text: &str| (!text.is_empty()).then(|| size(text)).transpose();
    match (bound(start)?.unwrap_or(0), bound(end)?) {
        (start, Some(end)) if end < start => Err("END is before START".into()),
        (start, end) => Ok(ByteRange { start, end }),
    }
}

fn params(text: &str) -> Result<Params, String> {
    match text.split(',').map(str::parse).collect::<Result<Vec<u32>, _>>().as_deref() {
        Ok(&[n, v, t]) => Params::new(n, v, t).map_err(|error| error.to_string()),
        _ => Err("expected three numbers, such as 16,3,48".into()),
    }
}

impl Args {
    /// Whether an input is compressed.
    pub fn reads_frames(&self) -> bool {
        self.decompress || self.test || self.list
    }

    /// Whether an input that is not compressed goes to standard output as it is, as with `zcat -f`.
    pub fn passes_plain_files(&self) -> bool {
        let to_stdout = self.stdout || self.output.is_none() && self.files.iter().all(|file| file == "-");
        self.decompress
            && self.force
            && to_stdout
            && self.range.is_none()
            && !(self.salvage || self.test || self.list)
    }

    /// A mistake that no single argument shows.
    pub fn conflict(&self) -> Option<&'static str> {
        if self.output.is_some() && self.files.len() > 1 {
            Some("-o takes one input; use -c to join several")
        } else if self.params.is_some() && self.coder.is_some_and(|coder| !matches!(coder, Coder::Paper(_))) {
            Some("--params is for the paper's coder")
        } else if let Err(Error::InvalidParameter(rule)) = Encoder::with_options(self.encode_options()) {
            Some(rule)
        } else if self.channels.is_some() && self.input_type() == InputType::Bytes {
            Some("--channels is for numbers; add --type auto, or name their type")
        } else if self.range.is_some()
            && !self.stdout
            && self.output.is_none()
            && self.files.iter().any(|file| file != "-")
        {
            Some("--range writes part of a file, so it needs -c or -o")
        } else {
            None
        }
    }

    fn input_type(&self) -> InputType {
        let names_a_coder = self.params.is_some() || self.coder.is_some_and(|coder| coder != Coder::Auto);
        let is_fastest = matches!(self.level.0, Some(1 | 2));
        self.input_type.unwrap_or(if names_a_coder || is_fastest || self.format == Some(1) {
            InputType::Bytes
        } else {
            InputType::Auto
        })
    }

    pub fn encode_options(&self) -> EncodeOptions {
        let coder = self.params.map(Coder::Paper).or(self.coder).unwrap_or_default();
        let options = EncodeOptions::new().threads(self.threads).coder(coder).checksum(!self.no_checksum);
        let options = self.backend.into_iter().fold(options, EncodeOptions::backend);
        let options = self.level.0.into_iter().fold(options, EncodeOptions::level);
        let options = self.format.into_iter().fold(options, EncodeOptions::format);
        let options = options.channels(self.channels.map_or(0, usize::from));
        let options = match self.input_type() {
            InputType::Auto => options.detect_numbers(true),
            InputType::Bytes => options,
            InputType::LittleEndian(number) => options.numbers(number),
            InputType::BigEndian(number) => options.numbers(number).big_endian(true),
        };
        self.block_size.into_iter().fold(options, EncodeOptions::block_size)
    }

    pub fn decode_options(&self) -> DecodeOptions {
        let options =
            DecodeOptions::new().threads(self.threads).paper_strategy(self.strategy.unwrap_or_default());
        let options = self.backend.into_iter().fold(options, DecodeOptions::backend);
        self.limit.into_iter().fold(options, DecodeOptions::output_limit)
    }
}
