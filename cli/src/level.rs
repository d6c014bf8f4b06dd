//! The flags `-1` to `-9`, `--fast` and `--best`, of which the last one counts.

use clap::{Arg, ArgAction, ArgMatches, Command};

const IDS: [&str; 9] = ["1", "2", "3", "4", "5", "6", "7", "8", "9"];

/// The level that was asked for, if any.
#[derive(Clone, Copy, Debug)]
pub struct Level(pub Option<u8>);

fn flag(id: &'static str, digit: char) -> Arg {
    let flag = Arg::new(id)
        .short(digit)
        .action(ArgAction::SetTrue)
        .overrides_with_all(IDS)
        .help_heading("Compression");
    match digit {
        '1' => {
            flag.long("fast").help("The fastest setting, which looks for neither numbers nor runs; also -2")
        }
        '3' => flag.help("The default setting; also -4 to -6"),
        '9' => flag
            .long("best")
            .help("The smallest setting, which also codes by the byte before; also -7 and -8"),
        _ => flag.hide(true),
    }
}

impl clap::Args for Level {
    fn augment_args(command: Command) -> Command {
        command.args(IDS.into_iter().zip('1'..='9').map(|(id, digit)| flag(id, digit)))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl clap::FromArgMatches for Level {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        Ok(Self((1..).zip(IDS).find(|(_, id)| matches.get_flag(id)).map(|(level, _)| level)))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|level| *self = level)
    }
}
