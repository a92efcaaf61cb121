//! The commands of the README's first example and of the tutorial print what those pages show.

use std::fs;
use std::path::Path;

use crate::sandbox::Sandbox;

/// Each block of a page, with its language.
fn blocks(page: &str) -> impl Iterator<Item = (&str, &str)> {
    page.split("```").skip(1).step_by(2).map(|block| block.split_once('\n').unwrap())
}

/// Runs the commands of each `sh` block. The lines of a `text` block must be among what the last one
/// printed, and those of a `csv` block in the file that is named after its language.
fn follow(page: &str) -> usize {
    let (sandbox, examples) = (Sandbox::new(), Path::new(env!("CARGO_MANIFEST_DIR")).join("examples/jobs"));
    fs::create_dir_all(sandbox.path("examples/jobs")).unwrap();
    for file in fs::read_dir(examples).unwrap().map(Result::unwrap) {
        sandbox.write(&format!("examples/jobs/{}", file.file_name().display()), fs::read(file.path()).unwrap());
    }
    let (mut printed, mut commands) = (String::new(), 0);
    for (language, block) in blocks(page) {
        let shown = match language.split_once(' ').unwrap_or((language, "")) {
            ("sh", _) => {
                for line in block.replace("\\\n", "").lines() {
                    let arguments = line.strip_prefix("poslp-gpu ").or(line.strip_prefix("cargo run --release -- "));
                    let ended = sandbox.run(arguments.unwrap(), 0);
                    (printed, commands) = (ended.stderr + &ended.stdout, commands + 1);
                }
                continue;
            }
            ("csv", file) => sandbox.read(file),
            _ => printed.clone(),
        };
        block.lines().for_each(|line| assert!(shown.lines().any(|it| it == line), "no '{line}' in:\n{shown}"));
    }
    commands
}

#[test]
fn the_tutorial_is_true() {
    assert!(follow(include_str!("../../docs/tutorial.md")) >= 4);
}

#[test]
fn the_first_example_is_true() {
    assert_eq!(follow(include_str!("../../README.md").split("This runs the tests").next().unwrap()), 1);
}
