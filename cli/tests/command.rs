//! The real binary, on real files.

#![cfg(unix)]

mod scene;

use scene::{Scene, text};
use std::ffi::OsStr;
use std::fs::{self, File};
use std::io::Write;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{MetadataExt, PermissionsExt, symlink};
use std::os::unix::process::ExitStatusExt;
use std::process::Stdio;
use std::time::{Duration, SystemTime};

#[test]
fn a_file_comes_back_with_its_mode_and_time() {
    let scene = Scene::new();
    let file = File::options().write(true).open(scene.path("a")).unwrap();
    file.set_modified(SystemTime::UNIX_EPOCH + Duration::new(1_000_000_000, 5)).unwrap();
    file.set_permissions(fs::Permissions::from_mode(0o541)).unwrap();

    assert_eq!(scene.ok("bemr --rm a"), "");
    assert!(scene.names() == ["a.bemr"] && scene.read("a.bemr") == bemr::compress(&text()));
    assert_eq!(scene.ok("bemr -t a.bemr && bemr -dk a.bemr"), "");
    let back = fs::metadata(scene.path("a")).unwrap();
    assert_eq!((back.mode() & 0o7777, back.mtime(), back.mtime_nsec()), (0o541, 1_000_000_000, 5));
    assert!(scene.names() == ["a", "a.bemr"] && scene.read("a") == text());
}

#[test]
fn pipes_joined_frames_and_tar_work() {
    let scene = Scene::new();
    scene.ok("cat a a >twice; cat a | bemr | bemr -d | cmp - a; bemr -c a - <a | bemr -dc - | cmp - twice");
    scene.ok(": | bemr | bemr -d | cmp - /dev/null; bemr a -o /dev/stdout >b; bemr -d b -o - | cmp - a");
    scene.ok("mkdir in out; cp a in; tar -I bemr -cf t in; tar -I bemr -xf t -C out; cmp a out/in/a");
}

#[test]
fn any_file_name_is_taken() {
    let scene = Scene::new();
    for name in [&b"-dash"[..], b"two words\n", b"\xFF\xFE", b".hidden", b"dot.", b"x.bemr", &[b'n'; 250]] {
        let (plain, packed) = (OsStr::from_bytes(name), [name, b".bemr"].concat());
        fs::write(scene.path(plain), name).unwrap();
        assert!(scene.bemr().args(["--rm", "--"]).arg(plain).status().unwrap().success());
        assert!(scene.bemr().args(["-d", "--"]).arg(OsStr::from_bytes(&packed)).status().unwrap().success());
        assert_eq!(scene.read(plain), name);
    }
}

#[test]
fn nothing_is_overwritten_without_force_and_the_input_never() {
    let scene = Scene::new();
    scene.ok("echo old >a.bemr; ln a hard");
    symlink("a", scene.path("soft")).unwrap();
    symlink("nowhere", scene.path("dangling")).unwrap();
    for command in ["bemr --rm a", "bemr a -o dangling"] {
        scene.fails(command, "already exists");
    }
    for command in
        ["bemr -f a -o a", "bemr -f a -o hard", "bemr -f a -o soft", "bemr -fo a <a", "bemr -c a >>a"]
    {
        scene.fails(command, "it is the input");
    }
    scene.fails("bemr -df a.bemr", "not in bemr format");
    assert!(scene.read("a") == text() && scene.read("a.bemr") == b"old\n");
    scene.ok("bemr -f a; bemr -dc a.bemr | cmp - a");
}

#[test]
fn a_failure_leaves_no_output_and_keeps_the_input() {
    let scene = Scene::new();
    scene.ok("bemr -c a >b; head -c 200000 b >cut.bemr; cat b a >long.bemr; mkdir folder; : >empty.bemr");
    let before = scene.names();
    scene.fails("bemr -d --rm cut.bemr", "cut.bemr: truncated");
    scene.fails("bemr -d empty.bemr", "truncated");
    scene.fails("bemr -t long.bemr", "trailing bytes");
    scene.fails("bemr -d b", "does not end in .bemr");
    scene.fails("bemr folder", "is a directory");
    scene.fails("bemr -d b -o c --limit 1K", "limit of 1024 bytes");
    scene.fails("ulimit -f 64; bemr --rm a", "cannot write a.bemr");
    scene.fails("bemr --rm a -o /dev/null", "not removed");
    assert_eq!(scene.names(), before);
    scene.fails("bemr missing a", "missing: No such file");
    assert!(scene.path("a.bemr").exists());
}

