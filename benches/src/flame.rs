//! Flamegraphs, by pprof.

use crate::Result;
use crate::entrants::{bare_paper, encoded, framed, frames, options, rans};
use crate::inputs::{Input, SPEED_SET, named, tiled};
use bemr::paper::{Params, Strategy};
use bemr::{Backend, Coder, EncodeOptions};
use std::path::Path;
use std::time::{Duration, Instant};

/// Samples every thread of the process until it is finished.
pub struct Sampler(pprof::ProfilerGuard<'static>);

/// The functions of bemr and its baselines, and the libraries whose time is worth seeing.
fn is_shown(name: &str) -> bool {
    let name = name.trim_start_matches('<');
    let ours =
        name.starts_with("bemr::") || name.starts_with("bemr_bench::rans") || name.starts_with("crc32fast::");
    ours && !name.contains("{{closure}}")
        && !["::threads::", "::parallel::", "::with_cpu_features", "::with_widest_vectors"]
            .iter()
            .any(|part| name.contains(part))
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
        });
        let mut options = pprof::flamegraph::Options::default();
        options.title = title.into();
        options.image_width = Some(1400);
        options.deterministic = true;
        std::fs::create_dir_all(path.parent().unwrap_or(Path::new(".")))?;
        Ok(report.build()?.flamegraph_with_options(std::fs::File::create(path)?, &mut options)?)
    }
}

/// Profiles each coder for three seconds, and writes the flamegraphs into `folder`.
pub fn run(inputs: &[Input], folder: &Path) -> Result {
    let data = &tiled(inputs, 4 << 20);
    let paper = |strategy| bare_paper("", data, Params::PAPER, strategy, Backend::best()).decode;
    let bytes = |threads| framed("", data, Coder::Bytes, threads);
    let lanes = || framed("", data, Coder::Lanes, 1);
    let smallest = || encoded("", &named(inputs, &SPEED_SET)[0].data, EncodeOptions::new().level(9));
    let mut subjects = vec![
        ("byte-decoder", "The byte decoder", bytes(1).decode),
        ("byte-decoder-threads", "The byte decoder on every core", bytes(0).decode),
        ("byte-encoder", "The byte encoder", bytes(1).encode),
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
        let avx2 = || frames("", data, usize::MAX, options(Backend::Avx2, 1));
        subjects.push(("byte-decoder-avx2", "The byte decoder on AVX2", avx2().decode));
        subjects.push(("byte-encoder-avx2", "The byte encoder on AVX2", avx2().encode));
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
