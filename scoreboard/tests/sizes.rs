//! The committed sizes, so that a change to the search shows as a diff.

use bemr_scoreboard::{SEEDS, Score};

#[test]
fn every_size_is_the_committed_one() {
    let mut lines: Vec<String> = std::thread::scope(|scope| {
        let threads =
            SEEDS.map(|seed| scope.spawn(move || Vec::from_iter(Score::all(seed).map(|own| own.line()))));
        Vec::from_iter(threads).into_iter().flat_map(|thread| thread.join().unwrap()).collect()
    });
    let committed = Vec::from_iter(include_str!("../sizes.csv").lines().skip(1));
    let count = lines.len();
    lines.retain(|line| !committed.contains(&line.as_str()));
    assert!(
        lines.is_empty() && count == committed.len(),
        "if this is meant, run `cargo run --release -p bemr-scoreboard -- --write`: {lines:#?}"
    );
}