#[test]
fn an_interrupt_leaves_no_output() {
    let scene = Scene::new();
    for (name, number) in [
        ("TERM", libc::SIGTERM),
        ("INT", libc::SIGINT),
        ("HUP", libc::SIGHUP),
        ("USR1", libc::SIGUSR1),
        ("USR2", libc::SIGUSR2),
        ("ALRM", libc::SIGALRM),
        ("PROF", libc::SIGPROF),
    ] {
        // A test that runs in the background of a script inherits an ignored SIGINT.
        if scene.run(&format!("kill -{name} $$")).status.success() {
            let note = format!("note: not testing SIG{name}: it is ignored here\n");
            std::io::stderr().write_all(note.as_bytes()).unwrap();
            continue;
        }
        let mut child = scene.bemr().args(["-o", "out"]).stdin(Stdio::piped()).spawn().unwrap();
        let mut stdin = child.stdin.take().unwrap();
        stdin.write_all(&text()).unwrap();
        assert_eq!(scene.names().len(), 2);
        scene.ok(&format!("kill -{name} {}", child.id()));
        assert_eq!(child.wait().unwrap().signal(), Some(number));
        assert_eq!(scene.names(), ["a"]);
    }
}

#[test]
fn an_ignored_signal_stays_ignored() {
    let scene = Scene::new();
    let mut child = scene.shell("trap '' HUP USR1; exec bemr -o out").stdin(Stdio::piped()).spawn().unwrap();
    let mut stdin = child.stdin.take().unwrap();
    stdin.write_all(&text()).unwrap();
    scene.ok(&format!("kill -HUP {0}; kill -USR1 {0}", child.id()));
    drop(stdin);
    assert!(child.wait().unwrap().success() && scene.read("out") == bemr::compress(&text()));
}

#[test]
fn a_closed_pipe_ends_it_by_sigpipe_so_that_tar_can_stop_early() {
    let scene = Scene::new();
    scene.ok("echo small >first; cat a a a a >large; bemr large; tar -I bemr -cf t first large; mkdir out");
    for arguments in [&["-dc", "large.bemr"][..], &["-c", "large"], &["-dcf", "large"], &["-l", "large.bemr"]]
    {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let status = scene.bemr().args(arguments).stdout(writer).status().unwrap();
        assert_eq!(status.signal(), Some(libc::SIGPIPE), "{arguments:?}");
    }
    if scene.ok("tar --version").contains("GNU") {
        scene.ok("tar -I bemr -xf t -C out --occurrence=1 first; cmp first out/first");
    }
}

#[test]
fn a_closed_pipe_is_an_error_where_sigpipe_is_ignored() {
    let scene = Scene::new();
    scene.ok("bemr a");
    for arguments in ["-dc a.bemr", "-c a", "-dcf a", "-l a.bemr", "--generate man"] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let output = scene.shell(&format!("trap '' PIPE; bemr {arguments}")).stdout(writer).output().unwrap();
        let said = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.code() == Some(1) && said.contains("Broken pipe"), "{arguments}: {said}");
    }
}

#[test]
fn folders_are_walked_and_links_are_skipped_aloud() {
    let scene = Scene::new();
    scene
        .ok("mkdir -p d/e; cp a d/one; echo two >d/e/two; ln -s ../a d/link; ln -s .. d/e/up; mkfifo d/pipe");
    let files = || scene.ok("find d -type f | sort");
    let said = scene.ok("bemr -r --rm d 2>&1");
    assert!(
        said.contains("d/link: skipped: it is a symbolic link; -f") && said.lines().count() == 3,
        "{said}"
    );
    scene.ok("bemr -qr d; bemr -rt d");
    assert_eq!(files(), "d/e/two.bemr\nd/one.bemr\n");
    scene.ok("echo plain >d/plain; bemr -dr --rm d; cmp a d/one");
    assert_eq!(files(), "d/e/two\nd/one\nd/plain\n");
    assert_eq!(scene.names(), ["a", "d"]);
}

