//! The command line. A run goes from raw arguments (`args`) to resolved settings (`plan`),
//! through the solve (`run`, watched by `monitor`) to its files (`outputs`) and `report`.

mod ampl;
mod args;
mod bench;
mod choices;
mod completions;
mod console;
mod costs;
mod curve;
mod devices;
mod exit;
mod generate;
mod input;
mod interval;
mod monitor;
mod outputs;
mod plan;
mod plot;
mod problem_args;
mod quantity;
mod ranks;
mod reply;
mod report;
mod run;
mod saver;
mod scenarios;
mod sites;
mod stop;
mod trace;
mod verify;
mod witnesses;
mod words;

use std::env;
use std::time::Instant;

use clap::Parser;
use poslp_gpu::ranks::World;

use args::{Arguments, Command};
use exit::{Exit, Failure};

/// Runs the command of a process that started at `began`.
pub fn main(began: Instant) -> Exit {
    let arguments: Vec<_> = env::args_os().collect();
    let ended = ampl::answer(&arguments).unwrap_or_else(|| match ampl::command(&arguments) {
        Some(command) => perform(command?, began),
        None => match Arguments::try_parse_from(&arguments) {
            Ok(arguments) => perform(arguments.command, began),
            Err(_) if World::is_follower() => Ok(Exit::Success),
            Err(usage) => usage.exit(),
        },
    });
    ended.unwrap_or_else(console::fail)
}

fn perform(command: Command, began: Instant) -> Result<Exit, Failure> {
    match command {
        Command::Run(args) => run::main(*args, began),
        Command::Verify(args) => verify::main(*args),
        Command::Devices(args) => devices::main(&args),
        Command::Bench(args) => bench::main(&args),
        Command::Open { adapter } => bench::open(&adapter),
        Command::Generate(args) => generate::main(&args),
        Command::Completions(args) => completions::main(&args),
    }
}
