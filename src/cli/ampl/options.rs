//! Turns a modelling tool's `name=value` options into the flags of `run`.

use std::borrow::Cow;
use std::collections::BTreeMap;

use clap::CommandFactory;

use crate::cli::args::Arguments;
use crate::cli::exit::Failure;

pub const HELP: &str = "\
eps         stop at this relative gap; also mipgap or mip_rel_gap [default: 1e-3]
abs_gap     also stop when the bounds are this close; also mipgapabs or mip_abs_gap
time_limit  in seconds; also timelim
relax       1 for fractions in place of whole numbers
vertex      1 to end at a vertex whatever that costs, and 0 never to
threads     CPU threads [default: one for each core]
backend     auto, gpu or cpu
outlev      1 to print progress and a summary

Any other flag of `poslp-gpu run --help` is an option too, as in max_memory=2G or presolve=0.
Give them after -AMPL, or in the variable poslp_options.
";

/// Other solvers' names for our options.
const ALIASES: [(&str, &[&str]); 5] = [
    ("eps", &["mipgap", "mip-rel-gap", "mip:gap"]),
    ("abs-gap", &["mipgapabs", "mip-abs-gap", "mip:gapabs"]),
    ("time-limit", &["timelim", "timelimit", "lim:time"]),
    ("max-iterations", &["iterlim", "maxiter", "lim:iter"]),
    ("relax", &["relax-integrality", "alg:relax"]),
];
/// Asking those for a gap of 0 is usual, and means as close as rounding lets them come.
const CLOSEST: &str = "1e-9";
/// For those solvers a 0 in these means the default.
const UNSET_BY_0: [&str; 2] = ["abs-gap", "threads"];
const OFF: [&str; 4] = ["0", "false", "no", "off"];

/// A later option replaces an earlier one, and the tool's `own` replace the `inherited`.
pub fn flags<'a>(inherited: &str, own: impl Iterator<Item = Cow<'a, str>>) -> Result<Vec<String>, Failure> {
    let own = own.map(|option| match option.split_once('=') {
        Some((name, value)) => (name.into(), value.into()),
        None => (option.into_owned(), String::new()),
    });
    let mut options: BTreeMap<_, _> =
        pairs(inherited).into_iter().chain(own).map(|it| (canonical(&it.0), it.1)).collect();
    // There always is a .sol file.
    options.remove("wantsol");
    let is_quiet = options.remove("outlev").is_none_or(|level| OFF.contains(&level.to_lowercase().as_str()));
    let flags = options.iter().filter_map(|(name, value)| flag(name, value).transpose());
    flags.chain((is_quiet && !options.contains_key("quiet")).then(|| Ok("--quiet".into()))).collect()
}

/// AMPL's users write `name=value`, `name = value` or `name value`, with quotes round a value that holds blanks.
fn pairs(mut text: &str) -> Vec<(String, String)> {
    let is_gap = |letter: char| letter.is_whitespace() || letter == '=';
    let mut word = |is_value: bool| {
        // A switch may stand alone before the next `name=value`.
        let ahead = text.split_once('=').map_or("", |(before, _)| before.trim());
        if is_value && !ahead.is_empty() && !ahead.contains([' ', '\t', '\n', '"', '\'']) {
            return None;
        }
        text = text.trim_start_matches(is_gap);
        let (word, rest) = match text.chars().next()? {
            quote @ ('"' | '\'') => text[1..].split_once(quote).unwrap_or((&text[1..], "")),
            _ if is_value => text.split_once(char::is_whitespace).unwrap_or((text, "")),
            _ => text.split_once(is_gap).unwrap_or((text, "")),
        };
        text = rest;
        Some(word.to_owned())
    };
    std::iter::from_fn(|| Some((word(false)?, word(true).unwrap_or_default()))).collect()
}

fn canonical(name: &str) -> String {
    let name = name.to_lowercase().replace('_', "-");
    ALIASES.iter().find(|(_, aliases)| aliases.contains(&name.as_str())).map_or(name, |(own, _)| (*own).into())
}

fn flag(name: &str, value: &str) -> Result<Option<String>, Failure> {
    let (command, shown) = (Arguments::command(), name.replace('-', "_"));
    let takes_value = |long: &str| {
        let mut all = command.find_subcommand("run")?.get_arguments();
        let is_fit = !["format", "scenarios", "help"].contains(&long);
        all.find(|flag| flag.get_long() == Some(long) && is_fit).map(|flag| flag.get_action().takes_values())
    };
    let (on, off) = (takes_value(name), takes_value(&format!("no-{name}")));
    if on.or(off).is_none() {
        return Err(Failure::usage(format!("there is no option '{shown}'; `poslp-gpu -=` lists them")));
    }
    match value.to_lowercase().as_str() {
        _ if name == "eps" && value.parse() == Ok(0.0) => Ok(Some(format!("--eps={CLOSEST}"))),
        _ if UNSET_BY_0.contains(&name) && value.parse() == Ok(0.0) => Ok(None),
        _ if on == Some(true) => Ok(Some(format!("--{name}={value}"))),
        "" | "1" | "true" | "yes" | "on" => Ok(on.map(|_| format!("--{name}"))),
        word if OFF.contains(&word) => Ok(off.map(|_| format!("--no-{name}"))),
        _ => Err(Failure::usage(format!("the option '{shown}' is 1 or 0, and not '{value}'"))),
    }
}

/// The first sentence of a complaint about the flags. The rest is about a command line that the user did not write.
pub fn refusal(usage: &clap::Error) -> Failure {
    let text = usage.to_string();
    let reason = text.trim_start_matches("error: ").split("\n\n").next().unwrap_or_default();
    Failure::usage(format!("an option is not right: {reason}"))
}
