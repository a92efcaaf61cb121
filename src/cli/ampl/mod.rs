//! `poslp-gpu STUB -AMPL`, which is how AMPL, Pyomo and JuMP call a solver. It is a `run` of `STUB.nl` that also writes `STUB.sol`.

mod options;

use std::env;
use std::ffi::OsString;
use std::path::PathBuf;

use clap::Parser;

use super::args::{Arguments, Command};
use super::console;
use super::exit::{Exit, Failure};
use super::reply::{NAME, Reply};

/// AMPL passes `option poslp_options` in this.
const VARIABLE: &str = "poslp_options";

/// Answers the questions that those tools ask of a solver.
pub fn answer(arguments: &[OsString]) -> Option<Result<Exit, Failure>> {
    let text = match arguments {
        [_, flag] if flag == "-v" => format!("{NAME}\n"),
        [_, flag] if flag == "-=" => options::HELP.into(),
        _ => return None,
    };
    Some(console::print(&text).map(|()| Exit::Success))
}

/// The run that they ask for, if the arguments are theirs.
pub fn command(arguments: &[OsString]) -> Option<Result<Command, Failure>> {
    let [_, stub, flag, own @ ..] = arguments else { return None };
    (flag == "-AMPL").then(|| run_of(stub, own))
}

fn run_of(stub: &OsString, own: &[OsString]) -> Result<Command, Failure> {
    // AMPL leaves the extension out, and its stubs may hold dots.
    let has_extension = PathBuf::from(stub).extension().is_some_and(|extension| extension == "nl");
    let file =
        if has_extension { PathBuf::from(stub) } else { OsString::from_iter([stub.clone(), ".nl".into()]).into() };
    let reply = Reply::new(file.with_extension("sol"), has_extension)?;
    let inherited = env::var_os(VARIABLE).unwrap_or_default();
    let flags = options::flags(&inherited.to_string_lossy(), own.iter().map(|option| option.to_string_lossy()))?;
    let words = ["poslp-gpu", "run", "--format=nl"].map(String::from).into_iter().chain(flags).chain(["--".into()]);
    let parsed = Arguments::try_parse_from(words.map(OsString::from).chain([file.into()]));
    let mut command = parsed.map_err(|usage| options::refusal(&usage))?.command;
    if let Command::Run(args) = &mut command {
        args.reply = Some(reply);
    }
    Ok(command)
}
