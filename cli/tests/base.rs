//! The real binary, with `--base`.

#![cfg(unix)]

#[allow(dead_code, reason = "the tests of the command use the rest")]
mod scene;

use scene::{Scene, text};
use std::fs;

/// A scene in which `b` is `a` with a header and a few changes.
fn with_a_newer_version() -> Scene {
    let scene = Scene::new();
    let mut newer = [b"a header", &text()[..]].concat();
    newer.iter_mut().step_by(9001).for_each(|byte| *byte += 1);
    fs::write(scene.path("b"), newer).unwrap();
    scene
}

#[test]
fn a_base_may_be_plain_compressed_or_piped() {
    let scene = with_a_newer_version();
    scene.ok("bemr --base a b; bemr a; bemr -c --patch-from=a.bemr -T2 <b | cmp - b.bemr");
    assert!(scene.read("b.bemr").len() < 1000);
    scene.ok("bemr -dc --base a b.bemr | cmp - b; cat a.bemr | bemr -dc --base /dev/stdin b.bemr | cmp - b");
    scene.ok("bemr -t --base a b.bemr; bemr -dc --salvage -q --base a b.bemr | cmp - b");
    scene.ok(
        "tail -c +300001 b | head -c 50 >part; bemr -dc --base a --range 300000..300050 b.bemr | cmp - part",
    );
    scene.ok("bemr -df --base a b.bemr -o a; cmp a b");
}

#[test]
fn a_missing_or_wrong_base_is_named_and_leaves_no_output() {
    let scene = with_a_newer_version();
    scene.ok("bemr --base a --rm b; tr a b <a >other");
    scene.fails("bemr -d --rm b.bemr", "name that with --base");
    scene.fails("bemr -d --rm --base other b.bemr", "other is not its base");
    scene.fails("bemr -t --base other b.bemr", "other is not its base");
    scene.fails("bemr -df --base other b.bemr -o other", "other is not its base");
    scene.fails("bemr -d --base absent b.bemr", "cannot read the base absent");
    scene.fails("bemr --base b.bemr a", "needs a base itself");
    assert_eq!(scene.names(), ["a", "b.bemr", "other"]);
    scene.ok("tr a b <a | cmp - other");
}

#[test]
fn a_base_is_neither_deleted_nor_overwritten() {
    let scene = with_a_newer_version();
    scene.fails("bemr --rm --base a a", "it is the base");
    scene.fails("bemr -f --base a b -o a", "it is the base");
    scene.fails("bemr -c --base a b >>a", "it is the base");
    assert!(scene.read("a") == text());
}

#[test]
fn listing_and_testing_say_that_a_base_is_needed() {
    let scene = with_a_newer_version();
    scene.ok("bemr --base a b; bemr a");
    for script in ["bemr -l b.bemr", "bemr -lv b.bemr 2>&1", "cat b.bemr | bemr -l"] {
        assert!(scene.ok(script).contains("needs a base"), "{script}");
    }
    assert!(!scene.ok("bemr -l a.bemr").contains("base"));
    assert!(scene.ok("bemr -t b.bemr 2>&1").contains("need a base, and were not decoded"));
    let mut damaged = scene.read("b.bemr");
    damaged[60] ^= 1;
    fs::write(scene.path("b.bemr"), damaged).unwrap();
    scene.fails("bemr -t b.bemr", "block 0");
}

#[cfg(target_os = "linux")]
#[test]
fn files_larger_than_the_memory_allowed_are_compared() {
    let scene = Scene::new();
    fs::write(scene.path("old"), text().repeat(130)).unwrap();
    scene.ok("ulimit -v 60000; bemr -T1 -c --base old <old >new; bemr -T1 -dc --base old new | cmp - old");
    assert!(scene.read("new").len() < 30_000);
}
