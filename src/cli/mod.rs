//! The command line. A run goes from raw arguments (`args`) to resolved settings (`plan`),
//! through the solve (`run`, watched by `monitor`) to its files (`outputs`) and `report`.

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

use std::time::Instant;

use clap::Parser;
use poslp_gpu::ranks::World;

use args::{Arguments, Command};
use exit::Exit;

/// Runs the command of a process that started at `began`.
pub fn main(began: Instant) -> Exit {
    let command = match Arguments::try_parse() {
        Ok(arguments) => arguments.command,
        Err(_) if World::is_follower() => return Exit::Success,
        Err(usage) => usage.exit(),
    };
    let ended = match command {
        Command::Run(args) => run::main(*args, began),
        Command::Verify(args) => verify::main(*args),
        Command::Devices(args) => devices::main(&args),
        Command::Bench(args) => bench::main(&args),
        Command::Open { adapter } => bench::open(&adapter),
        Command::Generate(args) => generate::main(&args),
        Command::Completions(args) => completions::main(&args),
    };
    ended.unwrap_or_else(console::fail)
}
