//! Whole-number answers, found from an LP's solution and proven by its bound. docs/integer.md has the method.

mod bound;
mod columns;
mod decimal;
mod domain;
mod flow;
mod grid;
mod guide;
mod improvement;
mod matching;
mod part;
mod point;
mod presolve;
mod program;
mod rank;
mod room;
mod rounding;
mod rows;
mod search;
mod statement;
mod tactic;
mod team;
mod tree;
mod walk;

pub(crate) use self::room::MOST_ENTRIES;
pub(crate) use self::search::Search;
pub(crate) use self::tactic::Relaxed;
