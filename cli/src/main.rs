//! The `bemr` command.

mod args;
mod base;
mod benchmark;
mod files;
mod input;
mod interrupt;
mod job;
mod level;
mod list;
mod mixed;
mod names;
mod output;
mod partial;
#[cfg(unix)]
mod system;
mod values;
mod walk;

use args::Args;
use base::BaseFile;
use bemr::{Backend, Decoder, Encoder, Error};
use clap::{CommandFactory, Parser};
use output::blame;
use std::fmt::Display;
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

/// The arguments, and the coders that they chose.
struct Context<'a> {
    args: &'a Args,
    base: BaseFile,
    encoder: Encoder,
    decoder: Decoder,
}

/// Prints a line on standard error. If that is closed, there is nobody to tell.
fn say(message: impl Display) {
    let _ = writeln!(io::stderr(), "bemr: {message}");
}

fn context(args: &Args) -> Result<Context<'_>, String> {
    let explain = |error| match (error, args.backend) {
        (Error::UnsupportedBackend, Some(backend)) => {
            let supported: Vec<_> = Backend::supported().map(Backend::name).collect();
            format!("this CPU lacks the {backend} back end; it has {}", supported.join(", "))
        }
        (error, _) => error.to_string(),
    };
    let base = BaseFile::open(args).map_err(|error| error.to_string())?;
    let mut encoder = Encoder::with_options(args.encode_options()).map_err(explain)?;
    encoder.set_base(base.content.clone().filter(|_| !args.reads_frames())).map_err(explain)?;
    let decoder = base.decoder(args.decode_options()).map_err(explain)?;
    if args.verbose || args.benchmark && !args.quiet {
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        let threads = if args.threads == 0 { cores } else { args.threads.min(cores) };
        let verifying = match (args.reads_frames(), args.verifies()) {
            (true, _) => "",
            (false, true) => ", encoding with verification",
            (false, false) => ", encoding without verification",
        };
        say(format_args!(
            "{} back end, {threads} thread{}{verifying}",
            encoder.backend(),
            if threads == 1 { "" } else { "s" }
        ));
    }
    Ok(Context { args, base, encoder, decoder })
}

fn generate(what: &str) -> io::Result<()> {
    let mut text = Vec::new();
    match what.parse::<clap_complete::Shell>() {
        Ok(shell) => clap_complete::generate(shell, &mut Args::command(), "bemr", &mut text),
        Err(_) => clap_mangen::Man::new(Args::command()).render(&mut text)?,
    }
    io::stdout().write_all(&text)
}

/// Reports a failure, and returns the exit status that it calls for.
fn status(result: io::Result<()>, subject: impl Display) -> u8 {
    match result {
        Ok(()) => 0,
        Err(error) if error.kind() == ErrorKind::BrokenPipe => {
            interrupt::end_for_closed_pipe(blame("standard output", error))
        }
        Err(error) => {
            say(format_args!("{subject}: {error}"));
            1
        }
    }
}

fn run(context: &mut Context<'_>, path: &Path, first: bool) -> io::Result<()> {
    let mut input = input::Input::open(path, context.args)?;
    if context.args.benchmark {
        benchmark::run(context, &mut input, first)
    } else if context.args.list {
        list::run(context, &mut input, first)
    } else {
        job::run(context, &mut input)
    }
}

fn main() -> ExitCode {
    let mut args = Args::parse();
    if let Some(conflict) = args.conflict() {
        Args::command().error(clap::error::ErrorKind::ArgumentConflict, conflict).exit();
    }
    if let Some(what) = &args.generate {
        return status(generate(what), "standard output").into();
    }
    if args.files.is_empty() {
        args.files.push(PathBuf::from("-"));
    }
    let Ok(mut context) = context(&args).map_err(say) else { return ExitCode::FAILURE };
    let mut worst = 0;
    let mut first = true;
    for (path, found) in args.files.iter().flat_map(|path| walk::inputs(&args, path)) {
        let result = found.and_then(|()| run(&mut context, &path, first));
        let result = context.base.explain(result);
        first &= result.is_err();
        worst = worst.max(status(result, input::name(&path)));
    }
    worst.into()
}