#[test]
fn force_follows_links_to_files_but_not_to_folders() {
    let scene = Scene::new();
    scene.ok("mkdir d; ln -s ../a d/link; ln -s .. d/up; ln -s nowhere d/dangling; ln -s d via");
    assert_eq!(scene.ok("bemr -rf --rm via 2>&1").matches("skipped").count(), 2);
    scene.ok("bemr -dc d/link.bemr | cmp - a; test ! -e d/link");
    assert_eq!(scene.names(), ["a", "d", "via"]);
}

#[test]
fn blocks_are_verified_unless_that_is_turned_off_and_always_with_rm() {
    let scene = Scene::new();
    let spoiled = |command: &str| scene.ok(&format!("BEMR_SPOILED_ATTEMPTS=2 bemr {command} 2>&1"));
    assert_eq!(spoiled("--no-verify a -o bad"), "");
    assert!(!scene.run("bemr -dc bad | cmp - a").status.success());
    scene.ok("cp a b");
    for (command, output) in [("a", "a.bemr"), ("--no-verify --rm b", "b.bemr")] {
        assert!(spoiled(command).contains("warning: 3 of its blocks did not decode"));
        scene.ok(&format!("bemr -dc {output} | cmp - a"));
    }
    assert!(scene.ok("head -c 999 a | bemr -b 2>&1").contains("with verification"));
    assert!(scene.ok("head -c 999 a | bemr -b --no-verify 2>&1").contains("without verification"));
}

#[cfg(target_os = "linux")]
#[test]
fn a_lack_of_memory_is_an_error_that_leaves_no_output() {
    let scene = Scene::new();
    scene.ok("for i in 1 2 3 4 5 6 7 8; do cat a a a a; done >long");
    let mut refusals = 0;
    for kibibytes in (30_000..100_000).step_by(7000) {
        let output = scene.run(&format!("ulimit -v {kibibytes}; bemr -9 -B 4M long"));
        if output.status.success() {
            scene.ok("bemr -dc long.bemr | cmp - long; rm long.bemr");
        } else {
            let said = String::from_utf8_lossy(&output.stderr);
            assert!(
                output.status.code() == Some(1) && said.contains("not enough memory"),
                "{kibibytes}: {said}"
            );
            refusals += 1;
        }
        assert_eq!(scene.names(), ["a", "long"]);
    }
    assert!(refusals > 0);
}

#[test]
fn the_habits_of_gzip_work() {
    let scene = Scene::new();
    scene.ok("bemr -dzn -S .z --rm a; bemr -zd -S .z a.z; bemr -S -x a; rm a; bemr -d --suffix=-x a-x");
    scene.ok("bemr --rm a; bemr -d -S .z a.bemr");
    assert!(scene.names() == ["a", "a-x", "a.bemr", "a.z"] && scene.read("a") == text());
    scene.fails("bemr -d -S .y a.z", "does not end in .y");

    scene.ok(": >empty; printf ab >short; cat a a short a >expected; head -c 100 a.bemr >cut");
    scene.ok("bemr -dcf a a.bemr empty short - <a | cmp - expected; cat a | bemr -df | cmp - a");
    scene.fails("bemr -dc a", "not in bemr format");
    scene.fails("bemr -dcf cut", "truncated");
    scene.fails("bemr -dcf --limit 1K a", "limit of 1024 bytes");
}

#[test]
fn plain_data_after_frames_passes_through_when_forced() {
    let scene = Scene::new();
    scene.ok("bemr a; printf x >short; : | bemr >none.bemr; cat a a.bemr >plain; head -c 9999 a.bemr >cut");
    for tail in ["short", "a", "plain"] {
        scene.ok(&format!("cat a.bemr none.bemr a.bemr {tail} >mixed; cat a a {tail} >expected"));
        scene.ok("bemr -dcf mixed | cmp - expected; cat mixed | bemr -T1 -df | cmp - expected");
        scene.fails("bemr -dc mixed", "trailing bytes");
    }
    scene.fails("cat a.bemr cut | bemr -dcf", "truncated");
    scene.fails("cat cut a | bemr -dcf", "corrupt data in block 0");
    scene.ok("cat a.bemr short | bemr -dcf --limit 600001");
    scene.fails("cat a.bemr short | bemr -dcf --limit 600000", "limit of 600000 bytes");
}

