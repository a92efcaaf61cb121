//! `poslp-gpu completions`: a script that lets a shell complete commands, flags and their values.

use clap::builder::PossibleValuesParser;
use clap::{Command, CommandFactory};
use poslp_gpu::{Backend, Method};

use super::args::{Arguments, CompletionsArgs};
use super::console;
use super::exit::{Exit, Failure};

const METHODS: [Method; 6] = [
    Method::Auto,
    Method::Paper,
    Method::AutoStep,
    Method::AwerbuchKhandekar,
    Method::AwerbuchKhandekarAutoStep,
    Method::LubyNisan,
];
const BACKENDS: [Backend; 4] = [Backend::Auto, Backend::Gpu, Backend::Cpu, Backend::Reference];

pub fn main(args: &CompletionsArgs) -> Result<Exit, Failure> {
    let mut command = Arguments::command().mut_subcommand("run", with_choices);
    let name = command.get_name().to_owned();
    // Into memory, since the generator panics on a closed pipe.
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut command, name, &mut script);
    console::print(&String::from_utf8_lossy(&script)).map(|()| Exit::Success)
}

/// The library parses these names, so clap does not know them.
fn with_choices(run: Command) -> Command {
    run.mut_arg("method", |arg| arg.value_parser(PossibleValuesParser::new(METHODS.map(Method::name))))
        .mut_arg("backend", |arg| arg.value_parser(PossibleValuesParser::new(BACKENDS.map(Backend::name))))
}
