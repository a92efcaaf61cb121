//! One message for every audience. It is written once, with marks where the audiences differ:
//!
//! | Mark | Rust | Python | The command |
//! | --- | --- | --- | --- |
//! | `⟦table.cost_from⟧`, a field of the settings or the read options | `table.cost_from` | `table["cost_from"]` | `--cost-from` |
//! | `⟦problem game⟧`, one with a text | `problem = "game"` | `problem="game"` | `--problem game` |
//! | `⟦table.header=false⟧`, one with any other value | `table.header = false` | `table={"header": False}` | `--no-header` |
//! | `⟦#0⟧`, an [`index`] | 0 | 0 | 1 |
//!
//! Marks that touch are options to give together. A user's own text is [`verbatim`] before it enters a message.

/// Whom a message is for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Dialect {
    /// It names fields, and counts rows and columns from 0.
    #[default]
    Rust,
    /// It names keywords, and counts from 0.
    Python,
    /// It names the flags of `poslp-gpu`, and counts from 1 as files do.
    Command,
    /// As [`Self::Command`], for the npm package, whose options are named after the flags.
    Browser,
    /// For a front end that names its own controls. It counts from 1, and leaves each option in brackets: a field as
    /// `⟦table.cost_from⟧`, with a text as `⟦problem game⟧`, and with any other value as `⟦table.header=false⟧`. Those that
    /// touch go together. Such brackets in the user's own text are U+FDD0 and U+FDD1.
    Marks,
}

const BRACKETS: [char; 2] = ['⟦', '⟧'];
/// What stands for them in a user's text. Unicode keeps these for a program's own use.
const STAND_INS: [char; 2] = ['\u{fdd0}', '\u{fdd1}'];

/// The fields that hold a list of texts, and those that hold a letter.
const LISTS: [&str; 5] = ["labels", "absent", "present", "ignore", "keep"];
const LETTERS: [&str; 3] = ["delimiter", "split", "decimal"];

/// A row, a column or a vertex that is counted from 0.
pub(crate) fn index(at: usize) -> String {
    format!("⟦#{at}⟧")
}

/// A text in which nothing will be taken for a mark.
pub(crate) fn verbatim(text: &str) -> String {
    swapped(text, BRACKETS, STAND_INS)
}

fn swapped(text: &str, from: [char; 2], to: [char; 2]) -> String {
    text.chars().map(|letter| from.iter().position(|&it| it == letter).map_or(letter, |at| to[at])).collect()
}

/// A text as one word of a shell.
pub(crate) fn shell_word(text: &str) -> String {
    let is_plain = |letter: char| letter.is_alphanumeric() || ",._-:=/+%".contains(letter);
    let text = text.replace(char::is_control, " ");
    if !text.is_empty() && text.chars().all(is_plain) { text } else { format!("'{}'", text.replace('\'', r"'\''")) }
}

/// A text as both Rust and Python write it.
fn string(text: &str) -> String {
    let escaped = |letter: char| match letter {
        '\\' | '"' | '\t' | '\n' => letter.escape_default().to_string(),
        _ if letter.is_control() => " ".into(),
        _ => letter.into(),
    };
    format!("\"{}\"", text.chars().map(escaped).collect::<String>())
}

fn list<'a>(texts: impl Iterator<Item = &'a str>) -> String {
    format!("[{}]", Vec::from_iter(texts.map(string)).join(", "))
}

impl Dialect {
    /// A message without its marks.
    #[cold]
    pub(crate) fn say(self, mut marked: &str) -> String {
        let mut said = String::new();
        while let Some((before, rest)) = marked.split_once('⟦') {
            let end = rest.match_indices('⟧').find(|&(at, end)| !rest[at + end.len()..].starts_with('⟦'));
            let Some((at, end)) = end else { break };
            said += before;
            said += &self.spell(&rest[..at]);
            marked = &rest[at + end.len()..];
        }
        if self == Self::Marks { said + marked } else { swapped(&(said + marked), STAND_INS, BRACKETS) }
    }

    /// Some marks that touch, without their outer brackets.
    #[cold]
    fn spell(self, marks: &str) -> String {
        let counts_from_1 = !matches!(self, Self::Rust | Self::Python);
        if let Some(at) = marks.strip_prefix('#').and_then(|at| at.parse::<u64>().ok()) {
            return at.saturating_add(counts_from_1.into()).to_string();
        }
        let mentions: Vec<Mention> = marks.split("⟧⟦").filter(|mark| !mark.is_empty()).map(Mention::of).collect();
        match self {
            _ if mentions.is_empty() => String::new(),
            Self::Marks => format!("⟦{marks}⟧"),
            Self::Browser if marks == "integer=false" => "--relax (integer: false)".into(),
            Self::Command | Self::Browser => {
                let words: Vec<_> = mentions.iter().flat_map(Mention::words).map(|word| shell_word(&word)).collect();
                words.join(" ")
            }
            Self::Rust | Self::Python => format!("`{}`", self.code(&mentions)),
        }
    }