#[test]
fn a_limit_is_held_against_the_range() {
    let scene = Scene::new();
    scene.ok("bemr a");
    for source in ["<a.bemr bemr", "cat a.bemr | bemr"] {
        for (range, len) in [("0..10", 10), ("500K..501K", 1024), ("598976..", 1024)] {
            assert_eq!(scene.ok(&format!("{source} -d --range {range} --limit 1K")).len(), len);
        }
        for range in ["0..1025", "598975.."] {
            scene.fails(&format!("{source} -d --range {range} --limit 1K"), "limit of 1024 bytes");
        }
    }
}

#[test]
fn a_closed_pipe_is_quiet() {
    let output = Scene::new()
        .run("bemr a; (bemr -dc a.bemr a.bemr || echo $? >status) | head -c 1 >/dev/null; cat status");
    assert_eq!((&output.stdout[..], &output.stderr[..]), (&b"141\n"[..], &b""[..]));
}

#[test]
fn every_option_round_trips_and_threads_and_back_ends_change_no_byte() {
    let scene = Scene::new();
    for options in [
        "--format 1",
        "--coder lanes",
        "--coder bytes --type u16",
        "--coder paper",
        "--params 9,2,30",
        "-B 4K --no-checksum",
        "--type i16",
        "--type f64 --coder paper",
    ] {
        scene.ok(&format!("bemr -c {options} a >b; bemr -d --strategy overlapped <b | cmp - a"));
        assert!(scene.read("b") != bemr::compress(&text()));
    }
    for (backend, threads) in bemr::Backend::ALL.iter().zip([1, 0, 2, 3, 7]) {
        let command = format!("bemr -vf -T{threads} --backend {backend} a 2>&1; bemr -c a | cmp - a.bemr");
        match backend.is_supported() {
            true => assert!(scene.ok(&command).contains(&format!("{backend} back end"))),
            false => scene
                .fails(&format!("bemr -c --backend {backend} a"), &format!("lacks the {backend} back end")),
        }
    }
}

#[test]
fn levels_have_three_settings_and_the_last_flag_counts() {
    let scene = Scene::new();
    let data =
        [b"so much depends upon a red wheel barrow, ".repeat(10_000), vec![0; 100_000], text()].concat();
    fs::write(scene.path("b"), &data).unwrap();
    let size = |flags: &str| {
        scene.ok(&format!("bemr -c {flags} b >packed; bemr -d {flags} <packed | cmp - b"));
        scene.read("packed").len()
    };
    let [fast, usual, best] = ["-1", "", "-9"].map(size);
    assert!(fast > usual && usual > best, "{fast}, {usual}, {best}");
    assert_eq!(
        ["--fast", "-2", "-9 -1", "-6", "-1 -3", "--best", "-7", "-1k9"].map(size),
        [fast, fast, fast, usual, usual, best, best, best]
    );
}

#[test]
fn numbers_are_found_unless_that_is_turned_off() {
    let scene = Scene::new();
    let mut rng = fastrand::Rng::with_seed(1);
    let prices = (0..50_000).flat_map(|_| (f64::from(rng.u16(..1000)) / 100.0).to_be_bytes());
    fs::write(scene.path("plain"), Vec::from_iter(prices)).unwrap();
    scene.ok("{ printf 'a header of odd length.'; cat plain; } >headed");
    let size = |flags: &str, name: &str| {
        scene.ok(&format!("bemr -c {flags} {name} >packed; bemr -d <packed | cmp - {name}"));
        scene.read("packed").len()
    };
    let named = size("--type f64be", "plain");
    assert!(named < 70_000);
    for flags in ["", "-9", "-1 --type auto", "--channels 20"] {
        assert!(size(flags, "headed") < named + named / 10, "{flags}");
    }
    for flags in ["--type bytes", "--coder lanes", "--format 1", "-1"] {
        assert!(size(flags, "headed") > 3 * named, "{flags}");
    }
}

