//! Imports go one way: no file under `src/` depends on itself through others. A module and those
//! inside it may use each other, and tests may use anything.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

/// A path from the crate's root.
type Name = Vec<String>;

/// The code of each module that has a file.
#[derive(Default)]
struct Modules(BTreeMap<Name, String>);

impl Modules {
    fn read(&mut self, path: &Path, name: &[String]) {
        if path.is_file() {
            let text = fs::read_to_string(path).unwrap();
            let lines = text.lines().take_while(|&line| line != "mod tests {");
            let code: Vec<_> = lines.filter_map(|line| line.split("//").next()).collect();
            self.0.entry(name.to_vec()).or_default().push_str(&code.join("\n"));
            return;
        }
        for entry in fs::read_dir(path).unwrap() {
            let path = entry.unwrap().path();
            match path.file_stem().unwrap().to_str().unwrap() {
                "tests" | "main" => {}
                "mod" | "lib" => self.read(&path, name),
                stem => self.read(&path, &[name, &[stem.to_owned()]].concat()),
            }
        }
    }

    /// Every path in a module that follows `use`, or starts at `crate` or `super`.
    fn paths(&self, module: &Name) -> Vec<Name> {
        let code = self.0[module].replace("::", " @ ");
        let is_word = |letter: char| letter.is_alphanumeric() || letter == '_';
        let spaced: String =
            code.chars().map(|letter| if is_word(letter) { letter.into() } else { format!(" {letter} ") }).collect();
        let tokens: Vec<&str> = spaced.split_whitespace().collect();
        let mut paths = Vec::new();
        let mut left = &tokens[..];
        while let [first, rest @ ..] = left {
            match (*first, rest) {
                ("use", _) => left = read_tree(rest, module.clone(), &mut paths),
                ("crate" | "super", ["@", ..]) => left = read_tree(left, module.clone(), &mut paths),
                _ => left = rest,
            }
        }
        paths
    }

    /// The module that defines what `path` names, after following re-exports.
    fn home(&self, path: &[String]) -> Name {
        let depth = (0..=path.len()).rfind(|&depth| self.0.contains_key(&path[..depth])).unwrap();
        let module = path[..depth].to_vec();
        let Some(item) = path.get(depth) else { return module };
        // A path into the module's own item, such as `use async_trait::async_trait`, is no re-export.
        let is_source = |source: &Name| source.last() == Some(item) && !source.starts_with(&path[..=depth]);
        self.paths(&module).into_iter().find(is_source).map_or(module, |source| self.home(&source))
    }

    /// The modules that lie on a cycle, each with its imports that do.
    fn cycles(&self) -> BTreeMap<Name, BTreeSet<Name>> {
        let imports = |module: &Name| {
            let homes = self.paths(module).into_iter().map(|path| self.home(&path));
            homes.filter(|home| !home.starts_with(module) && !module.starts_with(home)).collect()
        };
        let mut graph: BTreeMap<Name, BTreeSet<Name>> =
            self.0.keys().map(|name| (name.clone(), imports(name))).collect();
        loop {
            let before = graph.clone();
            graph.values_mut().for_each(|imports| imports.retain(|import| before.contains_key(import)));
            graph.retain(|name, imports| !imports.is_empty() && before.values().any(|others| others.contains(name)));
            if graph == before {
                return graph;
            }
        }
    }
}

/// Reads a path or a `use` tree that continues `prefix`, and returns the tokens after it.
fn read_tree<'a>(mut tokens: &'a [&'a str], mut prefix: Name, paths: &mut Vec<Name>) -> &'a [&'a str] {
    while let [token, rest @ ..] = tokens {
        tokens = rest;
        match *token {
            "{" => {
                while tokens[0] != "}" {
                    tokens = read_tree(tokens, prefix.clone(), paths);
                    tokens = &tokens[tokens.iter().position(|token| [",", "}"].contains(token)).unwrap()..];
                    tokens = tokens.strip_prefix(&[","]).unwrap_or(tokens);
                }
                return &tokens[1..];
            }
            "crate" => prefix.clear(),
            "super" => _ = prefix.pop(),
            "self" | "*" => {}
            word => prefix.push(word.into()),
        }
        let Some(rest) = tokens.strip_prefix(&["@"]) else { break };
        tokens = rest;
    }
    paths.push(prefix);
    tokens
}

#[test]
fn no_import_cycle_joins_files() {
    let mut modules = Modules::default();
    modules.read(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), &[]);
    let cycles = modules.cycles();
    assert!(cycles.is_empty(), "these imports form cycles: {cycles:?}");
}

#[test]
fn a_cycle_is_found_through_a_re_export() {
    let files = [
        ("", "mod a; mod b; mod c; pub use a::A;"),
        ("a", "use super::{b::{self, B as Other}, c}; pub struct A;"),
        ("b", "pub struct B(crate::A);"),
        ("c", "use std::fmt;"),
    ];
    let named = |(name, code): (&str, &str)| (name.split_whitespace().map(String::from).collect(), code.into());
    assert_eq!(Modules(files.map(named).into()).cycles().into_keys().collect::<Vec<_>>(), [["a"], ["b"]]);
}
