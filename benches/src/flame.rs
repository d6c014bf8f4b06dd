//! Flamegraphs, by pprof.

use crate::Result;
use crate::entrants::{bare_paper, encoded, framed, frames, options, rans};
use crate::inputs::{ARRAY_SET, Input, SPEED_SET, named, tiled};
use crate::race::Run;
use bemr::paper::{Params, Strategy};
use bemr::{Backend, Coder, EncodeOptions};
use std::path::Path;
use std::time::{Duration, Instant};

/// Samples every thread of the process until it is finished.
pub struct Sampler(pprof::ProfilerGuard<'static>);

/// Parts of the names of functions that only lead to others, or that are single instructions.
const PLUMBING: [&str; 6] =
    ["{{closure}}", "::threads::", "::parallel::", "::dispatch", "::vector::", "::macros::"];

/// Whether `path` names a function of bemr or its baselines, or of a library whose time is worth seeing.
fn is_shown(path: &str) -> bool {
    let is_ours = ["bemr::", "bemr_bench::rans", "crc32fast::"]
        .iter()
        .any(|owner| path.trim_start_matches('<').starts_with(owner));
    is_ours && !path.ends_with("::widest") && !PLUMBING.iter().any(|part| path.contains(part))
}

/// A function's `path` without its modules. A method keeps its type, and a kernel its back end.
fn short_name(path: &str) -> String {
    let segments = Vec::from_iter(path.trim_start_matches('<').split("::").filter(|&own| own != "widest"));
    let name = segments[segments.len() - 1];
    let is_backend = Backend::ALL.iter().any(|backend| backend.name() == name);
    let owner = match is_backend {
        true => segments.iter().rev().nth(1),
        false => segments[..segments.len() - 1].iter().find(|own| own.starts_with(char::is_uppercase)),
    };
    match owner.and_then(|owner| owner.split(['<', '>', ' ']).next()) {
        Some(owner) => format!("{owner}::{name}"),
        None if segments[0] == "crc32fast" => format!("crc32::{name}"),
        None => name.into(),
    }
}

impl Sampler {
    /// Starts sampling, about 1000 times a second.
    pub fn start() -> Result<Self> {
        let builder = pprof::ProfilerGuardBuilder::default()
            .frequency(997)
            .blocklist(&["libc", "libgcc", "pthread", "vdso"]);
        Ok(Self(builder.build()?))
    }

    /// Writes the flamegraph. Iterators, closures and the pool's own frames are left out, so their
    /// time counts for the function that they serve.
    pub fn finish(self, title: &str, path: &Path) -> Result {
        let mut report = self.0.report();
        report.frames_post_processor(|stack| {
            stack.frames.iter_mut().for_each(|inlined| inlined.retain(|symbol| is_shown(&symbol.name())));
            stack.frames.retain(|inlined| !inlined.is_empty());
            for symbol in stack.frames.iter_mut().flatten() {
                symbol.name = Some(short_name(&symbol.name()).into_bytes());
            }
        });
        let mut options = pprof::flamegraph::Options::default();
        options.title = title.into();
        options.image_width = Some(1400);
        options.deterministic = true;
        std::fs::create_dir_all(path.parent().unwrap_or(Path::new(".")))?;
        Ok(report.build()?.flamegraph_with_options(std::fs::File::create(path)?, &mut options)?)
    }
}

/// The array set if it is among `inputs`, and else a made-up signal.
fn arrays(inputs: &[Input]) -> Vec<Vec<u8>> {
    let found = inputs.iter().filter(|input| ARRAY_SET.contains(&&*input.name));
    let mut arrays = Vec::from_iter(found.map(|input| input.data.clone()));
    if arrays.is_empty() {
        let rng = &mut fastrand::Rng::with_seed(1);
        let walk = std::iter::successors(Some(0i16), |last| Some(last.wrapping_add(rng.i16(-20..=20))));
        arrays.push(walk.take(1 << 20).flat_map(i16::to_le_bytes).collect());
    }
    arrays
}

/// A run of all `runs`, one after another.
fn in_turn(mut runs: Vec<Run<'_>>) -> Run<'_> {
    Box::new(move || runs.iter_mut().for_each(|run| run()))
}

/// Profiles each coder for three seconds, and writes the flamegraphs into `folder`.
pub fn run(inputs: &[Input], folder: &Path) -> Result {
    let data = &tiled(inputs, 4 << 20);
    let paper = |strategy| bare_paper("", data, Params::PAPER, strategy, Backend::best()).decode;
    let bytes = |backend, threads| frames("", data, usize::MAX, options(backend, threads));
    let arrays = &arrays(inputs);
    let numbers = |backend| {
        let (encode, decode) = options(backend, 1);
        let entrant =
            |data| frames("", data, usize::MAX, (encode.clone().detect_numbers(true), decode.clone()));
        let runs = arrays.iter().map(|data| entrant(&data[..]));
        let (encoders, decoders) = runs.map(|entrant| (entrant.encode, entrant.decode)).unzip();
        [in_turn(encoders), in_turn(decoders)]
    };
    let [numbers_encoder, numbers_decoder] = numbers(Backend::best());
    let lanes = || framed("", data, Coder::Lanes, 1);
    let smallest = || encoded("", &named(inputs, &SPEED_SET)[0].data, EncodeOptions::new().level(9));
    let mut subjects = vec![
        ("byte-decoder", "The byte decoder", bytes(Backend::best(), 1).decode),
        ("byte-decoder-threads", "The byte decoder on every core", bytes(Backend::best(), 0).decode),
        ("byte-encoder", "The byte encoder", bytes(Backend::best(), 1).encode),
        ("numbers-decoder", "The decoder on arrays", numbers_decoder),
        ("numbers-encoder", "The encoder on arrays, with the search", numbers_encoder),
        ("context-decoder", "The decoder at level 9", smallest().decode),
        ("context-encoder", "The encoder at level 9", smallest().encode),
        ("lane-decoder", "The lane decoder", lanes().decode),
        ("lane-encoder", "The lane encoder", lanes().encode),
        ("paper-fused", "The paper's decoder, fused", paper(Strategy::Fused)),
        ("paper-staged", "The paper's decoder, staged", paper(Strategy::Staged)),
        (
            "paper-overlapped",
            "The paper's decoder, with its stages on two threads",
            paper(Strategy::Overlapped),
        ),
        ("rans-2-way", "2-way rANS decoder, 16 bits", rans::<16, 2>(data).remove(2).decode),
        ("rans-4-way", "4-way rANS decoder, 16 bits", rans::<16, 4>(data).remove(2).decode),
    ];
    if Backend::Avx2.is_supported() {
        let [encoder, decoder] = numbers(Backend::Avx2);
        subjects.push(("numbers-decoder-avx2", "The decoder on arrays, on AVX2", decoder));
        subjects.push(("numbers-encoder-avx2", "The encoder on arrays, with the search, on AVX2", encoder));
        subjects.push(("byte-decoder-avx2", "The byte decoder on AVX2", bytes(Backend::Avx2, 1).decode));
        subjects.push(("byte-encoder-avx2", "The byte encoder on AVX2", bytes(Backend::Avx2, 1).encode));
    }
    for (name, title, mut subject) in subjects {
        let sampler = Sampler::start()?;
        let start = Instant::now();
        let path = folder.join(format!("{name}.svg"));
        while start.elapsed() < Duration::from_secs(3) {
            subject();
        }
        sampler.finish(title, &path)?;
        println!("{}", path.display());
    }
    Ok(())
}

#[test]
fn names_lose_their_modules_and_keep_their_types_and_back_ends() {
    for (path, name) in [
        ("bemr::simd::columns::planes::merge_planes::avx2", "merge_planes::avx2"),
        ("bemr::simd::raw_bits::join::widest::avx2", "join::avx2"),
        ("bemr::simd::avx2::byte_decode::state_pass", "state_pass"),
        ("bemr::wire::buffer::Scratch<T>::take", "Scratch::take"),
        ("<bemr::simd::marks::Ones as core::iter::traits::iterator::Iterator>::next", "Ones::next"),
    ] {
        assert_eq!(short_name(path), name);
    }
}