#[test]
fn bad_usage_is_refused_before_any_work() {
    let scene = Scene::new();
    let mistakes = [
        "-o x a a",
        "-c --rm a",
        "--params 16,4,48 a",
        "--range 1..2 a",
        "-d --range 1..2 a",
        "-dc --range 2..1 a",
        "-B 1X a",
        "-B 5M a",
        "-B 255 a",
        "-S '' a",
        "-S x/y a",
        "-r -o x a",
        "--format 5 a",
        "--format 3 --base a a",
        "--format 1 --coder bytes a",
        "--coder bytes --params 8,1,8 a",
    ];
    for arguments in mistakes {
        assert_eq!(scene.run(&format!("bemr {arguments}")).status.code(), Some(2), "{arguments}");
    }
    assert_eq!(scene.names(), ["a"]);
}

#[test]
fn ranges_come_from_files_pipes_and_joined_frames() {
    let (scene, content) = (Scene::new(), text().repeat(2));
    scene.ok("cat a | bemr >b; bemr --coder paper -c a >>b");
    for (range, span) in [
        ("5..5", 5..5),
        ("..1K", 0..1024),
        ("262000..700000", 262_000..700_000),
        ("1199990..", 1_199_990..1_200_000),
    ] {
        scene.ok(&format!("bemr -dc --range {range} b >part; cat b | bemr -d --range {range} | cmp - part"));
        assert!(scene.read("part") == content[span]);
    }
    scene.fails("bemr -dc --range 0..1200001 b", "has 1200000 bytes");
    scene.fails("cat b | bemr -dc --range 1200001..", "has 1200000 bytes");
}

#[test]
fn salvage_keeps_its_output_reports_and_fails() {
    let (scene, mut packed) = (Scene::new(), bemr::compress(&text()));
    packed[200_000] ^= 1;
    fs::write(scene.path("b.bemr"), packed).unwrap();
    scene.fails("bemr -d b.bemr", "corrupt data in block 1");
    for expected in ["0..262144 verified", "unverified", "..524288 lost", "524288..600000 verified"] {
        scene.fails("bemr -df --salvage b.bemr", expected);
    }
    scene.fails("cat b.bemr | bemr -d --salvage >c", "salvaged");
    let back = scene.read("b");
    assert!(
        back == scene.read("c")
            && back[..262_144] == text()[..262_144]
            && back[524_288..] == text()[524_288..]
    );
    scene.ok("bemr -c a | bemr -dq --salvage | cmp - a");
}

#[test]
fn reports_and_generated_files_hold_what_they_should() {
    let (scene, size) = (Scene::new(), bemr::compress(&text()).len().to_string());
    for command in ["bemr a; bemr -l a.bemr", "cat a.bemr | bemr -l", "bemr -qb a"] {
        let report = scene.ok(command);
        assert!(report.contains(&size) && report.contains("600000"), "{report}");
    }
    for what in ["man", "bash", "fish", "zsh"] {
        assert!(scene.ok(&format!("bemr --generate {what}")).contains("salvage"));
    }
}

/// These need Linux's `/dev/full`, `script`, and a limit on data that counts every private mapping.
#[cfg(target_os = "linux")]
mod linux {
    use super::{Scene, text};
    use std::io::Write;

    #[test]
    fn a_full_disk_is_an_error() {
        Scene::new().fails("bemr -c a >/dev/full", "No space left");
    }

    /// Runs `bemr` under strace with these options, which make system calls fail. Says so if it cannot.
    fn failing(scene: &Scene, options: &str) -> Option<String> {
        let strace = format!("strace -f -o /dev/null {options}");
        if !scene.run(&format!("{strace} true")).status.success() {
            std::io::stderr()
                .write_all(b"note: not testing failed system calls: strace is absent\n")
                .unwrap();
            return None;
        }
        Some(format!("{strace} bemr"))
    }

