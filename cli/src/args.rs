//! The command line.

use crate::level::Level;
use crate::values::{
    ByteRange, CODERS, InputType, STRATEGIES, backend, block_size, input_type, one_of, params, range, size,
    suffix,
};
use bemr::paper::{Params, Strategy};
use bemr::{Backend, Coder, DecodeOptions, EncodeOptions, Encoder, Error};
use clap::{ArgGroup, Parser};
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

pub const DEFAULT_SUFFIX: &str = ".bemr";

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

    /// List the sizes of compressed files; with -v, also what was found in them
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

    /// Replace existing files; with -r, follow links to files; with -dc, pass files that are not compressed through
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

    /// Compress as the difference from this earlier version, which may be compressed itself; -d and -t need it too
    #[arg(long, visible_alias = "patch-from", value_name = "OLD")]
    pub base: Option<PathBuf>,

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

    /// Numbers come in rows of N: interleaved channels, or a grid; most are found without this
    #[arg(long, value_name = "N", help_heading = "Compression")]
    pub channels: Option<NonZeroUsize>,

    /// The input is records of this many bytes, up to 1024, whose fields are coded apart; most are found without this
    #[arg(long, value_name = "BYTES", help_heading = "Compression")]
    pub record: Option<NonZeroUsize>,

    /// The coder; auto, the default, picks bytes or lanes to suit the data
    #[arg(long, value_parser = one_of(CODERS), help_heading = "Compression")]
    pub coder: Option<Coder>,

    /// Use the paper's coder with these parameters in place of 16,3,48
    #[arg(long, value_name = "n,v,T", value_parser = params, help_heading = "Compression")]
    pub params: Option<Params>,

    /// Write this version of the format; 4 is a little smaller, and 1 and 2 are for older readers [default: 3, or 4 with --base]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(1..=4), help_heading = "Compression")]
    pub format: Option<u8>,

    /// Bytes in a block, from 256 to 4M [default: 256K, or 1M from -7]
    #[arg(short = 'B', long, value_name = "SIZE", value_parser = block_size, help_heading = "Compression")]
    pub block_size: Option<usize>,

    /// Write no checksums
    #[arg(long, help_heading = "Compression")]
    pub no_checksum: bool,

    /// Do not decode each block before it is written; this has no effect with --rm
    #[arg(long, help_heading = "Compression")]
    pub no_verify: bool,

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

impl Args {
    /// Whether an input is compressed.
    pub fn reads_frames(&self) -> bool {
        self.decompress || self.test || self.list
    }

    /// Whether an input that is not compressed goes to standard output as it is, as with `zcat -f`.
    pub fn passes_plain_files(&self) -> bool {
        let to_stdout =
            self.stdout || self.output.is_none() && self.files.iter().all(|file| file == Path::new("-"));
        self.decompress
            && self.force
            && to_stdout
            && self.range.is_none()
            && !(self.salvage || self.test || self.list)
    }

    /// Whether each block is decoded before it is written.
    pub fn verifies(&self) -> bool {
        self.rm || !self.no_verify
    }

    /// A mistake that no single argument shows.
    pub fn conflict(&self) -> Option<&'static str> {
        if self.output.is_some() && self.files.len() > 1 {
            Some("-o takes one input; use -c to join several")
        } else if self.params.is_some() && self.coder.is_some_and(|coder| !matches!(coder, Coder::Paper(_))) {
            Some("--params is for the paper's coder")
        } else if let Err(Error::InvalidParameter(rule)) = Encoder::with_options(self.encode_options()) {
            Some(rule)
        } else if self.base.is_some() && !self.reads_frames() && self.format.is_some_and(|format| format < 4)
        {
            Some("--base needs format 4")
        } else if self.channels.is_some() && self.input_type() == InputType::Bytes {
            Some("--channels is for numbers; add --type auto, or name their type")
        } else if self.record.is_some() && self.input_type() == InputType::Bytes {
            Some("--record is for numbers, so --type cannot be bytes")
        } else if self.range.is_some()
            && !self.stdout
            && self.output.is_none()
            && self.files.iter().any(|file| file != Path::new("-"))
        {
            Some("--range writes part of a file, so it needs -c or -o")
        } else {
            None
        }
    }

    fn input_type(&self) -> InputType {
        let names_a_coder = self.params.is_some() || self.coder.is_some_and(|coder| coder != Coder::Auto);
        let is_fastest = matches!(self.level.0, Some(1 | 2)) && self.base.is_none();
        self.input_type.unwrap_or(
            if (names_a_coder || is_fastest || self.format == Some(1)) && self.record.is_none() {
                InputType::Bytes
            } else {
                InputType::Auto
            },
        )
    }

    pub fn encode_options(&self) -> EncodeOptions {
        let coder = self.params.map(Coder::Paper).or(self.coder).unwrap_or_default();
        let options = EncodeOptions::new().threads(self.threads).coder(coder).checksum(!self.no_checksum);
        let options = options.verify(self.verifies());
        let options = self.backend.into_iter().fold(options, EncodeOptions::backend);
        let options = self.level.0.into_iter().fold(options, EncodeOptions::level);
        let options = self.format.into_iter().fold(options, EncodeOptions::format);
        let options = options.channels(self.channels.map_or(0, usize::from));
        let options = options.record(self.record.map_or(0, usize::from));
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
