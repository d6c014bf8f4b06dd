//! Encoding, decoding and each stage alone, by coder, back end and thread count.
//!
//! `BEMR_BENCH_INPUT` names a file or folder to use in place of synthetic data.

use bemr::paper::{Params, Strategy};
use bemr::{Backend, Coder, stages};
use bemr_bench::entrants::{bare_paper, frames, options, rans};
use bemr_bench::inputs::{load, tiled};
use bemr_bench::race::{Entrant, pinned_pool};
use criterion::{Criterion, Throughput};
use std::time::{Duration, Instant};

/// Times both directions inside a pool of pinned threads.
fn both_ways(criterion: &mut Criterion, id: &str, threads: usize, len: usize, entrant: Entrant<'_>) {
    let pool = pinned_pool(threads);
    for (direction, mut run) in [("encode", entrant.encode), ("decode", entrant.decode)] {
        let mut timed = |iterations| {
            let start = Instant::now();
            (0..iterations).for_each(|_| run());
            start.elapsed()
        };
        let mut group = criterion.benchmark_group(direction);
        group.throughput(Throughput::Bytes(len as u64));
        group.bench_function(id, |bencher| {
            bencher.iter_custom(|iterations| pool.install(|| timed(iterations)))
        });
    }
}

fn whole_coders(criterion: &mut Criterion, data: &[u8]) {
    let mut counts = vec![1, std::thread::available_parallelism().map_or(1, usize::from)];
    counts.dedup();
    let mut add = |id: String, threads, entrant| both_ways(criterion, &id, threads, data.len(), entrant);
    for backend in Backend::supported() {
        for (name, coder) in
            [("bytes", Coder::Bytes), ("lanes", Coder::Lanes), ("paper", Coder::Paper(Params::PAPER))]
        {
            for &threads in &counts {
                let (encode, decode) = options(backend, threads);
                add(
                    format!("{name}/{backend}/{threads}"),
                    threads,
                    frames(name, data, usize::MAX, (encode.coder(coder), decode)),
                );
            }
        }
        for level in [1, 3, 9] {
            let (encode, decode) = options(backend, 1);
            add(
                format!("level {level}/{backend}"),
                1,
                frames("", data, usize::MAX, (encode.level(level), decode)),
            );
        }
        add(
            format!("bare staged/{backend}"),
            1,
            bare_paper("", data, Params::PAPER, Strategy::Staged, backend),
        );
    }
    for (name, strategy, threads) in [
        ("fused", Strategy::Fused, 1),
        ("parallel", Strategy::Parallel, 0),
        ("overlapped", Strategy::Overlapped, 0),
    ] {
        add(format!("bare {name}"), threads, bare_paper("", data, Params::PAPER, strategy, Backend::best()));
    }
    for baseline in [rans::<16, 1>, rans::<16, 2>, rans::<16, 4>, rans::<12, 1>, rans::<12, 2>, rans::<12, 4>]
    {
        for (entrant, tuning) in baseline(data)
            .into_iter()
            .zip(bemr_bench::rans::Tuning::all())
            .filter(|(_, tuning)| tuning.branchless)
        {
            add(
                format!("{}/{}", entrant.name, if tuning.flat_table { "flat" } else { "two-step" }),
                1,
                entrant,
            );
        }
    }
}

fn single_stages(criterion: &mut Criterion, block: &[u8]) -> bemr_bench::Result {
    // Last, because threads that are started later would inherit this one's core.
    core_affinity::get_core_ids()
        .and_then(|cores| cores.first().copied())
        .map(core_affinity::set_for_current);
    let mut group = criterion.benchmark_group("stage");
    for backend in Backend::supported() {
        for (coder, stages) in [
            ("bytes", stages::byte_stages(backend, block)?),
            ("lanes", stages::lane_stages(backend, block)?),
            ("paper", stages::paper_stages(backend, block)?),
        ] {
            for (stage, symbols, mut run) in stages {
                group.throughput(Throughput::Bytes(symbols as u64));
                group.bench_function(format!("{coder}/{backend}/{stage}"), |bencher| bencher.iter(&mut run));
            }
        }
    }
    Ok(())
}

/// Makes `--profile-time` write `flamegraph.svg` beside each benchmark's results.
#[cfg(unix)]
struct Flamegraphs(Option<bemr_bench::flame::Sampler>);

#[cfg(unix)]
impl criterion::profiler::Profiler for Flamegraphs {
    fn start_profiling(&mut self, _: &str, _: &std::path::Path) {
        self.0 = Some(bemr_bench::flame::Sampler::start().expect("the profiler starts"));
    }

    fn stop_profiling(&mut self, id: &str, folder: &std::path::Path) {
        if let Some(sampler) = self.0.take() {
            sampler.finish(id, &folder.join("flamegraph.svg")).expect("the flamegraph can be written");
        }
    }
}

fn main() -> bemr_bench::Result {
    let paths: Vec<_> = std::env::var_os("BEMR_BENCH_INPUT").map(Into::into).into_iter().collect();
    let data = tiled(&load(&paths)?, 4 << 20);
    let criterion = Criterion::default()
        .warm_up_time(Duration::from_millis(300))
        .measurement_time(Duration::from_secs(1));
    #[cfg(unix)]
    let criterion = criterion.with_profiler(Flamegraphs(None));
    let mut criterion = criterion.sample_size(10).configure_from_args();
    whole_coders(&mut criterion, &data);
    single_stages(&mut criterion, &data[..256 << 10])?;
    criterion.final_summary();
    Ok(())
}
