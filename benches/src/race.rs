//! Timing. Coders take turns, so that a noisy moment hurts them all alike, and each keeps its best run.

use std::hint::black_box;
use std::time::{Duration, Instant};

const ROUNDS: usize = 40;
/// Long runs get fewer rounds.
const PATIENCE: Duration = Duration::from_secs(10);
const TURN: Duration = Duration::from_millis(1);

/// On an idle virtual machine, rounds differ by a factor of up to about 2. On a busy one they differ by 5.
const MOST_DISAGREEMENT: f64 = 2.5;

/// Something to time.
pub type Run<'a> = Box<dyn FnMut() + Send + 'a>;

/// How an input is cut into pieces that are coded apart.
pub enum Pieces {
    /// Each but the last has this many bytes.
    Even(usize),
    /// They have these lengths.
    Listed(Vec<usize>),
}

impl From<usize> for Pieces {
    fn from(piece: usize) -> Self {
        Self::Even(piece)
    }
}

/// A coder that has shown it gives its input back.
pub struct Entrant<'a> {
    /// Its name in tables.
    pub name: String,
    /// The bytes that it made.
    pub size: usize,
    /// Encodes the input once.
    pub encode: Run<'a>,
    /// Decodes it once.
    pub decode: Run<'a>,
}

impl<'a> Entrant<'a> {
    /// Checks the round trip. `encode` fills a `P` and returns its size in bytes.
    pub fn new<T: Copy + Default + PartialEq + Send + Sync, P: Clone + Default + Send + 'a>(
        name: impl Into<String>,
        data: &'a [T],
        mut encode: impl FnMut(&[T], &mut P) -> usize + Send + 'a,
        mut decode: impl FnMut(&P, &mut [T]) + Send + 'a,
    ) -> Self {
        let name = name.into();
        let mut packed = P::default();
        let mut back = vec![T::default(); data.len()];
        let size = encode(data, &mut packed);
        decode(&packed, &mut back);
        assert!(back == data, "{name} does not give its input back");
        let mut scratch = packed.clone();
        Self {
            name,
            size,
            encode: Box::new(move || _ = black_box(encode(black_box(data), &mut scratch))),
            decode: Box::new(move || decode(black_box(&packed), black_box(&mut back))),
        }
    }

    /// A coder from buffer to buffer, given `data` in separate `pieces`.
    pub fn in_pieces(
        name: impl Into<String>,
        data: &'a [u8],
        pieces: impl Into<Pieces>,
        mut encode: impl FnMut(&[u8], &mut [u8]) -> usize + Send + 'a,
        mut decode: impl FnMut(&[u8], &mut [u8]) + Send + 'a,
    ) -> Self {
        let lengths = match pieces.into() {
            Pieces::Even(piece) => data.chunks(piece).map(<[u8]>::len).collect(),
            Pieces::Listed(lengths) => lengths,
        };
        let own_lengths = lengths.clone();
        let encode_all = move |mut data: &[u8], (bytes, ends): &mut (Vec<u8>, Vec<usize>)| {
            bytes.resize(data.len() + data.len() / 4 + (256 << 10), 0);
            ends.clear();
            ends.push(0);
            own_lengths.iter().fold(0, |start, &len| {
                let piece = data.split_off(..len).expect("the pieces make up the data");
                ends.push(start + encode(piece, &mut bytes[start..]));
                ends[ends.len() - 1]
            })
        };
        Self::new(name, data, encode_all, move |(bytes, ends), mut out| {
            for (&len, span) in lengths.iter().zip(ends.windows(2)) {
                decode(
                    &bytes[span[0]..span[1]],
                    out.split_off_mut(..len).expect("the pieces make up the data"),
                );
            }
        })
    }
}

/// What a race measured.
#[derive(Clone, Debug)]
pub struct Score {
    /// The entrant's name.
    pub name: String,
    /// The bytes that it made.
    pub size: usize,
    /// MB/s of input.
    pub encode: f64,
    /// MB/s of output.
    pub decode: f64,
}

/// The best time of one turn of `run`, in seconds.
fn take_turn(run: &mut Run<'_>) -> f64 {
    let turn = Instant::now();
    let mut best = f64::MAX;
    let mut count = 0;
    // The first run of a turn refills the caches, so a short one is always run again.
    while turn.elapsed() < if count == 1 { 20 * TURN } else { TURN } {
        count += 1;
        let start = Instant::now();
        run();
        best = best.min(start.elapsed().as_secs_f64());
    }
    best
}

