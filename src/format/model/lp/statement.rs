//! An objective, a constraint or a bound of an LP file, gathered token by token over its lines.

use super::lexer::Relation;
use crate::format::model::draft::Parsed;

/// `[number relation] terms [relation number]`.
#[derive(Default)]
pub(super) struct Statement {
    pub label: Option<String>,
    /// `(column, coefficient)`.
    pub terms: Vec<(usize, f64)>,
    pub constant: f64,
    /// The limit before the terms, with its relation turned to read from them.
    before: Option<(Relation, f64)>,
    /// The relation after the terms, while its number is awaited.
    after: Option<Relation>,
    sign: Option<f64>,
    /// A signed number that is a coefficient if a variable comes next.
    number: Option<f64>,
    /// Whether there is a whole term, which only a sign or a relation may follow.
    has_term: bool,
}

impl Statement {
    pub fn is_empty(&self) -> bool {
        self.label.is_none() && !self.has_begun()
    }

    pub fn has_begun(&self) -> bool {
        self.has_term || self.sign.is_some() || self.number.is_some() || self.before.is_some() || self.after.is_some()
    }

    /// Whether a sign or a relation is waiting for what it applies to.
    pub fn is_waiting(&self) -> bool {
        self.sign.is_some()
            || self.after.is_some()
            || (self.before.is_some() && !self.has_term && self.number.is_none())
    }

    /// Whether the last token was a number, which the next word may belong to.
    pub fn has_number(&self) -> bool {
        self.number.is_some()
    }

    /// Whether this reads `number relation terms`, and so may end here.
    pub fn may_end(&self) -> bool {
        self.before.is_some() && !self.is_waiting()
    }

    #[inline]
    pub fn sign(&mut self, sign: f64) {
        self.keep_constant();
        self.sign = Some(sign * self.sign.unwrap_or(1.0));
    }

    /// Takes a number, and gives the limits of the terms if it ends the statement.
    pub fn number(&mut self, value: f64) -> Parsed<Option<Limits>> {
        if let Some(relation) = self.after.take() {
            let limit = value * self.sign.take().unwrap_or(1.0);
            return self.limits(Some((relation, limit))).map(Some);
        }
        self.number = Some(value * self.take_sign()?);
        Ok(None)
    }

    #[inline(always)]
    pub fn variable(&mut self, col: usize) -> Parsed {
        if self.after.is_some() {
            return Err(VARIABLE_ON_THE_RIGHT.into());
        }
        let coefficient = self.number.take().map_or_else(|| self.take_sign(), Ok)?;
        if !coefficient.is_finite() {
            return Err(format!("a coefficient is {coefficient}; it must be finite"));
        }
        self.terms.push((col, coefficient));
        self.has_term = true;
        Ok(())
    }

    pub fn relation(&mut self, relation: Relation) -> Parsed {
        if self.is_waiting() {
            return Err("expected a number or a variable before this relation".into());
        }
        self.keep_constant();
        if self.has_term && self.terms.is_empty() && self.before.is_none() {
            let turned = match relation {
                Relation::AtMost => Relation::AtLeast,
                Relation::AtLeast => Relation::AtMost,
                Relation::Equal => Relation::Equal,
            };
            (self.before, self.has_term) = (Some((turned, std::mem::take(&mut self.constant))), false);
        } else {
            self.after = Some(relation);
        }
        Ok(())
    }

    /// Ends the statement, with this last relation if it has one.
    pub fn limits(&mut self, last: Option<(Relation, f64)>) -> Parsed<Limits> {
        if self.is_waiting() && last.is_none() {
            return Err("a sign or a relation has nothing after it".into());
        }
        self.keep_constant();
        if !self.constant.is_finite() {
            return Err("a constant term is not finite; a variable cannot be named inf".into());
        }
        let mut limits = Limits::default();
        for (relation, limit) in self.before.into_iter().chain(last) {
            let limit = limit - self.constant;
            let repeats_lower = relation != Relation::AtMost && limits.lower.replace(limit).is_some();
            if repeats_lower || (relation != Relation::AtLeast && limits.upper.replace(limit).is_some()) {
                return Err("the two relations of a range must point the same way".into());
            }
        }
        Ok(limits)
    }

    /// Makes room for the next statement, keeping the memory of the terms.
    pub fn clear(&mut self) {
        self.terms.clear();
        *self = Self { terms: std::mem::take(&mut self.terms), ..Self::default() };
    }

    #[inline]
    fn take_sign(&mut self) -> Parsed<f64> {
        match self.sign.take() {
            None if self.has_term || self.number.is_some() => {
                Err("expected +, - or a relation between two terms; a name cannot hold a blank or be a number".into())
            }
            sign => Ok(sign.unwrap_or(1.0)),
        }
    }

    #[inline]
    fn keep_constant(&mut self) {
        if let Some(number) = self.number.take() {
            self.constant += number;
            self.has_term = true;
        }
    }
}

pub(super) const VARIABLE_ON_THE_RIGHT: &str =
    "only one number may follow the relation; move the other terms to its left";

#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Limits {
    pub lower: Option<f64>,
    pub upper: Option<f64>,
}