    #[test]
    fn a_filesystem_needs_neither_hard_links_nor_a_rename_that_refuses_to_replace() {
        let scene = Scene::new();
        let Some(bemr) =
            failing(&scene, "-e inject=renameat2:error=EINVAL -e inject=linkat,?link:error=EPERM")
        else {
            return;
        };
        scene.ok(&format!("{bemr} --rm a; {bemr} -d a.bemr; {bemr} -f a"));
        assert!(scene.names() == ["a", "a.bemr"] && scene.read("a") == text());
        // A name that is taken while the work goes on is still not replaced.
        scene.fails(&format!("(cat a; echo other >late) | {bemr} -o late"), "already exists");
        assert!(scene.names() == ["a", "a.bemr", "late"] && scene.read("late") == b"other\n");
    }

    #[test]
    fn an_error_from_close_is_seen() {
        let scene = Scene::new();
        let Some(bemr) = failing(&scene, "-P \"$PWD/out\" -e inject=close:error=EIO") else { return };
        scene.fails(&format!("{bemr} -c a >out"), "cannot write standard output");

        // A temporary file's name is not known beforehand, so its `close` is found by counting.
        let count = "strace -y -o trace -e close bemr -T1 a; grep -n /.bemr- trace | cut -d: -f1; rm a.bemr out trace";
        let bemr =
            failing(&scene, &format!("-e inject=close:error=EIO:when={}", scene.ok(count).trim())).unwrap();
        scene.fails(&format!("{bemr} -T1 --rm a"), "cannot write a.bemr");
        assert_eq!(scene.names(), ["a"]);
    }

    #[test]
    fn the_work_is_done_when_the_system_refuses_threads() {
        let scene = Scene::new();
        let Some(bemr) = failing(&scene, "-e inject=clone,?clone3:error=EAGAIN") else { return };
        scene.ok("cat a a a a a a >large; bemr -c large >expected");
        scene.ok(&format!(
            "{bemr} -c large | cmp - expected; {bemr} -dc expected | cmp - large; {bemr} -qb large"
        ));
        scene.ok(&format!("bemr -c --coder paper large | {bemr} -d --strategy parallel | cmp - large"));
    }

    #[test]
    fn a_terminal_gets_a_progress_bar_and_no_compressed_bytes() {
        let scene = Scene::new();
        let on_terminal =
            |command: &str| scene.ok(&format!("TERM=xterm script -qc '{command}' /dev/null </dev/null"));
        assert!(on_terminal("bemr -cf a").contains("not written to a terminal"));
        assert!(on_terminal("bemr -d").contains("not read from a terminal"));
        assert!(on_terminal("(cat a; sleep 1; cat a) | bemr >b").contains("iB/s"));
    }

    #[test]
    fn a_range_of_a_large_file_takes_under_16_mebibytes() {
        let command =
            "head -c 1G /dev/zero | bemr >b; ulimit -d 16384; bemr -T2 -dc --range 900M..901M b | wc -c";
        assert_eq!(Scene::new().ok(command), "1048576\n");
    }

    #[test]
    fn five_gibibytes_pass_through_pipes_in_64_mebibytes() {
        let capped = |arguments: &str| format!("(ulimit -d 65536; bemr -T2 {arguments})");
        let source = "(head -c 4G /dev/zero; yes abcdefgh | head -c 1G)";
        let command = format!("{source} | {} | {} | wc -c", capped(""), capped("-d"));
        assert_eq!(Scene::new().ok(&command), "5368709120\n");
    }
}

#[test]
fn records_can_be_named_and_a_verbose_list_says_what_was_found() {
    let scene = Scene::new();
    let record = |i: u32| [&(i * i).to_be_bytes()[..], &[(i * 77 % 251) as u8]].concat();
    fs::write(scene.path("table"), Vec::from_iter((0..5000).flat_map(record))).unwrap();
    for flags in ["", "--record 5", "-1 --record 5"] {
        let listed = scene.ok(&format!("bemr -f {flags} table && bemr -l -v table.bemr 2>/dev/null"));
        assert!(listed.contains("25000") && listed.contains("records of 5 bytes, 2 fields"), "{listed}");
        scene.ok("bemr -dc table.bemr | cmp - table");
    }
    assert!(scene.ok("bemr -c a | bemr -lv 2>/dev/null").ends_with("  bytes\n"));
    for flags in ["--record 0", "--record 1025", "--record 5 --type bytes", "--record 5 --format 2"] {
        assert_eq!(scene.run(&format!("bemr -c {flags} table")).status.code(), Some(2), "{flags}");
    }
}
