//! The program that wrote an LP file, as its first lines show.

#[derive(Clone, Copy, Default, PartialEq)]
pub(in crate::format::model) enum Writer {
    #[default]
    Unknown,
    Gurobi,
    Scip,
    Pulp,
}

impl Writer {
    /// Whether it puts blanks around every name and number, and writes names as they were given.
    pub fn spaces_terms(self) -> bool {
        self != Self::Unknown
    }
}

/// Reads a file's opening for the marks of its writer.
#[derive(Default)]
pub(super) struct Opening {
    pub writer: Writer,
    lines: usize,
    /// How many of the lines are as PuLP's first three.
    like_pulp: usize,
}

impl Opening {
    /// Every writer has made its mark by this line.
    const LINES: usize = 8;

    pub fn is_over(&self) -> bool {
        self.lines == Self::LINES
    }

    pub fn line(&mut self, line: &str) {
        if self.is_over() || line.is_empty() && self.lines == 0 {
            return;
        }
        self.like_pulp += usize::from(match self.lines {
            0 => line.starts_with("\\* ") && line.ends_with(" *\\"),
            1 => line == "Minimize" || line == "Maximize",
            2 => line.split(' ').next().is_some_and(|label| label.ends_with(':')),
            _ => false,
        });
        self.lines += 1;
        if line.starts_with("\\ LP format - for model browsing") {
            self.writer = Writer::Gurobi;
        } else if line.starts_with("\\ SCIP STATISTICS") {
            self.writer = Writer::Scip;
        } else if self.like_pulp == 3 {
            self.writer = Writer::Pulp;
        }
    }
}