    /// The values of one list are joined, and in Python so are the options of the table.
    #[cold]
    fn code(self, mentions: &[Mention]) -> String {
        let (mut parts, mut table) = (Vec::new(), Vec::new());
        for (at, mention) in mentions.iter().enumerate() {
            let (field, name) = (mention.field, mention.name());
            let is_same = |other: &&Mention| other.field == field;
            if mentions[at + 1..].iter().any(|later| is_same(&later)) {
                continue;
            }
            let value = match mention.value {
                None if self == Self::Python && field != name => {
                    parts.push(format!("table[{}]", string(name)));
                    continue;
                }
                None => {
                    parts.push(field.to_owned());
                    continue;
                }
                Some(value) if name == "labels" => list(value.split_terminator(',')),
                Some(_) if LISTS.contains(&name) => list(mentions.iter().filter(is_same).filter_map(|it| it.value)),
                Some(value) if self == Self::Rust && LETTERS.contains(&name) => format!("'{}'", value.escape_default()),
                Some(value) if mention.is_text => string(value),
                Some("true" | "Maximize") if self == Self::Python => "True".into(),
                Some("false" | "Minimize") if self == Self::Python => "False".into(),
                Some(value) => value.into(),
            };
            match self {
                Self::Python if field != name => table.push(format!("{}: {value}", string(name))),
                Self::Python => parts.push(format!("{}={value}", if field == "sense" { "maximize" } else { field })),
                _ => parts.push(format!("{field} = {value}")),
            }
        }
        parts.extend((!table.is_empty()).then(|| format!("table={{{}}}", table.join(", "))));
        parts.join(", ")
    }
}

/// What a mark says of an option.
pub(crate) struct Mention<'a> {
    field: &'a str,
    value: Option<&'a str>,
    is_text: bool,
}

impl<'a> Mention<'a> {
    /// `mark` has no brackets.
    pub fn of(mark: &'a str) -> Self {
        let (field, rest) = mark.split_at(mark.find([' ', '=']).unwrap_or(mark.len()));
        Self { field, value: rest.get(1..), is_text: rest.starts_with(' ') }
    }

    fn name(&self) -> &'a str {
        self.field.strip_prefix("table.").unwrap_or(self.field)
    }

    /// The command's flag, and its value if it takes one.
    pub fn flag(&self) -> (String, Option<&'a str>) {
        let name = self.name();
        let (name, value) = match self.value {
            Some(letter) if LETTERS.contains(&name) => {
                let words = [(" ", "space"), ("\t", "tab"), ("\n", "none"), ("*", "all")];
                (name.into(), Some(words.iter().find(|word| word.0 == letter).map_or(letter, |word| word.1)))
            }
            Some("") if name == "labels" => (name.into(), Some("none")),
            value if self.is_text => (name.into(), value),
            Some("false") if name == "integer" => ("relax".into(), None),
            Some("false") => (format!("no-{name}"), None),
            Some("true") => (name.into(), None),
            Some(sense) if name == "sense" => (sense.to_ascii_lowercase(), None),
            value => (name.into(), value),
        };
        (format!("--{}", name.replace('_', "-")), value)
    }

    /// Those as the words of a command.
    pub fn words(&self) -> Vec<String> {
        match self.flag() {
            (flag, Some(value)) if value.starts_with('-') => vec![format!("{flag}={value}")],
            (flag, value) => [Some(flag), value.map(String::from)].into_iter().flatten().collect(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::{Dialect, index, verbatim};

    #[test]
    fn each_dialect_has_its_own_spelling() {
        let together = "⟦table.ignore -a⟧⟦transpose=true⟧⟦table.delimiter \t⟧⟦table.ignore b c⟧⟦table.labels ⟧";
        let cases = [
            (&index(0)[..], ["0", "0", "1"]),
            ("⟦table.cost_from⟧", ["`table.cost_from`", r#"`table["cost_from"]`"#, "--cost-from"]),
            ("⟦problem game⟧", [r#"`problem = "game"`"#, r#"`problem="game"`"#, "--problem game"]),
            ("⟦table.header=false⟧", ["`table.header = false`", r#"`table={"header": False}`"#, "--no-header"]),
            ("⟦integer=false⟧", ["`integer = false`", "`integer=False`", "--relax"]),
            ("⟦sense=Minimize⟧", ["`sense = Minimize`", "`maximize=False`", "--minimize"]),
            ("⟦table.keep false⟧", [r#"`table.keep = ["false"]`"#, r#"`table={"keep": ["false"]}`"#, "--keep false"]),
            (
                together,
                [
                    r#"`transpose = true, table.delimiter = '\t', table.ignore = ["-a", "b c"], table.labels = []`"#,
                    r#"`transpose=True, table={"delimiter": "\t", "ignore": ["-a", "b c"], "labels": []}`"#,
                    "--ignore=-a --transpose --delimiter tab --ignore 'b c' --labels none",
                ],
            ),
        ];
        for (marked, spellings) in cases {
            let said = [Dialect::Rust, Dialect::Python, Dialect::Command].map(|it| it.say(&format!("a {marked} z")));
            assert_eq!(said, spellings.map(|spelling| format!("a {spelling} z")));
        }
    }

    #[test]
    fn a_text_that_looks_like_a_mark_is_left_alone() {
        for text in ["⟦abs⟧", "⟦#1⟧", "⟧⟦", "⟦", "--relax `abs`"] {
            assert_eq!(Dialect::Command.say(&format!("{} ⟦abs⟧", verbatim(text))), format!("{text} --abs"));
        }
    }
}