/// How many times as long as the best of some `rounds` their slowest quarter took, at least.
fn disagreement(rounds: &mut [f64]) -> f64 {
    rounds.sort_by(f64::total_cmp);
    rounds[3 * rounds.len() / 4] / rounds[0]
}

/// The best time of each of `runs`, in seconds. It warns if the rounds disagree.
pub fn times(mut runs: Vec<Run<'_>>) -> Vec<f64> {
    let mut rounds = vec![Vec::new(); runs.len()];
    let began = Instant::now();
    for _ in (0..ROUNDS).take_while(|&round| round < 7 || began.elapsed() < PATIENCE) {
        for (run, rounds) in runs.iter_mut().zip(&mut rounds) {
            rounds.push(take_turn(run));
        }
    }
    let worst = rounds.iter_mut().map(|rounds| disagreement(rounds)).fold(1.0, f64::max);
    if worst > MOST_DISAGREEMENT {
        eprintln!(
            "warning: rounds of one measurement differ by a factor of {worst:.1}. The machine is busy, so the speeds in the \
             next table may be far off. Run this again with nothing else running."
        );
    }
    rounds.iter().map(|rounds| rounds.iter().copied().fold(f64::MAX, f64::min)).collect()
}

/// Races `entrants` on an input of `len` bytes. Neighbours that share a name are tunings of one
/// coder, and it gets the best of their speeds.
pub fn race(entrants: Vec<Entrant<'_>>, len: usize) -> Vec<Score> {
    let labels: Vec<_> = entrants.iter().map(|e| (e.name.clone(), e.size)).collect();
    let runs = entrants.into_iter().flat_map(|e| [e.encode, e.decode]).collect();
    let mut speeds = times(runs).into_iter().map(|time| len as f64 / time / 1e6);
    let mut next_speed = || speeds.next().expect("each run has a time");
    let score = |(name, size)| Score { name, size, encode: next_speed(), decode: next_speed() };
    let mut scores: Vec<Score> = labels.into_iter().map(score).collect();
    scores.dedup_by(|other, kept| {
        let same = other.name == kept.name;
        if same {
            kept.encode = kept.encode.max(other.encode);
            kept.decode = kept.decode.max(other.decode);
        }
        same
    });
    scores
}

/// Each coder's total size and geometric mean speeds over several races.
pub fn overall(races: &[Vec<Score>]) -> Vec<Score> {
    let total = |(i, first): (usize, &Score)| {
        let mean = |speed: fn(&Score) -> f64| {
            (races.iter().map(|race| speed(&race[i]).ln()).sum::<f64>() / races.len() as f64).exp()
        };
        let size = races.iter().map(|race| race[i].size).sum();
        Score { name: first.name.clone(), size, encode: mean(|s| s.encode), decode: mean(|s| s.decode) }
    };
    races.first().into_iter().flatten().enumerate().map(total).collect()
}

/// A pool whose threads are each pinned to their own core; 0 threads means one for every core.
pub fn pinned_pool(threads: usize) -> rayon::ThreadPool {
    let cores = core_affinity::get_core_ids().unwrap_or_default();
    let pin = move |index: usize| {
        if let Some(&core) = cores.get(index % cores.len().max(1)) {
            core_affinity::set_for_current(core);
        }
    };
    rayon::ThreadPoolBuilder::new()
        .num_threads(threads)
        .thread_name(|index| format!("worker-{index}"))
        .start_handler(pin)
        .build()
        .expect("threads can be started")
}

/// The least, the median and the greatest of `figures`, which are one or more.
pub fn spread(figures: impl IntoIterator<Item = f64>) -> [f64; 3] {
    let mut sorted = Vec::from_iter(figures);
    sorted.sort_by(f64::total_cmp);
    let last = sorted.len() - 1;
    [sorted[0], sorted[last / 2].midpoint(sorted[last.div_ceil(2)]), sorted[last]]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_few_slow_rounds_are_no_disagreement_but_a_quarter_are() {
        assert_eq!(disagreement(&mut [9.0, 1.0, 1.0, 1.5, 1.0, 1.0, 1.0, 1.0]), 1.5);
        assert_eq!(disagreement(&mut [9.0, 1.0, 1.0, 8.0, 1.0, 1.0, 1.0, 1.0]), 8.0);
    }
}
